"""What differs between booking a scenario and booking a department, and the one place that chooses."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from agents.rules.plan_search import ChosenPolicy
from exact_dp import DayBook
from radiology_clinic.booking.for_department import DepartmentBooker
from radiology_clinic.booking.for_scenario import ScenarioBooker
from radiology_env import Department, FitRecord, Policy, Scenario
from radiology_env.days import Day, for_day
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.clock import clock_at, minute_of_day

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DayType = TypeVar("DayType")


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

    def figure(self, start: Any, found: Any, trade_off: Mapping[int, Any]) -> "Figure":
        """Draw the starting book above the best found, and any trade-off."""


_BOOKERS: Mapping[type, Booker[Any]] = {Scenario: ScenarioBooker(), Department: DepartmentBooker()}


def booker_for(day: Day) -> Booker[Any]:
    """Return the booker for this kind of day."""
    return for_day(_BOOKERS, day)


def risks_by_time(day: Day) -> dict[str, list[float]]:
    """Return the no-show risks of the patients who are booked at each time of day, from opening on."""
    risks, minutes = booker_for(day).patients(day)
    book = {}
    for minute in sorted(set(minutes.tolist())):
        time = clock_at(minute_of_day(day.opens) + minute)
        book[time] = sorted(risks[minutes == minute].tolist())
    return book
