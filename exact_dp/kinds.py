"""What `exact_dp` needs of a kind of day, and the one place where that is chosen."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from exact_dp.department.kind import DepartmentSolver
from exact_dp.estimates import SampledPolicy
from exact_dp.fixed.kind import ScenarioSolver
from exact_dp.progress import Progress
from exact_dp.results import DayEvaluation, DayRegretMap, DaySimulation, DaySolution, GapEstimate
from radiology_env import Department, Policy, Scenario
from radiology_env.problems import Day, for_problem
from radiology_env.support.arrays import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OwnDay = TypeVar("OwnDay", contravariant=True)
OwnRegretMap = TypeVar("OwnRegretMap", bound=DayRegretMap)


class Solver(Protocol[OwnDay, OwnRegretMap]):
    """The answer key of one kind of day. `exact_dp.api` checks the arguments before it calls these."""

    def solve(
        self, day: OwnDay, most_inpatients: int | None, workers: int | None, on_progress: Progress
    ) -> DaySolution:
        """Find the best policy that never, by choice, leaves over `most_inpatients` waiting."""

    def shared_solution(self, day: OwnDay) -> DaySolution:
        """Return the day's optimum. Where solving is slow, reuse a solution that somebody holds."""

    def check_scorable(self, day: OwnDay) -> None:
        """Raise `TooLargeError` if the day is too large for `evaluate`."""

    def evaluate(
        self, day: OwnDay, policy: Policy, workers: int | None, on_progress: Progress
    ) -> DayEvaluation:
        """Score a policy exactly."""

    def regret_map(self, day: OwnDay, policy: Policy, on_progress: Progress) -> OwnRegretMap:
        """Split a policy's loss over the states in which it arises."""

    def simulate(self, day: OwnDay, policy: Policy, days: int, seed: int) -> DaySimulation:
        """Play sampled days."""

    def estimate_gap(
        self, day: OwnDay, policy: Policy, days: int, seed: int, on_progress: Progress
    ) -> GapEstimate:
        """Estimate a policy's gap from its regrets on sampled days."""

    def can_estimate_gaps(self, day: OwnDay) -> bool:
        """Return whether `sample_policies` can give regrets against the optimum for a day of this size."""

    def sample_policies(
        self,
        day: OwnDay,
        policies: Sequence[Policy],
        days: int,
        seed: int,
        workers: int | None,
        on_progress: Progress,
    ) -> list[SampledPolicy]:
        """Play each policy on the same sampled days, and add up its regrets if that can be done."""

    def add_up_regrets(
        self, day: OwnDay, numbers: Integers, states: Integers, actions: Integers
    ) -> tuple[Floats, float]:
        """Return each numbered day's total regret, and the optimum. It may raise `TooLargeError`."""

    def policy_figure(self, day: OwnDay, policies: Mapping[str, Policy]) -> "Figure":
        """Draw what each policy does through the day."""

    def regret_figure(self, regret: OwnRegretMap, name: str) -> "Figure":
        """Draw where the named policy loses money."""


SOLVERS: dict[type, Solver[Any, Any]] = {
    Scenario: ScenarioSolver(),
    Department: DepartmentSolver(),
}


def solver_of(day: Day) -> Solver[Any, Any]:
    """Return the answer key of this kind of day."""
    return for_problem(SOLVERS, day)
