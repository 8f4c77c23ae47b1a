"""Compare a fitted model with days of the log that it was not fitted on."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import agents
from exact_dp.department import outlook
from exact_dp.department.outlook import Figures, Outlook
from exact_dp.estimates import ratio_with_margin
from radiology_clinic.log.logged_days import DatedVisits, LoggedDays
from radiology_clinic.log.outcomes import UNSERVED
from radiology_clinic.log.scanners import NO_SCANNER
from radiology_clinic.log.visits import first_known
from radiology_clinic.model import delays
from radiology_clinic.model.charts import check_figure
from radiology_clinic.model.estimation import Estimate, estimate
from radiology_clinic.model.opening_hours import OpeningHours
from radiology_clinic.operation.hours import STEP
from radiology_clinic.reader.statuses import LEFT, MISSED
from radiology_env.department.rules import EMERGENCY, INPATIENT, KINDS, OUTPATIENT, PLURALS
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support.arrays import Array, Floats, Integers

AGREES = "agrees"
UNSURE = "too few days to tell"
DISAGREES = "disagrees"

_HELD_OUT_SHARE = 0.25  # of the days
FEWEST_DAYS = 8  # so that two are held out, the fewest that give an interval
_SIMULATED_DAYS = 3000  # far more than a log holds out, so the model's own sampling error can be ignored
_SEED = 1


class _Tolerance(NamedTuple):
    """The model agrees with the log within a share of the log's figure, or an amount if that is more."""

    share: float
    amount: float


# The check's page states these.
_WAIT_TOLERANCE = _Tolerance(share=0.15, amount=3)  # minutes: the model's step alone costs one or two
_VOLUME_TOLERANCE = _Tolerance(share=0.05, amount=0.5)  # patients a day
_LEAVING_TOLERANCE = _Tolerance(share=0.25, amount=0.3)  # patients a day: they are few, and so noisy
_USE_TOLERANCE = _Tolerance(share=0, amount=5)  # percentage points


@dataclasses.dataclass(frozen=True)
class Comparison:
    """One measure in the model, and on days of the log that the model was not fitted on.

    Attributes:
        measure: What is compared, with its unit, such as "Inpatient wait, minutes".
        log: Its mean in the log.
        low: The low end of the 95% interval of that mean.
        high: The high end of that interval.
        model: Its mean in the model.
        verdict: "agrees" if the two are close. Otherwise "too few days to tell" if the model lies in
            the interval, and "disagrees" if it does not.
    """

    measure: str
    log: float
    low: float
    high: float
    model: float
    verdict: str


class Check(NamedTuple):
    """The model of a log's earlier days, beside its latest days."""

    dates: Integers  # the ordinals of the days that were held out
    comparisons: list[Comparison]
    figure: Figure
    rule: str  # that the model followed
    untimed: list[str]  # the kinds of patient whose waits the log does not give


def check(days: LoggedDays, joins: Floats, tick_minutes: int) -> Check | None:
    """Fit a model on the earlier days, and compare it with the latest.

    `joins` says when each visit's patient was ready, for the picture of the queues.
    Return None if there are too few days, or if a scanner has no exam on the earlier ones.
    """
    dates = days.dates
    if len(dates) < FEWEST_DAYS:
        return None
    split = round(len(dates) * (1 - _HELD_OUT_SHARE))
    earlier = days.on(dates[:split])
    later = days.on(dates[split:])
    scanners_used = set(earlier.visits.scanner.tolist()) - {NO_SCANNER}
    if len(scanners_used) < len(days.scanners):
        return None

    fitted = estimate(earlier, tick_minutes)
    rule = fitted.operation.practice.rule
    model = _as_it_works_today(fitted)
    waits = _logged_waits(later.visits, fitted.hours)
    comparisons = [
        *_compare_waits(later, waits, model.figures),
        *_compare_volumes(later, fitted, model.figures),
        *_compare_scanner_use(later, fitted, model.figures),
    ]
    untimed_kinds = np.setdiff1d(later.visits.kind, later.visits.kind[~np.isnan(waits)])
    untimed = [PLURALS[kind] for kind in untimed_kinds]
    queues = _logged_queues(later, joins[np.isin(days.visits.day, later.dates)], fitted)
    figure = check_figure(fitted.department, model.queues, queues, untimed)
    return Check(later.dates, comparisons, figure, rule, untimed)


def compare_on_own_days(days: LoggedDays, fitted: Estimate) -> list[Comparison]:
    """Compare the model's waits with those of all the days that it was fitted on, where chance is least."""
    return _compare_waits(days, _logged_waits(days.visits, fitted.hours), _as_it_works_today(fitted).figures)


def _as_it_works_today(fitted: Estimate) -> Outlook:
    """Forecast the fitted department under the rule that is most like its log."""
    rule = agents.heuristic(fitted.operation.practice.rule)
    return delays.added_back(
        fitted.department, outlook.sampled(fitted.department, rule, _SIMULATED_DAYS, _SEED)
    )


def _compare_waits(days: LoggedDays, waits: Floats, model: Figures) -> list[Comparison]:
    """Compare the mean wait of each kind for which the log gives any."""
    model_waits = {
        INPATIENT: model.inpatient_wait_minutes,
        OUTPATIENT: model.outpatient_wait_minutes,
        EMERGENCY: model.emergency_wait_minutes,
    }
    comparisons = []
    for kind, model_wait in model_waits.items():
        known = (days.visits.kind == kind) & ~np.isnan(waits)
        if known.any():
            minutes = _daily_totals(days, np.where(known, waits, np.nan))
            patients = _daily_totals(days, known)
            measure = f"{KINDS[kind].capitalize()} wait, minutes"
            comparisons.append(_compare(measure, minutes, patients, model_wait, _WAIT_TOLERANCE))
    return comparisons


def _compare_volumes(days: LoggedDays, fitted: Estimate, model: Figures) -> list[Comparison]:
    """Compare how many of each kind come in a day, and how many outpatients leave."""
    visits = days.visits
    one_a_day = np.ones(len(days.dates))
    arrivals = expected_arrivals(tabulate(fitted.department)).sum(axis=1)
    comparisons = []
    for kind, plural in enumerate(PLURALS):
        came = (visits.kind == kind) & (visits.outcome != MISSED)
        if came.any() or arrivals[kind]:
            measure = f"{plural.capitalize()} a day"
            patients = _daily_totals(days, came)
            comparisons.append(_compare(measure, patients, one_a_day, arrivals[kind], _VOLUME_TOLERANCE))

    left = (visits.kind == OUTPATIENT) & (visits.outcome == LEFT)
    if left.any():
        measure = "Outpatients who leave, a day"
        leavers = _daily_totals(days, left)
        comparisons.append(
            _compare(measure, leavers, one_a_day, model.outpatients_who_leave, _LEAVING_TOLERANCE)
        )
    return comparisons


def _compare_scanner_use(days: LoggedDays, fitted: Estimate, model: Figures) -> list[Comparison]:
    """Compare the share of their open time before closing in which scanners are busy.

    Scanners that take the same kinds are judged together, since the model always fills the first of them
    first, and staff need not.
    """
    groups: dict[tuple[int, ...], list[int]] = {}
    for number, scanner in enumerate(fitted.scanners):
        groups.setdefault(tuple(scanner.kinds), []).append(number)

    comparisons = []
    for numbers in groups.values():
        busy, open_minutes = zip(
            *(_busy_and_open_minutes(days, fitted, each) for each in numbers), strict=True
        )
        model_use = np.average([model.scanner_use[each] for each in numbers], weights=open_minutes)
        measure = f"Use of {' and '.join(fitted.scanners[each].name for each in numbers)}, %"
        open_by_day = np.full(len(days.dates), sum(open_minutes))
        comparisons.append(
            _compare(measure, 100 * np.sum(busy, axis=0), open_by_day, 100 * model_use, _USE_TOLERANCE)
        )
    return comparisons


def _busy_and_open_minutes(days: LoggedDays, fitted: Estimate, number: int) -> tuple[Floats, float]:
    """Return a scanner's busy minutes on each day while it is open before closing, and its open minutes."""
    visits = days.visits
    scanner = fitted.scanners[number]
    # On a clock that runs only while the scanner is open, an exam's span is its share of that time.
    is_open_by_minute = np.repeat(scanner.is_open, STEP)[: fitted.hours.closes]
    open_so_far = np.append(0, is_open_by_minute.cumsum())
    minutes = np.arange(len(open_so_far))
    taken = np.interp(visits.begin, minutes, open_so_far)
    freed = np.interp(visits.end + scanner.changeover.minutes, minutes, open_so_far)
    busy = _daily_totals(days, np.where(visits.scanner == number, freed - taken, np.nan))
    return busy, float(max(open_so_far[-1], 1))


def _daily_totals(days: LoggedDays, values: Array) -> Floats:
    """Sum a value for each visit by day, skipping NaN."""
    return pd.Series(values).groupby(days.visits.day).sum().to_numpy(float)


def _compare(measure: str, totals: Floats, counts: Floats, model: float, tolerance: _Tolerance) -> Comparison:
    """Compare the model's figure with the log's, which is the ratio of daily totals to daily counts."""
    logged, margin = ratio_with_margin(totals, counts)
    difference = abs(model - logged)
    if difference <= max(tolerance.share * logged, tolerance.amount):
        verdict = AGREES
    elif difference <= margin:
        verdict = UNSURE
    else:
        verdict = DISAGREES
    return Comparison(measure, logged, max(0.0, logged - margin), logged + margin, float(model), verdict)


def _logged_waits(visits: DatedVisits, hours: OpeningHours) -> Floats:
    """Return each visit's wait as the log counts it, or NaN. The model lets only outpatients leave."""
    is_counted = visits.timed & (visits.outcome != MISSED)
    is_counted &= (visits.outcome != LEFT) | (visits.kind == OUTPATIENT)
    return np.where(is_counted, _ends_of_waits(visits, hours) - visits.due, np.nan).clip(min=0)


def _ends_of_waits(visits: DatedVisits, hours: OpeningHours) -> Floats:
    """Return when each wait ended. One who was never served waited to the end of the day."""
    end_of_day = np.where(visits.outcome == UNSERVED, np.maximum(visits.due, hours.ends), np.nan)
    return first_known(visits.until, end_of_day)


def _logged_queues(days: LoggedDays, joins: Floats, fitted: Estimate) -> Floats:
    """Return the mean number ready and waiting in the log, as (ticks, kinds) of the fitted department."""
    department = fitted.department
    joins = np.where(days.visits.timed, np.fmax(joins, days.visits.booked), np.nan)
    leaves = _ends_of_waits(days.visits, fitted.hours)
    tick_edges = fitted.hours.opens + department.tick_minutes * np.arange(department.ticks + 1)
    queues = []
    for kind in range(len(KINDS)):
        waited = (days.visits.kind == kind) & (leaves > joins)
        starts = joins[waited]
        stops = leaves[waited]
        minutes_so_far = [np.sum(np.minimum(stops, edge) - np.minimum(starts, edge)) for edge in tick_edges]
        queues.append(np.diff(minutes_so_far) / department.tick_minutes / len(days.dates))
    return np.transpose(queues)
