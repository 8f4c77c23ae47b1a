"""What the results of every problem have in common, and what those of a day add."""

import abc
import dataclasses
from collections.abc import Callable, Sequence
from typing import TypeVar

from exact_dp.figures import Unit, figure
from radiology_env import StateBatch
from radiology_env.problems import Day, Problem
from radiology_env.support.arrays import Floats, Integers

Result = TypeVar("Result")


class ProblemSolution(abc.ABC):
    """The optimal policy of a problem, and its values, which are costs: lower is better.

    Attributes:
        scenario: The problem that was solved.
        expected_cost: The lowest expected cost of a day that any policy can reach.
    """

    scenario: Problem
    expected_cost: float

    def __repr__(self) -> str:
        name = type(self).__name__
        return f"{name}(expected_cost={self.expected_cost:.6f}, state_count={self.state_count})"

    @property
    @abc.abstractmethod
    def state_count(self) -> int:
        """The number of the problem's states."""

    def value(self, state: Sequence[int]) -> float:
        """Return the expected cost from a state on, when every action is optimal.

        Args:
            state: An environment's `info["state"]`.

        Raises:
            InputError: If the state cannot occur in this problem.
        """
        return float(self.q_values(state).min())

    @abc.abstractmethod
    def action(self, state: Sequence[int]) -> int:
        """Return the optimal action in a state."""

    @abc.abstractmethod
    def q_values(self, state: Sequence[int] | StateBatch) -> Floats:
        """Return the expected cost of each action, when every later action is optimal."""

    @abc.abstractmethod
    def policy(self, states: StateBatch) -> Integers:
        """Return the optimal action in each state of a batch."""


class DaySolution(ProblemSolution):
    """The optimal policy of a day, and its values: the base of `Solution` and `DepartmentSolution`.

    A value is the expected cost from a state to the end of the day, so lower is better.

    Attributes:
        scenario: The day that was solved.
        expected_cost: The lowest expected cost of a day that any policy can reach.
    """

    scenario: Day


@dataclasses.dataclass(frozen=True, kw_only=True)
class ProblemEvaluation:
    """A policy's cost of a day, beside the optimum's. Each kind of problem adds figures of its own."""

    expected_cost: float = figure(Unit.SCORE)
    optimal_cost: float = figure(Unit.SCORE)
    gap: float = figure(Unit.GAP)


@dataclasses.dataclass(frozen=True, kw_only=True)
class DayEvaluation(ProblemEvaluation):
    """A policy's exact results on a day: the base of `Evaluation` and `DepartmentEvaluation`.

    Each field is an expectation over all that can happen in the day.

    Attributes:
        expected_cost: The day's cost, which is the sum of the three costs below.
        optimal_cost: The day's cost under the optimal policy.
        gap: `expected_cost / optimal_cost - 1`. Where the optimum costs nothing, the gap is 0 for a
            policy that costs nothing too, and infinite for any other.
        waiting_cost: The cost of patients' waiting.
        overtime_cost: The cost of scanning after closing time.
        penalty_cost: The cost of the patients who are never scanned.
        inpatient_wait_minutes: The minutes that inpatients spend in the queue, overtime included,
            divided by the number expected to arrive.
        outpatient_wait_minutes: The same for outpatients.
        unserved_inpatients: The inpatients who are still waiting when the day ends.
        unserved_outpatients: The same for outpatients.
        utilisation: The share of the capacity before closing time that is used.
        invalid_action_rate: The share of steps in which the policy's action was infeasible.
    """

    waiting_cost: float = figure(Unit.PART_OF_COST)
    overtime_cost: float = figure(Unit.PART_OF_COST)
    penalty_cost: float = figure(Unit.PART_OF_COST)
    inpatient_wait_minutes: float = figure(Unit.WAIT, "Inpatient wait, min")
    outpatient_wait_minutes: float = figure(Unit.WAIT, "Outpatient wait, min")
    unserved_inpatients: float = figure(Unit.PATIENTS, "Unserved inpatients")
    unserved_outpatients: float = figure(Unit.PATIENTS, "Unserved outpatients")
    utilisation: float = figure(Unit.SHARE)
    invalid_action_rate: float = figure(Unit.SHARE)


@dataclasses.dataclass(frozen=True, eq=False)
class ProblemRegretMap(abc.ABC):
    """The states in which a policy loses money. The largest loss comes first in each array."""

    scenario: Problem
    states: Integers
    probability: Floats
    regret: Floats
    optimal_action: Integers

    @property
    def loss(self) -> Floats:
        """Each listed state's regret, weighted by the probability of getting there."""
        return self.probability * self.regret

    @property
    @abc.abstractmethod
    def total(self) -> float:
        """The whole loss, which equals the policy's expected cost less the optimum."""


@dataclasses.dataclass(frozen=True, eq=False)
class DayRegretMap(ProblemRegretMap):
    """The states in which a policy loses money: the base of `RegretMap` and `DepartmentRegretMap`.

    Each array has an entry for each listed state, and the largest loss comes first.

    Attributes:
        scenario: The day.
        states: A row for each state, with the fields of the environment's `info["state"]`.
        probability: The probability that a day under the policy passes through the state.
        regret: What the policy's action there costs beyond the best action, when every later action
            is optimal.
        optimal_action: The best action.
    """

    scenario: Day

    @property
    @abc.abstractmethod
    def by_period(self) -> Floats:
        """The loss in each period or tick of the day, with the first at index 0."""


@dataclasses.dataclass(frozen=True, eq=False)
class DaySimulation:
    """The results of sampled days: the base of `SimulatedDays` and `SimulatedDepartment`.

    Each array has an entry for each day.

    Attributes:
        cost: The day's cost.
        unserved_inpatients: The inpatients who were still waiting when the day ended.
        unserved_outpatients: The same for outpatients.
    """

    cost: Floats
    unserved_inpatients: Integers
    unserved_outpatients: Integers


@dataclasses.dataclass(frozen=True)
class GapEstimate:
    """An unbiased estimate of a policy's gap to the optimum, from sampled days.

    Attributes:
        estimated_gap: The estimate of the `gap` that `evaluate` would give.
        low: The lower end of its 95% confidence interval.
        high: The upper end.
        days: The number of days that were sampled.
    """

    estimated_gap: float
    low: float
    high: float
    days: int


def in_field_order(*names: str) -> Callable[[type[Result]], type[Result]]:
    """Return a decorator that puts a dataclass's fields in this order, inherited ones too.

    `dataclasses.astuple` shows the order, so a released class must keep its own when it gains a base.
    """

    def reorder(result_type: type[Result]) -> type[Result]:
        fields = vars(result_type)["__dataclass_fields__"]
        for name in names:
            fields[name] = fields.pop(name)
        return result_type

    return reorder
