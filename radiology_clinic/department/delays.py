"""The time before a patient is ready, which lies outside the model's queue and is added to its waits."""

import dataclasses

import numpy as np

from exact_dp.department import outlook
from exact_dp.department.outlook import Outlook
from radiology_env import Department
from radiology_env.department.rules import KINDS
from radiology_env.support.arrays import Floats

_VALUES = 20  # equally likely ones, which stand for a kind's delays
_NEGLIGIBLE_MINUTES = 0.5
_LONGEST_MINUTES = 3 * 24 * 60  # in a percentile, a longer delay counts as this long


def summarise(delays: Floats) -> list[float] | None:
    """Return the mean of each twentieth of the sorted delays, or None if they are next to nothing."""
    if not len(delays) or np.abs(delays).mean() < _NEGLIGIBLE_MINUTES:
        return None
    parts = np.array_split(np.sort(delays), min(_VALUES, len(delays)))
    return [round(float(part.mean()), 1) + 0.0 for part in parts]


def added_back(day: Department, expected: Outlook) -> Outlook:
    """Return a fitted department's outlook with its waits counted as the log counts them.

    The delay and the wait in the queue are taken to be independent. An outpatient who is ready early, and is
    scanned before the appointment, has no wait.
    """
    if day.fit is None:
        return expected
    figures = {}
    intervals = {}
    for kind, name in enumerate(KINDS):
        delays = np.array(day.fit.delays(kind))
        counts = expected.wait_counts[:, kind]
        if not delays.any() or not counts.any():
            continue
        queue_minutes = day.tick_minutes * np.arange(counts.shape[1])
        extra_by_wait = np.maximum(queue_minutes[:, None] + delays, 0).mean(axis=1) - queue_minutes
        extra = float(np.average(extra_by_wait, weights=counts.sum(axis=0)))

        mean = f"{name}_wait_minutes"
        figures[mean] = max(getattr(expected.figures, mean) + extra, 0.0)
        interval = getattr(expected.intervals, mean)
        if interval is not None:
            intervals[mean] = tuple(max(end + extra, 0.0) for end in interval)
        percentile = f"{name}_wait_90th_percentile_minutes"
        delay_ticks = (
            (delays.clip(-_LONGEST_MINUTES, _LONGEST_MINUTES) / day.tick_minutes).round().astype(int)
        )
        figures[percentile], intervals[percentile] = outlook.wait_percentile(counts, day, delay_ticks)
    return expected._replace(
        figures=dataclasses.replace(expected.figures, **figures),  # type: ignore[arg-type]
        intervals=dataclasses.replace(expected.intervals, **intervals),  # type: ignore[arg-type]
    )
