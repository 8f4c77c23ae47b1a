"""What differs between a `Scenario` and a `Department` in this package's jobs."""

from typing import Any, Protocol

from exact_dp.department import limits
from exact_dp.scores import can_score_exactly
from radiology_env import Department, InputError, Scenario
from radiology_env.problems import Day, for_problem


class DayKind(Protocol):
    """What the jobs need to know of one kind of day. Its methods take a day of that kind.

    Attributes:
        is_slow: Whether solving or scoring takes long enough to show its progress, and for the points
            of a learning curve to be estimates.
        figure_names: The fields of its evaluation, in the order in which they are reported.
        waiting_patients: The kinds of patient whose wait its evaluation gives.
    """

    is_slow: bool
    figure_names: tuple[str, ...]
    waiting_patients: tuple[str, ...]

    def check_state_look_up(self) -> None:
        """Raise `InputError` unless the four numbers of `solve --state` describe a state."""

    def can_play_optimum(self, day: Any) -> bool:
        """Return whether the day is small enough to keep its optimal policy."""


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

    def can_play_optimum(self, day: Scenario) -> bool:
        return can_score_exactly(day)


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

    def can_play_optimum(self, day: Department) -> bool:
        return limits.fits(day, actions=True)


_KINDS: dict[type, DayKind] = {Scenario: _ScenarioKind(), Department: _DepartmentKind()}


def kind_of(day: Day) -> DayKind:
    """Return what the jobs need to know of this day's kind."""
    return for_problem(_KINDS, day)
