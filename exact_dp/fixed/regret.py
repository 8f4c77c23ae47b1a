"""Where a policy loses money against the optimum."""

import dataclasses

import numpy as np

from exact_dp.fixed.forward_pass import ForwardPass
from exact_dp.fixed.solution import TIE_TOLERANCE, best_actions, solve
from radiology_env import Policy, Scenario
from radiology_env.base.arrays import Floats, Integers
from radiology_env.fixed.states import feasible_choices


@dataclasses.dataclass(frozen=True, eq=False)
class RegretMap:
    """The states in which a policy loses money, the largest loss first.

    Attributes:
        states: Shape (n, 4), each row a `State`.
        probability: That a day under the policy passes through the state.
        regret: What the policy's choice there costs beyond the best one, acting optimally afterwards.
        optimal_action: The best choice.
    """

    scenario: Scenario
    states: Integers
    probability: Floats
    regret: Floats
    optimal_action: Integers

    @property
    def loss(self) -> Floats:
        """Each state's regret, weighted by how often the policy gets there."""
        return self.probability * self.regret

    @property
    def by_period(self) -> Floats:
        """The loss in each period of the day, the first at index 0."""
        return np.bincount(self.states[:, 0] - 1, self.loss, self.scenario.periods).astype(np.float64)

    @property
    def total(self) -> float:
        """Equal to the policy's expected cost less the optimum."""
        return float(self.loss.sum())


def regret_map(scenario: Scenario, policy: Policy) -> RegretMap:
    """Split a policy's exact distance from the optimum over the states in which it arises."""
    solution, parts = solve(scenario), []
    for states, answer, visits in ForwardPass(scenario, policy):
        q_values = solution.q_values(states)
        _, fewest, most = feasible_choices(states)[:, :, None]
        tried, shares = (answer[:, None], 1.0) if answer.ndim == 1 else (np.arange(answer.shape[1]), answer)
        best = q_values.min(axis=1)
        regret = (
            shares * (np.take_along_axis(q_values, np.clip(tried, fewest, most), 1) - best[:, None])
        ).sum(axis=1)
        loses = (visits > 0) & (regret > TIE_TOLERANCE * best)
        parts.append((states._fields.T[loses], visits[loses], regret[loses], best_actions(q_values[loses])))
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(-columns[1] * columns[2], kind="stable")
    return RegretMap(scenario, *(column[order] for column in columns))
