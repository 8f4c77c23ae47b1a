"""What sampled days are made of: a department's chances as thresholds, and the days in progress.

Every draw of a day is a hash of the day's key and of what is drawn: a tick's arrivals, or the length
of a kind's n-th exam. No action can therefore change who arrives, and policies meet the same exams.
"""

import functools
from collections.abc import Sized
from typing import NamedTuple

import numpy as np

from radiology_env.department.control_variate import NO_LUCK, Luck, luck_of
from radiology_env.department.day import Department
from radiology_env.department.layout import STATUSES
from radiology_env.department.rules import FREE, KINDS
from radiology_env.department.tables import DepartmentTable, exam_lengths, tabulate
from radiology_env.support.arrays import Booleans, Floats, Integers

DRAW_BITS, FIRST_BITS = 56, 8
UNDECIDED = -1


class Lottery(NamedTuple):
    """A distribution in each row. The outcome is the first whose threshold is above the draw."""

    thresholds: Integers  # (rows, outcomes)
    # A draw's first bits nearly always settle it. One hash then serves a whole tick, with no search.
    by_first_bits: Integers  # (rows * 2**FIRST_BITS,): the outcome, or UNDECIDED


class Samplers(NamedTuple):
    arrivals: Lottery  # a row for each tick and kind
    leaving: Lottery  # a row for each number of outpatients waiting
    lasting: Lottery  # the ticks that an exam lasts beyond its first; for each scanner, none and each kind
    open_scanners: Integers  # (ticks,): a bit for each
    takers: Integers  # (kinds,): a bit for each scanner that takes it
    luck: Luck


class Days(NamedTuple):
    """Whole numbers are unsigned here, which spares every index a check."""

    states: Integers  # (n, fields)
    last_status: Integers  # (n, scanners): in which the running exam will end. No policy sees it
    started: Integers  # (n, kinds): exams so far
    keys: Integers  # (n,)
    owed: Floats  # (n, 4): the waiting, overtime and penalty cost, and the refund, that no step has had yet
    over: Booleans  # (n,): whether the day's last step has been taken
    running: Integers  # (n,): room for the list of slots that are on their way to a decision
    deciding: Booleans  # (n,): whether a listed slot has got there
    # Only its length counts. A tuple has the kernels compiled for just that many, which is faster.
    scanners: Sized


@functools.lru_cache(maxsize=16)
def samplers_of(day: Department, refunds_luck: bool = False) -> Samplers:
    table, lengths = tabulate(day), np.pad(exam_lengths(day), ((0, 0), (1, 0), (0, 0)))
    lengths[..., 0] += ~lengths.any(axis=2)
    leaving = np.array([np.roll(row[::-1], waiting + 1) for waiting, row in enumerate(table.stay)])
    bits = 1 << np.arange(len(day.scanners))
    return Samplers(
        _lottery(table.arrivals.transpose(1, 0, 2)),
        _lottery(leaving),
        _lottery(lengths),
        table.is_open @ bits,
        bits @ (table.first_status > 0),
        luck_of(day) if refunds_luck else NO_LUCK,
    )


def _lottery(chances: Floats) -> Lottery:
    sums = chances.reshape(-1, chances.shape[-1]).cumsum(axis=1)
    thresholds = np.rint(2**DRAW_BITS * sums / sums[:, -1:]).astype(np.int64, order="C")
    edges = np.arange(2**FIRST_BITS + 1) << (DRAW_BITS - FIRST_BITS)
    lowest, highest = (
        np.concatenate([row.searchsorted(draws, "right") for row in thresholds])
        for draws in (edges[:-1], edges[1:] - 1)
    )
    return Lottery(thresholds, np.where(lowest == highest, lowest, UNDECIDED).astype(np.int16))


def empty_days(table: DepartmentTable, size: int, specialised: bool = False) -> Days:
    scanners = len(table.statuses)
    return Days(
        states=np.zeros((size, STATUSES + scanners), np.uint32),
        last_status=np.zeros((size, scanners), np.uint32),
        started=np.zeros((size, len(KINDS)), np.uint32),
        keys=np.zeros(size, np.uint64),
        owed=np.zeros((size, 4)),
        over=np.ones(size, bool),
        running=np.zeros(size, np.uint32),
        deciding=np.zeros(size, bool),
        scanners=(0,) * scanners if specialised else table.statuses,
    )


def redraw(table: DepartmentTable, days: Days, draws: Floats) -> None:
    """From uniform `draws` (n, 1 + scanners): a new key, and each exam's end, given its time so far."""
    days.keys[:] = draws[:, 0] * 2**53
    scanners, last = np.arange(len(table.statuses)), days.states[:, STATUSES:].copy()
    running, lasting = last != FREE, np.ones(last.shape)
    while running.any():
        lasting *= 1 - table.ends[scanners, last]
        running &= draws[:, 1:] < lasting
        last += running
    days.last_status[:] = last
