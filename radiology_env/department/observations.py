"""What an agent is shown of a department's state. It owes nothing to the solver."""

import numpy as np
from gymnasium import spaces

from radiology_env.department.day import Department
from radiology_env.department.features import CLIP, feature_count, feature_table
from radiology_env.department.rules import ACTIONS
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Array, Integers
from radiology_env.support.errors import one_of


def highest_state(day: Department) -> Integers:
    table = tabulate(day)
    return np.array([day.ticks, len(day.scanners) - 1, *table.room, *table.statuses - 1])


class Features:
    def actions(self, day: Department) -> int:
        return ACTIONS

    def space(self, day: Department) -> spaces.Box:
        # The bounds are loose, so that an agent can move between departments with as many scanners.
        return spaces.Box(
            -CLIP, max(256.0, float(feature_table(day).of_status.max())), (feature_count(day),), np.float32
        )

    def of_batch(self, day: Department, states: Integers) -> Array:
        """A row for each of `states` (fields, n)."""
        from radiology_env.department import kernels

        shown = np.empty((states.shape[1], feature_count(day)), np.float32)
        kernels.write_features(feature_table(day), tabulate(day).statuses, states.T, shown)
        return shown


class Counts(Features):
    def space(self, day: Department) -> spaces.Box:
        highest = np.maximum(highest_state(day), 1)
        return spaces.Box(0 * highest, highest, dtype=np.int64)

    def of_batch(self, day: Department, states: Integers) -> Array:
        return states.T.astype(np.int64, order="C")


OBSERVATIONS = {"features": Features(), "counts": Counts()}


def named(name: str) -> Features:
    return OBSERVATIONS[one_of("observation", name, OBSERVATIONS)]
