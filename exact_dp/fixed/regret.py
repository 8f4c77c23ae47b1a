"""Where a policy loses money against a scenario's optimum."""

import dataclasses

import numpy as np

from exact_dp.fixed.forward_pass import ForwardPass
from exact_dp.fixed.model import TO_SHRINK
from exact_dp.fixed.solution import Solution, best_actions
from exact_dp.memory import ALWAYS_AVAILABLE, TooLargeError, available_bytes
from exact_dp.policy_answers import regrets
from exact_dp.results import DayRegretMap
from exact_dp.ties import NEGLIGIBLE, TIE_TOLERANCE
from radiology_env import Policy, Scenario
from radiology_env.support.arrays import Floats

_STATE_BYTES = 104  # what a listed state takes while the list is sorted
# On a day of more states than this, nearly all are negligible, and listing them would fill gigabytes.
_MOST_LISTED_WHOLE = 10**7


@dataclasses.dataclass(frozen=True, eq=False)
class RegretMap(DayRegretMap):
    """The states of a `Scenario` in which a policy loses money. It has the fields of `DayRegretMap`.

    Each row of `states` is a `State`. On a day of over 10 million states, those that are less likely than
    1e-18 are left out.
    """

    scenario: Scenario

    @property
    def by_period(self) -> Floats:
        """The loss in each period of the day, with the first at index 0."""
        return np.bincount(self.states[:, 0] - 1, self.loss, self.scenario.periods).astype(np.float64)

    @property
    def total(self) -> float:
        """The whole loss, which equals the policy's expected cost less the optimum."""
        return float(self.loss.sum())


def regret_map(scenario: Scenario, policy: Policy) -> RegretMap:
    """List the states in which the policy loses money, with the largest loss first."""
    solution = Solution(scenario)
    room = ALWAYS_AVAILABLE
    if solution.state_count * _STATE_BYTES > room:
        room = available_bytes()
    too_rare = NEGLIGIBLE if solution.state_count > _MOST_LISTED_WHOLE else 0.0

    listed_states = []
    listed_probabilities = []
    listed_regrets = []
    listed_actions = []
    count = 0
    for states, answer, probability in ForwardPass(scenario, policy):
        q_values = solution.q_values(states)
        regret = regrets(states, answer, q_values)
        loses = (probability > too_rare) & (regret > TIE_TOLERANCE * q_values.min(axis=1))
        count += int(loses.sum())
        # How many states lose depends on the policy, so the refusal cannot come before the work starts.
        if count * _STATE_BYTES > room:
            raise TooLargeError(
                f"This policy loses money in over {count:,} of the scenario's {solution.state_count:,} "
                f"states, and a map of them needs more than the {room / 1e9:,.1f} GB of memory available. "
                f"{TO_SHRINK}"
            )
        listed_states.append(states.fields.T[loses])
        listed_probabilities.append(probability[loses])
        listed_regrets.append(regret[loses])
        listed_actions.append(best_actions(q_values[loses]))

    order = np.argsort(-np.concatenate(listed_probabilities) * np.concatenate(listed_regrets), kind="stable")
    return RegretMap(
        scenario,
        states=np.concatenate(listed_states)[order],
        probability=np.concatenate(listed_probabilities)[order],
        regret=np.concatenate(listed_regrets)[order],
        optimal_action=np.concatenate(listed_actions)[order],
    )
