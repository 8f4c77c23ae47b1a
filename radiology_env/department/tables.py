"""A department as arrays: the form in which the environments, the solver and the evaluator read it.

A scanner's status is FREE, or stands for an exam's length distribution and the ticks done so far. The
statuses of one distribution are numbered in a row, so an exam that goes on has the next status.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from radiology_env.department import distributions
from radiology_env.department.day import Department
from radiology_env.department.lengths import exam_ticks
from radiology_env.department.parts import Minutes, Scanner, Unbooked
from radiology_env.department.rooms import default_rooms
from radiology_env.department.rules import KINDS, OUTPATIENT
from radiology_env.department.time_checks import in_span
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import minute_of_day


class DepartmentTable(NamedTuple):
    """A department's probabilities and costs for each tick. Kinds are in the order of `rules.KINDS`."""

    arrivals: Floats  # (kinds, ticks, counts): the probability that so many arrive
    room: Integers  # (kinds,): the most who can wait
    stay: Floats  # (room + 1, room + 1): the probability that, of i outpatients, j stay for the next tick
    is_open: Booleans  # (ticks, scanners): whether an exam may start
    first_status: Integers  # (scanners, kinds): the status as an exam starts; FREE for a kind never taken
    statuses: Integers  # (scanners,): how many statuses each has
    exam: Integers  # (scanners, statuses): 0 if free, or 1 + the first kind with this length distribution
    done: Integers  # (scanners, statuses): the ticks that the exam has lasted
    ends: Floats  # (scanners, statuses): the probability that the exam ends in this tick
    remaining: Floats  # (scanners, statuses): the exam's expected ticks left, this one included
    wait_cost: Floats  # (ticks, kinds): the cost of one patient's waiting
    overtime_cost: Floats  # (ticks + 1,): that of one busy scanner; the last is for every tick after the day
    unserved_cost: Floats  # (kinds,): that of one patient who is turned away or left waiting at the end
    leave_cost: float  # that of one outpatient who gives up


class _Statuses(NamedTuple):
    """The fields of a `DepartmentTable` that describe the scanners' statuses."""

    first_status: Integers
    counts: Integers
    exam: Integers
    done: Integers
    ends: Floats
    remaining: Floats


@functools.lru_cache(maxsize=16)
def tabulate(day: Department) -> DepartmentTable:
    """Return a department's table. Callers share it, so they must not change its arrays."""
    patients = (day.inpatients, day.outpatients, day.emergencies)
    arrivals = stacked(
        [
            _poisson_arrivals(day, day.inpatients),
            distributions.shows(day),
            _poisson_arrivals(day, day.emergencies),
        ]
    )
    is_open = _open_ticks(day)
    lengths = exam_lengths(day)
    rooms = _fill_in_rooms([kind.room for kind in patients], arrivals, is_open, lengths)
    statuses = _number_statuses(lengths)

    patience = day.outpatients.patience_minutes or math.inf
    leave_probability = -math.expm1(-day.tick_minutes / patience)
    tick_hours = day.tick_minutes / 60
    wait_costs = [kind.wait_per_hour * tick_hours for kind in patients]
    in_overtime = np.arange(day.ticks + 1) >= day.regular_ticks
    return DepartmentTable(
        arrivals=arrivals,
        room=np.array(rooms),
        stay=distributions.staying(rooms[OUTPATIENT], leave_probability),
        is_open=is_open,
        first_status=statuses.first_status,
        statuses=statuses.counts,
        exam=statuses.exam,
        done=statuses.done,
        ends=statuses.ends,
        remaining=statuses.remaining,
        wait_cost=np.tile(wait_costs, (day.ticks, 1)),
        overtime_cost=np.where(in_overtime, day.overtime_per_hour * tick_hours, 0.0),
        unserved_cost=np.array([kind.unserved for kind in patients]),
        leave_cost=day.outpatients.leaves,
    )


def exam_lengths(day: Department) -> Floats:
    """Return the probability that an exam lasts 1, 2, ... ticks, with shape (scanners, kinds, ticks).

    The row of a kind that a scanner never takes is all zero.
    """
    rows = []
    for scanner in day.scanners:
        by_kind = [getattr(scanner, f"{kind}_minutes") for kind in KINDS]
        rows.append([_length_distribution(minutes, day.tick_minutes) for minutes in by_kind])
    return stacked(rows)


def expected_arrivals(table: DepartmentTable) -> Floats:
    """Return the mean number of arrivals, with shape (kinds, ticks)."""
    return table.arrivals @ np.arange(table.arrivals.shape[2])


def stacked(rows: Sequence[Sequence[Floats]]) -> Floats:
    """Return rows of distributions as one array, in which the shorter ones are padded with zeros."""
    longest = max(len(distribution) for row in rows for distribution in row)
    array = np.zeros((len(rows), len(rows[0]), longest))
    for padded_row, row in zip(array, rows, strict=True):
        for padded, distribution in zip(padded_row, row, strict=True):
            padded[: len(distribution)] = distribution
    return array


def _length_distribution(minutes: Minutes | None, tick_minutes: int) -> Floats:
    if minutes is None:
        return np.zeros(1)
    return exam_ticks(minutes, tick_minutes)


def _poisson_arrivals(day: Department, patients: Unbooked) -> list[Floats]:
    return [distributions.poisson(mean) for mean in distributions.expected_unbooked(day, patients.per_hour)]


def _open_ticks(day: Department) -> Booleans:
    """Return whether each tick begins within each scanner's hours, with shape (ticks, scanners)."""
    opening_minute = minute_of_day(day.opens)
    rows = []
    for tick in range(day.ticks):
        minute = opening_minute + tick * day.tick_minutes
        rows.append([_is_open(scanner, minute) for scanner in day.scanners])
    return np.array(rows)


def _is_open(scanner: Scanner, minute: int) -> bool:
    return scanner.hours is None or any(in_span(span, minute) for span in scanner.hours)


def _fill_in_rooms(
    given: list[int | None], arrivals: Floats, is_open: Booleans, lengths: Floats
) -> list[int]:
    """Return each kind's room, which is its default where None is given."""
    rooms = [room for room in given if room is not None]
    if len(rooms) == len(given):
        return rooms
    defaults = default_rooms(arrivals, is_open, lengths)
    return [default if room is None else room for room, default in zip(given, defaults, strict=True)]


def _number_statuses(lengths: Floats) -> _Statuses:
    """Give each scanner a status for each tick of each of its distinct length distributions."""
    scanners, kinds, longest_exam = lengths.shape
    first_status = np.zeros((scanners, kinds), np.int64)
    counts = np.ones(scanners, np.int64)  # every scanner has FREE
    largest_shape = (scanners, 1 + kinds * longest_exam)
    exam = np.zeros(largest_shape, np.int64)
    done = np.zeros(largest_shape, np.int64)
    ends = np.zeros(largest_shape)
    remaining = np.zeros(largest_shape)
    for scanner, kind in np.ndindex(scanners, kinds):
        if not lengths[scanner, kind].any():
            continue
        first_alike = _first_kind_alike(lengths[scanner], kind)
        if first_alike < kind:
            first_status[scanner, kind] = first_status[scanner, first_alike]
            continue
        lasts_exactly = np.trim_zeros(lengths[scanner, kind], "b")
        lasts_at_least = sums_to_end(lasts_exactly)
        first_status[scanner, kind] = counts[scanner]
        counts[scanner] += len(lasts_exactly)
        statuses = slice(first_status[scanner, kind], counts[scanner])
        exam[scanner, statuses] = 1 + kind
        done[scanner, statuses] = np.arange(len(lasts_exactly))
        ends[scanner, statuses] = lasts_exactly / lasts_at_least
        remaining[scanner, statuses] = sums_to_end(lasts_at_least) / lasts_at_least
    # The copies are contiguous, as the kernels need.
    width = counts.max()
    return _Statuses(
        first_status=first_status,
        counts=counts,
        exam=exam[:, :width].copy(),
        done=done[:, :width].copy(),
        ends=ends[:, :width].copy(),
        remaining=remaining[:, :width].copy(),
    )


def _first_kind_alike(lengths: Floats, kind: int) -> int:
    """Return the first kind with the same row of one scanner's `lengths` as `kind`, which may be itself."""
    for earlier in range(kind):
        if np.array_equal(lengths[earlier], lengths[kind]):
            return earlier
    return kind


def sums_to_end(values: Floats) -> Floats:
    """Return the sum of each entry and all that follow it."""
    return values[::-1].cumsum()[::-1]
