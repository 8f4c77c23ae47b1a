"""Commands for a department's own files: no-show fit, no-show predict, plan."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from radiology_cli import output
from radiology_cli.options import Day, Json, Seed, takes_day
from radiology_cli.reading import takes_reading

if TYPE_CHECKING:
    from radiology_clinic import NoShowFit
    from radiology_clinic.reader.answers import Reading

_REMARKS = ("left_out", "notes", "files")

ListFile = Annotated[
    Path, Argument(metavar="LIST", help="A row an appointment: CSV, TSV, gzip or a workbook.")
]
WhichDay = Annotated[str | None, Option("--day", metavar="DATE", help="The day to take, like 2026-03-31.")]
HistoryFile = Annotated[Path | None, Option(metavar="FILE", help="Past appointments, for patients' records.")]


@takes_reading("missed", "attended", "cancelled", "planned", "status")
def fit(
    reading: "Reading",
    history: Annotated[Path, Argument(help="Past appointments, a row each: CSV, TSV, gzip or a workbook.")],
    outcome: Annotated[str, Option(metavar="COLUMN", help="The column that says who came.")],
    out: Annotated[Path, Option(metavar="MODEL", help="The JSON file to write.")],
    include: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Use only these. May be repeated.")
    ] = None,
    exclude: Annotated[list[str] | None, Option(metavar="COLUMN", help="Leave out. May be repeated.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="The calibration plot. Default: beside the model.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Fit each patient's no-show risk, and report how well it works."""
    import radiology_clinic

    result = radiology_clinic.fit_no_show(
        history,
        outcome=outcome,
        out=out,
        include=include or [],
        exclude=exclude or [],
        plot=plot,
        seed=seed,
        **reading,
    )
    output.remark(*result.notes, *(f"Wrote {path}" for path in result.files))
    if as_json:
        output.print_json({name: value for name, value in vars(result).items() if name not in _REMARKS})
    else:
        _print_report(result)


def _print_report(report: "NoShowFit") -> None:
    areas = {
        "auc": "AUC (0.5 is chance, 1 is perfect)",
        "auc_without_same_day": "AUC without same-day bookings",
        "auc_without_record": "AUC without patients' earlier records",
    }
    used = "Used {rows_used:,} rows, {no_show_rate:.1%} of them no-shows".format(**vars(report))
    sections = {
        f"{used}. Rows left out": report.left_out,
        f"Tested on {report.test_rows:,} rows: {report.split}": [
            *(
                f"{text}: {area:.3f}"
                for key, text in areas.items()
                if (area := getattr(report, key)) is not None
            ),
            "Brier score (lower is better): {brier:.4f}; one rate: {brier_one_rate:.4f}".format(
                **vars(report)
            ),
            f"No-shows predicted: {report.mean_predicted:.1%}; observed: {report.observed_rate:.1%}",
        ],
        "Predictors (--exclude any that you cannot know the day before)": [
            ", ".join(report.predictors) or "none"
        ],
        "Columns left out": [f"{column}: {reason}" for column, reason in report.columns_left_out.items()],
        "Main effects on the risk, other things equal (associations, not causes)": report.main_effects,
        "Warnings": report.warnings,
    }
    for heading, lines in sections.items():
        output.print_section(heading, lines or ["none"])


@takes_reading()
def predict(
    reading: "Reading",
    appointments: ListFile,
    model: Annotated[Path, Option(metavar="FILE", help="From `no-show fit`.")],
    out: Annotated[Path | None, Option(metavar="FILE", help=".csv or .xlsx. Default: print CSV.")] = None,
    history: HistoryFile = None,
    which_day: WhichDay = None,
    as_json: Json = False,
) -> None:
    """Add each patient's no-show probability to a list."""
    import radiology_clinic

    result = radiology_clinic.predict_no_show(
        appointments, model=model, out=out, history=history, day=which_day, **reading
    )
    output.remark(*result.notes, *[f"Wrote {out}"] * bool(out))
    if as_json:
        output.print_json({"rows": result.rows, "no_show_probability": result.no_show_probability})
    elif not out:
        sys.stdout.write(result.to_csv())


@takes_day
@takes_reading("cancelled", "planned", "status", "probability")
def plan(
    reading: "Reading",
    day: Day,
    appointments: ListFile,
    out: Annotated[Path, Option(metavar="DIR", help="For the scenario, the workbook and the page.")],
    model: Annotated[Path | None, Option(metavar="FILE", help="From `no-show fit`.")] = None,
    no_show_rate: Annotated[
        str | None, Option(metavar="RATE", help="One rate for all: 0.045 or 4.5%.")
    ] = None,
    history: HistoryFile = None,
    which_day: WhichDay = None,
    skip_outside_hours: Annotated[
        bool, Option("--skip-outside-hours", help="Name such appointments, and go on without them.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Turn an appointment list into a workbook and a control-room page."""
    import radiology_clinic

    planned = radiology_clinic.plan(
        appointments,
        out=out,
        scenario=day.file or day.scenario,
        model=model,
        no_show_rate=no_show_rate,
        history=history,
        day=which_day,
        skip_outside_hours=skip_outside_hours,
        **reading,
    )
    output.remark(planned.columns, *planned.notes, f"Wrote {', '.join(map(str, planned.files))}")
    result = planned.evaluation
    if as_json:
        facts = {
            name: getattr(planned, name)
            for name in (
                "day",
                "appointments",
                "expected_no_shows",
                "rows_left_out",
                "columns",
                "notes",
                "files",
            )
        }
        output.print_json(facts | vars(result) | {"savings": list(map(vars, planned.savings))})
        return
    when = f" on {planned.day}" if planned.day else ""
    output.print_section(
        f"{planned.appointments} appointments{when}. Under the plan, expect",
        [
            f"No-shows: {planned.expected_no_shows:.1f}",
            f"Cost: {result.expected_cost:,.2f} (standard deviation {result.cost_std:,.2f})",
            f"Served in overtime: {result.overtime_patients:.1f} patients, costing "
            f"{result.overtime_cost:,.2f}",
            f"Unserved: {result.unserved_inpatients:.2f} inpatients and {result.unserved_outpatients:.2f} "
            "outpatients",
        ],
    )
    output.print_table(
        ["In place of", "The plan saves", "Share of its cost"],
        (
            [f"{each.name}, {each.rule}", f"{each.saving:,.2f}", f"{each.share:.1%}"]
            for each in planned.savings
        ),
    )
