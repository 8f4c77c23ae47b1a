"""What exact and sampled results share."""

from collections.abc import Iterable

import numpy as np

from radiology_env import Department
from radiology_env.department.rules import KINDS, PLURALS
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support.arrays import Array, Document, Floats


def mean_waits(day: Department, ticks_queued: Array) -> Floats:
    """In minutes, from each kind's ticks in the queue, on the last axis. 0 for a kind that never comes."""
    arrivals = expected_arrivals(tabulate(day)).sum(axis=1)
    return day.tick_minutes * ticks_queued / np.where(arrivals > 0, arrivals, 1)


def by_kind(waits: Iterable[object], turned_away: Iterable[object], unserved: Iterable[object]) -> Document:
    """The fields that each kind has."""
    fields = Document()
    for kind, plural, *values in zip(KINDS, PLURALS, waits, turned_away, unserved, strict=True):
        fields.update(
            zip((f"{kind}_wait_minutes", f"turned_away_{plural}", f"unserved_{plural}"), values, strict=True)
        )
    return fields
