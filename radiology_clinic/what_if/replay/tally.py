"""Add up what happened in replays, week by week, and turn that into figures with intervals."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from exact_dp.estimates import Interval
from radiology_clinic.operation.operation import Operation
from radiology_clinic.operation.patients import DAYS_A_WEEK
from radiology_clinic.what_if.replay.cohort import Cohort
from radiology_clinic.what_if.replay.results import ReplayFigures
from radiology_clinic.what_if.replay.rooms import Room
from radiology_clinic.what_if.replay.simulation import Played
from radiology_env.department.rules import KIND_COUNT, KINDS, PLURALS
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY

_PERCENTILE = 0.9
_FEWEST_WEEKS = 8  # to resample weeks, which keeps a backlog with its next morning. Otherwise it is days.
_RESAMPLES = 400
# The rows of the weights on the blocks, and so of each figure: the log as it is, and then its resamples.
_AS_LOGGED = 0
_RESAMPLED = slice(1, None)
# Waits are counted by the minute up to 6 hours, and then in steps of 1% up to about two months.
_WAIT_MARKS = np.concatenate([np.arange(360.0), 360 * 1.01 ** np.arange(550)])

_Columns = dict[str, Floats]  # by a figure's name, its value in each resample


class Blocks(NamedTuple):
    """The weeks or days that a log is divided into."""

    of_day: Integers  # (days of the timeline,)
    is_logged: Booleans  # (days of the timeline,): whether it lies from the first exam to the last
    working_days: Floats  # (blocks,): the dates with any exam

    def of(self, times: Floats) -> Integers:
        return self.of_day[(times // MINUTES_A_DAY).clip(0, len(self.of_day) - 1).astype(int)]


def find_blocks(operation: Operation) -> Blocks:
    """Divide the log into weeks, or into its working days if it is short."""
    patients = operation.patients
    dates = np.unique(patients.until[patients.scanned] // MINUTES_A_DAY).astype(int)
    weeks = np.unique(dates // DAYS_A_WEEK)
    firsts = weeks * DAYS_A_WEEK if len(weeks) >= _FEWEST_WEEKS else dates
    days = np.arange(operation.timeline.days)
    of_day = (firsts.searchsorted(days, "right") - 1).clip(min=0)
    return Blocks(of_day, (dates[0] <= days) & (days <= dates[-1]), np.bincount(of_day[dates]).astype(float))


class Tally:
    """The totals of one or more replays with the same rooms. Each array has a row for each block."""

    def __init__(self, blocks: Blocks, rooms: list[Room]) -> None:
        count = len(blocks.working_days)
        self._blocks = blocks
        self._rooms = rooms
        self._days = np.zeros(count)
        self._wait_counts = np.zeros((count, KIND_COUNT, len(_WAIT_MARKS)))
        self._minutes_waited = np.zeros((count, KIND_COUNT))
        self._minutes_not_ready = np.zeros((count, KIND_COUNT))
        self._scanned = np.zeros((count, KIND_COUNT))
        self._unscanned = np.zeros(count)
        self._overtime = np.zeros(count)
        self._busy = np.zeros((count, len(rooms)))
        self._staffed = np.zeros((count, len(rooms)))

    def add(self, cohort: Cohort, played: Played) -> None:
        """Count one replay. A patient belongs to the block in which the wait began."""
        block = self._blocks.of(cohort.due)
        scanned = ~np.isnan(played.begin)
        self._days += self._blocks.working_days
        np.add.at(self._scanned, (block[scanned], cohort.kind[scanned]), 1)
        np.add.at(self._unscanned, block[~scanned], 1)

        timed = scanned & cohort.timed
        cell = (block[timed], cohort.kind[timed])
        waits = (played.begin - cohort.due)[timed].clip(min=0)
        np.add.at(self._minutes_waited, cell, waits)
        np.add.at(self._minutes_not_ready, cell, (cohort.ready - cohort.due)[timed].clip(0, waits))
        np.add.at(self._wait_counts, (*cell, _mark_of(waits)), 1)

        for number, room in enumerate(self._rooms):
            own = played.room == number
            staffed_so_far = np.append(0, room.staffed.cumsum())
            minutes = np.arange(len(staffed_so_far))
            in_hours = np.interp(played.free_at[own], minutes, staffed_so_far)
            in_hours -= np.interp(played.begin[own], minutes, staffed_so_far)
            np.add.at(self._busy[:, number], block[own], in_hours)
            np.add.at(self._overtime, block[own], (played.free_at - played.begin)[own] - in_hours)
            staffed_by_day = room.staffed.reshape(-1, MINUTES_A_DAY).sum(axis=1) * self._blocks.is_logged
            np.add.at(self._staffed[:, number], self._blocks.of_day, staffed_by_day)

    def figures(self) -> ReplayFigures:
        """Return the figures of all the blocks together."""
        return _as_figures(*self.resampled(np.ones((1, len(self._days)))))

    def share_within(self, kind: int, minutes: float) -> float:
        """Return the share of a kind's scanned patients who waited no longer, or 1 if there are none."""
        counts = self._wait_counts[:, kind].sum(axis=0)
        if not counts.any():
            return 1.0
        return float(counts[minutes >= _WAIT_MARKS].sum() / counts.sum())

    @np.errstate(invalid="ignore", divide="ignore")
    def resampled(self, weights: Floats) -> tuple[_Columns, _Columns]:
        """Return the figures and the scanners' use, for each row of weights on the blocks."""
        days = weights @ self._days
        columns = {
            "unscanned_a_day": weights @ self._unscanned / days,
            "overtime_minutes": (weights @ self._overtime / days).clip(min=0),
        }
        for kind, (name, plural) in enumerate(zip(KINDS, PLURALS, strict=True)):
            counts_so_far = (weights @ self._wait_counts[:, kind]).cumsum(axis=1)
            timed = counts_so_far[:, -1]
            percentile = _WAIT_MARKS[(counts_so_far >= _PERCENTILE * timed[:, None]).argmax(axis=1)]
            wait = weights @ self._minutes_waited[:, kind] / timed
            not_ready = weights @ self._minutes_not_ready[:, kind] / timed
            columns[f"{name}_wait_minutes"] = wait
            columns[f"{name}_not_ready_minutes"] = not_ready
            columns[f"{name}_scanner_wait_minutes"] = wait - not_ready
            columns[f"{name}_wait_90th_percentile_minutes"] = np.where(timed > 0, percentile.round(), np.nan)
            columns[f"{plural}_a_day"] = weights @ self._scanned[:, kind] / days
        use = (weights @ self._busy) / (weights @ self._staffed)
        is_there = np.any(self._staffed, axis=0)
        return columns, {
            room.name: use[:, number] for number, room in enumerate(self._rooms) if is_there[number]
        }


class Difference(NamedTuple):
    """What a change does to each figure."""

    figures: ReplayFigures
    intervals: dict[str, Interval | dict[str, Interval]]


def difference(before: Tally, after: Tally, blocks: Blocks) -> Difference:
    """Return `after` less `before`. The intervals are from a paired bootstrap over the blocks."""
    count = len(blocks.working_days)
    resamples = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    weights = np.vstack([np.ones(count), resamples])
    old, old_use = before.resampled(weights)
    new, new_use = after.resampled(weights)
    changes = {name: new[name] - old[name] for name in new}
    use_changes = {name: new_use[name] - old_use[name] for name in new_use if name in old_use}

    intervals: dict[str, Interval | dict[str, Interval]] = {
        name: _interval(each) for name, each in changes.items()
    }
    intervals["scanner_use"] = {name: _interval(each) for name, each in use_changes.items()}
    return Difference(_as_figures(changes, use_changes), intervals)


def _mark_of(waits: Floats) -> Integers:
    """Return the position of the first mark that each wait does not exceed, to the nearest minute."""
    return _WAIT_MARKS.searchsorted(waits.round()).clip(max=len(_WAIT_MARKS) - 1)


def _as_figures(columns: _Columns, use: _Columns) -> ReplayFigures:
    """Return the figures of the log as it is."""
    values: dict[str, Any] = {name: float(column[_AS_LOGGED]) for name, column in columns.items()}
    return ReplayFigures(
        **values, scanner_use={name: float(column[_AS_LOGGED]) for name, column in use.items()}
    )


def _interval(values: Floats) -> Interval:
    """Return the middle 95% of the resamples."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a kind that the log lacks is NaN throughout
        low, high = np.nanquantile(values[_RESAMPLED], [0.025, 0.975])
    return float(low), float(high)
