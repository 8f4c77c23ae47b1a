"""The command that searches for a better appointment book."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from radiology_cli import booking_reports, output
from radiology_cli.clinic import HistoryFile, ModelFile, NoShowRate, SkipOutside, WhichDay
from radiology_cli.options import ChosenProblem, Json, Plot, Seed, takes_either_day
from radiology_cli.reading import takes_reading

if TYPE_CHECKING:
    from radiology_clinic.reader.answers import Reading


@takes_either_day
@takes_reading("cancelled", "planned", "status", "probability", "booked")
def book(
    reading: "Reading",
    day: ChosenProblem,
    appointments: Annotated[
        Path | None,
        Argument(metavar="[LIST]", help="The appointments to move. The default is the day's own book."),
    ] = None,
    model: ModelFile = None,
    no_show_rate: NoShowRate = None,
    history: HistoryFile = None,
    which_day: WhichDay = None,
    skip_outside_hours: SkipOutside = False,
    slot_minutes: Annotated[
        int | None,
        Option(
            help="In a department, let appointments start this many minutes apart. The default is 5, or the "
            "tick if that is longer."
        ),
    ] = None,
    max_per_period: Annotated[
        int | None,
        Option(
            help="Book at most this many outpatients in a period or slot. The default is the most in the "
            "starting book."
        ),
    ] = None,
    max_unserved: Annotated[
        float | None,
        Option(
            help="Leave at most this many patients unserved on average. The default is what the starting "
            "book leaves."
        ),
    ] = None,
    closed: Annotated[
        list[str] | None,
        Option(
            metavar="TIMES",
            help="Take no bookings at these times, like 12:00-13:00, or in these periods of a scenario, like "
            "17-20,25.",
        ),
    ] = None,
    only_overbooked: Annotated[
        bool,
        Option(
            "--only-overbooked", help="Move only the patients beyond the usual number for a period or slot."
        ),
    ] = False,
    ignore_risk: Annotated[
        bool, Option("--ignore-risk", help="Choose how many patients go at each time, but not who.")
    ] = False,
    policy: Annotated[
        str,
        Option(
            help="Score the books under this policy: optimal, or a rule from P1 to P5. A department also "
            "takes its other rules, such as index, and saved agents."
        ),
    ] = "optimal",
    trade_off: Annotated[
        str | None,
        Option(metavar="FROM-TO", help="Also find a book for each of these numbers of patients, like 68-86."),
    ] = None,
    effort: Annotated[float, Option(help="Multiply the number of books tried by this.")] = 1.0,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write the day with its new book, as TOML. End the name in .csv or .xlsx to write the list "
            "with its new times or, with no list, a booking template.",
        ),
    ] = None,
    plot: Plot = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Search for a better appointment book. Ctrl-C keeps the best so far."""
    import radiology_clinic

    with output.progress("Searching") as show_progress:
        result = radiology_clinic.book(
            appointments,
            model=model,
            no_show_rate=no_show_rate,
            history=history,
            day=which_day,
            skip_outside_hours=skip_outside_hours,
            slot_minutes=slot_minutes,
            max_per_period=max_per_period,
            max_unserved=max_unserved,
            closed=closed or [],
            only_overbooked=only_overbooked,
            ignore_risk=ignore_risk,
            policy=policy,
            trade_off=trade_off,
            effort=effort,
            seed=seed,
            out=out,
            plot=plot,
            on_progress=show_progress,
            **day.as_argument(),
            **reading,
        )

    output.remark(day.whose(), *result.notes)
    for path in (out, plot):
        if path:
            output.remark(f"Wrote {path}")
    from_list = appointments is not None
    if as_json:
        output.print_json(booking_reports.as_json(result, from_list))
    else:
        booking_reports.print_booking(result, from_list)
    if result.interrupted:
        output.remark("Interrupted. This is the best so far.")
        raise Exit(output.INTERRUPTED)
