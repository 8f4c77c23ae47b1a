"""What rules, learners and saved agents need to know of each kind of problem.

Learners import this module, so it must not import the solver: rules appear here by name alone.
"""

import abc
import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces

from agents import familiarity
from radiology_env import (
    Costs,
    Department,
    Scenario,
    StateBatch,
    WaitingList,
    case_study,
)
from radiology_env.department.kind import DEPARTMENT
from radiology_env.department.rules import HOLD
from radiology_env.fixed.tables import avoidable_prices
from radiology_env.problems import Problem, action_count, for_problem, spaces_of
from radiology_env.support.arrays import Booleans, Masks
from radiology_env.waiting_list.kind import WAITING_LIST
from radiology_env.waiting_list.tables import outsourcing_price, tabulate

# The shipped agents that a department of the suite is compared with, by its name.
_AGENTS_OF_DEPARTMENT: Mapping[str | None, list[str]] = {
    "case-study": ["department"],
    "regional": ["best-regional"],
    "campus": ["best-campus"],
}


PAPER_RULES = ("P1", "P2", "P3", "P4", "P5")
BOOKING_RULES = ("first-free", "within-target", "patrick", "myopic")


class AgentKind(abc.ABC):
    """One problem, as agents need to know it.

    Attributes:
        rules: The names of the rules that can play it.
        learners: The learners that can learn it, besides those of Stable-Baselines3, which learn any.
    """

    rules: ClassVar[tuple[str, ...]]
    learners: ClassVar[tuple[str, ...]]

    @abc.abstractmethod
    def baseline_names(self) -> list[str]:
        """Return the rules and shipped agents to compare a policy with."""

    @abc.abstractmethod
    def cost_unit(self) -> float:
        """Return about what one patient can cost avoidably, or 0 if nothing costs anything."""

    @abc.abstractmethod
    def agent_spaces(self) -> tuple[spaces.Box, spaces.Discrete]:
        """Return the spaces that two problems must share for an agent of one to fit the other."""

    @abc.abstractmethod
    def describe_size(self) -> str:
        """Return what decides those spaces, in words for an error message."""

    @abc.abstractmethod
    def what_is_new_in(self, other: Any, demand: tuple[float, float]) -> list[str]:
        """Return what an agent would not have met in `other`, had it trained on this at this demand."""


class DayAgentKind(AgentKind):
    """One day, with what the paper's rules need to know of it."""

    @abc.abstractmethod
    def in_first_half(self, states: StateBatch) -> Booleans:
        """Return whether each state lies in the first half of the regular hours."""

    @abc.abstractmethod
    def masks_without_holding(self, states: StateBatch) -> Masks:
        """Return the feasible actions, less any that leave a scanner idle while it could take a patient."""


@dataclasses.dataclass
class _ScenarioKind(DayAgentKind):
    """The paper's kind of day, in periods with a fixed number of exams."""

    day: Scenario

    rules = (*PAPER_RULES, "switch-time")
    learners = ("tabular", "rollouts")

    def baseline_names(self) -> list[str]:
        if self.day == case_study():
            return [*self.rules, "maskable-ppo"]
        return list(self.rules)

    def in_first_half(self, states: StateBatch) -> Booleans:
        return states.period <= (self.day.regular_periods + 1) // 2

    def masks_without_holding(self, states: StateBatch) -> Masks:
        # Every feasible action fills as many of the period's places as it can.
        return states.action_masks()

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
class _DepartmentKind(DayAgentKind):
    """A day by the minute, with separate scanners."""

    day: Department

    rules = (*PAPER_RULES, "by-scanner", "in-turn", "index")
    learners = ("rollouts", "rollouts-from-index")

    def baseline_names(self) -> list[str]:
        shipped_agents = _AGENTS_OF_DEPARTMENT.get(DEPARTMENT.name_of(self.day), [])
        return [*PAPER_RULES, "by-scanner", "index", *shipped_agents]

    def in_first_half(self, states: StateBatch) -> Booleans:
        return states.tick < (self.day.regular_ticks + 1) // 2

    def masks_without_holding(self, states: StateBatch) -> Masks:
        """Allow holding only where the scanner can take nobody."""
        masks = states.action_masks()
        can_scan = masks[:, 1] | masks[:, 2]  # an inpatient or an outpatient
        masks[:, HOLD] = can_scan == 0
        return masks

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


@dataclasses.dataclass
class _WaitingListKind(AgentKind):
    """A diary between days."""

    waiting_list: WaitingList

    rules = BOOKING_RULES
    learners = ("bid-prices",)

    def baseline_names(self) -> list[str]:
        name = WAITING_LIST.name_of(self.waiting_list)
        shipped_agents = [] if name is None else [f"best-{name}"]
        return [*self.rules, *shipped_agents]

    def cost_unit(self) -> float:
        """Return the cost of outsourcing a slot's work."""
        return outsourcing_price(tabulate(self.waiting_list))

    def agent_spaces(self) -> tuple[spaces.Box, spaces.Discrete]:
        # Another cycle and other classes can give observations as wide, so this space has an axis for each.
        shape = (self.waiting_list.cycle, len(self.waiting_list.classes))
        return spaces.Box(0, 1, shape), spaces.Discrete(action_count(self.waiting_list))

    def describe_size(self) -> str:
        own = self.waiting_list
        return f"a waiting list with horizon {own.horizon}, cycle {own.cycle} and {len(own.classes)} classes"

    def what_is_new_in(self, other: WaitingList, demand: tuple[float, float]) -> list[str]:
        return familiarity.new_in_waiting_list(self.waiting_list, other)


_DAY_KINDS: dict[type, Callable[[Any], DayAgentKind]] = {Scenario: _ScenarioKind, Department: _DepartmentKind}
_KINDS: dict[type, Callable[[Any], AgentKind]] = {**_DAY_KINDS, WaitingList: _WaitingListKind}


def kind_of(problem: Problem) -> AgentKind:
    """Return the problem as agents need to know it."""
    return for_problem(_KINDS, problem)(problem)


def day_kind_of(day: Problem) -> DayAgentKind:
    """Return the day as the paper's rules need to know it."""
    return for_problem(_DAY_KINDS, day)(day)
