"""What differs between a `Scenario` and a `Department` in this package's jobs."""

from collections.abc import Callable
from typing import Any, Protocol

import exact_dp
from exact_dp.api import check_scorable
from exact_dp.department.solution import shared_solution
from radiology_env import Department, InputError, Policy, Scenario
from radiology_env.days import Day, for_day

GapMeasure = Callable[[Policy], float]

# The sampled days behind each point of a department's learning curve.
_CURVE_ESTIMATE_DAYS = 2000


class DayKind(Protocol):
    """What the jobs need to know of one kind of day. Its methods take a day of that kind.

    Attributes:
        is_slow: Whether solving or scoring takes long enough to show its progress.
        figure_names: The fields of its evaluation, in the order in which they are reported.
        waiting_patients: The kinds of patient whose wait its evaluation gives.
    """

    is_slow: bool
    figure_names: tuple[str, ...]
    waiting_patients: tuple[str, ...]

    def check_state_look_up(self) -> None:
        """Raise `InputError` unless the four numbers of `solve --state` describe a state."""

    def check_before_sweep(self, day: Any) -> None:
        """Raise `InputError` for a day that a sweep must refuse before any run begins."""

    def learning_curve_gap(self, day: Any) -> GapMeasure:
        """Return the function that gives a policy's gap for a point of a learning curve."""


class _ScenarioKind(DayKind):
    """The paper's day, in periods."""

    is_slow = False
    figure_names = (
        "expected_cost",
        "cost_std",
        "optimal_cost",
        "gap",
        "waiting_cost",
        "overtime_cost",
        "penalty_cost",
        "unserved_inpatients",
        "unserved_inpatients_std",
        "unserved_outpatients",
        "unserved_outpatients_std",
        "overtime_patients",
        "utilisation",
        "invalid_action_rate",
        "inpatient_wait_minutes",
        "outpatient_wait_minutes",
    )
    waiting_patients = ("inpatient", "outpatient")

    def check_state_look_up(self) -> None:
        """Allow it: a scenario's state is a period and three queues."""

    def check_before_sweep(self, day: Scenario) -> None:
        """Allow any scenario. One that is too large fails in its own runs, and the others go on."""

    def learning_curve_gap(self, day: Scenario) -> GapMeasure:
        """Return the exact gap, which takes a scenario only milliseconds."""
        return lambda policy: exact_dp.evaluate_many([day], policy).total_gap


class _DepartmentKind(DayKind):
    """The day by the minute, on several scanners."""

    is_slow = True
    figure_names = (
        "expected_cost",
        "optimal_cost",
        "gap",
        "waiting_cost",
        "overtime_cost",
        "penalty_cost",
        "emergency_wait_minutes",
        "inpatient_wait_minutes",
        "outpatient_wait_minutes",
        "outpatients_who_leave",
        "turned_away_emergencies",
        "turned_away_inpatients",
        "turned_away_outpatients",
        "unserved_emergencies",
        "unserved_inpatients",
        "unserved_outpatients",
        "overtime_minutes",
        "scanner_use",
        "utilisation",
        "invalid_action_rate",
    )
    waiting_patients = ("emergency", "inpatient", "outpatient")

    def check_state_look_up(self) -> None:
        """Refuse it: a department's state also holds what each scanner is doing."""
        raise InputError(
            "--state is for a scenario. For a department, use --plot, or solve(...).q_values in Python."
        )

    def check_before_sweep(self, day: Department) -> None:
        """Refuse a department that is too large to score, since its runs would train first."""
        check_scorable(day)

    def learning_curve_gap(self, day: Department) -> GapMeasure:
        """Return an estimate of the gap, since an exact one takes half a minute."""
        # The function below holds the solution, so that every point can use it without solving again.
        solution = shared_solution(day)

        def estimated_gap(policy: Policy) -> float:
            return exact_dp.estimate_gap(solution.scenario, policy, _CURVE_ESTIMATE_DAYS).estimated_gap

        return estimated_gap


_KINDS: dict[type, DayKind] = {Scenario: _ScenarioKind(), Department: _DepartmentKind()}


def kind_of(day: Day) -> DayKind:
    """Return what the jobs need to know of this day's kind."""
    return for_day(_KINDS, day)
