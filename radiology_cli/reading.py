"""The flags that tell the reader about a file."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from radiology_cli.options import Command, with_flags


def _column(flag: str, what: str) -> object:
    text = f"{what}. Found unaided under a usual name."
    return Annotated[str | None, Option(f"--{flag}", f"--{flag}-column", metavar="COLUMN", help=text)]


def _several(metavar: str, what: str) -> object:
    return Annotated[list[str] | None, Option(metavar=metavar, help=f"{what} May be repeated.")]


def _words(what: str) -> object:
    return _several("VALUE", f"A word that means {what}.")


_FOR_SOME_FILES = {
    "missed": _words("a no-show"),
    "attended": _words("that the patient came"),
    "cancelled": _words("cancelled"),
    "planned": _words("still to come"),
    "status": _column("status", "Booked, cancelled and the like"),
    "probability": _column("probability", "The no-show probability"),
    "booked": _column("booked", "The date of booking"),
    "patient_class": _column("patient-class", "Inpatient, outpatient or emergency; or none"),
    "scanner": _column("scanner", "The scanner or room; or none"),
    "ordered": _column("ordered", "When the exam was ordered"),
    "arrival": _column("arrival", "When the patient came"),
    "begin": _column("begin", "When the exam began"),
    "end": _column("end", "When it ended"),
    "left": _words("that the patient gave up waiting"),
    "inpatient": _words("an inpatient"),
    "outpatient": _words("an outpatient"),
    "emergency": _words("an emergency"),
}
_FOR_EVERY_FILE = {
    "date": _column("date", "The appointment's date"),
    "time": _column("time", "The appointment's time"),
    "patient": _column("patient", "The patient's id"),
    "where": _several("COLUMN=VALUE[,VALUE]", "Keep only these rows."),
    "where_not": _several("COLUMN=VALUE[,VALUE]", "Leave out these rows."),
    "ignore": _several("COLUMN", "It says nothing of which rows count, or when they are."),
    "sheet": _several("NAME", "A workbook's sheet, or all."),
    "date_order": Annotated[str | None, Option(help="day-first or month-first, if the dates leave it open.")],
    "time_zone": Annotated[
        str | None, Option(metavar="ZONE", help="The clinic's, like Europe/Lisbon or UTC-4.")
    ],
    "profile": Annotated[
        Path | None, Option(metavar="FILE", help="Keeps these answers, and gives those kept before.")
    ],
}


def takes_reading(*more: str) -> Callable[[Command], Command]:
    return with_flags("reading", {flag: _FOR_SOME_FILES[flag] for flag in more} | _FOR_EVERY_FILE, dict)
