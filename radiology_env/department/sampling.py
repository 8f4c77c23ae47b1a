"""The arrays that sampled days need: samplers for a department's distributions, and the days in progress.

Every draw of a day is a hash of the day's key and of what is drawn: a tick's arrivals, or the length
of a kind's n-th exam. No action can therefore change who arrives, and all policies meet the same exams
(common random numbers).
"""

import functools
from collections.abc import Sized
from typing import NamedTuple

import numpy as np

from radiology_env.department.control_variate import NO_CONTROL_VARIATE, ControlVariate, control_variate_of
from radiology_env.department.day import Department
from radiology_env.department.layout import REWARD_PARTS, STATUSES
from radiology_env.department.rules import FREE, KIND_COUNT
from radiology_env.department.tables import DepartmentTable, exam_lengths, tabulate
from radiology_env.support.arrays import Booleans, Floats, Integers

DRAW_BITS = 56  # a draw is a uniform whole number of this many bits
FIRST_BITS = 8  # its leading bits, which index a sampler's guide table
UNDECIDED = -1  # in a guide table, where the leading bits leave more than one outcome possible
KEY_RANGE = 2**53  # turns a uniform double into a day's key, and keeps all its bits
EXAM_ROWS = 1 + KIND_COUNT  # a scanner's rows in `Samplers.extra_ticks`: for no exam, and for each kind


class Sampler(NamedTuple):
    """Samples by inversion: the outcome is the first whose threshold, in the chosen row, is above the draw.

    A draw's first bits nearly always settle the outcome, which the guide table then gives. One hash
    therefore serves a whole tick, with no search.
    """

    thresholds: Integers  # (rows, outcomes): a cumulative distribution in each row, times 2**DRAW_BITS
    guide: Integers  # (rows * 2**FIRST_BITS,): the outcome for a row and a draw's first bits, or UNDECIDED


class Samplers(NamedTuple):
    """All that the kernels read of a department besides its `DepartmentTable`."""

    arrivals: Sampler  # how many arrive; a row for each tick and kind
    leaving: Sampler  # how many outpatients leave; a row for each number waiting
    extra_ticks: Sampler  # the ticks that an exam lasts beyond its first; EXAM_ROWS for each scanner
    open_scanners: Integers  # (ticks,): a bit for each scanner that is open
    takers: Integers  # (kinds,): a bit for each scanner that takes the kind
    control_variate: ControlVariate


class Days(NamedTuple):
    """Days in progress, one in each of n slots. Whole numbers are unsigned, which spares indices a check."""

    states: Integers  # (n, fields)
    last_status: Integers  # (n, scanners): the status in which the running exam will end. No policy sees it
    started: Integers  # (n, kinds): the exams started so far
    keys: Integers  # (n,): the seed of all the day's draws
    owed: Floats  # (n, layout.REWARD_PARTS): the costs and control variate that no step has reported yet
    over: Booleans  # (n,): whether the day's last step has been taken
    running: Integers  # (n,): space for the list of slots that are on their way to a decision
    deciding: Booleans  # (n,): whether a listed slot has got there
    # Only its length counts. A tuple has the kernels compiled for just that many, which is faster.
    scanners: Sized


@functools.lru_cache(maxsize=16)
def samplers_of(day: Department, with_control_variate: bool = False) -> Samplers:
    """Return a department's samplers, with a control variate if the reward is to be the avoidable one."""
    table = tabulate(day)
    # The rows for no exam, and for kinds that a scanner never takes, always give 0.
    extra_ticks = np.pad(exam_lengths(day), ((0, 0), (1, 0), (0, 0)))
    extra_ticks[~extra_ticks.any(axis=2), 0] = 1.0
    leaving = np.zeros_like(table.stay)
    for waiting, staying in enumerate(table.stay):
        leaving[waiting, : waiting + 1] = staying[: waiting + 1][::-1]
    scanner_bits = 1 << np.arange(len(day.scanners))
    return Samplers(
        arrivals=_make_sampler(table.arrivals.transpose(1, 0, 2)),
        leaving=_make_sampler(leaving),
        extra_ticks=_make_sampler(extra_ticks),
        open_scanners=table.is_open @ scanner_bits,
        takers=scanner_bits @ (table.first_status != FREE),
        control_variate=control_variate_of(day) if with_control_variate else NO_CONTROL_VARIATE,
    )


def _make_sampler(probabilities: Floats) -> Sampler:
    """Return a sampler with a row for each of the distributions that lie along the last axis."""
    cumulative = probabilities.reshape(-1, probabilities.shape[-1]).cumsum(axis=1)
    totals = cumulative[:, -1:]
    thresholds = np.rint(2**DRAW_BITS * cumulative / totals).astype(np.int64, order="C")

    def outcomes_of(draws: Integers) -> Integers:
        return np.concatenate([row.searchsorted(draws, "right") for row in thresholds])

    # First bits settle the outcome if the lowest and the highest draw that start with them agree.
    edges = np.arange(2**FIRST_BITS + 1) << (DRAW_BITS - FIRST_BITS)
    lowest = outcomes_of(edges[:-1])
    highest = outcomes_of(edges[1:] - 1)
    guide = np.where(lowest == highest, lowest, UNDECIDED).astype(np.int16)
    return Sampler(thresholds, guide)


def empty_days(table: DepartmentTable, size: int, specialised: bool = False) -> Days:
    """Return `size` slots in which no day has begun.

    Args:
        table: The department's table.
        size: The number of slots.
        specialised: Whether to compile the kernels anew for this number of scanners, to run faster.
    """
    scanners = len(table.statuses)
    return Days(
        states=np.zeros((size, STATUSES + scanners), np.uint32),
        last_status=np.zeros((size, scanners), np.uint32),
        started=np.zeros((size, KIND_COUNT), np.uint32),
        keys=np.zeros(size, np.uint64),
        owed=np.zeros((size, REWARD_PARTS)),
        over=np.ones(size, bool),
        running=np.zeros(size, np.uint32),
        deciding=np.zeros(size, bool),
        scanners=(0,) * scanners if specialised else table.statuses,
    )


def redraw(table: DepartmentTable, days: Days, draws: Floats, slots: Integers | slice = slice(None)) -> None:
    """Give each day a new future: a new key, and a new end for each exam, given how long it has lasted.

    Args:
        table: The department's table.
        days: The days, which keep their states.
        draws: Uniform draws with shape (n, 1 + scanners), for the key and then for each scanner.
        slots: The days to redraw. By default they all are.
    """
    days.keys[slots] = draws[:, 0] * KEY_RANGE
    exam_draws = draws[:, 1:]
    scanners = np.arange(len(table.statuses))
    last_status = days.states[slots, STATUSES:].copy()
    goes_on = last_status != FREE
    survival = np.ones(last_status.shape)
    # An exam goes on for as long as the probability of lasting so long stays above its draw.
    while goes_on.any():
        survival *= 1 - table.ends[scanners, last_status]
        goes_on &= exam_draws < survival
        last_status += goes_on
    days.last_status[slots] = last_status


def resume(table: DepartmentTable, days: Days, slots: Integers, states: Integers, draws: Floats) -> None:
    """Let the days in these slots go on from the states (n, fields), with nothing owed and a new future."""
    days.states[slots] = states
    days.started[slots] = 0
    days.owed[slots] = 0.0
    days.over[slots] = False
    redraw(table, days, draws, slots)
