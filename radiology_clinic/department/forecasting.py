"""`department forecast`: departments side by side."""

import dataclasses
import os
from collections import Counter
from pathlib import Path

import exact_dp
from agents.by_name import find_policy
from agents.rules.best_rule import best_rule
from exact_dp.department import outlook
from exact_dp.department.outlook import Outlook
from exact_dp.progress import Progress, ignore_progress, stage
from radiology_clinic.department.charts import queues_figure
from radiology_env import Department, Policy
from radiology_env.department.case_study import choose_department
from radiology_env.support.arrays import Document
from radiology_env.support.charts import check_picture, save_picture
from radiology_env.support.errors import naming, whole_number
from radiology_env.support.files import PathLike

MAX_DEPARTMENTS, MAX_DAYS = 12, 100_000


@dataclasses.dataclass(frozen=True, kw_only=True)
class DepartmentForecast:
    """A day's expectations, by the names of `exact_dp.evaluate`'s result.

    Attributes:
        policy: Who is scanned first.
        exact: Whether the means are exact. Percentiles are always sampled.
        method: The same in words, with the reason.
        intervals: Of 95%, by name, for every figure that is sampled.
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
    """`departments` are in the order given."""

    departments: list[DepartmentForecast]
    files: list[Path]


def forecast_department(
    *departments: Department | PathLike,
    policy: str | None = None,
    quick: bool = False,
    days: int = 10_000,
    seed: int = 0,
    plot: PathLike | None = None,
    on_progress: Progress = ignore_progress,
) -> Forecast:
    """Forecast the waits, overtime and cost of one or more departments.

    Args:
        departments: Each a `Department`, its file, or "case-study".
        policy: "optimal", a rule such as "P2", or an agent. By default the optimum, or for a
            department too large to solve, the best simple rule.
        quick: Simulate, even where it could be exact.
        days: To simulate.
        plot: A picture of the queues through the day: .png, .svg or .pdf.
    """
    if len(departments) == 1 and isinstance(departments[0], list | tuple):
        departments = tuple(departments[0])
    whole_number("The number of departments", len(departments), 1, MAX_DEPARTMENTS)
    days, seed = whole_number("days", days, 30, MAX_DAYS), whole_number("seed", seed, 0)
    if plot:
        check_picture(plot, [each for each in (*departments, policy) if isinstance(each, str | os.PathLike)])
    chosen, names = list(map(choose_department, departments)), _names(departments)
    results, outlooks = [], []
    for number, (name, day) in enumerate(zip(names, chosen, strict=True)):
        progress = stage(on_progress, number / len(chosen), (number + 1) / len(chosen))
        with naming(name):
            result, expected = _forecast(name, day, policy, quick, days, seed, progress)
        results.append(result)
        outlooks.append(expected.queues)
    if plot:
        save_picture(queues_figure(names, chosen, outlooks), plot)
    return Forecast(departments=results, files=[Path(plot)] if plot else [])


def _forecast(
    name: str, day: Department, wanted: str | None, quick: bool, days: int, seed: int, on_progress: Progress
) -> tuple[DepartmentForecast, Outlook]:
    policy: Policy
    optimal = wanted is None or wanted.casefold() == "optimal"
    if optimal and not outlook.fits(day, actions=True):
        rule = best_rule(day)
        wanted, policy = (
            f"the best simple rule found, since it is too large to solve: {rule.description}",
            rule.look_up,
        )
    elif optimal:
        wanted, policy = "optimal", exact_dp.solve(day, on_progress=stage(on_progress, 0, 0.3)).policy
        on_progress = stage(on_progress, 0.3, 1)
    else:
        policy = find_policy(str(wanted))
    exact = not quick and outlook.fits(day, evaluating=True)
    expected = (outlook.exact if exact else outlook.sampled)(day, policy, days, seed, on_progress)
    method = f"exact, but for the percentiles, which are from {days:,} simulated days"
    if not exact:
        method = (
            f"from {days:,} simulated days, with 95% intervals"
            + ", since it is too large to do exactly" * (not quick)
        )
    scanners = tuple(scanner.name for scanner in day.scanners)
    result = DepartmentForecast(
        name=name,
        policy=str(wanted),
        exact=exact,
        method=method,
        scanners=scanners,
        intervals=expected.intervals.by_name(),
        **vars(expected.figures),
    )
    return result, expected


def _names(departments: tuple[Department | PathLike, ...]) -> list[str]:
    paths = [
        Path(f"department {number}" if isinstance(each, Department) else each)
        for number, each in enumerate(departments, 1)
    ]
    stems = Counter(path.stem for path in paths)
    return [path.stem if stems[path.stem] == 1 else str(path) for path in paths]
