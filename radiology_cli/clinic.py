"""Commands for a department's own files: no-show fit, no-show predict, plan."""

import dataclasses
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from radiology_cli import output
from radiology_cli.options import Day, Json, Seed, check_plot, takes_day


def _column(flag: str, what: str) -> Any:
    return Option(
        f"--{flag}", f"--{flag}-column", metavar="COLUMN", help=f"{what}. Found unaided under a usual name."
    )


def _words(what: str) -> Any:
    return Option(metavar="VALUE", help=f"A status that means {what}. May be repeated.")


ListFile = Annotated[Path, Argument(metavar="LIST", help="A row an appointment: CSV, TSV, gzip or xlsx.")]
Date = Annotated[str | None, _column("date", "The appointment's date")]
Time = Annotated[str | None, _column("time", "The appointment's time")]
Booked = Annotated[str | None, _column("booked", "The date of booking")]
Patient = Annotated[str | None, _column("patient", "The patient's id")]
Status = Annotated[str | None, _column("status", "Booked, cancelled and the like")]
Cancelled = Annotated[list[str] | None, _words("cancelled")]
Planned = Annotated[list[str] | None, _words("still to come")]
SheetName = Annotated[str | None, Option(metavar="NAME", help="The sheet, if a workbook has several.")]
DateOrder = Annotated[str | None, Option(help="day-first or month-first, if the dates leave it open.")]
WhichDay = Annotated[str | None, Option("--day", metavar="DATE", help="The day to take, like 2026-03-31.")]
HistoryFile = Annotated[Path | None, Option(metavar="FILE", help="Past appointments, for patients' records.")]


def fit(
    history: Annotated[Path, Argument(help="Past appointments, a row each: CSV, TSV, gzip or xlsx.")],
    outcome: Annotated[str, Option(metavar="COLUMN", help="The column that says who came.")],
    out: Annotated[Path, Option(metavar="MODEL", help="The JSON file to write.")],
    missed: Annotated[list[str] | None, _words("a no-show")] = None,
    attended: Annotated[list[str] | None, _words("that the patient came")] = None,
    cancelled: Cancelled = None,
    planned: Planned = None,
    date: Date = None,
    time: Time = None,
    booked: Booked = None,
    patient: Patient = None,
    status: Status = None,
    include: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Use only these. May be repeated.")
    ] = None,
    exclude: Annotated[list[str] | None, Option(metavar="COLUMN", help="Leave out. May be repeated.")] = None,
    sheet: SheetName = None,
    date_order: DateOrder = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="The calibration plot. Default: beside the model.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Fit each patient's no-show risk, and report how well it works."""
    from radiology_clinic.no_show.assessment import calibration_figure
    from radiology_clinic.no_show.fitting import fit_model
    from radiology_clinic.no_show.history import read_history
    from radiology_clinic.reader.columns import Columns
    from radiology_clinic.reader.sheet import FileOptions
    from radiology_clinic.reader.statuses import StatusWords
    from radiology_env.base.files import check_output

    check_output(out, [history])
    plot = plot or out.with_name(f"{out.stem}-calibration.png")
    check_plot(plot, history, out)
    words = StatusWords(missed or [], attended or [], cancelled or [], planned or [])
    past = read_history(
        history,
        outcome,
        words,
        Columns(date, time, booked, patient, status=status),
        FileOptions(sheet, date_order),
    )
    output.remark(f"{past.columns.describe()} Fitting on {len(past.missed):,} rows.")
    model, report = fit_model(past, words, include or [], exclude or [], seed)
    model.save(out)
    output.remark(f"Wrote {out}")
    output.write_plot(calibration_figure(report), plot)
    if as_json:
        output.print_json(report)
    else:
        _print_report(report, past.describe_left_out())


def _print_report(report: dict[str, Any], left_out: list[str]) -> None:
    areas = {
        "auc": "AUC (0.5 is chance, 1 is perfect)",
        "auc_without_same_day": "AUC without same-day bookings",
        "auc_without_record": "AUC without patients' earlier records",
    }
    used = "Used {rows_used:,} rows, {no_show_rate:.1%} of them no-shows".format(**report)
    sections = {
        f"{used}. Rows left out": left_out,
        f"Tested on {report['test_rows']:,} rows: {report['split']}": [
            *(f"{text}: {report[key]:.3f}" for key, text in areas.items() if report.get(key) is not None),
            "Brier score (lower is better): {brier:.4f}; one rate: {brier_one_rate:.4f}".format(**report),
            f"No-shows predicted: {report['mean_predicted']:.1%}; observed: {report['observed_rate']:.1%}",
        ],
        "Predictors (--exclude any that you cannot know the day before)": [
            ", ".join(report["predictors"]) or "none"
        ],
        "Columns left out": [f"{column}: {reason}" for column, reason in report["columns_left_out"].items()],
        "Main effects on the risk, other things equal (associations, not causes)": report["main_effects"],
        "Warnings": report["warnings"],
    }
    for heading, lines in sections.items():
        output.print_section(heading, lines or ["none"])


def predict(
    appointments: ListFile,
    model: Annotated[Path, Option(metavar="FILE", help="From `no-show fit`.")],
    out: Annotated[Path | None, Option(metavar="FILE", help=".csv or .xlsx. Default: print CSV.")] = None,
    history: HistoryFile = None,
    which_day: WhichDay = None,
    date: Date = None,
    time: Time = None,
    booked: Booked = None,
    patient: Patient = None,
    sheet: SheetName = None,
    date_order: DateOrder = None,
    as_json: Json = False,
) -> None:
    """Add each patient's no-show probability to a list."""
    from radiology_clinic.appointments import AppointmentList
    from radiology_clinic.no_show import scored_list
    from radiology_clinic.no_show.model import load_model
    from radiology_clinic.reader.columns import Columns
    from radiology_clinic.reader.sheet import FileOptions

    if out:
        scored_list.check_output(out, [appointments, model, history])
    columns, options = Columns(date, time, booked, patient), FileOptions(sheet, date_order)
    listed = AppointmentList(appointments, columns, options, load_model(model))
    listed.keep_day(which_day, several=True)
    risks = listed.risks(history=history)
    for note in (listed.columns.describe(), *listed.notes):
        output.remark(note)
    if out:
        scored_list.save(listed.sheet, risks, out)
        output.remark(f"Wrote {out}")
    if as_json:
        output.print_json({"rows": listed.sheet.rows.tolist(), "no_show_probability": risks.tolist()})
    elif not out:
        sys.stdout.write(scored_list.to_csv(listed.sheet, risks))


@takes_day
def plan(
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
    time: Time = None,
    probability: Annotated[str | None, _column("probability", "The no-show probability")] = None,
    date: Date = None,
    booked: Booked = None,
    patient: Patient = None,
    status: Status = None,
    cancelled: Cancelled = None,
    planned: Planned = None,
    sheet: SheetName = None,
    date_order: DateOrder = None,
    as_json: Json = False,
) -> None:
    """Turn an appointment list into a workbook and a control-room page."""
    # The clinic package comes first: it explains a missing extra.
    from radiology_clinic.appointments import AppointmentList  # isort: skip
    from benchmarks.comparison import savings_over_heuristics
    from radiology_clinic.day_plan.export import check_folder, export_plan
    from radiology_clinic.no_show.model import load_model
    from radiology_clinic.reader.columns import Columns
    from radiology_clinic.reader.sheet import FileOptions
    from radiology_clinic.reader.statuses import StatusWords

    check_folder(out, [appointments, model, history, day.file])
    columns = Columns(date, time, booked, patient, status=status, probability=probability)
    listed = AppointmentList(
        appointments, columns, FileOptions(sheet, date_order), load_model(model) if model else None
    )
    listed.keep_day(which_day)
    listed.drop_cancelled(StatusWords(cancelled=cancelled or [], planned=planned or []))
    listed.keep_opening_hours(day.scenario, skip_outside_hours)
    listed.note_empty_slots()
    risks = listed.risks(no_show_rate, history)
    scenario = listed.book_into(day.scenario, risks)
    for note in (listed.columns.describe(), *listed.notes):
        output.remark(note)
    paths = list(map(str, export_plan(scenario, listed.day, out)))
    output.remark(f"Wrote {', '.join(paths)}")
    result, savings = savings_over_heuristics(scenario)
    if as_json:
        facts = {"day": listed.day, "appointments": len(risks), "expected_no_shows": float(risks.sum())}
        output.print_json(
            facts | dataclasses.asdict(result) | {"savings": savings, "notes": listed.notes, "files": paths}
        )
        return
    output.print_section(
        f"{len(risks)} appointments{f' on {listed.day}' if listed.day else ''}. Under the plan, expect",
        [
            f"No-shows: {risks.sum():.1f}",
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
            [f"{each['name']}, {each['rule']}", f"{each['saving']:,.2f}", f"{each['share']:.1%}"]
            for each in savings
        ),
    )
