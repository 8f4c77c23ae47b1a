"""The exact optimum of a department."""

import math
import weakref
from collections.abc import Sequence

import numpy as np

from exact_dp.department import limits, queues
from exact_dp.department.backward_induction import Keeper, Record, Recorder
from exact_dp.department.offers import NONE
from exact_dp.department.sweeper import Sweeper
from exact_dp.memory import has_memory, require_memory
from exact_dp.progress import Progress, ignore_progress
from exact_dp.results import DaySolution
from radiology_env import Department, StateBatch
from radiology_env.base.states import check_batch
from radiology_env.department.rules import HOLD
from radiology_env.department.states import DepartmentBatch
from radiology_env.support.arrays import Array, Booleans, Floats, Integers
from radiology_env.support.errors import InputError

# What a kept array holds for a state that cannot occur. No action or cost is negative.
_NOT_REACHED = -1
# Up to these sizes, an array is kept before anybody asks for it, since that saves a sweep later.
_MOST_ACTION_BYTES = 10**9
_MOST_Q_VALUE_BYTES = 15 * 10**8

_in_use: "weakref.WeakValueDictionary[Department, DepartmentSolution]" = weakref.WeakValueDictionary()


class DepartmentSolution(DaySolution):
    """The optimal policy of a `Department`, and its values, as `solve` returns them.

    A value is the expected cost from a decision to the end of the day, so lower is better. The solution
    keeps the optimal actions if they take under 1 GB. Otherwise a second sweep works them out when they are
    first asked for, and so it does for the values, which take 24 times as much memory.

    Attributes:
        scenario: The department that was solved.
        expected_cost: The lowest expected cost of a day that any policy can reach.
    """

    scenario: Department

    def __init__(
        self,
        day: Department,
        most_inpatients: int | None = None,
        workers: int | None = None,
        on_progress: Progress = ignore_progress,
    ) -> None:
        self.scenario = day
        self._sweeper = Sweeper(day, most_inpatients, workers)
        self._table = self._sweeper.table
        self._actions: Integers | None = None
        self._q_values: Floats | None = None
        if self._is_worth_keeping(math.prod(self._kept_shape()), _MOST_ACTION_BYTES):
            self._actions, self.expected_cost = self._sweep_keeping("actions", on_progress)
        else:
            self.expected_cost = self._sweeper.sweep(Recorder(), on_progress)
        if most_inpatients is None:
            _in_use[day] = self

    @property
    def state_count(self) -> int:
        """The number of states in which a tick can begin: the ticks, times the statuses, times the queues."""
        return limits.count_states(self._table)

    def action(self, state: Sequence[int]) -> int:
        """Return the optimal action. Among equally good ones: an outpatient, else an inpatient, else holding.

        Raises:
            InputError: If the state cannot occur as a decision.
        """
        return int(self.policy(StateBatch(self.scenario, [state]))[0])

    def q_values(self, state: Sequence[int] | StateBatch) -> Floats:
        """Return the expected cost of each action, when every later action is optimal.

        Args:
            state: One state, or a `StateBatch`.

        Returns:
            An array of shape (3,) for one state, and (n, 3) for a batch. An infeasible action's cost is
            infinite. Once the day has ended, holding is the only action and costs nothing.

        Raises:
            InputError: If a state cannot occur as a decision, or the values do not fit in memory.
        """
        if not isinstance(state, StateBatch):
            return self.q_values(StateBatch(self.scenario, [state]))[0]
        if self._q_values is None:
            self._q_values, _ = self._sweep_keeping("q_values", ignore_progress)
        return self._look_up(self._q_values, state, after_closing=[0, np.inf, np.inf])

    def policy(self, states: StateBatch) -> Integers:
        """Return the optimal action in each state of a batch. Pass this method to `evaluate` or `simulate`.

        Raises:
            InputError: If a state cannot occur as a decision, or the actions do not fit in memory.
        """
        check_batch(states)
        if self._actions is None:
            self._actions, _ = self._sweep_keeping("actions", ignore_progress)
        return self._look_up(self._actions, states, after_closing=HOLD).astype(np.int64)

    def _is_worth_keeping(self, size: int, most: int) -> bool:
        """Return whether so many bytes are within `most`, and leave room for the sweep that fills them."""
        return size <= most and has_memory(size + limits.needs(self.scenario).sweep_bytes)

    def _sweep_keeping(self, field: str, on_progress: Progress) -> tuple[Array, float]:
        """Sweep, and return the whole day's "actions" or "q_values", and the optimal cost."""
        example = getattr(Record(), field)
        shape = (*self._kept_shape(), *example.shape[2:])
        require_memory(
            math.prod(shape) * example.itemsize + limits.needs(self.scenario).sweep_bytes,
            f"Keeping this department's optimal {field}",
            "estimate_gap and agents.score need none of them.",
        )
        kept = np.full(shape, _NOT_REACHED, example.dtype)
        return kept, self._sweeper.sweep(Keeper(field, kept), on_progress)

    def _kept_shape(self) -> tuple[int, int, int]:
        """Return the ticks, the nodes with a decision, and the cells in which it can be needed."""
        _, rows, columns = queues.block_shape(self._table)
        decisions = int(self._sweeper.forest.decision[-1]) + 1
        return self.scenario.ticks, decisions, queues.deciding_planes(self._table) * rows * columns

    def _look_up(self, kept: Array, states: StateBatch, after_closing: object) -> Array:
        """Return each state's entry of a kept array, or `after_closing` where the day has ended."""
        states = self._as_own(states)
        has_ended = states.tick == self.scenario.ticks
        nodes = self._sweeper.finder.find(states)
        _check_decisions(states, (nodes != NONE) | has_ended)
        _, decisions, cells = self._kept_shape()
        decision = states.tick.astype(np.int64) * decisions + self._sweeper.forest.decision[nodes]
        places = np.where(has_ended, 0, decision * cells + queues.cells_of(self._table, states))
        found = kept.reshape(-1, *kept.shape[3:]).take(places, axis=0)
        found[has_ended] = after_closing
        first_entries = found if found.ndim == 1 else found[:, HOLD]
        _check_decisions(states, first_entries != _NOT_REACHED)
        return found

    def _as_own(self, states: StateBatch) -> StateBatch:
        """Return the states as this department's. They may be another's with the same scanners and ticks."""
        day = states.scenario
        if day == self.scenario:
            return states
        if (
            not isinstance(states, DepartmentBatch)
            or day.scanners != self.scenario.scanners
            or day.tick_minutes != self.scenario.tick_minutes
        ):
            raise InputError(
                "These states are of a day with other scanners or ticks. Solve that day for them."
            )
        return StateBatch(self.scenario, states.fields.T)


def _check_decisions(states: StateBatch, can_occur: Booleans) -> None:
    """Raise for the first of the states that cannot occur."""
    if not can_occur.all():
        raise InputError(
            f"{states.state(int(can_occur.argmin()))} cannot occur as a decision. The scanner on offer must "
            "be free and open, with no emergency to take and somebody else waiting whom it can take. No "
            "later scanner may have just started an exam, and each earlier one must have kept to the rules."
        )


def shared_solution(day: Department, on_progress: Progress = ignore_progress) -> DepartmentSolution:
    """Return the day's solution that somebody holds already, or else solve it."""
    return _in_use.get(day) or DepartmentSolution(day, on_progress=on_progress)


def solution_with_q_values(day: Department) -> DepartmentSolution | None:
    """Return a solution that somebody holds, if its Q-values are kept or are small enough to keep."""
    solution = _in_use.get(day)
    if solution is None or solution._q_values is not None:
        return solution
    if solution._is_worth_keeping(limits.needs(day).q_value_bytes, _MOST_Q_VALUE_BYTES):
        return solution
    return None
