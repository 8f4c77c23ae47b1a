"""What `book` returns."""

import dataclasses
from typing import Generic, TypeVar

from exact_dp import DayBook
from exact_dp.estimates import Interval

BookType = TypeVar("BookType", bound=DayBook)


@dataclasses.dataclass(frozen=True)
class AppointmentMove:
    """One appointment of a list, with its time before and after `book`.

    Attributes:
        row: Its row in the list, as a spreadsheet numbers them.
        patient: The patient's id, or else the appointment's id, or else the patient's name. It is None
            if the list has none of them.
        old_time: Its time in the list, like "08:15".
        new_time: Its time in the book that was found. It equals `old_time` if the appointment stays.
        no_show_probability: The patient's risk of not coming.
    """

    row: int
    patient: str | None
    old_time: str
    new_time: str
    no_show_probability: float


@dataclasses.dataclass(frozen=True, kw_only=True)
class Booking(Generic[BookType]):
    """The result of `book`. Each book in it is an `exact_dp.Book` or an `exact_dp.DepartmentBook`.

    Attributes:
        start: The book that the search started from.
        found: The best book found. It is not a proven optimum.
        rules: For a scenario, the same day under each usual rule: "none" (without the overbooked patients),
            "double", "flight" and "Bailey-Welch".
        trade_off: The best book found for each number of patients that was asked for.
        notes: How a list was read, where patients could be placed, and the numbers for which no book fits.
        interrupted: Whether Ctrl-C ended the search early. `rules` and `trade_off` may then be incomplete.
        appointments: If a list was given, each of its appointments with its old and new time.
        policy: The policy under which the books were scored.
        saving: The share of the starting book's cost that the best found saves. It is None if the check of a
            fitted department left its waits in doubt.
        saving_interval: Its 95% interval, from days that the search never saw. It is None if the saving is
            exact.
        warnings: Reasons to doubt the figures, such as what the check of a fit found wrong.
    """

    start: BookType
    found: BookType
    rules: dict[str, BookType]
    trade_off: dict[int, BookType]
    notes: list[str]
    interrupted: bool
    appointments: list[AppointmentMove] = dataclasses.field(default_factory=list)
    policy: str = "optimal"
    saving: float | None = None
    saving_interval: Interval | None = None
    warnings: list[str] = dataclasses.field(default_factory=list)
