"""What differs between the kinds of day, for rules, learners and saved agents.

To support a new kind of day, implement `DayKind` and add it to `_KINDS`. Learners import this
module, so it must not import the solver: rules appear here by name alone.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Protocol, cast

import gymnasium as gym
import numpy as np
from gymnasium import spaces

from agents import familiarity
from radiology_env import (
    Costs,
    Department,
    Scenario,
    StateBatch,
    case_study,
)
from radiology_env.base.vector_env import NativeVectorEnv
from radiology_env.department import layout
from radiology_env.department.rules import HOLD
from radiology_env.department.suite import suite_name
from radiology_env.fixed.tables import avoidable_prices
from radiology_env.problems import Day, action_count, for_problem, spaces_of
from radiology_env.support.arrays import Booleans, Masks
from radiology_env.varied.layout import WIDTHS

# The shipped agents that a department of the suite is compared with, by its name.
_AGENTS_OF_DEPARTMENT: Mapping[str | None, list[str]] = {
    "case-study": ["department"],
    "regional": ["best-regional"],
    "campus": ["best-campus"],
}


class DayKind(Protocol):
    """One day, as the rules, the learners and the saved agents need to know it."""

    own_rules: ClassVar[tuple[str, ...]]
    """The names of the rules that exist for this kind of day alone."""

    settings_table: ClassVar[str | None]
    """The table under a learner in data/settings.toml whose values replace its usual ones."""

    queue_entries: ClassVar[slice]
    """Where an observation holds the three queues."""

    suits_a_table: ClassVar[bool]
    """Whether there are few enough states for the tabular learner."""

    among_varied_days: ClassVar[bool]
    """Whether the varied days are of this kind, so that an agent trained on them can play it."""

    slow_to_solve: ClassVar[bool]
    """Whether whoever scores many policies should hold on to one solution."""

    def baseline_names(self) -> list[str]:
        """Return the rules and shipped agents to compare a policy with, besides the paper's five rules."""

    def in_first_half(self, states: StateBatch) -> Booleans:
        """Return whether each state lies in the first half of the regular hours."""

    def masks_without_holding(self, states: StateBatch) -> Masks:
        """Return the feasible actions, less any that leave a scanner idle while it could take a patient."""

    def training_env(self, days: Sequence[Any], num_envs: int, reward: str) -> NativeVectorEnv:
        """Return a native vector environment of these days, of which this day is the first."""

    def cost_unit(self) -> float:
        """Return about what one patient can cost avoidably, or 0 if nothing costs anything."""

    def agent_spaces(self) -> tuple[spaces.Box, spaces.Discrete]:
        """Return the spaces that two days must share for an agent of one to fit the other."""

    def describe_size(self) -> str:
        """Return what decides those spaces, in words for an error message."""

    def what_is_new_in(self, other: Any, demand: tuple[float, float]) -> list[str]:
        """Return what an agent would not have met in `other`, had it trained on this day at this demand."""


@dataclasses.dataclass
class _ScenarioKind(DayKind):
    """The paper's kind of day, in periods with a fixed number of exams."""

    day: Scenario

    own_rules = ("switch-time",)
    settings_table = None
    queue_entries = slice(1, 4)
    suits_a_table = True
    among_varied_days = True
    slow_to_solve = False

    def baseline_names(self) -> list[str]:
        if self.day == case_study():
            return ["switch-time", "maskable-ppo"]
        return ["switch-time"]

    def in_first_half(self, states: StateBatch) -> Booleans:
        return states.period <= (self.day.regular_periods + 1) // 2

    def masks_without_holding(self, states: StateBatch) -> Masks:
        # Every feasible action fills as many of the period's places as it can.
        return states.action_masks()

    def training_env(self, days: Sequence[Scenario], num_envs: int, reward: str) -> NativeVectorEnv:
        """Return the environment of this day. Only a department is trained on with others."""
        envs = gym.make_vec("RadiologyCT-v0", num_envs, scenario=self.day, reward=reward)
        return cast(NativeVectorEnv, envs)

    def cost_unit(self) -> float:
        """Return the greatest avoidable price, or the cost of waiting half the day if that is more."""
        prices = avoidable_prices(np.array(dataclasses.astuple(self.day.costs)))
        costs = Costs(*prices.tolist())
        half_day_wait = max(costs.inpatient_wait, costs.outpatient_wait) * self.day.regular_periods / 2
        return max(half_day_wait, *dataclasses.astuple(costs))

    def agent_spaces(self) -> tuple[spaces.Box, spaces.Discrete]:
        # The bounds of the raw counts show the day's length and the size of its book.
        return spaces_of(self.day, "counts")

    def describe_size(self) -> str:
        """Name the periods, the greatest capacity and the size of the book."""
        day = self.day
        return (
            f"a day of {day.regular_periods} + {len(day.overtime_capacity)} periods, "
            f"capacity up to {action_count(day) - 1} and {sum(day.bookings_per_period)} outpatients"
        )

    def what_is_new_in(self, other: Scenario, demand: tuple[float, float]) -> list[str]:
        return familiarity.new_in_scenario(self.day, other)


@dataclasses.dataclass
class _DepartmentKind(DayKind):
    """A day by the minute, with separate scanners."""

    day: Department

    own_rules = ("by-scanner", "in-turn", "index")
    settings_table = "department"
    queue_entries = slice(layout.WAITING, layout.WAITING + 3)
    suits_a_table = False
    among_varied_days = False
    slow_to_solve = True

    def baseline_names(self) -> list[str]:
        return ["by-scanner", "index", *_AGENTS_OF_DEPARTMENT.get(suite_name(self.day), [])]

    def in_first_half(self, states: StateBatch) -> Booleans:
        return states.tick < (self.day.regular_ticks + 1) // 2

    def masks_without_holding(self, states: StateBatch) -> Masks:
        """Allow holding only where the scanner can take nobody."""
        masks = states.action_masks()
        can_scan = masks[:, 1] | masks[:, 2]  # an inpatient or an outpatient
        masks[:, HOLD] = can_scan == 0
        return masks

    def training_env(self, days: Sequence[Department], num_envs: int, reward: str) -> NativeVectorEnv:
        envs = gym.make_vec("RadiologyCTDepartment-v0", num_envs, department=list(days), reward=reward)
        return cast(NativeVectorEnv, envs)

    def cost_unit(self) -> float:
        """Return the greatest cost of going unserved, or of waiting half the day if that is more."""
        hours = self.day.regular_ticks * self.day.tick_minutes / 60
        costs = []
        for patients in (self.day.inpatients, self.day.outpatients):
            half_day_wait = patients.wait_per_hour * hours / 2
            costs += [half_day_wait, patients.unserved]
        return max(costs)

    def agent_spaces(self) -> tuple[spaces.Box, spaces.Discrete]:
        return spaces_of(self.day, "features")

    def describe_size(self) -> str:
        return f"a department of {len(self.day.scanners)} scanners"

    def what_is_new_in(self, other: Department, demand: tuple[float, float]) -> list[str]:
        return familiarity.new_in_department(self.day, other, demand)


_KINDS: Mapping[type, Callable[[Any], DayKind]] = {Scenario: _ScenarioKind, Department: _DepartmentKind}


def kind_of(day: Day) -> DayKind:
    """Return the day behind the protocol that all kinds of day share."""
    return for_problem(_KINDS, day)(day)


def kind_of_observation(width: int) -> type[DayKind]:
    """Return the kind of day whose observations have so many entries, for a model that has no day."""
    # Only the varied days' observations are as wide as a department's, and their widths are fixed.
    if width > layout.SCANNERS and width not in WIDTHS.values():
        return _DepartmentKind
    return _ScenarioKind
