"""The parts of a plan that belong to the paper's kind of day."""

from agents.rules.plan_search import ChosenPolicy
from agents.rules.scenario_search import ScenarioSearch
from exact_dp.fixed.decisions import Decisions
from exact_dp.fixed.model import build_model, count_states
from radiology_clinic.day_plan.control_room import control_room_page
from radiology_clinic.day_plan.notices import Notices
from radiology_clinic.day_plan.scenario_workbook import workbook
from radiology_clinic.lists.appointments import AppointmentList
from radiology_clinic.lists.shifts import BookableHours
from radiology_env import FitRecord, InputError, Scenario
from radiology_env.support.arrays import Array

MAX_STATES = 500_000  # beyond this, the workbook and the page are too slow to open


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
