"""A department's appointment slots, and the way from a slot for each patient back to a department."""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np

from exact_dp.booking.books import with_fewest_moves
from exact_dp.booking.limits import find_places
from exact_dp.booking.request import Request
from radiology_env import Department
from radiology_env.department.day import open_minutes
from radiology_env.department.parts import read_hours
from radiology_env.department.rules import FREE, OUTPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.department.time_checks import in_span
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import clock_at, minute_of_day, minutes_between
from radiology_env.support.errors import InputError, whole_number

_SHORTEST_USUAL_SLOT = 5  # minutes. Hardly any appointment system is finer.


def patients_of(day: Department) -> tuple[Floats, Integers]:
    """Return the booked patients' no-show probabilities and minutes from opening, in order of time."""
    book = sorted((minutes_between(day.opens, time), risks) for time, risks in day.outpatients.booked)
    all_risks = [risk for _, risks in book for risk in risks]
    minutes = [minute for minute, risks in book for _ in risks]
    return np.array(all_risks, float), np.array(minutes, int)


def with_book(day: Department, risks: Floats, minutes: Integers) -> Department:
    """Return the department with these patients, at these minutes from opening, in place of its own."""
    book = []
    for minute in np.unique(minutes).tolist():
        time = clock_at(minute_of_day(day.opens) + minute)
        book.append((time, tuple(sorted(risks[minutes == minute].tolist()))))
    return dataclasses.replace(day, outpatients=dataclasses.replace(day.outpatients, booked=tuple(book)))


def slot_length(day: Department, slot_minutes: int | None) -> int:
    """Return the minutes from one slot to the next, given what the caller asked for."""
    if slot_minutes is None:
        return day.tick_minutes * math.ceil(_SHORTEST_USUAL_SLOT / day.tick_minutes)
    slot_minutes = whole_number("slot_minutes", slot_minutes, 1, open_minutes(day))
    if slot_minutes % day.tick_minutes:
        raise InputError(
            f"slot_minutes must be a multiple of the department's tick of {day.tick_minutes} minutes, "
            f"not {slot_minutes}."
        )
    return slot_minutes


class Diary:
    """The slots of a department's day, and the patients who are to be placed in them.

    A patient who stays in their slot keeps their own time. One who moves gets the start of the new slot.

    Attributes:
        day: The department, with its starting book.
        risks: Each patient's no-show probability.
        starting_rows: Each patient's slot in the starting book.
        places: Who may move, and the room for them.

    Raises:
        InputError: If nobody is booked, an argument is out of range, or no book keeps to the limits.
    """

    def __init__(self, day: Department, request: Request) -> None:
        self.day = day
        self.risks, own_minutes = patients_of(day)
        if not len(self.risks):
            raise InputError("The department has no outpatients to place. List them in [outpatients.booked].")
        self._ignore_risk = request.ignore_risk
        self._slot_minutes = slot_length(day, request.slot_minutes)
        self.starting_rows = own_minutes // self._slot_minutes

        is_bookable = _bookable_minutes(day, request.closed)
        slot_starts = np.arange(0, len(is_bookable), self._slot_minutes)
        self._own_minutes = np.where(is_bookable[own_minutes], own_minutes, slot_starts[self.starting_rows])
        names = [
            f"The slot at {clock_at(minute_of_day(day.opens) + start)}" for start in slot_starts.tolist()
        ]
        self.places = find_places(
            self.starting_rows,
            is_bookable[slot_starts],
            names,
            request.max_per_period,
            request.only_overbooked,
        )

    def minutes(self, rows: Integers) -> Integers:
        """Return each patient's time, in minutes from opening."""
        return np.where(rows == self.starting_rows, self._own_minutes, rows * self._slot_minutes)

    def seen_risks(self) -> Floats:
        """Return the no-show probabilities that the search may use."""
        if self._ignore_risk:
            return np.full(len(self.risks), self.risks.mean())
        return self.risks

    def tidied(self, rows: Integers) -> Integers:
        """Return the one form of a book, among those that differ only in who is who."""
        movable = self.places.movable
        tidy = rows.copy()
        if self._ignore_risk:
            tidy[movable] = np.sort(rows[movable])
        else:
            risks = self.risks[movable]
            tidy[movable] = with_fewest_moves(risks, self.starting_rows[movable], risks, rows[movable])
        return tidy

    def department(self, rows: Integers) -> Department:
        """Return the department with this book."""
        return with_book(self.day, self.risks, self.minutes(self.tidied(rows)))


def _bookable_minutes(day: Department, closed: Iterable[str]) -> Booleans:
    """Return whether each minute from opening to closing may have an appointment."""
    table = tabulate(day)
    takes_outpatients = table.first_status[:, OUTPATIENT] != FREE
    if not takes_outpatients.any():
        raise InputError("No scanner takes outpatients. Give one of them outpatient_minutes.")
    has_open_scanner = np.any(table.is_open[:, takes_outpatients], axis=1)
    is_bookable = has_open_scanner.repeat(day.tick_minutes)[: open_minutes(day)]

    clock_minutes = (minute_of_day(day.opens) + np.arange(len(is_bookable))).tolist()
    for span in closed_spans(closed):
        is_closed = np.array([in_span(span, minute) for minute in clock_minutes])
        if not is_closed.any():
            raise InputError(f"The closed hours {span} lie outside {day.opens} to {day.closes}. Check them.")
        is_bookable &= ~is_closed
    return is_bookable


def closed_spans(closed: Iterable[object]) -> list[str]:
    """Return closed hours as spans like "12:00-13:00", given one text or several, with or without commas."""
    entries = [closed] if isinstance(closed, str) else closed
    spans: list[str] = []
    for entry in entries:
        try:
            spans += read_hours(str(entry))
        except InputError:
            raise InputError(
                f"A department's closed hours are times of day, like 12:00-13:00, not {entry!r}."
            ) from None
    return spans
