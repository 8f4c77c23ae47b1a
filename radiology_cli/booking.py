"""The command that searches for a better appointment book."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from radiology_cli import output
from radiology_cli.clinic import HistoryFile, ModelFile, NoShowRate, SkipOutside, WhichDay
from radiology_cli.options import EitherDay, Json, Plot, Seed, takes_either_day
from radiology_cli.reading import takes_reading

if TYPE_CHECKING:
    from exact_dp import Book
    from radiology_clinic import AppointmentMove, Booking
    from radiology_clinic.reader.answers import Reading
    from radiology_env import Scenario

# The figures of a `Book` that the table shows, by their headings.
_BOOK_COLUMNS = {
    "Served": "served",
    "Cost": "expected_cost",
    "Over-\ntime": "overtime_patients",
    "Unserved": "unserved",
    "Queue,\nriskier": "riskier_half_queue",
    "Queue,\nsafer": "safer_half_queue",
}


@takes_either_day
@takes_reading("cancelled", "planned", "status", "probability", "booked")
def book(
    reading: "Reading",
    day: EitherDay,
    appointments: Annotated[
        Path | None,
        Argument(metavar="[LIST]", help="The appointments to move. Default: the scenario's own book."),
    ] = None,
    model: ModelFile = None,
    no_show_rate: NoShowRate = None,
    history: HistoryFile = None,
    which_day: WhichDay = None,
    skip_outside_hours: SkipOutside = False,
    max_per_period: Annotated[
        int | None,
        Option(
            help="Book at most this many outpatients in a period. Default: the most in the starting book."
        ),
    ] = None,
    max_unserved: Annotated[
        float | None,
        Option(help="Leave at most this many patients unserved on average. Default: as the starting book."),
    ] = None,
    closed: Annotated[
        list[str] | None,
        Option(
            metavar="PERIODS",
            help="Take no bookings at these times, like 12:00-13:00, or in these periods, like 17-20,25.",
        ),
    ] = None,
    only_overbooked: Annotated[
        bool, Option("--only-overbooked", help="Move only the patients beyond a period's usual number.")
    ] = False,
    ignore_risk: Annotated[
        bool, Option("--ignore-risk", help="Choose how many patients go in each period, but not who.")
    ] = False,
    policy: Annotated[
        str, Option(help="Score the books under this policy: optimal, or a rule from P1 to P5.")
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
            help="Write the book as a TOML scenario. End the name in .csv or .xlsx to write the list with "
            "its new times instead.",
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
            on_progress=show_progress,
            **reading,
        )

    output.remark(*result.notes)
    for path in (out, plot):
        if path:
            output.remark(f"Wrote {path}")
    from_list = appointments is not None
    if as_json:
        output.print_json(_booking_as_json(result, from_list))
    else:
        _print_booking(result, from_list)
    if result.interrupted:
        output.remark("Interrupted. This is the best so far.")
        raise Exit(output.INTERRUPTED)


def _compared_books(result: "Booking") -> dict[str, "Book"]:
    """Return the books that the best found is set beside, by name."""
    return {"starting book": result.start, **result.rules}


def _booking_as_json(result: "Booking", from_list: bool) -> dict[str, object]:
    """Return the document for --json, which has the best book's figures at its top level."""
    document = _book_as_json(result.found)
    document["compared"] = [
        {"name": name, **_book_as_json(book)} for name, book in _compared_books(result).items()
    ]
    document["trade_off"] = [_book_as_json(book) for book in result.trade_off.values()]
    document["interrupted"] = result.interrupted
    if from_list:
        document["appointments"] = [vars(move) for move in result.appointments]
    return document


def _book_as_json(book: "Book") -> dict[str, object]:
    """Return a book's expected results and its numbers of patients."""
    document: dict[str, object] = {
        name: value for name, value in vars(book).items() if isinstance(value, float)
    }
    document["booked"] = sum(book.bookings_per_period)
    document["bookings_per_period"] = book.bookings_per_period
    return document


def _print_booking(result: "Booking", from_list: bool) -> None:
    """Print the books side by side, then the best one in full, and then any trade-off."""
    _print_books([*_compared_books(result).items(), ("best found", result.found)])

    starting_cost = result.start.expected_cost
    change = (result.found.expected_cost - starting_cost) / (starting_cost or 1)
    direction = "more" if change > 0 else "less"
    print(f"\nThe best found costs {abs(change):.1%} {direction} than the starting book.")

    if from_list:
        _print_moves(result.appointments)
    else:
        _print_periods(result.found.scenario)

    if result.trade_off:
        print("\nBy the number booked. Cost alone would book nobody, so weigh it against those served.")
        _print_books([("best found", book) for book in result.trade_off.values()])


def _print_books(named_books: list[tuple[str, "Book"]]) -> None:
    """Print a table with a row of figures for each book."""
    rows = []
    for name, book in named_books:
        figures = [f"{getattr(book, field):,.2f}" for field in _BOOK_COLUMNS.values()]
        rows.append([name, str(sum(book.bookings_per_period)), *figures])
    output.print_table(["Book", "Booked", *_BOOK_COLUMNS], rows)


def _print_moves(moves: list["AppointmentMove"]) -> None:
    """Print each appointment of the list with its old and new time."""
    moved_count = sum(move.new_time != move.old_time for move in moves)
    print(f"{moved_count} of {len(moves)} appointments move.\n")
    rows = []
    for move in moves:
        new_time = "stays" if move.new_time == move.old_time else move.new_time
        rows.append(
            [str(move.row), move.patient or "", move.old_time, new_time, f"{move.no_show_probability:.1%}"]
        )
    output.print_table(["Row", "Patient", "Old time", "New time", "No-show risk"], rows, text_columns=2)


def _print_periods(scenario: "Scenario") -> None:
    """Print each period's time with the risks of the patients who are booked in it."""
    rows = []
    for period, risks in enumerate(scenario.outpatient_no_show, 1):
        booked = "  ".join(f"{risk:.1%}" for risk in sorted(risks))
        rows.append([scenario.clock(period), booked or "nobody"])
    print()
    output.print_table(["Time", "No-show risk of each patient booked"], rows, text_columns=2)
