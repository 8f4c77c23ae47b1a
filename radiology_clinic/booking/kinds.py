"""What differs between booking a scenario and booking a department, and the one place that chooses."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeVar

from matplotlib.figure import Figure

from agents.department_policy import given_policy
from agents.rules.heuristics import PAPER_HEURISTICS, heuristic
from agents.rules.plan_search import ChosenPolicy
from exact_dp import Book, DayBook, DepartmentBook
from exact_dp.booking import books, scenario_search
from exact_dp.booking.department import diary, scoring
from exact_dp.department import outlook
from radiology_clinic.booking import chart
from radiology_clinic.booking.ranges import closed_periods
from radiology_clinic.model import delays
from radiology_env import Department, FitRecord, Policy, Scenario
from radiology_env.department.demand import scale_book
from radiology_env.problems import Day, for_problem
from radiology_env.support.arrays import Document, Floats, Integers
from radiology_env.support.clock import clock_at, minute_of_day
from radiology_env.support.errors import one_of

DayType = TypeVar("DayType")

_MOST_PERIODS_NAMED = 50  # in the note on closed periods
_DELAY_DAYS = 500  # that are simulated to see how much of an early outpatient's wait precedes the appointment


class Booker(Protocol[DayType]):
    """How `book` treats one kind of day. Times are minutes from opening."""

    def closed(self, day: DayType, entries: str | Iterable[str | int]) -> list[Any]:
        """Return the user's closed hours in the form that `find_book` takes."""

    def notes(self, day: DayType, closed: list[Any], slot_minutes: int | None) -> list[str]:
        """Return sentences on where the search may place patients."""

    def policy(self, day: DayType, name: str) -> ChosenPolicy | None:
        """Return the policy under which books are scored, or None for each book's optimal one."""

    def describe(self, day: DayType, policy: Policy | None) -> DayBook:
        """Return the results of the day's own book."""

    def as_logged(self, book: Any, policy: Policy | None) -> DayBook:
        """Return a book's results with its waits counted as the day's log counts them."""

    def usual_rules(self, day: DayType) -> dict[str, DayType]:
        """Return the day under each usual booking rule."""

    def resized(self, day: DayType, booked: int) -> DayType:
        """Return the day with so many outpatients, spread much as they were."""

    def patients(self, day: DayType) -> tuple[Floats, Integers]:
        """Return each booked patient's no-show probability and time."""

    def resolution(self, day: DayType) -> int:
        """Return the minutes within which the day does not tell booked times apart."""

    def slot_minutes(self, day: DayType, given: int | None) -> int:
        """Return the time from one slot or period to the next."""

    def fit_record(self, day: DayType) -> FitRecord:
        """Return what the day remembers of its log. The record is empty for a day that was not fitted."""

    def figure(self, start: Any, found: Any, trade_off: Mapping[int, Any]) -> Figure:
        """Draw the starting book above the best found, and any trade-off."""


class ScenarioBooker:
    """The `Booker` of a `Scenario`."""

    def closed(self, day: Scenario, entries: str | Iterable[str | int]) -> list[int]:
        return closed_periods(day, entries)

    def notes(self, day: Scenario, closed: list[int], slot_minutes: int | None) -> list[str]:
        if not closed:
            return []
        start_times = [day.clock(period) for period in closed[:_MOST_PERIODS_NAMED]]
        return [f"Closed: the periods that start at {', '.join(start_times)}"]

    def policy(self, day: Scenario, name: str) -> ChosenPolicy | None:
        one_of("policy", name, ["optimal", *PAPER_HEURISTICS])
        if name == "optimal":
            return None
        return ChosenPolicy(PAPER_HEURISTICS[name], name)

    def describe(self, day: Scenario, policy: Policy | None) -> Book:
        return scenario_search.describe_book(day, policy)

    def as_logged(self, book: Book, policy: Policy | None) -> Book:
        return book

    def usual_rules(self, day: Scenario) -> dict[str, Scenario]:
        return books.usual_rules(day)

    def resized(self, day: Scenario, booked: int) -> Scenario:
        return books.resized(day, booked)

    def patients(self, day: Scenario) -> tuple[Floats, Integers]:
        risks, rows = books.patients_of(day)
        return risks, rows * day.period_minutes

    def resolution(self, day: Scenario) -> int:
        return day.period_minutes

    def slot_minutes(self, day: Scenario, given: int | None) -> int:
        return day.period_minutes

    def fit_record(self, day: Scenario) -> FitRecord:
        return FitRecord()

    def figure(self, start: Book, found: Book, trade_off: Mapping[int, Book]) -> Figure:
        return chart.scenario_figure(start, found, trade_off)


class DepartmentBooker:
    """The `Booker` of a `Department`."""

    def closed(self, day: Department, entries: str | Iterable[str | int]) -> list[str]:
        return diary.closed_spans(entries)

    def notes(self, day: Department, closed: list[str], slot_minutes: int | None) -> list[str]:
        notes = []
        if slot_minutes is None:
            notes.append(
                f"An appointment may start every {self.slot_minutes(day, None)} minutes. To keep to your own "
                "slots, give --slot-minutes."
            )
        if closed:
            notes.append(f"Closed: {', '.join(closed)}")
        if day.fit is not None:
            notes.append("The waits include an estimate of the time before a patient is ready.")
        return notes

    def policy(self, day: Department, name: str) -> ChosenPolicy | None:
        if name != "optimal":
            return given_policy(name)
        if scoring.can_solve_each_book(day):
            return None
        return ChosenPolicy(heuristic("index"), "the index rule, since solving each book would take too long")

    def describe(self, day: Department, policy: Policy | None) -> DepartmentBook:
        return scoring.describe_book(day, policy)

    def as_logged(self, book: DepartmentBook, policy: Policy | None) -> DepartmentBook:
        """Add the time before a patient is ready, which depends on the policy only for early outpatients."""
        day = book.scenario
        if day.fit is None:
            return book
        sampled = outlook.sampled(day, policy or heuristic("P2"), _DELAY_DAYS, 0)
        waits: Document = {}
        intervals = dict(book.intervals)
        for name, minutes in delays.added_waits(day, sampled).items():
            waits[name] = max(getattr(book, name) + minutes, 0.0)
            if name in intervals:
                low, high = intervals[name]
                intervals[name] = (max(low + minutes, 0.0), max(high + minutes, 0.0))
        return dataclasses.replace(book, intervals=intervals, **waits)

    def usual_rules(self, day: Department) -> dict[str, Department]:
        """Return none, since the usual rules are defined for periods in which every exam takes one place."""
        return {}

    def resized(self, day: Department, booked: int) -> Department:
        risks, _ = self.patients(day)
        scaled = scale_book(day.outpatients, booked / len(risks), day.opens)
        return dataclasses.replace(
            day, outpatients=dataclasses.replace(day.outpatients, booked=scaled.booked)
        )

    def patients(self, day: Department) -> tuple[Floats, Integers]:
        return diary.patients_of(day)

    def resolution(self, day: Department) -> int:
        return 1

    def slot_minutes(self, day: Department, given: int | None) -> int:
        return diary.slot_length(day, given)

    def fit_record(self, day: Department) -> FitRecord:
        return day.fit or FitRecord()

    def figure(
        self, start: DepartmentBook, found: DepartmentBook, trade_off: Mapping[int, DepartmentBook]
    ) -> Figure:
        return chart.department_figure(start, found, trade_off)


_BOOKERS: Mapping[type, Booker[Any]] = {Scenario: ScenarioBooker(), Department: DepartmentBooker()}


def booker_for(day: Day) -> Booker[Any]:
    """Return the booker for this kind of day."""
    return for_problem(_BOOKERS, day)


def risks_by_time(day: Day) -> dict[str, list[float]]:
    """Return the no-show risks of the patients who are booked at each time of day, from opening on."""
    risks, minutes = booker_for(day).patients(day)
    book = {}
    for minute in sorted(set(minutes.tolist())):
        time = clock_at(minute_of_day(day.opens) + minute)
        book[time] = sorted(risks[minutes == minute].tolist())
    return book
