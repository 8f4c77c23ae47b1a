"""The parts of `book` that belong to a scenario."""

from collections.abc import Iterable, Mapping

from matplotlib.figure import Figure

from agents.rules.heuristics import PAPER_HEURISTICS
from agents.rules.plan_search import ChosenPolicy
from exact_dp import Book
from exact_dp.booking import books, scenario_search
from radiology_clinic.booking import chart
from radiology_clinic.booking.ranges import closed_periods
from radiology_env import FitRecord, Policy, Scenario
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.errors import one_of

_MOST_PERIODS_NAMED = 50  # in the note on closed periods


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
