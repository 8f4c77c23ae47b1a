"""The command that searches for a better appointment book."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from radiology_cli import output
from radiology_cli.options import Day, Json, Plot, Seed, takes_day

if TYPE_CHECKING:
    from exact_dp import Book
    from radiology_env import Scenario


@takes_day
def book(
    day: Day,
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
        Path | None, Option(metavar="FILE", help="Write the result as a TOML scenario file.")
    ] = None,
    plot: Plot = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Search for a better appointment book. Ctrl-C keeps the best so far."""
    import radiology_clinic

    with output.progress("Searching") as show:
        result = radiology_clinic.book(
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
        )
    output.remark(*result.notes, *(f"Wrote {path}" for path in (out, plot) if path))
    compared = {"starting book": result.start, **result.rules}
    if as_json:
        others = [{"name": name, **_record(each)} for name, each in compared.items()]
        sizes = list(map(_record, result.trade_off.values()))
        output.print_json(
            _record(result.found)
            | {"compared": others, "trade_off": sizes, "interrupted": result.interrupted}
        )
    else:
        _print_books([*compared.items(), ("best found", result.found)])
        change = result.found.expected_cost / (result.start.expected_cost or 1) - 1
        direction = "more" if change > 0 else "less"
        print(f"\nThe best found costs {abs(change):.1%} {direction} than the starting book.")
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
