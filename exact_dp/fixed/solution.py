"""The exact optimum of a scenario."""

from collections.abc import Sequence

import numpy as np

from exact_dp.fixed import backward_induction
from exact_dp.fixed.model import TO_SHRINK, Model, build_model, count_states
from exact_dp.memory import require_memory
from exact_dp.ties import TIE_TOLERANCE
from radiology_env import Scenario, State, StateBatch
from radiology_env.base.states import check_batch
from radiology_env.fixed.day import action_count
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Pinned
from radiology_env.support.errors import InputError, whole_number

_sweep = Pinned(backward_induction.sweep)


class Solution:
    """What `solve` returns. Values are costs from a state to the end of the day: lower is better.

    Attributes:
        scenario: The day that was solved.
        expected_cost: The lowest expected cost of a day that any policy can reach.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._solve(scenario, build_model(scenario))

    def _solve(self, scenario: Scenario, model: Model) -> None:
        self.scenario, self._model = scenario, model
        starts, cells = backward_induction.plane_starts(model.periods, True)
        require_memory(8 * cells, "Solving this scenario", TO_SHRINK)
        self._values = backward_induction.Values(starts, np.empty(cells))
        self.expected_cost: float = _sweep.call(model, self._values, len(starts))

    def __repr__(self) -> str:
        return f"Solution(expected_cost={self.expected_cost:.6f}, state_count={self.state_count})"

    @property
    def state_count(self) -> int:
        """The number of states in which a decision can be needed."""
        return count_states(self._model)

    def value(self, state: State | Sequence[int]) -> float:
        """The optimal expected cost from this state on."""
        return float(self.q_values(state).min())

    def action(self, state: State | Sequence[int]) -> int:
        """The inpatients to serve: the fewest among equally good choices."""
        return int(best_actions(self.q_values(state)))

    def q_values(self, state: State | Sequence[int] | StateBatch) -> Floats:
        """The expected cost of each action, acting optimally afterwards; infinite where it is infeasible.

        Shape (actions,) for one state, and (n, actions) for a `StateBatch`.
        """
        if isinstance(state, StateBatch):
            return self._q_values(_of_a_scenario(state).fields).T
        if np.shape(state) != (4,):
            raise InputError(
                f"A state is State(period, inpatients, outpatients, emergencies), not {state!r}."
            )
        fields = [
            whole_number(name, count, 0, 2**30) for name, count in zip(State._fields, state, strict=True)
        ]
        return self._q_values(np.array(fields, np.int32).reshape(4, 1))[:, 0]

    def policy(self, states: StateBatch) -> Integers:
        """The optimal policy, as `evaluate` and `simulate` take it."""
        # A vector environment also asks after closing, while it waits to reset.
        deciding = _of_a_scenario(check_batch(states)).period <= self.scenario.periods
        if deciding.all() or states.scenario.periods != self.scenario.periods:
            return best_actions(self.q_values(states))
        actions = np.zeros(len(states), np.int64)
        actions[deciding] = best_actions(self._q_values(np.ascontiguousarray(states.fields[:, deciding])).T)
        return actions

    def _q_values(self, states: Integers) -> Floats:
        periods, q_values = self._model.periods, np.empty((action_count(self.scenario), states.shape[1]))
        index = backward_induction.write_q_values(self._model, self._values, states, q_values)
        if index < 0:
            return q_values
        state = State(*states[:, index].tolist())
        if not 1 <= state.period <= len(periods):
            raise InputError(f"{state} cannot occur: decisions are made in periods 1 to {len(periods)}.")
        period = periods[state.period - 1]
        raise InputError(
            f"{state} cannot occur in the solved scenario: at most {period['most_inpatients']} inpatients, "
            f"{period['most_outpatients']} outpatients ({period['most_patients']} together) and "
            f"{period['most_emergencies']} emergencies can be waiting in that period."
        )


def solve_model(scenario: Scenario, model: Model) -> Solution:
    """For a model that limits the inpatients left waiting, or has wider queues than the day brings."""
    solution = Solution.__new__(Solution)
    solution._solve(scenario, model)
    return solution


def best_actions(q_values: Floats) -> Integers:
    return (q_values <= q_values.min(axis=-1, keepdims=True) * (1 + TIE_TOLERANCE)).argmax(axis=-1)


def _of_a_scenario(states: StateBatch) -> StateBatch:
    if not isinstance(states.scenario, Scenario):
        raise InputError("This is a scenario's solution, and these states are a department's. Solve that.")
    return states
