"""What a user can tell the reader. Each keyword is also a flag of the commands."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TypeAlias, TypedDict

from radiology_clinic.reader.values import tidy
from radiology_env.support.errors import InputError, one_of
from radiology_env.support.files import PathLike

Words: TypeAlias = str | Sequence[str] | None
Filters: TypeAlias = Words | Mapping[str, object]  # "modality=CT,CTA", several such, or {"modality": ["CT"]}

DATE_ORDERS = ("day-first", "month-first")
STATUSES = ("attended", "missed", "cancelled", "planned")
CLASSES = ("inpatient", "outpatient", "emergency")


class Reading(TypedDict, total=False):
    # The names of columns, where they are not the usual ones.
    date: str | None
    time: str | None
    booked: str | None
    patient: str | None
    status: str | None
    probability: str | None
    # Those of an exam log.
    patient_class: str | None
    scanner: str | None
    ordered: str | None
    arrival: str | None
    begin: str | None
    end: str | None
    # The file's own words for what became of an appointment, and for a log's kinds of patient.
    missed: Words
    attended: Words
    cancelled: Words
    planned: Words
    left: Words
    inpatient: Words
    outpatient: Words
    emergency: Words
    # Which rows count.
    where: Filters
    where_not: Filters
    ignore: Words
    # What else a file may leave open.
    sheet: Words
    date_order: str | None
    time_zone: str | None
    # A file that keeps all of these.
    profile: PathLike | None


_WORDS = (*STATUSES, "left", *CLASSES)
_PARTS = (
    "date",
    "time",
    "booked",
    "patient",
    "status",
    "probability",
    "patient_class",
    "scanner",
    "ordered",
    "arrival",
    "begin",
    "end",
)


@dataclasses.dataclass(frozen=True)
class Answers:
    """`Reading` in one form, which JSON can hold."""

    columns: dict[str, str] = dataclasses.field(default_factory=dict)  # by the part that each plays
    words: dict[str, list[str]] = dataclasses.field(default_factory=dict)  # by their meaning
    where: dict[str, list[str]] = dataclasses.field(default_factory=dict)  # by column
    where_not: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    ignore: list[str] = dataclasses.field(default_factory=list)
    met: dict[str, list[str]] = dataclasses.field(default_factory=dict)  # the few values of an ignored column
    sheets: list[str] = dataclasses.field(default_factory=list)
    date_order: str | None = None
    time_zone: str | None = None

    def __post_init__(self) -> None:
        lists = [
            self.ignore,
            self.sheets,
            *(each for by in (self.words, self.where, self.where_not, self.met) for each in by.values()),
        ]
        texts = [*self.columns.values(), self.time_zone or "", *(text for each in lists for text in each)]
        if not all(isinstance(each, list) for each in lists) or not all(
            isinstance(text, str) for text in texts
        ):
            raise InputError("The names of columns, values and zones must be text.")
        if self.date_order is not None:
            one_of("--date-order", self.date_order, DATE_ORDERS)
        for group in (STATUSES, CLASSES):
            meant: dict[str, str] = {}
            for meaning in group:
                for word in self.words.get(meaning, ()):
                    if meant.setdefault(word.casefold(), meaning) != meaning:
                        raise InputError(f"The word {word!r} is given two meanings. Keep one.")


def answers_in(reading: Reading) -> Answers:
    for keyword in reading:
        one_of("argument", keyword, Reading.__annotations__)
    given: dict[str, object] = {name: value for name, value in reading.items() if value is not None}
    return Answers(
        columns={part: str(given[part]) for part in _PARTS if part in given},
        words={meaning: _texts(given[meaning]) for meaning in _WORDS if meaning in given},
        where=_filters("--where", reading.get("where")),
        where_not=_filters("--where-not", reading.get("where_not")),
        ignore=_texts(given.get("ignore", ())),
        sheets=_texts(given.get("sheet", ())),
        date_order=reading.get("date_order"),
        time_zone=reading.get("time_zone"),
    )


def _texts(given: object) -> list[str]:
    return [tidy(str(each)) for each in (given if isinstance(given, list | tuple | set) else [given])]


def _filters(flag: str, given: Filters) -> dict[str, list[str]]:
    if isinstance(given, Mapping):
        return {str(column): _texts(texts) for column, texts in given.items()}
    filters: dict[str, list[str]] = {}
    for entry in _texts(given or ()):
        column, equals, texts = entry.partition("=")
        if not equals or not column or column.endswith("!"):
            raise InputError(
                f"{flag} {entry} is not like COLUMN=VALUE. --where keeps rows, and --where-not leaves them "
                "out."
            )
        filters.setdefault(column.strip(), []).append(texts.strip())
    return filters
