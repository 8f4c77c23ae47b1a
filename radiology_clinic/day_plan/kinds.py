"""What differs between the plans of the kinds of day, and the one place that chooses among them."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeVar

from agents.rules.plan_search import ChosenPolicy, PolicySearch
from radiology_clinic.day_plan.for_department import DepartmentPlanner
from radiology_clinic.day_plan.for_scenario import ScenarioPlanner
from radiology_clinic.day_plan.notices import Notices
from radiology_clinic.lists.appointments import AppointmentList
from radiology_clinic.lists.shifts import BookableHours
from radiology_env import Department, FitRecord, Scenario
from radiology_env.days import Day, for_day
from radiology_env.support.arrays import Array

DayType = TypeVar("DayType")
Table = TypeVar("Table")


class Planner(Protocol[DayType, Table]):
    """How one kind of day takes a list, finds its policy, and shows that policy's table to staff."""

    day_file: str
    """The name of the file for the booked day."""

    reports_progress: bool
    """Whether planning takes long enough for the caller to be told how far it has come."""

    def hours(self, day: DayType) -> BookableHours:
        """Return the hours in which the list's appointments must lie."""

    def book(self, day: DayType, appointments: AppointmentList, risks: Array) -> DayType:
        """Return the day with these appointments, and their risks of a no-show, as its bookings."""

    def exam_lengths_note(self, day: DayType) -> str:
        """Return the clause that says how long exams take in the plan, whatever the list says."""

    def search(self, day: DayType, policy: ChosenPolicy | None) -> PolicySearch[Table]:
        """Return the search for the day's policy, or raise `InputError` if it cannot be made."""

    def fit_record(self, day: DayType) -> FitRecord:
        """Return what the day remembers of its log. The record is empty for a day that was not fitted."""

    def added_waits(self, decisions: Table) -> dict[str, float]:
        """Return the minutes before patients are ready, by the name of the mean wait that they add to."""

    def remark(self, limit: str, method: str) -> str:
        """Return what staff read under the answer, given the sentences on the limit and on the method."""

    def workbook_and_page(self, decisions: Table, notices: Notices) -> tuple[bytes, str]:
        """Return the content of the look-up workbook, and the HTML of the control-room page."""


_PLANNERS: Mapping[type, Planner[Any, Any]] = {Scenario: ScenarioPlanner(), Department: DepartmentPlanner()}


def planner_for(day: Day) -> Planner[Any, Any]:
    """Return the planner for this kind of day."""
    return for_day(_PLANNERS, day)
