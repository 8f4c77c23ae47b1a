"""Commands for a department by the minute: fit, forecast, simulate."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from radiology_cli import output
from radiology_cli.options import Json, Plot, Seed
from radiology_cli.reading import takes_reading

if TYPE_CHECKING:
    from radiology_clinic.department.forecasting import DepartmentForecast
    from radiology_clinic.reader.answers import Reading

_POLICIES = (
    "optimal, P2 (outpatients first), P3 (inpatients first), in-turn, by-scanner, another rule or an agent."
)


@takes_reading(
    *("patient_class", "scanner", "ordered", "arrival", "begin", "end", "status"),
    *("inpatient", "outpatient", "emergency", "missed", "attended", "cancelled", "planned", "left"),
)
def fit(
    reading: "Reading",
    log: Annotated[Path, Argument(help="A row an exam: CSV, TSV, gzip or a workbook.")],
    out: Annotated[Path, Option(metavar="FILE", help="The TOML department file to write.")],
    page: Annotated[
        Path | None, Option(metavar="FILE", help="The check's page. Default: beside the file.")
    ] = None,
    weekdays: Annotated[
        str | None, Option(metavar="DAYS", help="Like sat,sun, or all. Default: those that are like most.")
    ] = None,
    tick_minutes: Annotated[int, Option(help="The model's step.")] = 5,
    as_json: Json = False,
) -> None:
    """Fit a department to its exam log, and check it."""
    import radiology_clinic

    result = radiology_clinic.fit_department(
        log, out=out, page=page, weekdays=weekdays, tick_minutes=tick_minutes, **reading
    )
    output.remark(*result.notes, *(f"Wrote {path}" for path in result.files))
    if as_json:
        output.print_json({name: value for name, value in vars(result).items() if name != "department"})
        return
    output.print_section(f"Measured on {result.days} days", result.measured)
    output.print_section("Doubtful in the log", result.doubts or ["nothing"])
    output.print_section("The check", [result.verdict])
    print(f"To forecast as you work today: radiology-ct department forecast {out} --policy {result.policy}")


def forecast(
    departments: Annotated[list[Path], Argument(metavar="FILE...", help="Department files, or case-study.")],
    policy: Annotated[
        str | None, Option(metavar="NAME", help=f"{_POLICIES} Default: the best that can be found.")
    ] = None,
    quick: Annotated[bool, Option("--quick", help="Simulate, even where it could be exact.")] = False,
    days: Annotated[int, Option(help="To simulate.")] = 10_000,
    seed: Seed = 0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Forecast waits, overtime and cost, side by side."""
    import radiology_clinic

    with output.progress("Forecasting") as show:
        result = radiology_clinic.forecast_department(
            *departments, policy=policy, quick=quick, days=days, seed=seed, plot=plot, on_progress=show
        )
    output.remark(*(f"Wrote {path}" for path in result.files))
    if as_json:
        output.print_json(result)
        return
    columns = [dict(_cells(each)) for each in result.departments]
    labels = sorted(
        dict.fromkeys(label for column in columns for label in column), key=lambda label: label == "Cost"
    )
    output.print_table(
        ["A day's expectation", *(each.name for each in result.departments)],
        ([label, *(column.get(label, "") for column in columns)] for label in labels),
    )
    print()
    for each in result.departments:
        output.print_section(each.name, [f"Policy: {each.policy}.", f"Figures: {each.method}."])
    if not plot:
        print("For a picture of the queues through the day, add --plot queues.png.")


def _cells(forecast: "DepartmentForecast") -> Iterator[tuple[str, str]]:
    def shown(name: str, form: str) -> str:
        return output.with_interval(getattr(forecast, name), forecast.intervals.get(name), form)

    for kind in output.KINDS:
        yield f"{kind.capitalize()} wait, mean minutes", shown(f"{kind}_wait_minutes", ".1f")
        yield (
            f"{kind.capitalize()} wait, 90th percentile",
            shown(f"{kind}_wait_90th_percentile_minutes", ".0f"),
        )
    yield "Outpatients who leave", shown("outpatients_who_leave", ".2f")
    for outcome, label in (("unserved", "unserved"), ("turned_away", "who find no room")):
        for plural in output.KINDS.values():
            yield f"{plural.capitalize()} {label}", shown(f"{outcome}_{plural}", ".2f")
    yield "Overtime, scanner-minutes", shown("overtime_minutes", ".1f")
    intervals = forecast.intervals.get("scanner_use", [None] * len(forecast.scanners))
    for name, use, interval in zip(forecast.scanners, forecast.scanner_use, intervals, strict=True):
        yield f"Use of {name}", output.with_interval(use, interval, ".1%")
    yield "Cost", shown("expected_cost", ",.2f")


def simulate(
    out: Annotated[Path, Option(metavar="FILE", help="The log to write: .csv or .xlsx.")],
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A department file. Default: case-study.")
    ] = None,
    department: Annotated[Path | None, Option(metavar="FILE", help="The same, as a flag.")] = None,
    days: Annotated[int, Option(help="Weekdays, or every day if it never closes.")] = 200,
    policy: Annotated[str, Option(metavar="NAME", help=_POLICIES)] = "P2",
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Write a synthetic exam log, to try the other commands on."""
    import radiology_clinic
    from radiology_env import InputError

    if file and department:
        raise InputError("The department is given twice. Give it once.")
    result = radiology_clinic.simulate_department(
        file or department, out=out, days=days, policy=policy, seed=seed
    )
    output.remark(f"Wrote {out}: {len(result.rows):,} synthetic rows, on {result.days:,} days")
    if as_json:
        output.print_json({"rows": len(result.rows), "days": result.days, "files": result.files})
