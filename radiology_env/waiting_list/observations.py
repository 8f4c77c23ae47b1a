"""What an agent is shown of a waiting list's state. It uses nothing from the solver."""

import numpy as np
from gymnasium import spaces

from radiology_env.support.arrays import Array, Integers
from radiology_env.support.errors import one_of
from radiology_env.waiting_list import features
from radiology_env.waiting_list.description import WaitingList
from radiology_env.waiting_list.tables import most_referrals, tabulate


class Features:
    """The default observation: the scaled entries that `RadiologyCTWaitingListEnv` lists."""

    def actions(self, waiting_list: WaitingList) -> int:
        """Return the number of actions that an agent has."""
        return waiting_list.horizon + 1

    def space(self, waiting_list: WaitingList) -> spaces.Box:
        """Return the space of one environment's observations."""
        return spaces.Box(-features.LIMIT, features.LIMIT, (features.entry_count(waiting_list),), np.float32)

    def of_batch(self, waiting_list: WaitingList, fields: Integers) -> Array:
        """Return a row of entries for each of the states `fields` (fields, n)."""
        from radiology_env.waiting_list import kernels  # here, since it loads numba

        count = fields.shape[1]
        entries = np.empty((features.entry_count(waiting_list), count), np.float32)
        scratch = np.empty((2, count), np.int32)
        kernels.write_features(
            tabulate(waiting_list), features.scales_of(waiting_list), fields, scratch, entries
        )
        return entries.T


class Counts(Features):
    """The observation that is the state's own whole numbers."""

    def space(self, waiting_list: WaitingList) -> spaces.Box:
        fullest = tabulate(waiting_list).capacity[:, 1:].max(axis=0)
        highest = np.array([waiting_list.cycle - 1, *most_referrals(waiting_list), *fullest])
        highest = np.maximum(highest, 1)  # Gymnasium warns of equal bounds
        return spaces.Box(np.zeros_like(highest), highest, dtype=np.int64)

    def of_batch(self, waiting_list: WaitingList, fields: Integers) -> Array:
        return fields.T.astype(np.int64)


OBSERVATIONS = {"features": Features(), "counts": Counts()}


def named(name: str) -> Features:
    """Return the observation with this name, or raise an `InputError` that suggests one."""
    return OBSERVATIONS[one_of("observation", name, OBSERVATIONS)]
