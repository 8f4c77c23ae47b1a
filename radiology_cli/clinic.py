"""Commands for a department's own files: no-show fit, no-show predict, plan."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from radiology_cli import output
from radiology_cli.options import EitherDay, Json, Seed, takes_either_day
from radiology_cli.reading import takes_reading

if TYPE_CHECKING:
    from radiology_clinic import NoShowFit, Plan
    from radiology_clinic.reader.answers import Reading

_REMARKS = ("left_out", "notes", "files")

ListFile = Annotated[
    Path, Argument(metavar="LIST", help="A row an appointment: CSV, TSV, gzip or a workbook.")
]
WhichDay = Annotated[str | None, Option("--day", metavar="DATE", help="The day to take, like 2026-03-31.")]
HistoryFile = Annotated[Path | None, Option(metavar="FILE", help="Past appointments, for patients' records.")]
ModelFile = Annotated[Path | None, Option(metavar="FILE", help="From `no-show fit`.")]
NoShowRate = Annotated[str | None, Option(metavar="RATE", help="One rate for all: 0.045 or 4.5%.")]
SkipOutside = Annotated[
    bool, Option("--skip-outside-hours", help="Name such appointments, and go on without them.")
]


@takes_reading("missed", "attended", "cancelled", "planned", "status", "booked")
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


@takes_reading("booked")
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


@takes_either_day
@takes_reading("cancelled", "planned", "status", "probability", "booked")
def plan(
    reading: "Reading",
    day: EitherDay,
    appointments: ListFile,
    out: Annotated[Path, Option(metavar="DIR", help="For the day's file, the workbook and the page.")],
    model: ModelFile = None,
    no_show_rate: NoShowRate = None,
    history: HistoryFile = None,
    which_day: WhichDay = None,
    skip_outside_hours: SkipOutside = False,
    max_inpatient_wait: Annotated[
        float | None, Option(metavar="MINUTES", help="A target for the inpatients' mean wait.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Turn an appointment list into a workbook and a control-room page."""
    import radiology_clinic
    from radiology_env import Department

    chosen = day.scenario
    with output.progress("Planning", long=isinstance(chosen, Department)) as show:
        planned = radiology_clinic.plan(
            appointments,
            out=out,
            scenario=None if isinstance(chosen, Department) else day.file or chosen,
            department=day.file if isinstance(chosen, Department) else None,
            model=model,
            no_show_rate=no_show_rate,
            history=history,
            day=which_day,
            skip_outside_hours=skip_outside_hours,
            max_inpatient_wait=max_inpatient_wait,
            on_progress=show,
            **reading,
        )
    output.remark(planned.columns, *planned.notes, f"Wrote {', '.join(map(str, planned.files))}")
    if as_json:
        facts = {
            name: value for name, value in vars(planned).items() if name not in ("scenario", "evaluation")
        }
        output.print_json(facts | vars(planned.evaluation))
    else:
        _print_plan(planned)


def _print_plan(planned: "Plan") -> None:
    figures, when = vars(planned.evaluation), f" on {planned.day}" if planned.day else ""

    def shown(name: str, form: str = ".1f") -> str:
        return output.with_interval(figures[name], planned.intervals.get(name), form)

    waits = [
        f"{plural} {shown(name)}"
        for kind, plural in output.KINDS.items()
        if (name := f"{kind}_wait_minutes") in figures
    ]
    if "overtime_minutes" in figures:
        more = [
            f"Overtime: {shown('overtime_minutes')} scanner-minutes",
            f"Outpatients who leave: {shown('outpatients_who_leave', '.2f')}",
        ]
    else:
        more = [
            f"Served in overtime: {shown('overtime_patients')} patients, costing "
            f"{shown('overtime_cost', ',.2f')}"
        ]
    output.print_section(
        f"{planned.appointments} appointment{'s' * (planned.appointments != 1)}{when}. Under the plan, "
        "expect",
        [
            f"Mean wait in minutes: {', '.join(waits)}",
            f"No-shows: {planned.expected_no_shows:.1f}",
            f"Cost: {shown('expected_cost', ',.2f')}"
            + (f" (standard deviation {shown('cost_std', ',.2f')})" if "cost_std" in figures else ""),
            *more,
            f"Unserved: {shown('unserved_inpatients', '.2f')} inpatients and "
            f"{shown('unserved_outpatients', '.2f')} outpatients",
        ],
    )
    if target := planned.target:
        most = target.max_inpatients_waiting
        outcome = "is met" if target.met else "cannot be met, and this plan comes nearest"
        lines = [
            f"Inpatients come first while more than {most} are waiting.",
            f"That costs {target.extra_cost:,.2f} a day more than the plan without a target "
            f"({target.cost_without:,.2f}), under which inpatients wait "
            f"{target.inpatient_wait_minutes_without:.1f} minutes and outpatients "
            f"{target.outpatient_wait_minutes_without:.1f}.",
        ]
        output.print_section(
            f"The target of {target.max_inpatient_wait:g} minutes {outcome}",
            ["It costs nothing."] if most is None else lines,
        )
    elif figures["inpatient_wait_minutes"] > 60:
        print(
            "Inpatients wait this long because their wait costs least. To limit it, give "
            "--max-inpatient-wait MINUTES."
        )
    print(f"{planned.method}\n")
    output.print_table(
        [
            "In place of",
            "The plan saves" + " (simulated)" * ("overtime_minutes" in figures),
            "Share of its cost",
        ],
        (
            [f"{each.name}, {each.rule}", f"{each.saving:,.2f}", f"{each.share:.1%}"]
            for each in planned.savings
        ),
    )
