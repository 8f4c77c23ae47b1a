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

_SIGNS = np.array([-1.0, -1.0, -1.0, 1.0])  # of what a day owes


class DepartmentBranches:
    def __init__(
        self, day: Department, table: DepartmentTable, chances: Samplers, states: Integers, draws: Floats
    ) -> None:
        self._day, self._table, self._chances, self.closing = day, table, chances, day.ticks
        self._days = empty_days(table, len(states))
        self._days.states[:] = states
        redraw(table, self._days, draws)

    def times(self) -> Integers:
        return self._days.states[:, TICK].astype(np.int32)

    def states(self, copies: Integers) -> StateBatch:
        fields = self._days.states.view(np.int32).take(copies, axis=0).T.copy()
        return DepartmentBatch.from_fields(self._day, self._table, fields)

    def play(self, copies: Integers, actions: Integers) -> Floats:
        self._days.owed.fill(0.0)
        kernels.decide(self._table, self._chances, self._days, copies, actions, None)
        return (self._days.owed @ _SIGNS)[copies]
