"""The exact optimum of a department."""

import functools
import weakref
from collections.abc import Sequence

import numpy as np

from exact_dp.department import backward_induction, limits, offers
from exact_dp.department.backward_induction import Kept
from exact_dp.progress import Progress, ignore_progress
from exact_dp.results import DaySolution
from exact_dp.threads import working
from radiology_env import Department, StateBatch
from radiology_env.base.states import check_batch
from radiology_env.department.rules import HOLD, INPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Array, Floats, Integers
from radiology_env.support.errors import InputError

_optimal_costs: weakref.WeakKeyDictionary[Department, float] = weakref.WeakKeyDictionary()
_in_use: "weakref.WeakValueDictionary[Department, DepartmentSolution]" = weakref.WeakValueDictionary()


class DepartmentSolution(DaySolution):
    """What `solve` returns for a `Department`. Values are costs from a decision to the end of the day.

    It keeps the optimal actions. The values take 24 times their memory, so they are worked out by a
    second sweep when first asked for.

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
        limits.check_size(day, actions=True)
        self.scenario, self._table, self._workers = day, tabulate(day), workers
        self._forest = offers.grow(self._table, offers.twins(self._table))
        room = int(self._table.room[INPATIENT])
        self._most_inpatients = room if most_inpatients is None else min(most_inpatients, room)
        kept = backward_induction.keep(self._table, self._forest, actions=True)
        self._actions, self.expected_cost = kept.actions, self._sweep(kept, on_progress)
        if most_inpatients is None:
            _optimal_costs[day], _in_use[day] = self.expected_cost, self

    @property
    def state_count(self) -> int:
        """The ticks, times the scanners' statuses and the queues as one begins."""
        return limits.count_states(self._table)

    def action(self, state: Sequence[int]) -> int:
        """Among equally good actions: an outpatient, else an inpatient, else holding."""
        return int(self.policy(StateBatch(self.scenario, [state]))[0])

    def q_values(self, state: Sequence[int] | StateBatch) -> Floats:
        """The expected cost of each action, acting optimally afterwards; infinite where it is infeasible.

        Shape (3,) for one state, and (n, 3) for a `StateBatch`. After closing, nothing is left to pay.
        """
        if not isinstance(state, StateBatch):
            return self.q_values(StateBatch(self.scenario, [state]))[0]
        return self._look_up(self._q_values.swapaxes(-1, -2), state, [0, np.inf, np.inf])

    def policy(self, states: StateBatch) -> Integers:
        """The optimal policy, as `evaluate` and `simulate` take it."""
        return self._look_up(self._actions, check_batch(states), HOLD).astype(np.int64)

    @functools.cached_property
    def _q_values(self) -> Floats:
        limits.check_size(self.scenario, q_values=True)
        kept = backward_induction.keep(self._table, self._forest, q_values=True)
        self._sweep(kept, ignore_progress)
        return kept.q_values

    def _sweep(self, kept: Kept, on_progress: Progress) -> float:
        with working(self._workers) as workers:
            return backward_induction.sweep(
                self._table, self._forest, kept, self._most_inpatients, workers, on_progress
            )

    def _look_up(self, kept: Array, states: StateBatch, after_closing: object) -> Array:
        if states.scenario != self.scenario:
            if (
                not isinstance(states.scenario, Department)
                or states.scenario.scanners != self.scenario.scanners
                or states.scenario.tick_minutes != self.scenario.tick_minutes
            ):
                raise InputError(
                    "These states are of a day with other scanners or ticks. Solve that day for them."
                )
            states = StateBatch(self.scenario, states.fields.T)
        decisions = np.empty(len(states), np.int64)
        backward_induction.find_decisions(self._table, self._forest, states.fields, decisions)
        closed = states.tick == self.scenario.ticks
        if (wrong := (decisions == offers.NONE) & ~closed).any():
            raise InputError(
                f"{states.state(int(wrong.argmax()))} cannot occur as a decision. The scanner on offer "
                "must be "
                "free and open, with no emergency and somebody else to take; no later one has just started."
            )
        tick, emergencies = (np.where(closed, 0, each) for each in (states.tick, states.emergencies))
        found = kept[tick, decisions, emergencies, states.inpatients, states.outpatients]
        found[closed] = after_closing
        return found


def shared_solution(day: Department, on_progress: Progress = ignore_progress) -> DepartmentSolution:
    """One that somebody holds already, or else a new one."""
    return _in_use.get(day) or DepartmentSolution(day, on_progress=on_progress)


def known_optimum(day: Department) -> float | None:
    return _optimal_costs.get(day)
