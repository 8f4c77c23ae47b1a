"""The answer key of a `WaitingList`, in the form that `exact_dp.kinds` registers."""

import functools
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from exact_dp.estimates import Interval, SampledPolicy
from exact_dp.memory import TooLargeError
from exact_dp.progress import Progress, ignore_progress, stage
from exact_dp.solver import Solver
from exact_dp.waiting_list import bound, evaluation, numbering, one_class, solution
from exact_dp.waiting_list.evaluation import WaitingListRegretMap
from exact_dp.waiting_list.results import WaitingListEvaluation
from exact_dp.waiting_list.simulation import Simulation, UnsettledWarning
from exact_dp.waiting_list.solution import WaitingListSolution
from radiology_env import Policy, WaitingList

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class WaitingListSolver(Solver):
    """A replication is a long run, and `days` is its length. The work runs on one thread."""

    def solve(self, problem: WaitingList, workers: int | None, on_progress: Progress) -> WaitingListSolution:
        if self._goes_by_length(problem):
            return one_class.solve(problem)
        return solution.SolutionByState(problem, on_progress)

    def shared_solution(self, problem: WaitingList) -> WaitingListSolution:
        if self._goes_by_length(problem):
            return one_class.solve(problem)
        return solution.shared_solution(problem)

    def _goes_by_length(self, problem: WaitingList) -> bool:
        return len(problem.classes) == 1 and not self.can_score_exactly(problem)

    def check_scorable(self, problem: WaitingList) -> None:
        numbering.check_size(problem)

    def can_play_optimum(self, problem: WaitingList) -> bool:
        if not self._goes_by_length(problem):
            return self.can_score_exactly(problem)
        try:
            one_class.solve(problem)
        except TooLargeError:
            return False
        return True

    can_estimate_gaps = can_play_optimum

    def evaluate(
        self, problem: WaitingList, policy: Policy, workers: int | None, on_progress: Progress
    ) -> WaitingListEvaluation:
        return evaluation.evaluate(problem, policy, on_progress)

    def regret_map(self, problem: WaitingList, policy: Policy, on_progress: Progress) -> WaitingListRegretMap:
        return evaluation.regret_map(problem, policy, on_progress)

    def sample_policies(
        self,
        problem: WaitingList,
        policies: Sequence[Policy],
        days: int,
        seed: int,
        workers: int | None,
        on_progress: Progress,
    ) -> list[SampledPolicy]:
        optimum = None
        if self.can_play_optimum(problem):
            optimum = self.shared_solution(problem)
            policies = [*policies, optimum.policy]
        samples: dict[int, SampledPolicy] = {}
        for done, policy in enumerate(policies):
            if id(policy) not in samples:  # the best known policy is often one of those that are scored
                progress = stage(on_progress, done / len(policies), (done + 1) / len(policies))
                samples[id(policy)] = Simulation(problem, policy, days, seed).sample(progress)
        in_order = [samples[id(policy)] for policy in policies]
        if optimum is None:
            return in_order
        *others, optimal = in_order
        return [
            sample._replace(losses=sample.costs - optimal.costs, optimal_cost=optimum.expected_cost)
            for sample in others
        ]

    def simulated_cost(self, problem: WaitingList, policy: Policy, days: int, seed: int) -> float:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UnsettledWarning)  # nobody is shown this figure
            return Simulation(problem, policy, days, seed).sample(ignore_progress).means.expected_cost

    def cost_bound(self, problem: WaitingList, days: int, seed: int) -> tuple[float, Interval]:
        return _cost_bound(problem, days, seed)

    def policy_figure(self, problem: WaitingList, policies: Mapping[str, Policy]) -> "Figure":
        from exact_dp.waiting_list import charts  # loads matplotlib

        return charts.policy_figure(problem, policies)

    def regret_figure(self, regret: WaitingListRegretMap, name: str) -> "Figure":
        from exact_dp.waiting_list import charts  # loads matplotlib

        return charts.regret_figure(regret, name)


@functools.lru_cache(maxsize=16)
def _cost_bound(waiting_list: WaitingList, days: int, seed: int) -> tuple[float, Interval]:
    """Return the bound that goes with an estimate. Its runs are twice as long, since they start empty."""
    days = min(2 * days, bound.default_days(waiting_list))
    found = bound.lower_bound(waiting_list, days, seed=seed, penalty=True)
    return found.cost, found.interval
