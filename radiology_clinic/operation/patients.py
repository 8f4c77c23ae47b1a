"""The patients who came, on a clock of whole minutes that starts on the Monday before the first of them."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.log.aligned import AlignedColumns
from radiology_clinic.log.outcomes import UNSERVED
from radiology_clinic.log.scanners import NO_SCANNER
from radiology_clinic.log.visits import Visits, first_known
from radiology_clinic.reader import dates
from radiology_clinic.reader.statuses import ATTENDED, MISSED
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import InputError

DAYS_A_WEEK = 7
MOST_YEARS = 10  # arrays have an entry for each minute

_SPARE_WEEKS = 2  # after the log, in which a replay works off any backlog
_EARLIEST_QUANTILE = 0.995  # of how early outpatients are scanned: beyond it lie slips of entry
_FEW_SCANNED_EARLY = 0.01  # of the outpatients. Fewer are exceptions to a rule that nobody is.


class Timeline(NamedTuple):
    """The whole weeks that a log covers."""

    first_day: int  # the ordinal of a Monday
    days: int

    @property
    def minutes(self) -> int:
        return self.days * MINUTES_A_DAY

    def positions(self, times: Floats) -> Integers:
        """Return times as indices of an array by the minute. One outside the weeks gets the nearest end."""
        return np.nan_to_num(times).clip(0, self.minutes - 1).astype(int)

    def count_within(self, starts: Floats, stops: Floats) -> Integers:
        """Return, for each minute, how many of the spans from a start to before its stop cover it."""
        first = self.positions(starts)
        changes = np.bincount(first, minlength=self.minutes)
        changes -= np.bincount(np.maximum(self.positions(stops), first), minlength=self.minutes)
        return changes.cumsum()


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Patients(AlignedColumns):
    """An entry for each patient who came. Times are minutes on the `Timeline`.

    Attributes:
        visit: The patient's position among the log's `Visits`.
        kind: As in `Visits`.
        exam_type: As in `Visits`.
        scanner: The scanner of the exam, or `NO_SCANNER` for one who was never scanned.
        unserved: Whether the patient was sent away unscanned, and did not choose to leave.
        due: When the wait began, or would have, for an outpatient who was scanned before the appointment.
        timed: Whether the log says when that was.
        booked: Whether the patient had an appointment.
        called: The appointment of an outpatient, and `due` for anyone else.
        came: The last logged event before the exam, from which any hidden delay runs: the arrival, or
            failing that the order, or the earliest that an appointment is ever brought forward to.
        earliest: The first moment at which the exam could have begun, for all that the log shows.
        until: When the wait ended, with the exam or with leaving. NaN if the log does not say.
        length: The exam's minutes. NaN for one who was never scanned.
    """

    visit: Integers
    kind: Integers
    exam_type: Integers
    scanner: Integers
    unserved: Booleans
    due: Floats
    timed: Booleans
    booked: Booleans
    called: Floats
    came: Floats
    earliest: Floats
    until: Floats
    length: Floats

    @property
    def scanned(self) -> Booleans:
        return self.scanner != NO_SCANNER


def find_patients(visits: Visits) -> tuple[Patients, Timeline]:
    """Return everyone who came, except those who were scanned on an unknown scanner."""
    on_unknown_scanner = (visits.outcome == ATTENDED) & (visits.scanner == NO_SCANNER)
    positions = np.flatnonzero((visits.outcome != MISSED) & ~on_unknown_scanner)
    visits = visits.take(positions)
    timeline = _timeline_of(first_known(visits.begin, visits.due))
    origin = timeline.first_day * MINUTES_A_DAY

    not_before = visits.booked - _most_minutes_early(visits)
    unbooked_came = np.where(visits.kind == OUTPATIENT, visits.due, np.fmax(visits.due, visits.arrival))
    came = np.where(np.isnan(visits.booked), unbooked_came, first_known(visits.arrival, not_before))
    patients = Patients(
        visit=positions,
        kind=visits.kind,
        exam_type=visits.exam_type,
        scanner=visits.scanner,
        unserved=visits.outcome == UNSERVED,
        due=np.fmax(visits.due, visits.booked) - origin,
        timed=visits.timed,
        booked=~np.isnan(visits.booked),
        called=first_known(visits.booked, visits.due) - origin,
        came=np.fmin(came, visits.until) - origin,
        earliest=np.fmin(np.fmax(came, not_before), visits.until) - origin,
        until=visits.until - origin,
        length=_lengths(visits),
    )
    return patients, timeline


def _timeline_of(times: Floats) -> Timeline:
    """Return the weeks that hold these times, with a day before them and spare weeks after."""
    first = int(times.min() // MINUTES_A_DAY)
    last = int(times.max() // MINUTES_A_DAY)
    if last - first > 366 * MOST_YEARS:
        raise InputError(
            f"The log runs from {dates.iso_date(first)} to {dates.iso_date(last)}, which is over the limit "
            f"of {MOST_YEARS} years. Correct any mistyped year, or export a shorter period."
        )
    day_before = first - 1
    monday = day_before - (day_before - 1) % DAYS_A_WEEK  # the first ordinal is a Monday
    weeks = (last - monday) // DAYS_A_WEEK + 1 + _SPARE_WEEKS
    return Timeline(monday, weeks * DAYS_A_WEEK)


def _most_minutes_early(visits: Visits) -> float:
    """Return how long before the appointment an outpatient may be scanned, which is 0 in some departments."""
    minutes_early = visits.booked - visits.begin
    minutes_early = minutes_early[~np.isnan(minutes_early)]
    if not len(minutes_early) or np.mean(minutes_early > 0) < _FEW_SCANNED_EARLY:
        return 0.0
    return float(np.ceil(np.quantile(minutes_early, _EARLIEST_QUANTILE)))


def _lengths(visits: Visits) -> Floats:
    """Return each exam's minutes. A doubtful one gets the median, or the time to the next exam if less."""
    begins = pd.Series(visits.begin)
    until_next = begins.sort_values().groupby(pd.Series(visits.scanner)).shift(-1).sort_index() - begins
    usual = np.fmin(np.nanmedian(visits.length), until_next.to_numpy())
    return np.where(visits.scanner == NO_SCANNER, np.nan, first_known(visits.length, usual))
