"""`department forecast`: what to expect of departments, side by side."""

import dataclasses
import os
from collections import Counter
from pathlib import Path

from agents.department_policy import choose_policy
from exact_dp.department import limits, outlook
from exact_dp.progress import Progress, ignore_progress, stage
from radiology_clinic.department.charts import queues_figure
from radiology_env import Department, Policy
from radiology_env.department.suite import choose_department
from radiology_env.support.arrays import Document, Floats
from radiology_env.support.charts import check_picture, save_picture
from radiology_env.support.errors import naming, whole_number
from radiology_env.support.files import PathLike

MAX_DEPARTMENTS = 12  # more do not fit in one table or picture
MAX_DAYS = 100_000  # every day's counts of waits are kept in memory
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
    on_progress: Progress = ignore_progress,
) -> Forecast:
    """Forecast the waits, overtime and cost of one or more departments.

    The means are exact where a department is small enough, and otherwise come from simulated days.

    Args:
        *departments: Up to 12, each a `Department`, its file, or its name. One list of them works too.
        policy: Who is scanned first: "optimal", the name of a rule or an agent such as "P2", an agent's
            file, or any policy object. By default it is the optimum, or for a department that is too
            large to solve, the best simple rule.
        quick: Whether to simulate even where the means could be exact.
        days: How many days to simulate, from 30 to 100,000.
        seed: The seed of the simulated days.
        plot: A .png, .svg or .pdf file for a picture of the queues through the day.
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
    loaded = [choose_department(given) for given in departments]
    names = _names(departments)

    forecasts = []
    all_queues = []
    for number, (name, day) in enumerate(zip(names, loaded, strict=True)):
        progress = stage(on_progress, number / len(loaded), (number + 1) / len(loaded))
        with naming(name):
            forecast, queues = _forecast(name, day, policy, quick, days, seed, progress)
        forecasts.append(forecast)
        all_queues.append(queues)
    if plot:
        save_picture(queues_figure(names, loaded, all_queues), plot)
    return Forecast(departments=forecasts, files=[Path(plot)] if plot else [])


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

    forecast = DepartmentForecast(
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
