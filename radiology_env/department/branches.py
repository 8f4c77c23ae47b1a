"""Copies of a department's days in progress, for rollouts."""

import numpy as np

from radiology_env.base.states import StateBatch
from radiology_env.department import kernels
from radiology_env.department.day import Department
from radiology_env.department.layout import TICK
from radiology_env.department.sampling import Samplers, empty_days, redraw
from radiology_env.department.states import DepartmentBatch
from radiology_env.department.tables import DepartmentTable
from radiology_env.support.arrays import Floats, Integers

# A reward is the control variate less the three costs. These are in the order of `Days.owed`.
_REWARD_SIGNS = np.array([-1.0, -1.0, -1.0, 1.0])


class DepartmentBranches:
    """Days that go on from given states with new futures: a department's `base.steps.Branches`.

    Args:
        day: The department.
        table: Its table.
        samplers: Its samplers.
        states: The state that each copy starts from, with shape (n, fields).
        draws: The uniform draws that settle each copy's future, as `sampling.redraw` takes them.
    """

    def __init__(
        self, day: Department, table: DepartmentTable, samplers: Samplers, states: Integers, draws: Floats
    ) -> None:
        self.closing = day.ticks
        self._day = day
        self._table = table
        self._samplers = samplers
        self._days = empty_days(table, len(states))
        self._days.states[:] = states
        redraw(table, self._days, draws)

    def times(self) -> Integers:
        """Return each copy's tick."""
        return self._days.states[:, TICK].astype(np.int32)

    def states(self, copies: Integers) -> StateBatch:
        """Return the states of these copies."""
        rows = self._days.states.view(np.int32).take(copies, axis=0)
        return DepartmentBatch.from_fields(self._day, self._table, rows.T.copy())

    def play(self, copies: Integers, actions: Integers) -> Floats:
        """Take a step in these copies alone, and return their rewards."""
        self._days.owed.fill(0.0)
        kernels.decide(self._table, self._samplers, self._days, copies, actions, None)
        rewards = self._days.owed @ _REWARD_SIGNS
        return rewards[copies]
