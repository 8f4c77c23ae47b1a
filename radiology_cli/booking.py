"""The command that searches for a better appointment book."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from radiology_cli import output
from radiology_cli.clinic import HistoryFile, ModelFile, NoShowRate, SkipOutside, WhichDay
from radiology_cli.options import Day, Json, Plot, Seed, takes_day
from radiology_cli.reading import takes_reading

if TYPE_CHECKING:
    from exact_dp import Book
    from radiology_clinic.booking.moves import Move
    from radiology_clinic.reader.answers import Reading
    from radiology_env import Scenario


@takes_day
@takes_reading("cancelled", "planned", "status", "probability", "booked")
def book(
    reading: "Reading",
    day: Day,
    appointments: Annotated[
        Path | None,
        Argument(metavar="[LIST]", help="Appointments to move. Default: the scenario's own book."),
    ] = None,
    model: ModelFile = None,
    no_show_rate: NoShowRate = None,
    history: HistoryFile = None,
    which_day: WhichDay = None,
    skip_outside_hours: SkipOutside = False,
    max_per_period: Annotated[int | None, Option(help="Default: the most in the starting book.")] = None,
    max_unserved: Annotated[
        float | None, Option(help="In expectation. Default: the starting book's.")
    ] = None,
    closed: Annotated[
        list[str] | None,
        Option(
            metavar="PERIODS", help="Take no bookings then: times like 12:00-13:00, or periods like 17-20,25."
        ),
    ] = None,
    only_overbooked: Annotated[bool, Option("--only-overbooked", help="Move nobody else.")] = False,
    ignore_risk: Annotated[
        bool, Option("--ignore-risk", help="Choose how many go where, but not who.")
    ] = False,
    policy: Annotated[str, Option(help="Score books under this: optimal, or P1 to P5.")] = "optimal",
    trade_off: Annotated[
        str | None, Option(metavar="FROM-TO", help="Add the trade-off over the number booked, like 68-86.")
    ] = None,
    effort: Annotated[float, Option(help="Multiplies the number of books tried.")] = 1.0,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="A TOML scenario; or as .csv or .xlsx, the list with its new times."),
    ] = None,
    plot: Plot = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Search for a better appointment book. Ctrl-C keeps the best so far."""
    import radiology_clinic

    with output.progress("Searching") as show:
        result = radiology_clinic.book(
            appointments,
            model=model,
            no_show_rate=no_show_rate,
            history=history,
            day=which_day,
            skip_outside_hours=skip_outside_hours,
            scenario=day.file or day.scenario,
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
            on_progress=show,
            **reading,
        )
    output.remark(*result.notes, *(f"Wrote {path}" for path in (out, plot) if path))
    compared = {"starting book": result.start, **result.rules}
    if as_json:
        others = [{"name": name, **_record(each)} for name, each in compared.items()]
        sizes = list(map(_record, result.trade_off.values()))
        output.print_json(
            _record(result.found)
            | {"compared": others, "trade_off": sizes, "interrupted": result.interrupted}
            | ({"appointments": list(map(vars, result.appointments))} if appointments else {})
        )
    else:
        _print_books([*compared.items(), ("best found", result.found)])
        change = (result.found.expected_cost - result.start.expected_cost) / (result.start.expected_cost or 1)
        direction = "more" if change > 0 else "less"
        print(f"\nThe best found costs {abs(change):.1%} {direction} than the starting book.")
        if appointments:
            _print_moves(result.appointments)
        else:
            _print_bookings(result.found.scenario)
        if result.trade_off:
            print("\nBy the number booked. Cost alone would book nobody, so weigh it against those served.")
            _print_books([("best found", each) for each in result.trade_off.values()])
    if result.interrupted:
        output.remark("Interrupted. This is the best so far.")
        raise Exit(output.INTERRUPTED)


def _record(book: "Book") -> dict[str, object]:
    figures: dict[str, object] = {
        name: value for name, value in vars(book).items() if isinstance(value, float)
    }
    return figures | {
        "booked": sum(book.bookings_per_period),
        "bookings_per_period": book.bookings_per_period,
    }


def _print_moves(moves: list["Move"]) -> None:
    print(f"{sum(each.old_time != each.new_time for each in moves)} of {len(moves)} appointments move.\n")
    output.print_table(
        ["Row", "Patient", "Old time", "New time", "No-show risk"],
        (
            [
                str(each.row),
                each.patient or "",
                each.old_time,
                "stays" if each.new_time == each.old_time else each.new_time,
                f"{each.no_show_probability:.1%}",
            ]
            for each in moves
        ),
        text_columns=2,
    )


def _print_bookings(scenario: "Scenario") -> None:
    print()
    output.print_table(
        ["Time", "No-show risk of each patient booked"],
        (
            [scenario.clock(period), "  ".join(f"{risk:.1%}" for risk in sorted(patients)) or "nobody"]
            for period, patients in enumerate(scenario.outpatient_no_show, 1)
        ),
        text_columns=2,
    )


def _print_books(books: list[tuple[str, "Book"]]) -> None:
    headings = [
        "Book",
        "Booked",
        "Served",
        "Cost",
        "Over-\ntime",
        "Unserved",
        "Queue,\nriskier",
        "Queue,\nsafer",
    ]
    figures = (
        "served",
        "expected_cost",
        "overtime_patients",
        "unserved",
        "riskier_half_queue",
        "safer_half_queue",
    )
    output.print_table(
        headings,
        (
            [
                name,
                str(sum(each.bookings_per_period)),
                *(f"{getattr(each, figure):,.2f}" for figure in figures),
            ]
            for name, each in books
        ),
    )
