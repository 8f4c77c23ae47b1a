"""The entries of a department's observation that depend on the tick or on a scanner's status."""

import functools
from typing import NamedTuple

import numpy as np

from radiology_env.department import layout
from radiology_env.department.day import Department
from radiology_env.department.rules import EMERGENCY, INPATIENT, OUTPATIENT
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support.arrays import Booleans, Floats, Singles

CLIP = 3.0
WORK_UNIT = 8  # mean exams
STOPPING_MINUTES = 20


class FeatureTable(NamedTuple):
    """The observation's entries, less what the queues add to them."""

    of_tick: Singles  # (ticks + 1, layout.SCANNERS)
    stopping: Singles  # (ticks + 1, scanners, 4): for the scanner on offer
    of_status: Singles  # (scanners, statuses, layout.OWN)
    work: Singles  # (kinds,): what one patient adds to the backlog, as an entry
    running: Singles  # (scanners, statuses): likewise, a running exam


@functools.lru_cache(maxsize=16)
def feature_table(day: Department) -> FeatureTable:
    table = tabulate(day)
    come = np.pad(expected_arrivals(table), ((0, 0), (0, 1)))
    lengths = np.take_along_axis(table.remaining, table.first_status, axis=1)
    # Work is counted in mean exams, so that a slow scanner's minute counts for less than a fast one's.
    takes, mix = lengths > 0, come.sum(axis=1) + 1e-9
    speed = (takes @ mix) / (lengths @ mix)
    work = (lengths * speed[:, None]).sum(axis=0) / np.maximum(takes.sum(axis=0), 1)
    capacity = np.append(table.is_open @ speed, 0)

    def still_to_come(amounts: Floats) -> Floats:
        return amounts.sum() - amounts.cumsum()

    room = capacity + still_to_come(capacity) - still_to_come(work[EMERGENCY] * come[EMERGENCY])
    unbooked, booked = (
        still_to_come(work[INPATIENT] * come[INPATIENT]),
        still_to_come(work[OUTPATIENT] * come[OUTPATIENT]),
    )
    ticks, quarter = np.arange(day.ticks + 1), -(-15 // day.tick_minutes)
    to_come = still_to_come(come[OUTPATIENT])
    of_tick = np.zeros((day.ticks + 1, layout.SCANNERS), np.float32)
    of_tick[:, layout.TIME], of_tick[:, layout.OVERTIME] = (
        2 * ticks / day.ticks - 1,
        ticks >= day.regular_ticks,
    )
    for entry, ahead in ((layout.NEXT_TICK, 1), (layout.NEXT_QUARTER, quarter)):
        soon = (to_come - to_come[np.minimum(ticks + ahead, day.ticks)]) / 2
        of_tick[:, entry] = soon.clip(0, CLIP)
    of_tick[:, layout.SURPLUS], of_tick[:, layout.OVERFLOW] = (
        (unbooked - room) / WORK_UNIT,
        (unbooked + booked - room) / WORK_UNIT,
    )
    of_status = np.zeros((*table.exam.shape, layout.OWN), np.float32)
    of_status[..., layout.REMAINING] = table.remaining * day.tick_minutes / 20
    of_status[..., layout.EXAM] = table.exam / 2
    of_status[..., layout.DONE] = table.done * day.tick_minutes / 20
    running = table.remaining * speed[:, None] / WORK_UNIT
    return FeatureTable(
        of_tick,
        _stopping(day, table.is_open),
        of_status,
        (work / WORK_UNIT).astype(np.float32),
        running.astype(np.float32),
    )


def _stopping(day: Department, is_open: Booleans) -> Singles:
    """The minutes until each scanner's hours end or its break begins, as nearness to four marks.

    Whether one more exam fits changes from tick to tick, which networks learn poorly from the time alone.
    """
    minutes = np.zeros((day.ticks + 1, len(day.scanners)))
    for tick in reversed(range(day.ticks)):
        minutes[tick] = is_open[tick] * (minutes[tick + 1] + day.tick_minutes)
    marks = minutes[..., None] / STOPPING_MINUTES - np.arange(4)
    return (2 * (1 - abs(marks)).clip(0)).astype(np.float32)


def feature_count(day: Department) -> int:
    return layout.SCANNERS + layout.OWN * len(day.scanners)
