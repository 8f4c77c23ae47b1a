"""What differs between the plans of the kinds of day, and the one place that chooses among them."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Protocol, TypeVar

from agents.rules.department_search import DepartmentDecisions, DepartmentSearch, department_search
from agents.rules.plan_search import ChosenPolicy, PolicySearch
from agents.rules.scenario_search import ScenarioSearch
from exact_dp.fixed.decisions import Decisions
from exact_dp.fixed.model import build_model, count_states
from radiology_clinic.day_plan.control_room import control_room_page, department_page
from radiology_clinic.day_plan.department_workbook import department_workbook
from radiology_clinic.day_plan.results import Notices
from radiology_clinic.day_plan.scenario_workbook import workbook
from radiology_clinic.lists.appointments import AppointmentList
from radiology_clinic.lists.shifts import BookableHours
from radiology_clinic.model import delays
from radiology_clinic.output.plan_data import to_data
from radiology_env import Department, FitRecord, InputError, Scenario
from radiology_env.problems import Day, for_problem
from radiology_env.support.arrays import Array
from radiology_env.support.clock import clock_at, minute_of_day

DayType = TypeVar("DayType")
Table = TypeVar("Table")

MAX_STATES = 500_000  # beyond this, the workbook and the page are too slow to open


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


class ScenarioPlanner:
    """The `Planner` of a `Scenario`. Its plan lists every state, with every choice's cost."""

    day_file = "scenario.toml"
    reports_progress = False

    def hours(self, day: Scenario) -> BookableHours:
        return BookableHours.of(day)

    def book(self, day: Scenario, appointments: AppointmentList, risks: Array) -> Scenario:
        return appointments.booked_into(day, risks)

    def exam_lengths_note(self, day: Scenario) -> str:
        return f"each exam takes one of the scenario's places in a period of {day.period_minutes} minutes"

    def search(self, day: Scenario, policy: ChosenPolicy | None) -> ScenarioSearch:
        """Return the search for the optimum, unless the day has too many states to list."""
        if policy is not None:
            raise InputError(
                "A scenario's plan is always its optimum. Leave out --policy, or give --department."
            )
        states = count_states(build_model(day))
        if states > MAX_STATES:
            raise InputError(
                f"This day has {states:,} states, over the limit of {MAX_STATES:,} for a workbook and a "
                "page. Check that the list is for one day and fits the scenario's scanners, or use longer "
                "periods."
            )
        return ScenarioSearch(day)

    def remark(self, limit: str, method: str) -> str:
        # The plan is always the optimum, so its method needs no mention.
        return limit

    def fit_record(self, day: Scenario) -> FitRecord:
        return FitRecord()

    def added_waits(self, decisions: Decisions) -> dict[str, float]:
        return {}

    def workbook_and_page(self, decisions: Decisions, notices: Notices) -> tuple[bytes, str]:
        return workbook(decisions, notices), control_room_page(decisions, notices.title, notices.remark)


class DepartmentPlanner:
    """The `Planner` of a `Department`. Its plan is a look-up by the time, the free scanner and the queues."""

    day_file = "department.toml"
    reports_progress = True

    def hours(self, day: Department) -> BookableHours:
        minutes = day.regular_ticks * day.tick_minutes
        return BookableHours(
            minute_of_day(day.opens), minutes, f"{day.opens} to {day.closes}", "--department"
        )

    def book(self, day: Department, appointments: AppointmentList, risks: Array) -> Department:
        """Return the department with an entry in its book for each time on the list."""
        book = []
        for minute in set(appointments.minutes):
            risks_at_minute = sorted(risks[appointments.minutes == minute].tolist())
            book.append((clock_at(int(minute)), tuple(risks_at_minute)))
        outpatients = dataclasses.replace(day.outpatients, booked=tuple(book))
        return dataclasses.replace(day, outpatients=outpatients)

    def exam_lengths_note(self, day: Department) -> str:
        return "the department has its own, by scanner and kind of patient"

    def search(self, day: Department, policy: ChosenPolicy | None) -> DepartmentSearch:
        return department_search(day, policy)

    def remark(self, limit: str, method: str) -> str:
        return f"{limit} {method}".strip()

    def fit_record(self, day: Department) -> FitRecord:
        return day.fit or FitRecord()

    def added_waits(self, decisions: DepartmentDecisions) -> dict[str, float]:
        return delays.added_waits(decisions.day, decisions.sampled)

    def workbook_and_page(self, decisions: DepartmentDecisions, notices: Notices) -> tuple[bytes, str]:
        plan = to_data(decisions.day, decisions.look_up)
        page = department_page(decisions.day, plan, decisions.sampled.queues, notices)
        return department_workbook(plan, notices), page


_PLANNERS: Mapping[type, Planner[Any, Any]] = {Scenario: ScenarioPlanner(), Department: DepartmentPlanner()}


def planner_for(day: Day) -> Planner[Any, Any]:
    """Return the planner for this kind of day."""
    return for_problem(_PLANNERS, day)
