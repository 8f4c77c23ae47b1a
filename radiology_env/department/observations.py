"""What an agent is shown of a department's state. It uses nothing from the solver."""

import numpy as np
from gymnasium import spaces

from radiology_env.department.day import Department
from radiology_env.department.features import CLIP, feature_count, feature_table
from radiology_env.department.rules import ACTIONS
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Array, Integers
from radiology_env.support.errors import one_of

# This bound is loose, so that an agent can move between departments with as many scanners.
_USUAL_UPPER_BOUND = 256.0


def highest_state(day: Department) -> Integers:
    """Return the highest value that each field of a state can have."""
    table = tabulate(day)
    last_scanner = len(day.scanners) - 1
    last_statuses = table.statuses - 1
    return np.array([day.ticks, last_scanner, *table.room, *last_statuses])


class Features:
    """The default observation: the scaled entries that `RadiologyCTDepartmentEnv` lists."""

    def actions(self, day: Department) -> int:
        """Return the number of actions that an agent has."""
        return ACTIONS

    def space(self, day: Department) -> spaces.Box:
        """Return the space of one environment's observations."""
        highest_scanner_entry = float(feature_table(day).of_status.max())
        upper_bound = max(_USUAL_UPPER_BOUND, highest_scanner_entry)
        return spaces.Box(-CLIP, upper_bound, (feature_count(day),), np.float32)

    def of_batch(self, day: Department, states: Integers) -> Array:
        """Return a row of entries for each of `states` (fields, n)."""
        from radiology_env.department import kernels  # here, since it loads numba

        observations = np.empty((states.shape[1], feature_count(day)), np.float32)
        kernels.write_features(feature_table(day), tabulate(day).statuses, states.T, observations)
        return observations


class Counts(Features):
    """The observation that is the state's own whole numbers."""

    def space(self, day: Department) -> spaces.Box:
        highest = np.maximum(highest_state(day), 1)  # Gymnasium warns of equal bounds
        return spaces.Box(np.zeros_like(highest), highest, dtype=np.int64)

    def of_batch(self, day: Department, states: Integers) -> Array:
        return states.T.astype(np.int64, order="C")


OBSERVATIONS = {"features": Features(), "counts": Counts()}


def named(name: str) -> Features:
    """Return the observation with this name, or raise an `InputError` that suggests one."""
    return OBSERVATIONS[one_of("observation", name, OBSERVATIONS)]
