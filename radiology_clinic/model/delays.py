"""The time before a patient is ready, which lies outside the model's queue and is added to its waits."""

import dataclasses

import numpy as np

from exact_dp.department import outlook
from exact_dp.department.outlook import Outlook
from radiology_env import Department
from radiology_env.department.rules import KINDS
from radiology_env.support.arrays import Document, Floats

_VALUES = 20  # equally likely ones, which stand for a kind's delays
_NEGLIGIBLE_MINUTES = 0.5
_LONGEST_MINUTES = 3 * 24 * 60  # in a percentile, a longer delay counts as this long


def summarise(delays: Floats) -> list[float] | None:
    """Return the mean of each twentieth of the sorted delays, or None if they are next to nothing."""
    if not len(delays) or np.abs(delays).mean() < _NEGLIGIBLE_MINUTES:
        return None
    parts = np.array_split(np.sort(delays), min(_VALUES, len(delays)))
    return [round(float(part.mean()), 1) + 0.0 for part in parts]


def added_waits(day: Department, expected: Outlook) -> dict[str, float]:
    """Return what the delays add to each mean wait, by its name. A kind with no delays is left out.

    The delay and the wait in the queue are taken to be independent. An outpatient who is ready early, and is
    scanned before the appointment, has no wait.
    """
    added = {}
    for kind, delays in _delays_by_kind(day, expected).items():
        counts = expected.wait_counts[:, kind].sum(axis=0)
        queue_minutes = day.tick_minutes * np.arange(len(counts))
        extra_by_wait = np.maximum(queue_minutes[:, None] + delays, 0).mean(axis=1) - queue_minutes
        added[f"{KINDS[kind]}_wait_minutes"] = float(np.average(extra_by_wait, weights=counts))
    return added


def added_back(day: Department, expected: Outlook) -> Outlook:
    """Return a fitted department's outlook with its waits counted as the log counts them."""
    figures: Document = {}
    intervals: Document = {}
    for name, minutes in added_waits(day, expected).items():
        figures[name] = max(getattr(expected.figures, name) + minutes, 0.0)
        interval = getattr(expected.intervals, name)
        if interval is not None:
            intervals[name] = tuple(max(end + minutes, 0.0) for end in interval)
    for kind, delays in _delays_by_kind(day, expected).items():
        name = f"{KINDS[kind]}_wait_90th_percentile_minutes"
        ticks = (delays.clip(-_LONGEST_MINUTES, _LONGEST_MINUTES) / day.tick_minutes).round().astype(int)
        figures[name], intervals[name] = outlook.wait_percentile(expected.wait_counts[:, kind], day, ticks)
    return expected._replace(
        figures=dataclasses.replace(expected.figures, **figures),
        intervals=dataclasses.replace(expected.intervals, **intervals),
    )


def _delays_by_kind(day: Department, expected: Outlook) -> dict[int, Floats]:
    """Return the equally likely delays of each kind that has any, and comes at all."""
    if day.fit is None:
        return {}
    delays = {kind: np.array(day.fit.delays(kind)) for kind in range(len(KINDS))}
    return {kind: each for kind, each in delays.items() if each.any() and expected.wait_counts[:, kind].any()}
