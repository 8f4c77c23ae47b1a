"""Cut a log's running clock into days, at an hour when the department is quiet."""

import dataclasses
from typing import NamedTuple

import numpy as np

from radiology_clinic.log.visits import VisitLog, Visits, first_known
from radiology_clinic.reader.statuses import ATTENDED
from radiology_env.support.arrays import Array, Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY

HALF_HOURS_A_DAY = 48

_TIMES = ("booked", "came", "due", "arrival", "until", "begin", "end")

_QUIET_EXAMS = 0.03  # begun in a half hour, on average: about one a month
# A department closes if it is quiet for this many half hours in a row. A short log of one that
# never closes has quiet stretches by chance, so it must show a longer one.
_CLOSED_HALF_HOURS = 4
_CLOSED_HALF_HOURS_IN_A_SHORT_LOG = 8
_DAYS_OF_A_LONG_LOG = 20
# The cut lies midway through the quiet stretch, or this near its end, so that a day keeps its date.
_MOST_HALF_HOURS_BEFORE_OPENING = 6
_MIDNIGHT_ALLOWANCE = 0.5  # exams a day: midnight is the cut unless another hour begins this many fewer
_LATEST_CUT_HOUR = 5  # so that a day is, nearly enough, the date that the hospital calls it


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class DatedVisits(Visits):
    """Visits that each belong to a day. Their times are minutes from the start of that day.

    Attributes:
        day: The ordinal of the date on which the day starts.
    """

    day: Integers


class LoggedDays(NamedTuple):
    """Some days of a log."""

    visits: DatedVisits
    scanners: list[str]  # their names
    starts: int  # the minute of the day at which one day is cut from the next
    round_the_clock: bool  # whether the department never closes

    @property
    def dates(self) -> Integers:
        """The ordinals of the days, in order."""
        return np.unique(self.visits.day)

    def on(self, dates: Integers) -> "LoggedDays":
        """Return only the days with these ordinals."""
        return self._replace(visits=self.visits.take(np.isin(self.visits.day, dates)))

    @property
    def origins(self) -> Integers:
        """The time on the running clock at which each visit's day starts."""
        return self.visits.day * MINUTES_A_DAY + self.starts

    def on_running_clock(self) -> Visits:
        """Return the visits with their times as they were before the log was cut into days."""
        columns = _shifted(self.visits, self.origins)
        del columns["day"]
        return Visits(**columns)


def cut_into_days(log: VisitLog) -> LoggedDays:
    """Give every visit a day, leaving none out.

    The cut lies in the longest quiet stretch of the clock; or with none, at midnight or soon after.
    """
    visits = log.visits
    exams = visits.take(visits.outcome == ATTENDED)
    day_count = len(np.unique(exams.begin // MINUTES_A_DAY))
    starts = _minute_while_closed(exams, day_count)
    round_the_clock = starts is None
    if starts is None:
        starts = _emptiest_hour(exams, day_count)

    # Whoever is ordered overnight belongs to the day of their exam.
    day = (first_known(visits.begin, visits.due) - starts) // MINUTES_A_DAY
    dated = DatedVisits(day=day.astype(int), **_shifted(visits, -(day * MINUTES_A_DAY + starts)))
    return LoggedDays(dated, log.scanners, starts, round_the_clock)


def half_hour_of(minutes: Floats) -> Integers:
    """Return the half hour of the day, from 0 to 47, in which each time lies."""
    return (minutes % MINUTES_A_DAY // 30).astype(int)


def _minute_while_closed(exams: Visits, day_count: int) -> int | None:
    """Return a minute of the day in the longest stretch without exams, or None if none is long enough."""
    begun = np.bincount(half_hour_of(exams.begin), minlength=HALF_HOURS_A_DAY)
    # The clock is laid out twice, so that a stretch can run through midnight.
    is_quiet = np.tile(begun < _QUIET_EXAMS * day_count, 2)
    quiet_so_far = np.zeros(len(is_quiet), int)
    for half_hour in np.flatnonzero(is_quiet):
        quiet_so_far[half_hour] = quiet_so_far[half_hour - 1] + 1

    longest = quiet_so_far.max()
    needed = _CLOSED_HALF_HOURS if day_count >= _DAYS_OF_A_LONG_LOG else _CLOSED_HALF_HOURS_IN_A_SHORT_LOG
    if longest < needed:
        return None
    opening = quiet_so_far.argmax() + 1
    cut = opening - min(longest // 2, _MOST_HALF_HOURS_BEFORE_OPENING)
    return int(30 * cut % MINUTES_A_DAY)


def _emptiest_hour(exams: Visits, day_count: int) -> int:
    """Return the minute of the day, on one of the night's hours, before which fewest exams begin."""
    begun = np.bincount((exams.begin % MINUTES_A_DAY // 60).astype(int), minlength=24)
    in_hour_before = np.roll(begun, 1)[: _LATEST_CUT_HOUR + 1]
    if in_hour_before[0] <= in_hour_before.min() + _MIDNIGHT_ALLOWANCE * day_count:
        return 0
    return 60 * int(in_hour_before.argmin())


def _shifted(visits: Visits, minutes: Array) -> dict[str, Array]:
    """Return the visits' columns, with so many minutes added to each time."""
    return vars(visits) | {name: getattr(visits, name) + minutes for name in _TIMES}
