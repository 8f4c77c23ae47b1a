"""A department as arrays: the form in which environments, solver and evaluator read it.

A scanner's status is FREE, or an exam's length distribution with the ticks done. The statuses of
one distribution are numbered in a row, so an exam that goes on has the next status.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from radiology_env.department import distributions
from radiology_env.department.day import Department, in_span
from radiology_env.department.rooms import default_rooms
from radiology_env.department.rules import KINDS, OUTPATIENT
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import minute_of_day


class DepartmentTable(NamedTuple):
    arrivals: Floats  # (kinds, ticks, counts): the probability that so many arrive
    room: Integers  # (kinds,)
    stay: Floats  # (room + 1, room + 1): that of so many outpatients, so many stay for the next tick
    is_open: Booleans  # (ticks, scanners)
    first_status: Integers  # (scanners, kinds): as an exam starts
    statuses: Integers  # (scanners,): how many each has
    exam: Integers  # (scanners, statuses): 0, or 1 + the first kind that has this length distribution
    done: Integers  # (scanners, statuses): ticks
    ends: Floats  # (scanners, statuses): the probability that the exam ends in this tick
    remaining: Floats  # (scanners, statuses): its expected ticks, this one included
    wait_cost: Floats  # (ticks, kinds): of one patient
    overtime_cost: Floats  # (ticks + 1,): of one busy scanner; the last is for every tick after the day
    unserved_cost: Floats  # (kinds,)
    leave_cost: float


@functools.lru_cache(maxsize=16)
def tabulate(day: Department) -> DepartmentTable:
    hours, patients = day.tick_minutes / 60, (day.inpatients, day.outpatients, day.emergencies)
    inpatients, emergencies = (
        list(map(distributions.poisson, distributions.expected_unbooked(day, each))) for each in patients[::2]
    )
    arrivals = stacked([inpatients, distributions.shows(day), emergencies])
    minutes = minute_of_day(day.opens) + day.tick_minutes * np.arange(day.ticks)
    is_open = np.array(
        [
            [each.hours is None or any(in_span(span, minute) for span in each.hours) for each in day.scanners]
            for minute in minutes.tolist()
        ]
    )
    lengths = exam_lengths(day)
    room = [each.room for each in patients]
    if None in room:
        defaults = default_rooms(arrivals, is_open, lengths)
        room = [default if given is None else given for given, default in zip(room, defaults, strict=True)]
    patience = day.outpatients.patience_minutes or math.inf
    return DepartmentTable(
        arrivals,
        np.array(room),
        distributions.staying(room[OUTPATIENT] or 0, -math.expm1(-day.tick_minutes / patience)),
        is_open,
        *_statuses(lengths),
        wait_cost=np.tile([each.wait_per_hour * hours for each in patients], (day.ticks, 1)),
        overtime_cost=np.where(
            np.arange(day.ticks + 1) < day.regular_ticks, 0.0, day.overtime_per_hour * hours
        ),
        unserved_cost=np.array([each.unserved for each in patients]),
        leave_cost=day.outpatients.leaves,
    )


def exam_lengths(day: Department) -> Floats:
    """Shape (scanners, kinds, ticks): the probability of each length from 1; zero for a kind not taken."""
    minutes = [[getattr(scanner, f"{kind}_minutes") for kind in KINDS] for scanner in day.scanners]
    return stacked(
        [
            [distributions.exam_ticks(each, day.tick_minutes) if each else np.zeros(1) for each in row]
            for row in minutes
        ]
    )


def expected_arrivals(table: DepartmentTable) -> Floats:
    """Shape (kinds, ticks)."""
    return table.arrivals @ np.arange(table.arrivals.shape[2])


def stacked(rows: Sequence[Sequence[Floats]]) -> Floats:
    """Distributions of different lengths in one array."""
    array = np.zeros((len(rows), len(rows[0]), max(len(each) for row in rows for each in row)))
    for target, row in zip(array, rows, strict=True):
        for cells, each in zip(target, row, strict=True):
            cells[: len(each)] = each
    return array


def _statuses(lengths: Floats) -> tuple[Integers, Integers, Integers, Integers, Floats, Floats]:
    first_status, counts = np.zeros(lengths.shape[:2], np.int64), np.ones(len(lengths), np.int64)
    exam, done = np.zeros((2, len(lengths), 1 + lengths[0].size), np.int64)
    ends, remaining = np.zeros((2, *exam.shape))
    for scanner, kinds in enumerate(lengths):
        for kind, chances in enumerate(kinds):
            same = next(earlier for earlier in range(kind + 1) if np.array_equal(kinds[earlier], chances))
            if same < kind or not chances.any():
                first_status[scanner, kind] = first_status[scanner, same]
                continue
            chances = np.trim_zeros(chances, "b")
            lasting = chances[::-1].cumsum()[::-1]
            these = scanner, slice(counts[scanner], counts[scanner] + len(chances))
            exam[these], done[these] = 1 + kind, np.arange(len(chances))
            ends[these], remaining[these] = chances / lasting, lasting[::-1].cumsum()[::-1] / lasting
            first_status[scanner, kind] = counts[scanner]
            counts[scanner] += len(chances)
    used = np.arange(counts.max())
    return (
        first_status,
        counts,
        exam.take(used, 1),
        done.take(used, 1),
        ends.take(used, 1),
        remaining.take(used, 1),
    )
