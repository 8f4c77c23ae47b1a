"""The answer key of a `Scenario`, in the form that `exact_dp.kinds` registers."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from exact_dp.estimates import SampledPolicy, summarise_replications
from exact_dp.fixed import evaluation, regret, simulation
from exact_dp.fixed.model import MAX_STATES, build_model
from exact_dp.fixed.regret import RegretMap
from exact_dp.fixed.solution import Solution, solve_model
from exact_dp.policy_answers import regrets
from exact_dp.progress import Progress
from exact_dp.solver import DaySolver
from radiology_env import Policy, Scenario, StateBatch
from radiology_env.support.arrays import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ScenarioSolver(DaySolver):
    """The work takes milliseconds, so it needs no threads and shows no progress."""

    is_slow = False

    def solve(self, day: Scenario, workers: int | None, on_progress: Progress) -> Solution:
        return Solution(day)

    def solve_within(
        self, day: Scenario, most_inpatients: int, workers: int | None, on_progress: Progress
    ) -> Solution:
        most_left = min(most_inpatients, MAX_STATES)  # so that it fits the kernels' integers
        return solve_model(day, build_model(day)._replace(most_left=most_left))

    def check_scorable(self, day: Scenario) -> None:
        build_model(day)

    def evaluate(
        self, day: Scenario, policy: Policy, workers: int | None, on_progress: Progress
    ) -> evaluation.Evaluation:
        return evaluation.evaluate(day, policy)

    def regret_map(self, day: Scenario, policy: Policy, on_progress: Progress) -> RegretMap:
        return regret.regret_map(day, policy)

    def simulate(self, day: Scenario, policy: Policy, days: int, seed: int) -> simulation.SimulatedDays:
        return simulation.simulate(day, policy, days, seed)

    def sample_policies(
        self,
        day: Scenario,
        policies: Sequence[Policy],
        days: int,
        seed: int,
        workers: int | None,
        on_progress: Progress,
    ) -> list[SampledPolicy]:
        samples = []
        for policy in policies:
            daily = dataclasses.asdict(simulation.simulate(day, policy, days, seed))
            daily["expected_cost"] = daily.pop("cost")
            samples.append(summarise_replications(evaluation.Evaluation, daily))
            on_progress(len(samples) / len(policies))
        return samples

    def add_up_regrets(
        self, day: Scenario, numbers: Integers, states: Integers, actions: Integers
    ) -> tuple[Floats, float]:
        solution = Solution(day)
        batch = StateBatch(day, states)
        step_regrets = regrets(batch, actions, solution.q_values(batch))
        return np.bincount(numbers, step_regrets).astype(float), solution.expected_cost

    def policy_figure(self, day: Scenario, policies: Mapping[str, Policy]) -> "Figure":
        from exact_dp.fixed import charts  # loads matplotlib

        return charts.policy_figure(day, policies)

    def regret_figure(self, regret: RegretMap, name: str) -> "Figure":
        from exact_dp.fixed import charts  # loads matplotlib

        return charts.regret_figure(regret, name)
