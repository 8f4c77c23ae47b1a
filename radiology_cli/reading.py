"""The flags that tell the reader about a hospital's file. Each is a keyword of `Reading`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from radiology_cli.options import Command, with_flags


def _column_flag(flag: str, contents: str, may_be_none: bool = False) -> object:
    """Return the annotation of a flag that names a column. It can be written --FLAG or --FLAG-column."""
    help_text = f"The column that holds {contents}, if its heading is not a usual one."
    if may_be_none:
        help_text += " Give none if there is no such column."
    option = Option(f"--{flag}", f"--{flag}-column", metavar="COLUMN", help=help_text)
    return Annotated[str | None, option]


def _repeatable_flag(metavar: str, help_text: str) -> object:
    """Return the annotation of a flag that may be given several times."""
    return Annotated[list[str] | None, Option(metavar=metavar, help=f"{help_text} May be repeated.")]


def _word_flag(meaning: str) -> object:
    """Return the annotation of a flag that explains one of the file's own words."""
    return _repeatable_flag("VALUE", f"A word in the file that means {meaning}.")


_FOR_SOME_FILES = {
    "missed": _word_flag("a no-show"),
    "attended": _word_flag("that the patient came"),
    "cancelled": _word_flag("cancelled"),
    "planned": _word_flag("that the appointment is still to come"),
    "status": _column_flag("status", "statuses such as booked and cancelled"),
    "probability": _column_flag("probability", "the no-show probability"),
    "booked": _column_flag("booked", "the date of booking"),
    "patient_class": _column_flag("patient-class", "inpatient, outpatient or emergency", may_be_none=True),
    "scanner": _column_flag("scanner", "the scanner or room", may_be_none=True),
    "ordered": _column_flag("ordered", "when the exam was ordered"),
    "arrival": _column_flag("arrival", "when the patient came"),
    "begin": _column_flag("begin", "when the exam began"),
    "end": _column_flag("end", "when the exam ended"),
    "duration": _column_flag("duration", "each exam's length"),
    "exam": _column_flag("exam", "the type of exam", may_be_none=True),
    "duration_unit": Annotated[
        str | None, Option(metavar="UNIT", help="The unit of the lengths: seconds, minutes, hours or days.")
    ],
    "exam_minutes": Annotated[
        float | None, Option(metavar="MINUTES", help="The usual length of an exam, if the log has no ends.")
    ],
    "scanners": Annotated[
        int | None, Option(metavar="NUMBER", help="The number of scanners, if the log does not name them.")
    ],
    "left": _word_flag("that the patient gave up waiting"),
    "inpatient": _word_flag("an inpatient"),
    "outpatient": _word_flag("an outpatient"),
    "emergency": _word_flag("an emergency"),
}
_FOR_EVERY_FILE = {
    "date": _column_flag("date", "the appointment's date"),
    "time": _column_flag("time", "the appointment's time"),
    "patient": _column_flag("patient", "the patient's id"),
    "where": _repeatable_flag("COLUMN=VALUE[,VALUE]", "Keep only the rows with one of these values."),
    "where_not": _repeatable_flag("COLUMN=VALUE[,VALUE]", "Leave out the rows with one of these values."),
    "ignore": _repeatable_flag(
        "COLUMN", "A column that says nothing about which rows count or when they are."
    ),
    "sheet": _repeatable_flag("NAME", "The sheet of a workbook to read. Give all to read every sheet."),
    "date_order": Annotated[
        str | None, Option(help="Give day-first or month-first if the dates could be read either way.")
    ],
    "time_zone": Annotated[
        str | None, Option(metavar="ZONE", help="The clinic's time zone, like Europe/Lisbon or UTC-4.")
    ],
    "profile": Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Save the flags for reading your file here, and reuse those saved before."
        ),
    ],
}


def takes_reading(*more: str) -> Callable[[Command], Command]:
    """Return a decorator that gives a command the reader's flags, gathered in its argument `reading`.

    Args:
        *more: The flags that suit the command's kind of file, beyond those that suit every file.
    """
    flags = {name: _FOR_SOME_FILES[name] for name in more}
    return with_flags("reading", flags | _FOR_EVERY_FILE, dict)


# A decorator like those of `takes_reading`, for the files of a waiting list.
takes_list_reading = with_flags(
    "reading",
    {
        "ordered": _column_flag("ordered", "the date of referral"),
        "begin": _column_flag("begin", "the date of the exam", may_be_none=True),
        "booked": _column_flag("booked", "the date that is booked"),
        "removed": _column_flag("removed", "the date of removal from the list"),
        "priority": _column_flag("priority", "the priority", may_be_none=True),
        "status": _column_flag("status", "statuses such as waiting and scanned", may_be_none=True),
        "patient_class": _FOR_SOME_FILES["patient_class"],
        "planned": _word_flag("still waiting"),
        "attended": _word_flag("scanned"),
        "cancelled": _word_flag("removed from the list"),
        "date": _column_flag("date", "the month of the counts"),
    }
    | {name: flag for name, flag in _FOR_EVERY_FILE.items() if name not in ("date", "time")},
    dict,
)
