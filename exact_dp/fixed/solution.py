"""The exact optimum of a scenario."""

from collections.abc import Sequence

import numpy as np

from exact_dp.fixed import backward_induction
from exact_dp.fixed.model import TO_SHRINK, Model, build_model, count_states
from exact_dp.memory import require_memory
from exact_dp.results import DaySolution
from exact_dp.ties import TIE_TOLERANCE
from radiology_env import Scenario, State, StateBatch
from radiology_env.base.states import check_batch
from radiology_env.fixed.day import action_count
from radiology_env.fixed.states import ScenarioBatch
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Pinned
from radiology_env.support.errors import InputError, whole_number

_LARGEST_FIELD = 2**30  # of a state, so that it fits the kernels' 32-bit integers
_sweep = Pinned(backward_induction.sweep)


class Solution(DaySolution):
    """The optimal policy of a `Scenario`, and its values, as `solve` returns them.

    A value is the expected cost from a state to the end of the day, so lower is better.

    Args:
        scenario: The day to solve.

    Attributes:
        scenario: The day that was solved.
        expected_cost: The lowest expected cost of a day that any policy can reach.

    Raises:
        InputError: If the day is too large to solve.

    Example:
        >>> import exact_dp, radiology_env
        >>> solution = exact_dp.solve(radiology_env.case_study())
        >>> solution.action(radiology_env.State(period=1, inpatients=1, outpatients=3, emergencies=1))
        0
    """

    scenario: Scenario

    def __init__(self, scenario: Scenario) -> None:
        self._solve(scenario, build_model(scenario))

    def _solve(self, scenario: Scenario, model: Model) -> None:
        """Run the backward induction, and keep every period's values."""
        self.scenario = scenario
        self._model = model
        starts, cells = backward_induction.plane_starts(model.periods, True)
        require_memory(8 * cells, "Solving this scenario", TO_SHRINK)
        self._values = backward_induction.Values(starts, np.empty(cells))
        self.expected_cost = _sweep.call(model, self._values, len(starts))

    @property
    def state_count(self) -> int:
        """The number of states in which a decision can be needed."""
        return count_states(self._model)

    def action(self, state: State | Sequence[int]) -> int:
        """Return the optimal number of inpatients to scan: the fewest among equally good choices.

        Raises:
            InputError: If the state cannot occur on this day.
        """
        return int(best_actions(self.q_values(state)))

    def q_values(self, state: State | Sequence[int] | StateBatch) -> Floats:
        """Return the expected cost of each action, when every later action is optimal.

        Args:
            state: One state, or a `StateBatch`.

        Returns:
            An array of shape (actions,) for one state, and (n, actions) for a batch. An infeasible
            action's cost is infinite.

        Raises:
            InputError: If a state cannot occur on this day.
        """
        if isinstance(state, StateBatch):
            _check_kind(state)
            return self._q_values(state.fields).T
        if np.shape(state) != (len(State._fields),):
            raise InputError(
                f"A state is State(period, inpatients, outpatients, emergencies), not {state!r}."
            )
        named = zip(State._fields, state, strict=True)
        fields = [whole_number(name, count, 0, _LARGEST_FIELD) for name, count in named]
        return self._q_values(np.array(fields, np.int32).reshape(-1, 1))[:, 0]

    def policy(self, states: StateBatch) -> Integers:
        """Return the optimal action in each state of a batch. Pass this method to `evaluate` or `simulate`.

        Raises:
            InputError: If a state cannot occur on this day.
        """
        _check_kind(check_batch(states))
        deciding = states.period <= self.scenario.periods
        if deciding.all() or states.scenario.periods != self.scenario.periods:
            return best_actions(self.q_values(states))
        # A vector environment also asks after closing, while it waits to reset.
        actions = np.zeros(len(states), np.int64)
        fields = np.ascontiguousarray(states.fields[:, deciding])
        actions[deciding] = best_actions(self._q_values(fields).T)
        return actions

    def _q_values(self, states: Integers) -> Floats:
        """Return the Q-values (actions, n) of `states` (fields, n)."""
        q_values = np.empty((action_count(self.scenario), states.shape[1]))
        first_impossible = backward_induction.write_q_values(self._model, self._values, states, q_values)
        if first_impossible >= 0:
            raise self._cannot_occur(State(*states[:, first_impossible].tolist()))
        return q_values

    def _cannot_occur(self, state: State) -> InputError:
        """Return the error that says why this day never reaches a state."""
        periods = self._model.periods
        if not 1 <= state.period <= len(periods):
            return InputError(f"{state} cannot occur: decisions are made in periods 1 to {len(periods)}.")
        period = periods[state.period - 1]
        return InputError(
            f"{state} cannot occur in the solved scenario: at most {period['most_inpatients']} inpatients, "
            f"{period['most_outpatients']} outpatients ({period['most_patients']} together) and "
            f"{period['most_emergencies']} emergencies can be waiting in that period."
        )


def solve_model(scenario: Scenario, model: Model) -> Solution:
    """Solve a changed model of a scenario: one that limits the inpatients waiting, or has wider queues."""
    solution = Solution.__new__(Solution)
    solution._solve(scenario, model)
    return solution


def best_actions(q_values: Floats) -> Integers:
    """Return the cheapest action along the last axis, and among equally good ones the first."""
    lowest = q_values.min(axis=-1, keepdims=True)
    return (q_values <= lowest * (1 + TIE_TOLERANCE)).argmax(axis=-1)


def _check_kind(states: StateBatch) -> None:
    if not isinstance(states, ScenarioBatch):
        raise InputError("This is a scenario's solution, and these states are a department's. Solve that.")
