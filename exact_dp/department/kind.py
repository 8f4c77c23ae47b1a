"""The answer key of a `Department`, in the form that `exact_dp.kinds` registers."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from exact_dp.department import estimation, evaluation, limits, regret, simulation, solution
from exact_dp.department.regret import DepartmentRegretMap
from exact_dp.department.solution import DepartmentSolution
from exact_dp.estimates import SampledPolicy
from exact_dp.progress import Progress
from exact_dp.results import GapEstimate
from exact_dp.solver import DaySolver
from radiology_env import Department, Policy
from radiology_env.support.arrays import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class DepartmentSolver(DaySolver):
    def solve(self, day: Department, workers: int | None, on_progress: Progress) -> DepartmentSolution:
        return DepartmentSolution(day, None, workers, on_progress)

    def solve_within(
        self, day: Department, most_inpatients: int, workers: int | None, on_progress: Progress
    ) -> DepartmentSolution:
        return DepartmentSolution(day, most_inpatients, workers, on_progress)

    def shared_solution(self, day: Department) -> DepartmentSolution:
        return solution.shared_solution(day)

    def check_scorable(self, day: Department) -> None:
        limits.check_size(day, evaluating=True)

    def evaluate(
        self, day: Department, policy: Policy, workers: int | None, on_progress: Progress
    ) -> evaluation.DepartmentEvaluation:
        return evaluation.evaluate(day, policy, workers, on_progress)

    def regret_map(self, day: Department, policy: Policy, on_progress: Progress) -> DepartmentRegretMap:
        return regret.regret_map(day, policy, on_progress)

    def simulate(
        self, day: Department, policy: Policy, days: int, seed: int
    ) -> simulation.SimulatedDepartment:
        return simulation.simulate(day, policy, days, seed)

    def estimate_gap(
        self, day: Department, policy: Policy, days: int, seed: int, on_progress: Progress
    ) -> GapEstimate:
        return estimation.estimate_gap(day, policy, days, seed, on_progress)

    def can_play_optimum(self, day: Department) -> bool:
        return limits.fits(day, actions=True)

    def can_estimate_gaps(self, day: Department) -> bool:
        return limits.fits(day)

    def sample_policies(
        self,
        day: Department,
        policies: Sequence[Policy],
        days: int,
        seed: int,
        workers: int | None,
        on_progress: Progress,
    ) -> list[SampledPolicy]:
        return estimation.sample_policies(day, policies, days, seed, workers, on_progress)

    def add_up_regrets(
        self, day: Department, numbers: Integers, states: Integers, actions: Integers
    ) -> tuple[Floats, float]:
        return estimation.add_up_regrets(day, numbers, states, actions)

    def policy_figure(self, day: Department, policies: Mapping[str, Policy]) -> "Figure":
        from exact_dp.department import charts  # loads matplotlib

        return charts.policy_figure(day, policies)

    def regret_figure(self, regret: DepartmentRegretMap, name: str) -> "Figure":
        from exact_dp.department import charts  # loads matplotlib

        return charts.regret_figure(regret, name)
