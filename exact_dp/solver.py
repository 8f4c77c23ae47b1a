"""What the answer key of a kind of problem must supply, and what that of a day adds."""

import abc
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from exact_dp.estimates import Interval, SampledPolicy
from exact_dp.memory import TooLargeError
from exact_dp.progress import Progress, ignore_progress
from exact_dp.results import (
    DaySimulation,
    DaySolution,
    GapEstimate,
    ProblemEvaluation,
    ProblemRegretMap,
    ProblemSolution,
)
from radiology_env import InputError, Policy
from radiology_env.support.arrays import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Solver(abc.ABC):
    """The answer key of one kind of problem. `exact_dp.api` checks the arguments before it calls these.

    Attributes:
        is_slow: Whether the work takes long enough to show its progress, and to hold on to a solution.
    """

    is_slow = True

    @abc.abstractmethod
    def solve(self, problem: Any, workers: int | None, on_progress: Progress, /) -> ProblemSolution:
        """Find the optimal policy."""

    @abc.abstractmethod
    def check_scorable(self, problem: Any, /) -> None:
        """Raise `TooLargeError` if the problem is too large for `evaluate`."""

    @abc.abstractmethod
    def evaluate(
        self, problem: Any, policy: Policy, workers: int | None, on_progress: Progress, /
    ) -> ProblemEvaluation:
        """Score a policy exactly."""

    @abc.abstractmethod
    def regret_map(self, problem: Any, policy: Policy, on_progress: Progress, /) -> ProblemRegretMap:
        """Split a policy's loss over the states in which it arises."""

    @abc.abstractmethod
    def sample_policies(
        self,
        problem: Any,
        policies: Sequence[Policy],
        days: int,
        seed: int,
        workers: int | None,
        on_progress: Progress,
        /,
    ) -> list[SampledPolicy]:
        """Play each policy on the same replications, and add up its regrets if that can be done."""

    @abc.abstractmethod
    def simulated_cost(self, problem: Any, policy: Policy, days: int, seed: int, /) -> float:
        """Return a policy's mean cost of a day over sampled replications, with no work on the optimum."""

    @abc.abstractmethod
    def policy_figure(self, problem: Any, policies: Mapping[str, Policy], /) -> "Figure":
        """Draw what each policy does."""

    @abc.abstractmethod
    def regret_figure(self, regret: Any, name: str, /) -> "Figure":
        """Draw where the named policy loses money."""

    def shared_solution(self, problem: Any, /) -> ProblemSolution:
        """Return the optimum. Where solving is slow, a kind may reuse a solution that somebody holds."""
        return self.solve(problem, None, ignore_progress)

    def cost_bound(self, problem: Any, days: int, seed: int, /) -> tuple[float, Interval] | None:
        """Return a lower bound on an optimum that is out of reach, with its interval, if the kind has one."""
        return None

    def can_score_exactly(self, problem: Any, /) -> bool:
        """Return whether `evaluate` takes a problem of this size, in the memory that is available."""
        try:
            self.check_scorable(problem)
        except TooLargeError:
            return False
        return True

    def can_play_optimum(self, problem: Any, /) -> bool:
        """Return whether the problem is small enough to keep its optimal policy."""
        return self.can_score_exactly(problem)

    def can_estimate_gaps(self, problem: Any, /) -> bool:
        """Return whether `sample_policies` gives losses against the optimum for a problem of this size."""
        return False


class DaySolver(Solver):
    """The answer key of one kind of day."""

    @abc.abstractmethod
    def solve_within(
        self, day: Any, most_inpatients: int, workers: int | None, on_progress: Progress, /
    ) -> DaySolution:
        """Find the best policy that never, by choice, leaves over `most_inpatients` waiting."""

    @abc.abstractmethod
    def simulate(self, day: Any, policy: Policy, days: int, seed: int, /) -> DaySimulation:
        """Play sampled days."""

    @abc.abstractmethod
    def add_up_regrets(
        self, day: Any, numbers: Integers, states: Integers, actions: Integers, /
    ) -> tuple[Floats, float]:
        """Return each numbered day's total regret, and the optimum. It may raise `TooLargeError`."""

    def simulated_cost(self, day: Any, policy: Policy, days: int, seed: int, /) -> float:
        return float(self.simulate(day, policy, days, seed).cost.mean())

    def estimate_gap(
        self, day: Any, policy: Policy, days: int, seed: int, on_progress: Progress, /
    ) -> GapEstimate:
        """Estimate a policy's gap from its regrets on sampled days."""
        raise InputError("estimate_gap takes a Department. For a Scenario, evaluate is exact and as quick.")
