"""What a department's exact and sampled results share."""

import numpy as np

from radiology_env import Department
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support.arrays import Array, Floats


def mean_waits(day: Department, ticks_queued: Array) -> Floats:
    """Return each kind's mean wait in minutes, which is 0 for a kind that never comes.

    Args:
        day: The department.
        ticks_queued: The ticks that all patients of a kind spent in the queue, with the kinds on the
            last axis.
    """
    arrivals = expected_arrivals(tabulate(day)).sum(axis=1)
    return day.tick_minutes * ticks_queued / np.where(arrivals > 0, arrivals, 1)
