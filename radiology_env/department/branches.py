"""Copies of a department's days in progress, for rollouts."""

import numpy as np

from radiology_env.department import kernels
from radiology_env.department.layout import TICK
from radiology_env.department.prepared import Prepared
from radiology_env.department.rules import ACTIONS
from radiology_env.department.sampling import empty_days, redraw
from radiology_env.support.arrays import Array, Floats, Integers, Masks
from radiology_env.support.compiling import Pinned

# A reward is the control variate less the three costs. These are in the order of `Days.owed`.
_REWARD_SIGNS = np.array([-1.0, -1.0, -1.0, 1.0])

# Most calls are for a few copies, where finding the arguments' types would take longer than the work.
_DECIDE = Pinned(kernels.decide)
_WRITE_MASKS = Pinned(kernels.write_masks)
_WRITE_FEATURES = Pinned(kernels.write_features)


class DepartmentBranches:
    """Days that go on from given states with new futures: a department's `base.steps.Branches`.

    Args:
        department: The department.
        states: The state that each copy starts from, with shape (n, fields).
        draws: The uniform draws that settle each copy's future, as `sampling.redraw` takes them.
    """

    def __init__(self, department: Prepared, states: Integers, draws: Floats) -> None:
        self.closing = department.day.ticks
        self._department = department
        self._days = empty_days(department.table, len(states))
        self._days.states[:] = states
        redraw(department.table, self._days, draws)

    def times(self) -> Integers:
        """Return each copy's tick."""
        return self._days.states[:, TICK].astype(np.int32)

    def observe(self, copies: Integers) -> tuple[Array, Masks]:
        """Return the observations and the masks of these copies."""
        department = self._department
        states = self._days.states.take(copies, axis=0)
        observations = np.empty((len(states), department.feature_count), np.float32)
        _WRITE_FEATURES.call(department.features, self._days.scanners, states, observations)
        masks = np.empty((ACTIONS, len(states)), np.int8)
        _WRITE_MASKS.call(department.table.first_status, self.closing, states, masks)
        return observations, masks.T

    def play(self, copies: Integers, actions: Integers) -> Floats:
        """Take a step in these copies alone, and return their rewards."""
        department = self._department
        copies = np.ascontiguousarray(copies, np.int64)
        actions = np.ascontiguousarray(actions, np.int64)
        self._days.owed.fill(0.0)
        _DECIDE.call(department.table, department.samplers, self._days, copies, actions, None)
        return self._days.owed.take(copies, axis=0) @ _REWARD_SIGNS
