"""The flags that tell the reader about a file."""

from collections.abc import Callable
from typing import Annotated

from typer import Option

from radiology_cli.options import Command, with_flags


def _column(flag: str, what: str) -> object:
    text = f"{what}. Found unaided under a usual name."
    return Annotated[str | None, Option(f"--{flag}", f"--{flag}-column", metavar="COLUMN", help=text)]


def _words(what: str) -> object:
    return Annotated[
        list[str] | None, Option(metavar="VALUE", help=f"A status that means {what}. May be repeated.")
    ]


_FOR_SOME_FILES = {
    "missed": _words("a no-show"),
    "attended": _words("that the patient came"),
    "cancelled": _words("cancelled"),
    "planned": _words("still to come"),
    "status": _column("status", "Booked, cancelled and the like"),
    "probability": _column("probability", "The no-show probability"),
}
_FOR_EVERY_FILE = {
    "date": _column("date", "The appointment's date"),
    "time": _column("time", "The appointment's time"),
    "booked": _column("booked", "The date of booking"),
    "patient": _column("patient", "The patient's id"),
    "sheet": Annotated[str | None, Option(metavar="NAME", help="The sheet, if a workbook has several.")],
    "date_order": Annotated[str | None, Option(help="day-first or month-first, if the dates leave it open.")],
}


def takes_reading(*more: str) -> Callable[[Command], Command]:
    return with_flags("reading", {flag: _FOR_SOME_FILES[flag] for flag in more} | _FOR_EVERY_FILE, dict)
