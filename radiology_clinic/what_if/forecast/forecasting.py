"""`department forecast`: what to expect of departments, side by side."""

import dataclasses
import math
import os
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from agents.department_policy import choose_policy, doubts_about
from exact_dp.department import limits, outlook
from exact_dp.estimates import Interval
from exact_dp.progress import Progress, ignore_progress, stage
from radiology_clinic.model import delays
from radiology_clinic.model.charts import queues_figure
from radiology_clinic.what_if.changes import Demand, Names, NewHours, Share, read_what_if
from radiology_clinic.what_if.forecast.changed_department import with_change
from radiology_env import Department, Policy
from radiology_env.department.kind import DEPARTMENT
from radiology_env.department.rules import PLURALS
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support.arrays import Document, Floats
from radiology_env.support.charts import check_picture, save_picture
from radiology_env.support.errors import naming, whole_number
from radiology_env.support.files import PathLike

MAX_DEPARTMENTS = 12  # more do not fit in one table or picture
MAX_DAYS = 100_000
_OTHER_VOLUME = 0.03  # a difference in a kind's patients beyond this share is worth a warning
_FEWEST_DAYS = 30  # fewer give no interval to rely on
_SOLVING_SHARE = 0.3  # of the progress bar, where a department is solved first


@dataclasses.dataclass(frozen=True, kw_only=True)
class DepartmentForecast:
    """What to expect of a day in one department. The figures are named as in `exact_dp.evaluate`'s result.

    Attributes:
        name: The department's file without its suffix, or "department 1" and so on for an object.
        policy: Who is scanned first: the policy's name, or a description of it.
        exact: Whether the means are exact. Percentiles are always sampled.
        method: The same in words, with the reason.
        emergency_wait_minutes: The mean wait of an emergency.
        inpatient_wait_minutes: The mean wait of an inpatient.
        outpatient_wait_minutes: The mean wait of an outpatient.
        emergency_wait_90th_percentile_minutes: The wait that nine in ten emergencies do not exceed.
        inpatient_wait_90th_percentile_minutes: The same for inpatients.
        outpatient_wait_90th_percentile_minutes: The same for outpatients.
        outpatients_who_leave: How many give up waiting.
        turned_away_emergencies: How many emergencies find their queue full.
        turned_away_inpatients: The same for inpatients.
        turned_away_outpatients: The same for outpatients.
        unserved_emergencies: How many emergencies are still waiting when the day ends.
        unserved_inpatients: The same for inpatients.
        unserved_outpatients: The same for outpatients.
        overtime_minutes: The minutes of scanning after closing, of all scanners together.
        scanners: The scanners' names.
        scanner_use: For each scanner, the share of its open time before closing in which it is busy.
        expected_cost: The cost of waiting, overtime and patients who are not scanned.
        intervals: The 95% interval, as (low, high), of every figure that is sampled, by the figure's
            name. "scanner_use" has one for each scanner.
        emergencies_a_day: How many emergencies come.
        inpatients_a_day: How many inpatients come.
        outpatients_a_day: How many outpatients come.
        difference: Each figure less that of the first department, by its name. With a what-if, a changed
            department's is less its own before the change. It is empty where there is nothing to compare.
        difference_intervals: The 95% interval of each difference that is sampled.
        warnings: Reasons to doubt the figures, such as what the check of a fit found wrong.
    """

    name: str
    policy: str
    exact: bool
    method: str
    emergency_wait_minutes: float
    inpatient_wait_minutes: float
    outpatient_wait_minutes: float
    emergency_wait_90th_percentile_minutes: float
    inpatient_wait_90th_percentile_minutes: float
    outpatient_wait_90th_percentile_minutes: float
    outpatients_who_leave: float
    turned_away_emergencies: float
    turned_away_inpatients: float
    turned_away_outpatients: float
    unserved_emergencies: float
    unserved_inpatients: float
    unserved_outpatients: float
    overtime_minutes: float
    scanners: tuple[str, ...]
    scanner_use: tuple[float, ...]
    expected_cost: float
    intervals: Document
    emergencies_a_day: float = math.nan
    inpatients_a_day: float = math.nan
    outpatients_a_day: float = math.nan
    difference: dict[str, float] = dataclasses.field(default_factory=dict)
    difference_intervals: dict[str, Interval] = dataclasses.field(default_factory=dict)
    warnings: list[str] = dataclasses.field(default_factory=list)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Forecast:
    """What `forecast_department` returns.

    Attributes:
        departments: A forecast for each department, in the order given.
        files: The picture, if one was asked for.
    """

    departments: list[DepartmentForecast]
    files: list[Path]


def forecast_department(
    *departments: Department | PathLike,
    policy: Policy | PathLike | None = None,
    quick: bool = False,
    days: int = 10_000,
    seed: int = 0,
    plot: PathLike | None = None,
    add_scanner: Names = None,
    remove_scanner: Names = None,
    hours: NewHours = None,
    demand: Demand = None,
    exam_length: Share = None,
    on_progress: Progress = ignore_progress,
) -> Forecast:
    """Forecast the waits, overtime and cost of one or more departments.

    The means are exact where a department is small enough, and otherwise come from simulated days. The
    waits of a fitted department include the time before a patient is ready, as those of its log do. With a
    what-if, each department is followed by itself with the change.

    Args:
        *departments: Up to 12, each a `Department`, its file, or its name. One list of them works too.
        policy: Who is scanned first: "optimal", the name of a rule or an agent such as "P2", an agent's
            file, or any policy object. By default it is the optimum, or for a department that is too
            large to solve, the index rule.
        quick: Whether to simulate even where the means could be exact.
        days: How many days to simulate, from 30 to 100,000.
        seed: The seed of the simulated days.
        plot: A .png, .svg or .pdf file for a picture of the queues through the day.
        add_scanner: A what-if, as for `replay`: the name of a scanner to add another like.
        remove_scanner: Likewise, the name of a scanner to remove.
        hours: Likewise, new hours such as "CT1=08:00-21:00". They add no patients.
        demand: Likewise, the demand as a share of today's, such as "110%" or "outpatients=110%".
        exam_length: Likewise, the exams' length as a share of today's. In a model it includes the changeover.
        on_progress: A function that is given the share of the work done, from 0 to 1.

    Returns:
        A forecast for each department, and the files that were written.

    Raises:
        InputError: If a department or policy cannot be read, the policy does not fit a department, an
            argument is out of range, or the picture cannot be written.

    Example:
        >>> import radiology_clinic
        >>> result = radiology_clinic.forecast_department("case-study", policy="P2", quick=True, days=200)
        >>> forecast = result.departments[0]
        >>> low, high = forecast.intervals["inpatient_wait_minutes"]
        >>> low < forecast.inpatient_wait_minutes < high
        True
    """
    if len(departments) == 1 and isinstance(departments[0], list | tuple):
        departments = tuple(departments[0])
    whole_number("The number of departments", len(departments), 1, MAX_DEPARTMENTS)
    days = whole_number("days", days, _FEWEST_DAYS, MAX_DAYS)
    seed = whole_number("seed", seed, 0)
    if plot:
        input_files = [given for given in (*departments, policy) if isinstance(given, str | os.PathLike)]
        check_picture(plot, input_files)
    cases: list[_Case] = []
    for name, given in zip(_names(departments), departments, strict=True):
        day = DEPARTMENT.choose(given)
        with naming(name):
            scanners = [scanner.name for scanner in day.scanners]
            what_if = read_what_if(scanners, add_scanner, remove_scanner, hours, demand, exam_length)
            cases.append(_Case(name, day, compared_with=0 if cases and what_if is None else None))
            if what_if is not None:
                cases.append(_Case(f"{name}, changed", with_change(day, what_if), len(cases) - 1))

    forecasts: list[DepartmentForecast] = []
    all_queues = []
    for number, (name, day, compared_with) in enumerate(cases):
        progress = stage(on_progress, number / len(cases), (number + 1) / len(cases))
        with naming(name):
            forecast, queues = _forecast(name, day, policy, quick, days, seed, progress)
        if compared_with is not None:
            forecast = _beside(forecast, forecasts[compared_with], meant_other_volumes=bool(demand))
        forecasts.append(forecast)
        all_queues.append(queues)
    if plot:
        save_picture(
            queues_figure([case.name for case in cases], [case.day for case in cases], all_queues), plot
        )
    return Forecast(departments=forecasts, files=[Path(plot)] if plot else [])


class _Case(NamedTuple):
    """One column of a forecast."""

    name: str
    day: Department
    compared_with: int | None  # the position of another


def _beside(
    forecast: DepartmentForecast, base: DepartmentForecast, meant_other_volumes: bool
) -> DepartmentForecast:
    """Return a forecast with its differences from another, and a warning if it has other patients."""
    difference = {}
    intervals = {}
    for name, value in vars(forecast).items():
        if isinstance(value, float):
            difference[name] = value - getattr(base, name)
            # The two meet like days, so treating them as independent errs on the wide side.
            margin = math.hypot(_margin(forecast, name), _margin(base, name))
            if margin > 0:
                intervals[name] = (difference[name] - margin, difference[name] + margin)

    warnings = list(forecast.warnings)
    for plural in PLURALS:
        before = getattr(base, f"{plural}_a_day")
        after = getattr(forecast, f"{plural}_a_day")
        if not meant_other_volumes and abs(after - before) > _OTHER_VOLUME * before:
            warnings.append(
                f"It has {after:.1f} {plural} a day, and {base.name} has {before:.1f}, so the two are not "
                "doing the same work. Unbooked patients arrive for as long as a department is open."
            )
    return dataclasses.replace(
        forecast, difference=difference, difference_intervals=intervals, warnings=warnings
    )


def _margin(forecast: DepartmentForecast, name: str) -> float:
    low, high = forecast.intervals.get(name, (0, 0))
    return (high - low) / 2


def _forecast(
    name: str,
    day: Department,
    wanted: Policy | PathLike | None,
    quick: bool,
    days: int,
    seed: int,
    on_progress: Progress,
) -> tuple[DepartmentForecast, Floats]:
    """Return one department's forecast, and its mean queues as (ticks, kinds)."""
    chosen = choose_policy(day, wanted, stage(on_progress, 0, _SOLVING_SHARE))
    if chosen.solved:
        on_progress = stage(on_progress, _SOLVING_SHARE, 1)

    exact = not quick and limits.fits(day, evaluating=True)
    if exact:
        expected = outlook.exact(day, chosen.policy, days, seed, on_progress)
        method = f"exact, but for the percentiles, which are from {days:,} simulated days"
    else:
        expected = outlook.sampled(day, chosen.policy, days, seed, on_progress)
        method = f"from {days:,} simulated days, with 95% intervals"
        if not quick:
            method += ", since it is too large to do exactly"

    expected = delays.added_back(day, expected)
    warnings = list(day.fit.warnings) if day.fit else []
    if day.fit and any(any(day.fit.delays(kind)) for kind in range(len(PLURALS))):
        method += "; the waits include an estimate of the time before a patient is ready"
    warnings += doubts_about(chosen, day)

    inpatients, outpatients, emergencies = expected_arrivals(tabulate(day)).sum(axis=1).tolist()
    forecast = DepartmentForecast(
        emergencies_a_day=emergencies,
        inpatients_a_day=inpatients,
        outpatients_a_day=outpatients,
        warnings=warnings,
        name=name,
        policy=chosen.description,
        exact=exact,
        method=method,
        scanners=tuple(scanner.name for scanner in day.scanners),
        intervals=expected.intervals.by_name(),
        **vars(expected.figures),
    )
    return forecast, expected.queues


def _names(departments: tuple[Department | PathLike, ...]) -> list[str]:
    """Name each department by its file's stem, by its whole path if two share a stem, or by its number."""
    paths = []
    for number, given in enumerate(departments, 1):
        if isinstance(given, str | os.PathLike):
            paths.append(Path(given))
        else:
            paths.append(Path(f"department {number}"))
    stem_counts = Counter(path.stem for path in paths)
    return [path.stem if stem_counts[path.stem] == 1 else str(path) for path in paths]
