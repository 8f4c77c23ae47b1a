"""Find a department's hours and its scanners' breaks, from when exams begin and when patients wait."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.department.logged_days import DatedVisits, LoggedDays
from radiology_clinic.department.visits import first_known
from radiology_env.department.day import MAX_OVERTIME_MINUTES
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY, clock_at

STEP = 5  # minutes: hours and breaks are found to the nearest step
_STEPS_A_DAY = MINUTES_A_DAY // STEP
_QUARTER_HOUR = 15  # closing times are rounded up to one

# Quantiles over the days. The hours are those of the one day in ten that starts earliest or takes
# patients latest: a typical day does not fill them, and the extreme day is an exception. Overtime is
# rare by nature, so it is allowed as late as on one day in a hundred.
_OPENING_QUANTILE = 0.1
_CLOSING_QUANTILE = 0.9
_OVERTIME_QUANTILE = 0.99

# A break is a stretch in which a scanner begins next to no exams: this share of its median step's.
# That allows for the odd emergency during lunch.
_NEXT_TO_NONE = 0.1
_SHORTEST_BREAK_MINUTES = 15  # a shorter gap may be the one between two booked slots
# The scanner must also have stood idle while needed, in this many steps over all days, so that one
# slow changeover makes no break; and in so many more for each exam that it did begin there.
_FEWEST_STEPS_NEEDED = 5
_STEPS_NEEDED_PER_EXAM = 10

# When all are free, an equal scanner gets 1 / scanners of the patients. One that gets no more than
# this share of that is a reserve, which is passed over even when it is open.
_RESERVE_SHARE = 0.3

# Under a light load nobody may wait. But a scanner that does nothing for a whole shift is shut, if the
# others begin exams in enough of its steps that some would have come its way.
_SHIFT_MINUTES = 8 * 60
_FEWEST_STARTS_ELSEWHERE = 20

_INSTANT = 0.01  # minutes: gives a moment just enough length to touch its step


class Hours(NamedTuple):
    """A department's hours, in minutes from `LoggedDays.starts`."""

    opens: int
    closes: int
    ends: int  # of overtime


class _Activity(NamedTuple):
    """What one scanner did in each step of the clock, summed over the days."""

    begun: Integers  # days on which it began an exam
    begun_elsewhere: Integers  # days on which another scanner did
    needed: Floats  # days on which it stood idle, though it could have had a patient


def find_hours(days: LoggedDays) -> Hours:
    """Return when the department opens, when it stops taking patients, and when its overtime ends."""
    if days.round_the_clock:
        return Hours(0, MINUTES_A_DAY, MINUTES_A_DAY)
    visits = days.visits
    first_start = pd.Series(np.fmin(visits.begin, visits.booked)).groupby(visits.day).min()
    last_arrival = pd.Series(first_known(visits.booked, visits.ready)).groupby(visits.day).max()
    last_begin = pd.Series(visits.begin).groupby(visits.day).max()

    opens = int(first_start.quantile(_OPENING_QUANTILE, "higher") // STEP * STEP)

    closes = _next_quarter(last_arrival.quantile(_CLOSING_QUANTILE, "lower"))
    closes = max(closes, _next_quarter(opens))
    closes = min(closes, opens + MINUTES_A_DAY - _QUARTER_HOUR)

    ends = _next_quarter(last_begin.quantile(_OVERTIME_QUANTILE, "lower"))
    ends = max(ends, closes)
    ends = min(ends, closes + MAX_OVERTIME_MINUTES, opens + MINUTES_A_DAY)
    return Hours(opens, closes, ends)


def open_steps(days: LoggedDays, hours: Hours, scanner: int, kinds: list[int]) -> Booleans:
    """Return whether a scanner, which takes these kinds, is open in each step from `days.starts`.

    It is shut where it begins next to no exams, though it is idle and patients need it.
    """
    activity = _activity_of(days, scanner, kinds)
    opening_step = hours.opens // STEP
    ending_step = min(hours.ends // STEP, _STEPS_A_DAY)
    is_open = np.zeros(_STEPS_A_DAY, bool)
    is_open[opening_step:ending_step] = True

    typical_begun = np.median(activity.begun[activity.begun > 0])
    # A quiet stretch that fails as a whole may still hold a break with no exams at all.
    for most_begun in (_NEXT_TO_NONE * typical_begun, 0):
        for start, stop in _runs(is_open & (activity.begun <= most_begun)):
            # A late start or an early finish may be of any length.
            at_edge = not days.round_the_clock and (start == opening_step or stop == ending_step)
            long_enough = at_edge or (stop - start) * STEP >= _SHORTEST_BREAK_MINUTES
            evidence_required = (
                _FEWEST_STEPS_NEEDED + _STEPS_NEEDED_PER_EXAM * activity.begun[start:stop].sum()
            )
            if long_enough and activity.needed[start:stop].sum() >= evidence_required:
                is_open[start:stop] = False

    if days.round_the_clock:
        is_open &= ~_idle_shifts(activity)
    return is_open


def spans(days: LoggedDays, is_open: Booleans) -> list[str]:
    """Return the open steps as a department file writes them, such as "08:00-12:00"."""
    return [
        f"{clock_at(days.starts + STEP * start)}-{clock_at(days.starts + STEP * stop)}"
        for start, stop in _runs(is_open)
    ]


def _next_quarter(minute: float) -> int:
    return _QUARTER_HOUR * (math.floor(minute / _QUARTER_HOUR) + 1)


def _activity_of(days: LoggedDays, scanner: int, kinds: list[int]) -> _Activity:
    """Measure a scanner's activity among the patients of the kinds that it takes."""
    dates = days.dates
    visits = days.visits.take(np.isin(days.visits.kind, kinds))
    own = visits.take(visits.scanner == scanner)
    others = visits.take(visits.scanner != scanner)

    own_starts = _steps_touched(dates, own, own.begin, own.begin + _INSTANT)
    other_starts = _steps_touched(dates, others, others.begin, others.begin + _INSTANT)
    is_idle = ~_steps_touched(dates, own, own.begin, own.end)
    someone_waits = _steps_covered(dates, visits, visits.ready, visits.until)

    # That another took the patient says something only of a scanner that is chosen when all are free.
    # An exam counts here from the step after its begin to the step after its end.
    step_after_begin = (visits.begin // STEP + 1) * STEP
    all_free = ~_steps_touched(dates, visits, step_after_begin, visits.end + STEP)
    free_choices = all_free & (own_starts ^ other_starts)
    share_chosen = np.sum(free_choices & own_starts) / max(1, free_choices.sum())
    if share_chosen <= _RESERVE_SHARE / len(days.scanners):
        share_chosen = 0.0

    demand = someone_waits + share_chosen * other_starts
    return _Activity(
        begun=own_starts.sum(axis=0),
        begun_elsewhere=other_starts.sum(axis=0),
        needed=np.where(is_idle, demand, 0).sum(axis=0),
    )


def _idle_shifts(activity: _Activity) -> Booleans:
    """Return the steps of any whole shift in which the scanner does nothing, while others work."""
    is_shut = np.zeros(_STEPS_A_DAY, bool)
    # The clock is laid out twice, so that a shift can run from one day into the next.
    for start, stop in _runs(np.tile(activity.begun == 0, 2)):
        steps = np.arange(start, stop) % _STEPS_A_DAY
        lasts_a_shift = len(steps) * STEP >= _SHIFT_MINUTES
        if lasts_a_shift and activity.begun_elsewhere[steps].sum() >= _FEWEST_STARTS_ELSEWHERE:
            is_shut[steps] = True
    return is_shut


def _steps_touched(dates: Integers, visits: DatedVisits, start: Floats, stop: Floats) -> Booleans:
    """Return (days, steps): whether any visit's span from `start` to `stop` reaches into the step."""
    return _mark_steps(dates, visits, np.floor(start / STEP), np.ceil(stop / STEP))


def _steps_covered(dates: Integers, visits: DatedVisits, start: Floats, stop: Floats) -> Booleans:
    """Return (days, steps): whether any visit's span from `start` to `stop` covers the whole step."""
    return _mark_steps(dates, visits, np.ceil(start / STEP), np.floor(stop / STEP))


def _mark_steps(dates: Integers, visits: DatedVisits, first_step: Floats, stop_step: Floats) -> Booleans:
    """Return (days, steps): whether the step lies in any visit's range. A range with a NaN is skipped."""
    known = ~np.isnan(first_step) & ~np.isnan(stop_step)
    rows = dates.searchsorted(visits.day[known])
    firsts = first_step[known].clip(0, _STEPS_A_DAY).astype(int)
    stops = stop_step[known].clip(0, _STEPS_A_DAY).astype(int)
    changes = np.zeros((len(dates), _STEPS_A_DAY + 1))
    np.add.at(changes, (rows, firsts), 1)
    np.add.at(changes, (rows, np.maximum(firsts, stops)), -1)
    return changes.cumsum(axis=1)[:, :-1] > 0


def _runs(chosen: Booleans) -> list[list[int]]:
    """Return the start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()
