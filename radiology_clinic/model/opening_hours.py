"""Find the hours of a fitted department's day, and of each of its scanners."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.log.logged_days import LoggedDays
from radiology_clinic.log.visits import first_known
from radiology_clinic.operation.hours import STEP, STEPS_A_DAY, WeeklyHours, runs
from radiology_env.department.day import MAX_OVERTIME_MINUTES
from radiology_env.support.arrays import Booleans, Floats
from radiology_env.support.clock import MINUTES_A_DAY, clock_at

_QUARTER_HOUR = 15  # closing times are rounded up to one

# Quantiles over the days. The hours are those of the one day in ten that starts earliest or takes
# patients latest: a typical day does not fill them, and the extreme day is an exception. Overtime is
# rare by nature, so it is allowed as late as on one day in a hundred.
_OPENING_QUANTILE = 0.1
_CLOSING_QUANTILE = 0.9
_OVERTIME_QUANTILE = 0.99

# A day that never closes runs on for so long after its cut, so that those who are waiting then are scanned.
_RUNNING_ON_MINUTES = 120


class OpeningHours(NamedTuple):
    """A department's hours, in minutes from `LoggedDays.starts`."""

    opens: int
    closes: int
    ends: int  # of overtime


def find_hours(days: LoggedDays, ready: Floats) -> OpeningHours:
    """Return when the department opens, when it stops taking patients, and when its overtime ends.

    `ready` has the time at which each visit's patient could be scanned.
    """
    if days.round_the_clock:
        return OpeningHours(0, MINUTES_A_DAY, MINUTES_A_DAY + _RUNNING_ON_MINUTES)
    visits = days.visits
    first_start = pd.Series(np.fmin(visits.begin, visits.booked)).groupby(visits.day).min()
    last_arrival = pd.Series(first_known(visits.booked, ready)).groupby(visits.day).max()
    last_begin = pd.Series(visits.begin).groupby(visits.day).max()

    opens = int(first_start.quantile(_OPENING_QUANTILE, "higher") // STEP * STEP)

    closes = _next_quarter(last_arrival.quantile(_CLOSING_QUANTILE, "lower"))
    closes = max(closes, _next_quarter(opens))
    closes = min(closes, opens + MINUTES_A_DAY - _QUARTER_HOUR)

    ends = _next_quarter(last_begin.quantile(_OVERTIME_QUANTILE, "lower"))
    ends = max(ends, closes)
    ends = min(ends, closes + MAX_OVERTIME_MINUTES, opens + MINUTES_A_DAY)
    return OpeningHours(opens, closes, ends)


def open_steps(days: LoggedDays, hours: OpeningHours, weekly: WeeklyHours) -> Booleans:
    """Return whether a scanner is open in each step from `days.starts`, on most of these days."""
    weekdays = (days.dates - 1) % 7
    weekdays = weekdays[weekly.staffed[weekdays].any(axis=1)]
    by_clock = np.any(weekly.takes, axis=0)[weekdays].mean(axis=0) >= 0.5
    is_open = np.roll(by_clock, -(days.starts // STEP))
    steps = np.arange(STEPS_A_DAY)
    return is_open & (hours.opens // STEP <= steps) & (steps < hours.ends // STEP)


def spans(days: LoggedDays, is_open: Booleans) -> list[str]:
    """Return the open steps as a department file writes them, such as "08:00-12:00"."""
    return [
        f"{clock_at(days.starts + STEP * start)}-{clock_at(days.starts + STEP * stop)}"
        for start, stop in runs(is_open)
    ]


def _next_quarter(minute: float) -> int:
    return _QUARTER_HOUR * (math.floor(minute / _QUARTER_HOUR) + 1)
