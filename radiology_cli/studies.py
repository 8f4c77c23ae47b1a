"""The commands that run a benchmark: speed and reproduce."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from radiology_cli import output
from radiology_cli.options import Json, Seed

if TYPE_CHECKING:
    from benchmarks.speed.exact_department import DepartmentSpeed
    from benchmarks.speed.exact_waiting_list import WaitingListSpeed
    from benchmarks.speed.large_departments import LargeWork
    from benchmarks.speed.table import LongDaySpeed, Race

_PAPER_FOLDER = Path("runs/paper")


def speed(
    rounds: Annotated[int, Option(help="Time each row and its peer this many times.")] = 21,
    quick: Annotated[bool, Option("--quick", help="Leave out the rows that take seconds each.")] = False,
    large: Annotated[
        bool, Option("--large", help="Add the work on large departments, which takes minutes and 5 GB.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Time the solver and the environments beside their peers."""
    from benchmarks.speed.table import measure

    with output.progress("Measuring") as on_progress:
        report = measure(rounds, on_progress, long_parts=not quick, large=large)
    if as_json:
        output.print_json(report.to_document())
        return
    print(report.machine, end="\n\n")
    _print_races(report.races)
    if report.long_parts is not None:
        _print_long_days(report.long_parts.scale)
        _print_department(report.long_parts.department)
        _print_waiting_list(report.long_parts.waiting_list)
        _print_first_calls(report.long_parts.first_call_seconds)
    if report.large:
        _print_large(report.large)


def reproduce(
    out: Annotated[
        Path, Option(metavar="DIR", help="Write results.csv and report.html in this folder.")
    ] = _PAPER_FOLDER,
    all_costs: Annotated[
        bool, Option("--all-costs", help="Draw the histograms for the low and high costs too.")
    ] = False,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Check the paper's tables, figures and claims."""
    from benchmarks.paper import report

    with output.progress("Reproducing") as on_progress:
        reproduction = report.reproduce(out, all_costs, seed, on_progress)
    output.remark(f"Wrote {' and '.join(reproduction.files)}")
    if as_json:
        output.print_json(reproduction)
    else:
        rows = [[claim.claim, claim.verdict] for claim in reproduction.claims]
        output.print_table(["Claim", "Verdict"], rows, text_columns=2)


def _print_races(races: Sequence["Race"]) -> None:
    """Print our time beside the peer's for each piece of work."""
    rows = []
    for race in races:
        row = [
            race.work,
            race.peer,
            f"{1e6 * race.seconds:,.2f}",
            f"{1e6 * race.peer_seconds:,.2f}",
            f"{race.ratio:,.2f}",
        ]
        rows.append(row)
    output.print_table(["Work", "Peer", "Ours, µs", "Peer, µs", "Times as fast"], rows, text_columns=2)


def _print_long_days(days: Sequence["LongDaySpeed"]) -> None:
    """Print how time and memory grow with the length of the day."""
    rows = []
    for day in days:
        row = [
            f"{day.periods}",
            f"{day.states:,}",
            f"{1e3 * day.solve_seconds:,.2f}",
            f"{1e9 * day.solve_seconds / day.states:.2f}",
            f"{day.solve_megabytes:.1f}",
            f"{1e3 * day.evaluate_seconds:,.1f}",
            f"{day.evaluate_megabytes:.1f}",
        ]
        rows.append(row)
    headings = ["Periods", "States", "solve, ms", "ns a state", "MB", "evaluate, ms", "MB"]
    print()
    output.print_table(headings, rows, text_columns=0)


def _print_department(department: "DepartmentSpeed") -> None:
    """Print the times of the exact work on the case-study department."""
    rows = [[row.work, f"{row.one_core_seconds:.1f}", f"{row.seconds:.1f}"] for row in department.rows]
    print()
    output.print_table(["The case-study department", "One core, s", "All cores, s"], rows)
    print(
        f"Dense NumPy solves it in {department.dense_numpy_seconds:.1f} s on one core, "
        f"{department.dense_numpy_ratio:.1f} times as long. "
        f"A process that solves it peaks at {department.solve_megabytes:.0f} MB."
    )


def _print_large(large: Sequence["LargeWork"]) -> None:
    rows = [[row.work, row.result, f"{row.seconds:.2f}", f"{row.megabytes:,.0f}"] for row in large]
    print()
    output.print_table(["Work on one core", "Result", "Seconds", "Peak MB"], rows, text_columns=2)


def _print_waiting_list(speed: "WaitingListSpeed") -> None:
    print(
        f"\nThe waiting list small is solved in {speed.seconds:.2f} s and {speed.megabytes:.0f} MB. "
        f"Plain NumPy takes {speed.numpy_seconds:.1f} s, which is {speed.ratio:.0f} times as long."
    )


def _print_first_calls(seconds_by_call: Mapping[str, float]) -> None:
    times = ", ".join(f"{name} {seconds:.1f} s" for name, seconds in seconds_by_call.items())
    print(f"\nFirst call, compiling: {times}")
