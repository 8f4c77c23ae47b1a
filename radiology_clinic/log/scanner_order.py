"""Find which scanner a department chooses when several are free."""

import numpy as np

from radiology_clinic.log.logged_days import HALF_HOURS_A_DAY, DatedVisits, half_hour_of
from radiology_clinic.log.scanners import NO_SCANNER
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY

_DAY_SPACING = 3 * MINUTES_A_DAY  # leaves room between days for a wait or an exam that runs over
# A scanner is at work in a half hour that has over one in this many of its exams: about a quarter
# of an even share.
_AT_WORK_ONE_IN = 200
# One scanner is preferred to another if it is chosen over it this many times as often as the
# reverse, and by a lead that chance does not give.
_PREFERENCE_RATIO = 2
_PREFERENCE_LEAD = 20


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
