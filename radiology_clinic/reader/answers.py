"""What a user can tell the reader about a file: its columns, its words and which of its rows count."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TypeAlias, TypedDict

from radiology_clinic.reader.values import tidy
from radiology_env.department.day import MAX_SCANNERS
from radiology_env.support.errors import InputError, is_number, one_of, whole_number
from radiology_env.support.files import PathLike

Words: TypeAlias = str | Sequence[str] | None
Filters: TypeAlias = Words | Mapping[str, object]  # "modality=CT,CTA", several such, or {"modality": ["CT"]}

DATE_ORDERS = ("day-first", "month-first")
MINUTES_IN_UNIT = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "days": 24 * 60.0}
STATUSES = ("attended", "missed", "cancelled", "planned")
CLASSES = ("inpatient", "outpatient", "emergency")


class Reading(TypedDict, total=False):
    """The keywords that say how to read a file. Each is also a flag: `where_not` is --where-not."""

    # The names of columns, where they are not the usual ones.
    date: str | None
    time: str | None
    booked: str | None
    patient: str | None
    status: str | None
    probability: str | None
    # The names of the columns that only an exam log has.
    patient_class: str | None
    scanner: str | None
    ordered: str | None
    arrival: str | None
    begin: str | None
    end: str | None
    duration: str | None
    exam: str | None
    # The names of the columns that only a list of referrals has.
    priority: str | None
    removed: str | None
    # What an exam log may leave open about its exams.
    duration_unit: str | None
    exam_minutes: float | None
    scanners: int | None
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
    # A file that keeps all of these answers for next time.
    profile: PathLike | None


_WORD_KEYWORDS = (*STATUSES, "left", *CLASSES)
_COLUMN_KEYWORDS = (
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
    "duration",
    "exam",
    "priority",
    "removed",
)


@dataclasses.dataclass(frozen=True)
class Answers:
    """A user's `Reading`, checked and in one form. A profile stores these fields as JSON, by their names.

    Attributes:
        columns: The name of the column that plays each part, such as {"time": "Uhrzeit"}.
        words: The file's own words for each meaning, such as {"missed": ["NS"]}.
        where: For each column, the values whose rows are kept.
        where_not: For each column, the values whose rows are left out.
        ignore: The columns that say nothing about which rows count.
        met: For each ignored column with few values, those seen so far. A new one is asked about.
        sheets: The sheets of a workbook to read.
        date_order: "day-first" or "month-first", for dates such as 03/04/2026.
        time_zone: The name of the clinic's time zone.
        duration_unit: The unit of a log's column of exam lengths.
        exam_minutes: The usual length of an exam, for a log that has no ends.
        scanners: The number of scanners, for a log that does not name them.
    """

    columns: dict[str, str] = dataclasses.field(default_factory=dict)
    words: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    where: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    where_not: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    ignore: list[str] = dataclasses.field(default_factory=list)
    met: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    sheets: list[str] = dataclasses.field(default_factory=list)
    date_order: str | None = None
    time_zone: str | None = None
    duration_unit: str | None = None
    exam_minutes: float | None = None
    scanners: int | None = None

    def __post_init__(self) -> None:
        self._check_types()
        if self.date_order is not None:
            one_of("--date-order", self.date_order, DATE_ORDERS)
        if self.duration_unit is not None:
            one_of("--duration-unit", self.duration_unit, MINUTES_IN_UNIT)
        if self.exam_minutes is not None and not (
            is_number(self.exam_minutes) and 1 <= self.exam_minutes <= 240
        ):
            raise InputError(f"--exam-minutes must be a number from 1 to 240, not {self.exam_minutes!r}.")
        if self.scanners is not None:
            whole_number("--scanners", self.scanners, 1, MAX_SCANNERS)
        self._check_one_meaning_each(STATUSES)
        self._check_one_meaning_each(CLASSES)

    def _check_types(self) -> None:
        """Raise `InputError` unless every answer is text or a list of texts. A stored one may be any JSON."""
        lists = [self.ignore, self.sheets]
        for lists_by_name in (self.words, self.where, self.where_not, self.met):
            lists.extend(lists_by_name.values())
        texts = [*self.columns.values(), self.time_zone or ""]
        for entries in lists:
            texts.extend(entries)
        all_lists = all(isinstance(entries, list) for entries in lists)
        all_texts = all(isinstance(text, str) for text in texts)
        if not (all_lists and all_texts):
            raise InputError("The names of columns, values and zones must be text.")

    def _check_one_meaning_each(self, meanings: Sequence[str]) -> None:
        """Raise `InputError` if the user gave one word for two of these meanings."""
        first_meanings: dict[str, str] = {}
        for meaning in meanings:
            for word in self.words.get(meaning, ()):
                first_meaning = first_meanings.setdefault(word.casefold(), meaning)
                if first_meaning != meaning:
                    raise InputError(
                        f"The word {word!r} is given two meanings, {first_meaning} and {meaning}. "
                        "Keep one of them."
                    )


def answers_in(reading: Reading) -> Answers:
    """Check a user's keywords and return them as `Answers`. This does not open the profile."""
    for keyword in reading:
        one_of("argument", keyword, Reading.__annotations__)
    given: dict[str, object] = {name: value for name, value in reading.items() if value is not None}
    return Answers(
        columns={part: str(given[part]) for part in _COLUMN_KEYWORDS if part in given},
        words={meaning: _as_texts(given[meaning]) for meaning in _WORD_KEYWORDS if meaning in given},
        where=_values_by_column("--where", reading.get("where")),
        where_not=_values_by_column("--where-not", reading.get("where_not")),
        ignore=_as_texts(given.get("ignore", ())),
        sheets=_as_texts(given.get("sheet", ())),
        date_order=reading.get("date_order"),
        time_zone=reading.get("time_zone"),
        duration_unit=reading.get("duration_unit"),
        exam_minutes=reading.get("exam_minutes"),
        scanners=reading.get("scanners"),
    )


def _as_texts(given: object) -> list[str]:
    """Return one value, or a collection of values, as a list of tidy texts."""
    entries = given if isinstance(given, list | tuple | set) else [given]
    return [tidy(str(entry)) for entry in entries]


def _values_by_column(flag: str, given: Filters) -> dict[str, list[str]]:
    """Read the argument of --where or --where-not. "modality=CT,CTA" gives {"modality": ["CT,CTA"]}.

    The commas stay, since only the file can show whether one belongs to a value. See `filters.matching`.
    """
    if isinstance(given, Mapping):
        return {str(column): _as_texts(texts) for column, texts in given.items()}
    by_column: dict[str, list[str]] = {}
    for entry in _as_texts(given or ()):
        column, equals_sign, texts = entry.partition("=")
        if not equals_sign or not column or column.endswith("!"):  # There is no COLUMN!=VALUE.
            raise InputError(
                f"{flag} {entry} is not of the form COLUMN=VALUE. Use --where COLUMN=VALUE to keep rows, "
                "and --where-not COLUMN=VALUE to leave them out."
            )
        by_column.setdefault(column.strip(), []).append(texts.strip())
    return by_column
