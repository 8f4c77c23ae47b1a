"""Choose the days of a log that are alike enough to fit one model to, and order their scanners."""

import calendar
import dataclasses
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.log.exam_log import LogRows
from radiology_clinic.log.logged_days import HALF_HOURS_A_DAY, DatedVisits, LoggedDays, half_hour_of
from radiology_clinic.log.scanners import NO_SCANNER
from radiology_clinic.log.visits import Visits, first_known
from radiology_clinic.reader import dates
from radiology_clinic.reader.statuses import MISSED
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import InputError

FEWEST_EXAMS = 30  # fewer cannot give even one distribution of lengths

# A day of the week, or a single day, is unlike the rest if its count of exams differs from the usual
# both by a share that matters and by more than chance explains.
_UNLIKE_WEEKDAY_SHARE = 0.2
_UNLIKE_WEEKDAY_STANDARD_ERRORS = 4
_UNUSUAL_DAY_SHARE = 0.3
_UNUSUAL_DAY_DEVIATIONS = 3.5
_DEVIATION_PER_MAD = 1.5  # turns a median absolute deviation into about a standard deviation

_USUAL_SCANNER_SHARE = 0.5  # of the days: a scanner that runs on fewer is not in the model
_BUSY_SCANNER_EXAMS = 8  # a day: one that does fewer may do none by chance, without being down
_MOST_DAYS_LEFT_OUT = 0.4  # if more would go, changing scanners are the department's usual way
_DAYS_NAMED = 6  # as examples in a doubt
_WEEKEND = {calendar.SATURDAY, calendar.SUNDAY}

_DAY_SPACING = 3 * MINUTES_A_DAY  # leaves room between days for a wait or an exam that runs over
# A scanner is at work in a half hour that has over one in this many of its exams: about a quarter
# of an even share.
_AT_WORK_ONE_IN = 200
# One scanner is preferred to another if it is chosen over it this many times as often as the
# reverse, and by a lead that chance does not give.
_PREFERENCE_RATIO = 2
_PREFERENCE_LEAD = 20


class UsualDays(NamedTuple):
    """The days to fit, and what was doubtful in choosing them."""

    days: LoggedDays
    doubts: list[str]


def keep_usual_days(days: LoggedDays, table: Table, weekdays: Collection[int] | None) -> UsualDays:
    """Leave out other days of the week, holidays, part days and days with a scanner down.

    What is left is as the model sees it. It has only the usual scanners, in the order in which the
    department prefers them. Each exam ends after its `length`, or the median where that is doubtful.

    Args:
        days: All the days of a log.
        table: The log's table, which loses the same rows.
        weekdays: The days of the week to keep, with 0 for Monday, or None for those that are like most.
    """
    doubts: list[str] = []
    visits = days.visits
    if weekdays is None:
        weekdays = _usual_weekdays(visits, doubts)
    on_other_weekday = ~np.isin(_weekday_of(visits.day), list(weekdays))
    visits = visits.leave_out(table, on_other_weekday, "on another day of the week")

    exams_by_scanner = pd.crosstab(visits.day, visits.scanner)
    exams_by_scanner = exams_by_scanner.reindex(columns=range(len(days.scanners)), fill_value=0)
    is_usual_scanner = ((exams_by_scanner > 0).mean() >= _USUAL_SCANNER_SHARE).to_numpy()
    unusual_dates = _unusual_dates(visits, exams_by_scanner, is_usual_scanner, days.scanners, doubts)
    visits = visits.leave_out(table, np.isin(visits.day, unusual_dates), "on an unusual day")
    require_enough_exams(visits, table)

    length = first_known(visits.length, pd.Series(visits.length).median())
    usual = days._replace(visits=dataclasses.replace(visits, end=visits.begin + length))
    usual = _with_scanners(usual, np.flatnonzero(is_usual_scanner))
    usual = _with_scanners(usual, _order_of_preference(usual.visits, len(usual.scanners)))
    return UsualDays(usual, doubts)


def require_enough_exams(rows: LogRows | Visits, table: Table) -> None:
    """Refuse a log with too few usable exams for a fit, and say where its rows went."""
    exams = int(np.sum((rows.scanner != NO_SCANNER) & (rows.end > rows.begin)))
    if exams < FEWEST_EXAMS:
        raise InputError(
            f"{table.sheet.path} has {exams} usable exams with a scanner, a begin and a later end, and a "
            f"fit needs {FEWEST_EXAMS}. Export a longer period, or check --begin and --end. "
            f"{' '.join(table.account())}"
        )


def _weekday_of(ordinals: Integers) -> Integers:
    """Return each date's day of the week, with 0 for Monday."""
    return (ordinals - 1) % 7


def _exams_a_day(visits: DatedVisits) -> pd.Series:
    """Count the patients who came, by the ordinal of the day."""
    return pd.Series(visits.outcome != MISSED).groupby(visits.day).sum()


def _usual_weekdays(visits: DatedVisits, doubts: list[str]) -> list[int]:
    """Return the days of the week that are as busy as most, and add a doubt about any others."""
    exams = _exams_a_day(visits)
    by_weekday = exams.groupby(_weekday_of(exams.index)).agg(["median", "size", "sum"]).sort_values("median")
    medians = by_weekday["median"]
    # The usual day is that of the median exam: most exams are on days as full.
    usual = medians[by_weekday["sum"].cumsum() >= exams.sum() / 2].iloc[0]
    standard_error = np.sqrt(usual / by_weekday["size"])
    tolerance = np.maximum(_UNLIKE_WEEKDAY_SHARE * usual, _UNLIKE_WEEKDAY_STANDARD_ERRORS * standard_error)
    is_unlike = (medians - usual).abs() > tolerance

    others = sorted(by_weekday.index[is_unlike])
    if others:
        counts = " and ".join(f"{calendar.day_name[day]}s have {medians[day]:.0f}" for day in others)
        flag_value = ",".join(calendar.day_abbr[day].lower() for day in others)
        doubt = (
            f"{counts} exams, against the usual {usual:.0f}. They are left out: fit them apart "
            f"with --weekdays {flag_value}."
        )
        if set(others) <= _WEEKEND:
            doubt = f"The weekend is unlike the weekdays. {doubt}"
        doubts.append(doubt)
    return by_weekday.index[~is_unlike].tolist()


def _unusual_dates(
    visits: DatedVisits,
    exams_by_scanner: pd.DataFrame,
    is_usual_scanner: Booleans,
    scanners: list[str],
    doubts: list[str],
) -> Integers:
    """Return the days with far from the usual exams or with other scanners, and add the doubts on them.

    `exams_by_scanner` has a row for each day and a column for each scanner.
    """
    exams = _exams_a_day(visits)
    usual = exams.median()
    distance = (exams - usual).abs()
    deviation = max(_DEVIATION_PER_MAD * distance.median(), np.sqrt(usual))  # at least a Poisson count's
    is_unusual = distance > max(_UNUSUAL_DAY_DEVIATIONS * deviation, _UNUSUAL_DAY_SHARE * usual)

    ran = exams_by_scanner > 0
    is_busy = (exams_by_scanner[ran].median() >= _BUSY_SCANNER_EXAMS).to_numpy()
    has_other_scanners = ((ran != is_usual_scanner) & is_busy).any(axis=1)
    if (is_unusual | has_other_scanners).mean() <= _MOST_DAYS_LEFT_OUT:
        is_unusual |= has_other_scanners
    else:
        doubts.append(
            "Which scanners run changes from day to day. The model has those that run on most days: choose "
            "like days with --weekdays or --where."
        )

    is_rare = ran.any().to_numpy() & ~is_usual_scanner
    if is_rare.any():
        names = ", ".join(repr(scanners[scanner]) for scanner in np.flatnonzero(is_rare))
        doubts.append(f"Used on under half the days, and so not in the model: {names}.")
    if is_unusual.any():
        doubts.append(_describe_unusual_days(exams[is_unusual], usual))
    return exams.index[is_unusual].to_numpy()


def _describe_unusual_days(exams: pd.Series, usual: float) -> str:
    """Return the doubt on the days left out, given their counts of exams."""
    named = [f"{dates.iso_date(day)} ({count})" for day, count in exams.head(_DAYS_NAMED).items()]
    if len(exams) > _DAYS_NAMED:
        named.append("...")
    return (
        f"{len(exams)} unusual days are left out, with far from the usual {usual:.0f} exams or with "
        f"other scanners running: {', '.join(named)}."
    )


def _with_scanners(days: LoggedDays, kept: Integers) -> LoggedDays:
    """Return the days with only these scanners, in this order. The others' exams then name none."""
    renumbered = np.full(len(days.visits), NO_SCANNER)
    for new_number, old_number in enumerate(kept):
        renumbered[days.visits.scanner == old_number] = new_number
    return days._replace(
        visits=dataclasses.replace(days.visits, scanner=renumbered),
        scanners=[days.scanners[old_number] for old_number in kept],
    )


def _order_of_preference(visits: DatedVisits, scanner_count: int) -> Integers:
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
