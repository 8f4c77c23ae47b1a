"""Where a policy loses money against the optimum."""

import dataclasses

import numpy as np

from exact_dp.fixed.forward_pass import ForwardPass
from exact_dp.fixed.model import TO_SHRINK
from exact_dp.fixed.solution import Solution, best_actions
from exact_dp.memory import NO_WORRY, TooLargeError, available_bytes
from exact_dp.policy_answers import regrets
from exact_dp.ties import NEGLIGIBLE, TIE_TOLERANCE
from radiology_env import Policy, Scenario
from radiology_env.support.arrays import Array, Floats, Integers

_STATE_BYTES = 104  # of a listed state, while the list is sorted
_MOST_LISTED_WHOLE = 10**7  # states of a day; beyond that, nearly all are negligible and fill gigabytes


@dataclasses.dataclass(frozen=True, eq=False)
class RegretMap:
    """The states in which a policy loses money, the largest loss first.

    On a day of over 10 million states, those less likely than 1e-18 are left out.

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
    solution, columns, listed = Solution(scenario), tuple(list[Array]() for _ in range(4)), 0
    room = available_bytes() if solution.state_count * _STATE_BYTES > NO_WORRY else NO_WORRY
    too_rare = NEGLIGIBLE if solution.state_count > _MOST_LISTED_WHOLE else 0.0
    for states, answer, visits in ForwardPass(scenario, policy):
        q_values = solution.q_values(states)
        regret = regrets(states, answer, q_values)
        loses = (visits > too_rare) & (regret > TIE_TOLERANCE * q_values.min(axis=1))
        # How many lose depends on the policy, so the refusal comes as soon as they are too many.
        if (listed := listed + int(loses.sum())) * _STATE_BYTES > room:
            raise TooLargeError(
                f"This policy loses money in over {listed:,} of the scenario's {solution.state_count:,} "
                f"states, and a map of them needs more than the {room / 1e9:,.1f} GB of memory available. "
                f"{TO_SHRINK}"
            )
        part = states.fields.T[loses], visits[loses], regret[loses], best_actions(q_values[loses])
        for column, entries in zip(columns, part, strict=True):
            column.append(entries)
    order = np.argsort(-np.concatenate(columns[1]) * np.concatenate(columns[2]), kind="stable")
    return RegretMap(scenario, *(np.concatenate(column)[order] for column in columns))
