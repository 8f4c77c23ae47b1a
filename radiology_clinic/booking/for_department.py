"""The parts of `book` that belong to a department."""

import dataclasses
from collections.abc import Iterable, Mapping

from matplotlib.figure import Figure

from agents.department_policy import given_policy
from agents.rules.heuristics import heuristic
from agents.rules.plan_search import ChosenPolicy
from exact_dp import DepartmentBook
from exact_dp.booking.department import diary, scoring
from exact_dp.department import outlook
from radiology_clinic.booking import chart
from radiology_clinic.model import delays
from radiology_env import Department, FitRecord, Policy
from radiology_env.department.demand import scale_book
from radiology_env.support.arrays import Document, Floats, Integers

_DELAY_DAYS = 500  # that are simulated to see how much of an early outpatient's wait precedes the appointment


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
