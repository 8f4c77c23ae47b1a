"""Find how a department chooses today: which kind of patient, and which scanner."""

from typing import NamedTuple

import numpy as np

from radiology_clinic.department.log_scanners import NO_SCANNER
from radiology_clinic.department.logged_days import HALF_HOURS_A_DAY, DatedVisits, half_hour_of
from radiology_env.department.rules import INPATIENT, OUTPATIENT
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY

# Of rules that agree with a log equally, the first is taken.
RULES = {
    "P2": "outpatients first",
    "P3": "inpatients first",
    "in-turn": "first come, first served",
    "by-scanner": "inpatients first on the last scanner, and outpatients on the others",
    "P5": "outpatients first in the first half of the day, then inpatients",
    "P4": "inpatients first in the first half of the day, then outpatients",
}

_FEWEST_CHOICES = 20  # between an inpatient and an outpatient: fewer cannot tell the rules apart
_DAY_SPACING = 3 * MINUTES_A_DAY  # leaves room between days for a wait or an exam that runs over
# A scanner is at work in a half hour that has over one in this many of its exams: about a quarter
# of an even share.
_AT_WORK_ONE_IN = 200
# One scanner is preferred to another if it is chosen over it this many times as often as the
# reverse, and by a lead that chance does not give.
_PREFERENCE_RATIO = 2
_PREFERENCE_LEAD = 20


class Practice(NamedTuple):
    """The rule that is most like the choices in a log."""

    rule: str  # a key of `RULES`
    agreement: float | None  # the share of the choices that follow it, or None if there were too few


def closest_rule(visits: DatedVisits, midday: float) -> Practice:
    """Return the rule that best agrees with the log where both kinds were waiting."""
    has_known_wait = visits.timed & ~np.isnan(visits.until)
    queued = visits.take(has_known_wait & np.isin(visits.kind, [INPATIENT, OUTPATIENT]))
    taking_both = np.intersect1d(
        queued.scanner[queued.kind == INPATIENT], queued.scanner[queued.kind == OUTPATIENT]
    )
    exams = queued.take((queued.scanner != NO_SCANNER) & np.isin(queued.scanner, taking_both))
    rival_ready = _when_rival_was_ready(exams, queued)
    was_a_choice = rival_ready < _running_time(exams.day, exams.begin)
    if was_a_choice.sum() < _FEWEST_CHOICES:
        return Practice("P2", None)

    took_inpatient = exams.kind == INPATIENT
    on_last_scanner = exams.scanner == queued.scanner.max()
    after_midday = exams.begin >= midday
    follows = {
        "P2": ~took_inpatient,
        "P3": took_inpatient,
        "in-turn": _running_time(exams.day, exams.ready) <= rival_ready,
        "by-scanner": took_inpatient == on_last_scanner,
        "P5": took_inpatient == after_midday,
        "P4": took_inpatient != after_midday,
    }
    agreements = {rule: float(follows[rule][was_a_choice].mean()) for rule in RULES}
    closest = max(RULES, key=lambda rule: agreements[rule])
    return Practice(closest, agreements[closest])


def order_of_preference(visits: DatedVisits, scanner_count: int) -> Integers:
    """Return the scanners in the order in which the model should offer them when several are free.

    One goes ahead if it is clearly chosen while the other stands idle.
    """
    exams = visits.take(visits.scanner != NO_SCANNER)
    exams = exams.take(np.lexsort((exams.begin, exams.day)))
    begins = _running_time(exams.day, exams.begin)
    ends = _running_time(exams.day, exams.end)
    half_hours = half_hour_of(exams.begin)

    passed_over = np.zeros((scanner_count, scanner_count))  # by the idle scanner, then the chosen one
    for scanner in range(scanner_count):
        own = exams.scanner == scanner
        own_begun_so_far = begins[own].searchsorted(begins, "right")
        latest_own_end = np.append(-np.inf, ends[own])[own_begun_so_far]
        is_idle = latest_own_end < begins
        own_by_half_hour = np.bincount(half_hours[own], minlength=HALF_HOURS_A_DAY)
        is_at_work = own_by_half_hour[half_hours] > own.sum() / _AT_WORK_ONE_IN
        passed_over[scanner] = np.bincount(exams.scanner[is_idle & is_at_work], minlength=scanner_count)

    yields_to = passed_over > _PREFERENCE_RATIO * passed_over.T + _PREFERENCE_LEAD
    return np.argsort(yields_to.sum(axis=1), kind="stable")


def _running_time(day: Integers, minutes: Floats) -> Floats:
    """Return times on a clock that runs on from day to day, so that all days can be sorted together."""
    return day * _DAY_SPACING + minutes


def _when_rival_was_ready(exams: DatedVisits, queued: DatedVisits) -> Floats:
    """Return, for each exam, when the next patient of the other kind became ready, on the running clock.

    That is the one who had waited longest, or if nobody was waiting, one who was still to come.
    """
    begins = _running_time(exams.day, exams.begin)
    rival_ready = np.full(len(exams), np.inf)
    for kind in (INPATIENT, OUTPATIENT):
        rivals = queued.take(queued.kind == kind)
        joined = np.sort(_running_time(rivals.day, rivals.ready))
        gone = np.sort(_running_time(rivals.day, rivals.until))
        gone_so_far = gone.searchsorted(begins, "right")
        next_ready = np.append(joined, np.inf)[gone_so_far]
        rival_ready = np.where(exams.kind == kind, rival_ready, next_ready)
    return rival_ready
