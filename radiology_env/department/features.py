"""The entries of a department's observation that depend only on the tick or on a scanner's status.

They are worked out once for a department, so that a step only copies them and adds the queues. Work
is counted in mean exams, so that a slow scanner's minute counts for less than a fast one's.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from radiology_env.department import layout
from radiology_env.department.day import Department
from radiology_env.department.rules import EMERGENCY, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable, expected_arrivals, tabulate
from radiology_env.support.arrays import Booleans, Floats, Singles

# The units keep most entries near 1, where networks learn best.
CLIP = 3.0  # the entries for expected outpatients and for work are cut off this far from 0
WORK_UNIT = 8  # mean exams
QUEUE_SCALE = 0.25  # for each patient waiting
_OUTPATIENT_UNIT = 2  # outpatients expected soon
_EXAM_MINUTES_UNIT = 20
_EXAM_KIND_UNIT = 2

STOPPING_MINUTES = 20  # between two marks of `_stopping_entries`
_STOPPING_MARKS = 4
_LEAST_ARRIVALS = 1e-9  # gives a speed to a scanner whose patients never come


class FeatureTable(NamedTuple):
    """The observation's entries, less what the queues add to them. `layout` names the columns."""

    of_tick: Singles  # (ticks + 1, layout.SCANNERS): the entries for the whole day
    stopping: Singles  # (ticks + 1, scanners, 4): how soon a scanner stops; shown for the one on offer
    of_status: Singles  # (scanners, statuses, layout.OWN): a scanner's own entries
    work: Singles  # (kinds,): what one waiting patient adds to the backlog, in WORK_UNIT
    running: Singles  # (scanners, statuses): what a running exam adds to it


def feature_count(day: Department) -> int:
    """Return the number of entries in the default observation."""
    return layout.SCANNERS + layout.OWN * len(day.scanners)


@functools.lru_cache(maxsize=16)
def feature_table(day: Department) -> FeatureTable:
    """Return a department's table of entries. Callers share it."""
    table = tabulate(day)
    # The extra tick, in which nobody comes, is for a day that has ended.
    arrivals = np.pad(expected_arrivals(table), ((0, 0), (0, 1)))
    mean_ticks = np.take_along_axis(table.remaining, table.first_status, axis=1)  # (scanners, kinds)
    takes = mean_ticks > 0
    mix = arrivals.sum(axis=1) + _LEAST_ARRIVALS
    # A scanner's speed is the exams that it does in a tick, on the day's mix of the kinds that it takes.
    speed = (takes @ mix) / (mean_ticks @ mix)
    # A kind's work is the mean over the scanners that take it.
    work = (mean_ticks * speed[:, None]).sum(axis=0) / np.maximum(takes.sum(axis=0), 1)
    capacity = np.append(table.is_open @ speed, 0)
    running = table.remaining * speed[:, None] / WORK_UNIT
    return FeatureTable(
        of_tick=_tick_entries(day, arrivals, work, capacity),
        stopping=_stopping_entries(day, table.is_open),
        of_status=_status_entries(day, table),
        work=(work / WORK_UNIT).astype(np.float32),
        running=running.astype(np.float32),
    )


def _tick_entries(day: Department, arrivals: Floats, work: Floats, capacity: Floats) -> Singles:
    """Return the entries for the whole day at each tick, as if nobody were waiting or being scanned.

    Args:
        day: The department.
        arrivals: The mean arrivals, with shape (kinds, ticks + 1).
        work: One patient's work, for each kind.
        capacity: The work that the open scanners can do in each tick.
    """
    ticks = np.arange(day.ticks + 1)
    entries = np.zeros((len(ticks), layout.SCANNERS), np.float32)
    entries[:, layout.TIME] = 2 * ticks / day.ticks - 1
    entries[:, layout.OVERTIME] = ticks >= day.regular_ticks

    quarter_hour_ticks = math.ceil(15 / day.tick_minutes)
    entries[:, layout.NEXT_TICK] = _expected_soon(arrivals[OUTPATIENT], 1)
    entries[:, layout.NEXT_QUARTER] = _expected_soon(arrivals[OUTPATIENT], quarter_hour_ticks)

    emergency_work = _still_to_come(work[EMERGENCY] * arrivals[EMERGENCY])
    inpatient_work = _still_to_come(work[INPATIENT] * arrivals[INPATIENT])
    outpatient_work = _still_to_come(work[OUTPATIENT] * arrivals[OUTPATIENT])
    capacity_left = capacity + _still_to_come(capacity) - emergency_work
    entries[:, layout.SURPLUS] = (inpatient_work - capacity_left) / WORK_UNIT
    entries[:, layout.OVERFLOW] = (inpatient_work + outpatient_work - capacity_left) / WORK_UNIT
    return entries


def _still_to_come(amounts: Floats) -> Floats:
    """Return, for each tick, the sum of the amounts of all later ticks."""
    return amounts.sum() - amounts.cumsum()


def _expected_soon(arrivals: Floats, ticks_ahead: int) -> Floats:
    """Return, for each tick, the entry for the outpatients expected in the next `ticks_ahead`."""
    to_come = _still_to_come(arrivals)
    last_tick = len(arrivals) - 1
    horizon = np.minimum(np.arange(len(arrivals)) + ticks_ahead, last_tick)
    expected = to_come - to_come[horizon]
    return (expected / _OUTPATIENT_UNIT).clip(0, CLIP)


def _status_entries(day: Department, table: DepartmentTable) -> Singles:
    """Return a scanner's entries in each of its statuses, as if it were not on offer."""
    entries = np.zeros((*table.exam.shape, layout.OWN), np.float32)
    entries[..., layout.REMAINING] = table.remaining * day.tick_minutes / _EXAM_MINUTES_UNIT
    entries[..., layout.EXAM] = table.exam / _EXAM_KIND_UNIT
    entries[..., layout.DONE] = table.done * day.tick_minutes / _EXAM_MINUTES_UNIT
    return entries


def _stopping_entries(day: Department, is_open: Booleans) -> Singles:
    """Return the minutes until each scanner's hours end or its break begins, as nearness to four marks.

    An entry is 2 at its mark, and falls to 0 at the marks on either side. Whether one more exam fits
    changes from tick to tick, which networks learn poorly from the time alone.
    """
    minutes_left = np.zeros((day.ticks + 1, len(day.scanners)))
    for tick in reversed(range(day.ticks)):
        minutes_left[tick] = np.where(is_open[tick], minutes_left[tick + 1] + day.tick_minutes, 0.0)
    distance = abs(minutes_left[..., None] / STOPPING_MINUTES - np.arange(_STOPPING_MARKS))
    nearness = (1 - distance).clip(0)
    return (2 * nearness).astype(np.float32)
