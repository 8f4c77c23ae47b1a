"""The `department` commands: replay, fit, forecast and simulate.

Each imports `radiology_clinic` only when it runs, so that `--help` is quick and needs no extra.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from radiology_cli import output
from radiology_cli.options import Json, Plot, Seed, with_flags
from radiology_cli.reading import takes_reading

if TYPE_CHECKING:
    from radiology_clinic import DepartmentForecast, Replay
    from radiology_clinic.reader.answers import Reading

_COLUMN_FLAGS = (
    "patient_class",
    "scanner",
    "ordered",
    "arrival",
    "begin",
    "end",
    "duration",
    "exam",
    "status",
)
_EXAM_FLAGS = ("duration_unit", "exam_minutes", "scanners")
_WORD_FLAGS = ("inpatient", "outpatient", "emergency", "missed", "attended", "cancelled", "planned", "left")
_POLICY_HELP = (
    "Who is scanned first: optimal, P2 (outpatients first), P3 (inpatients first), in-turn, by-scanner, "
    "another rule or an agent."
)
_COST_LABEL = "Cost"

LogFile = Annotated[
    Path, Argument(help="The exam log, with a row for each exam, as CSV, TSV, gzip or a workbook.")
]


def _change_flag(metavar: str, help_text: str) -> object:
    return Annotated[list[str] | None, Option(metavar=metavar, help=f"{help_text} May be repeated.")]


_WHAT_IF_FLAGS = {
    "add_scanner": _change_flag("NAME", "Try one more scanner like this one."),
    "remove_scanner": _change_flag("NAME", "Try doing without this scanner."),
    "hours": _change_flag("NAME=SPANS", 'Try other hours for a scanner, like "CT1=08:00-12:00,12:45-21:00".'),
    "demand": _change_flag("SHARE", "Try another demand, like 110% or outpatients=110%."),
    "exam_length": Annotated[str | None, Option(metavar="SHARE", help="Try another exam length, like 90%.")],
}
takes_what_if = with_flags("what_if", _WHAT_IF_FLAGS, dict)


@takes_reading(*_COLUMN_FLAGS, *_EXAM_FLAGS, *_WORD_FLAGS)
@takes_what_if
def replay(
    reading: "Reading",
    what_if: dict[str, Any],
    log: LogFile,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write a report, as a page and a workbook, in this folder.")
    ] = None,
    wait_target: Annotated[
        list[str] | None,
        Option(
            metavar="TARGET",
            help="Find how many outpatients can be booked while this holds, like "
            '"90% of inpatients within 2 hours". May be repeated.',
        ),
    ] = None,
    practice: Annotated[
        str | None,
        Option(
            metavar="RULE",
            help="Say who comes first today: P2 (outpatients), P3 (inpatients), in-turn, by-scanner, P4, "
            "P5 or mixed, which takes inpatients first as often as the log does. "
            "By default it is found in the log.",
        ),
    ] = None,
    policy: Annotated[
        str | None, Option(metavar="RULE", help="Try another of those rules, or the folder of a plan.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Play an exam log's own patients again, and see what a change would do."""
    import radiology_clinic

    with output.progress("Replaying") as on_progress:
        result = radiology_clinic.replay(
            log,
            policy=policy,
            practice=practice,
            wait_target=wait_target,
            out=out,
            seed=seed,
            on_progress=on_progress,
            **what_if,
            **reading,
        )
    output.remark(*result.notes)
    output.remark(*(f"Wrote {path}" for path in result.files))
    if as_json:
        output.print_json(result)
    else:
        _print_replay(result)


@takes_reading(*_COLUMN_FLAGS, *_EXAM_FLAGS, *_WORD_FLAGS)
def fit(
    reading: "Reading",
    log: LogFile,
    out: Annotated[Path, Option(metavar="FILE", help="Write the department to this TOML file.")],
    page: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the check's page here. By default it goes beside the department."),
    ] = None,
    weekdays: Annotated[
        str | None,
        Option(
            metavar="DAYS",
            help="Fit these days of the week, such as sat,sun, or all. By default it fits those that are as "
            "busy as most.",
        ),
    ] = None,
    tick_minutes: Annotated[int, Option(help="The model moves in steps of this many minutes.")] = 5,
    as_json: Json = False,
) -> None:
    """Fit a department to its exam log, and check it."""
    import radiology_clinic

    result = radiology_clinic.fit_department(
        log, out=out, page=page, weekdays=weekdays, tick_minutes=tick_minutes, **reading
    )
    output.remark(*result.notes)
    output.remark(*(f"Wrote {path}" for path in result.files))
    if as_json:
        output.print_json({name: value for name, value in vars(result).items() if name != "department"})
        return
    output.print_section(f"Measured on {result.days} days", result.measured)
    output.print_section("Doubtful in the log", result.doubts or ["No row is doubtful."])
    output.print_section("The check", [result.verdict])
    if result.warnings:
        output.print_section("Forecasts, plans and books from this file will warn", result.warnings)
    print(f"To forecast as you work today: radiology-ct department forecast {out} --policy {result.policy}")


@takes_what_if
def forecast(
    what_if: dict[str, Any],
    departments: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="The department files to forecast, or names such as case-study."),
    ],
    policy: Annotated[
        str | None,
        Option(
            metavar="NAME", help=f"{_POLICY_HELP} The default is optimal, or index if that is out of reach."
        ),
    ] = None,
    quick: Annotated[
        bool, Option("--quick", help="Simulate, even where the figures could be exact.")
    ] = False,
    days: Annotated[int, Option(help="Simulate this many days.")] = 10_000,
    seed: Seed = 0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Forecast waits, overtime and cost, side by side."""
    import radiology_clinic

    with output.progress("Forecasting") as on_progress:
        result = radiology_clinic.forecast_department(
            *departments,
            policy=policy,
            quick=quick,
            days=days,
            seed=seed,
            plot=plot,
            on_progress=on_progress,
            **what_if,
        )
    output.remark(*(f"Wrote {path}" for path in result.files))
    if as_json:
        output.print_json(result)
        return
    _print_side_by_side(result.departments)
    print()
    for department in result.departments:
        lines = [f"Policy: {department.policy}.", f"Figures: {department.method}."]
        lines += [f"Warning: {warning}" for warning in department.warnings]
        output.print_section(department.name, lines)
    if not plot:
        print("For a picture of the queues through the day, add --plot queues.png.")


def simulate(
    out: Annotated[Path, Option(metavar="FILE", help="Write the log to this .csv or .xlsx file.")],
    file: Annotated[
        Path | None,
        Argument(metavar="[FILE]", help="The department's file or name. The default is case-study."),
    ] = None,
    department: Annotated[
        Path | None, Option(metavar="FILE", help="Give the department file as a flag instead.")
    ] = None,
    days: Annotated[
        int, Option(help="Simulate this many weekdays, or calendar days if the department never closes.")
    ] = 200,
    policy: Annotated[str, Option(metavar="NAME", help=_POLICY_HELP)] = "P2",
    realistic: Annotated[
        bool,
        Option(
            "--realistic", help="Add what a real log has, such as early arrival, transport and busy days."
        ),
    ] = False,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Write a synthetic exam log, to try the other commands on."""
    import radiology_clinic
    from radiology_env import InputError

    if file and department:
        raise InputError("The department is given twice. Give it once.")
    result = radiology_clinic.simulate_department(
        file or department, out=out, days=days, policy=policy, realistic=realistic, seed=seed
    )
    output.remark(f"Wrote {out}: {len(result.rows):,} synthetic rows, on {result.days:,} days")
    if as_json:
        output.print_json({"rows": len(result.rows), "days": result.days, "files": result.files})


def _print_replay(result: "Replay") -> None:
    """Print what the log shows, the table of figures, and any answer and warnings."""
    from radiology_clinic.what_if.replay import table

    period = f"The log's {result.days:,} days, from {result.first_day} to {result.last_day}, show"
    output.print_section(period, result.findings)
    if result.doubts:
        output.print_section("Doubtful in the log", result.doubts)
    if result.change:
        output.print_section("The change", result.change)
    rows = [[f"  {row.label}" if row.is_detail else row.label, *row.cells()] for row in table.rows(result)]
    output.print_table(["", *table.headings(result)], rows)
    print("\nThe replay's figures are estimates, and so is the split of each wait.\n")
    if result.headroom is not None:
        output.print_section("Bookings", [result.headroom.answer])
    if result.warnings:
        output.print_section("Warnings", result.warnings)


def _print_side_by_side(forecasts: "list[DepartmentForecast]") -> None:
    """Print a table with a column for each department, and a row for each figure that any of them has."""
    headings = ["A day's expectation"]
    columns = []
    for department in forecasts:
        headings.append(department.name)
        columns.append(_cells(vars(department), department.intervals) | _use_cells(department))
        if department.difference:
            headings.append("Difference")
            columns.append(_cells(department.difference, department.difference_intervals, sign="+"))
    labels = list(dict.fromkeys(label for column in columns for label in column))
    # The cost stays last, below the scanners that only a later department has.
    labels.remove(_COST_LABEL)
    labels.append(_COST_LABEL)

    rows = []
    for label in labels:
        cells = [column.get(label, "") for column in columns]
        rows.append([label, *cells])
    output.print_table(headings, rows)


def _cells(figures: Mapping[str, float], intervals: Mapping[str, Any], sign: str = "") -> dict[str, str]:
    """Return the text of each figure, with any interval, by the label of its row."""

    def formatted(figure: str, number_format: str) -> str:
        return output.with_interval(figures[figure], intervals.get(figure), f"{sign}z{number_format}")

    cells = {}
    for plural in output.KINDS.values():
        cells[f"{plural.capitalize()} who come"] = formatted(f"{plural}_a_day", ".1f")
    for kind in output.KINDS:
        wait = f"{kind.capitalize()} wait"
        cells[f"{wait}, mean minutes"] = formatted(f"{kind}_wait_minutes", ".1f")
        cells[f"{wait}, 90th percentile"] = formatted(f"{kind}_wait_90th_percentile_minutes", ".0f")
    cells["Outpatients who leave"] = formatted("outpatients_who_leave", ".2f")
    for plural in output.KINDS.values():
        cells[f"{plural.capitalize()} unserved"] = formatted(f"unserved_{plural}", ".2f")
    for plural in output.KINDS.values():
        cells[f"{plural.capitalize()} who find no room"] = formatted(f"turned_away_{plural}", ".2f")
    cells["Overtime, scanner-minutes"] = formatted("overtime_minutes", ".1f")
    cells[_COST_LABEL] = formatted("expected_cost", ",.2f")
    return cells


def _use_cells(department: "DepartmentForecast") -> dict[str, str]:
    """Return the text of each scanner's use, by the label of its row."""
    intervals = department.intervals.get("scanner_use")
    cells = {}
    for number, name in enumerate(department.scanners):
        interval = intervals[number] if intervals else None
        cells[f"Use of {name}"] = output.with_interval(department.scanner_use[number], interval, ".1%")
    return cells
