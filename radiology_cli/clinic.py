"""The commands that work on a department's appointments: no-show fit, no-show predict and plan."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from radiology_cli import clinic_reports, output
from radiology_cli.options import ChosenProblem, Json, Seed, takes_either_day
from radiology_cli.reading import takes_reading

if TYPE_CHECKING:
    from radiology_clinic.reader.answers import Reading

ListFile = Annotated[
    Path, Argument(metavar="LIST", help="The appointments, one to a row, as CSV, TSV, gzip or a workbook.")
]
WhichDay = Annotated[
    str | None, Option("--day", metavar="DATE", help="Take this day from the list, like 2026-03-31.")
]
HistoryFile = Annotated[
    Path | None, Option(metavar="FILE", help="Look up each patient's record in these past appointments.")
]
_MODEL_HELP = "Take the risks from this model, which `no-show fit` wrote."
ModelFile = Annotated[Path | None, Option(metavar="FILE", help=_MODEL_HELP)]
NoShowRate = Annotated[
    str | None, Option(metavar="RATE", help="Give everyone this no-show risk, like 0.045 or 4.5%.")
]
SkipOutside = Annotated[
    bool,
    Option(
        "--skip-outside-hours", help="Name the appointments outside opening hours, and go on without them."
    ),
]


@takes_reading("missed", "attended", "cancelled", "planned", "status", "booked")
def fit(
    reading: "Reading",
    history: Annotated[
        Path, Argument(help="Past appointments, one to a row, as CSV, TSV, gzip or a workbook.")
    ],
    outcome: Annotated[str, Option(metavar="COLUMN", help="The column that says who came.")],
    out: Annotated[Path, Option(metavar="MODEL", help="Write the model to this JSON file.")],
    include: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Use only these predictors. May be repeated.")
    ] = None,
    exclude: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Leave out these predictors. May be repeated.")
    ] = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the calibration plot in this file. Default: beside the model."),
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

    output.remark(*result.notes)
    for path in result.files:
        output.remark(f"Wrote {path}")
    if as_json:
        output.print_json(clinic_reports.fit_as_json(result))
    else:
        clinic_reports.print_fit(result)


@takes_reading("booked")
def predict(
    reading: "Reading",
    appointments: ListFile,
    model: Annotated[Path, Option(metavar="FILE", help=_MODEL_HELP)],
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the list to this .csv or .xlsx file. Default: print it as CSV."),
    ] = None,
    history: HistoryFile = None,
    which_day: WhichDay = None,
    as_json: Json = False,
) -> None:
    """Add each patient's no-show probability to a list."""
    import radiology_clinic

    result = radiology_clinic.predict_no_show(
        appointments, model=model, out=out, history=history, day=which_day, **reading
    )

    output.remark(*result.notes)
    if out:
        output.remark(f"Wrote {out}")
    if as_json:
        output.print_json({"rows": result.rows, "no_show_probability": result.no_show_probability})
    elif not out:
        sys.stdout.write(result.to_csv())


@takes_either_day
@takes_reading("cancelled", "planned", "status", "probability", "booked")
def plan(
    reading: "Reading",
    day: ChosenProblem,
    appointments: ListFile,
    out: Annotated[
        Path, Option(metavar="DIR", help="Write the day's file, the workbook and the page in this folder.")
    ],
    model: ModelFile = None,
    no_show_rate: NoShowRate = None,
    history: HistoryFile = None,
    which_day: WhichDay = None,
    skip_outside_hours: SkipOutside = False,
    max_inpatient_wait: Annotated[
        float | None,
        Option(metavar="MINUTES", help="Keep the inpatients' mean wait within this, if any plan can."),
    ] = None,
    policy: Annotated[
        str | None,
        Option(
            metavar="NAME", help="Make a department's plan from this agent or rule, and not from the best."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Turn an appointment list into a workbook and a control-room page."""
    import radiology_clinic

    day_argument = day.as_argument()
    # Only a department takes long enough to need a progress bar.
    with output.progress("Planning", long="department" in day_argument) as show_progress:
        result = radiology_clinic.plan(
            appointments,
            out=out,
            model=model,
            no_show_rate=no_show_rate,
            history=history,
            day=which_day,
            skip_outside_hours=skip_outside_hours,
            max_inpatient_wait=max_inpatient_wait,
            policy=policy,
            on_progress=show_progress,
            **day_argument,
            **reading,
        )

    output.remark(day.whose(), result.columns, *result.notes)
    output.remark(f"Wrote {', '.join(str(path) for path in result.files)}")
    if as_json:
        output.print_json(clinic_reports.plan_as_json(result))
    else:
        clinic_reports.print_plan(result)
