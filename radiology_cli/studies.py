"""Commands that run a benchmark: speed, reproduce."""

from pathlib import Path
from typing import Annotated

from typer import Option

from radiology_cli import output
from radiology_cli.options import Json, Seed


def speed(
    rounds: Annotated[int, Option(help="Samples of each row and its peer.")] = 21,
    quick: Annotated[bool, Option("--quick", help="Leave out the rows that take seconds each.")] = False,
    as_json: Json = False,
) -> None:
    """Time the solver and the environments beside their peers."""
    from benchmarks.speed import measure

    with output.progress("Measuring") as show:
        report = measure(rounds, show, long_parts=not quick)
    if as_json:
        output.print_json(report)
        return
    print(report["machine"], end="\n\n")
    output.print_table(
        ["Work", "Peer", "Ours, µs", "Peer, µs", "Times as fast"],
        (
            [race["work"], race["peer"]]
            + [
                f"{value:,.2f}"
                for value in (1e6 * race["seconds"], 1e6 * race["peer_seconds"], race["ratio"])
            ]
            for race in report["races"]
        ),
        text_columns=2,
    )
    if quick:
        return
    print()
    output.print_table(
        ["Periods", "States", "solve, ms", "ns a state", "MB", "evaluate, ms", "MB"],
        (
            [
                f"{row['periods']}",
                f"{row['states']:,}",
                f"{1e3 * row['solve_seconds']:,.2f}",
                f"{1e9 * row['solve_seconds'] / row['states']:.2f}",
                f"{row['solve_megabytes']:.1f}",
                f"{1e3 * row['evaluate_seconds']:,.1f}",
                f"{row['evaluate_megabytes']:.1f}",
            ]
            for row in report["scale"]
        ),
        text_columns=0,
    )
    department = report["department"]
    print()
    output.print_table(
        ["The case-study department", "One core, s", "All cores, s"],
        (
            [row["work"], f"{row['one_core_seconds']:.1f}", f"{row['seconds']:.1f}"]
            for row in department["rows"]
        ),
    )
    dense = department["dense_numpy_seconds"]
    print(
        f"Dense NumPy solves it in {dense:.1f} s on one core, "
        f"{dense / department['rows'][0]['one_core_seconds']:.1f} "
        f"times as long. A process that solves it peaks at {department['solve_megabytes']:.0f} MB."
    )
    compiled = ", ".join(f"{name} {seconds:.1f} s" for name, seconds in report["first_call_seconds"].items())
    print(f"\nFirst call, compiling: {compiled}")


def reproduce(
    out: Annotated[Path, Option(metavar="DIR", help="For results.csv and report.html.")] = Path("runs/paper"),
    all_costs: Annotated[
        bool, Option("--all-costs", help="Histograms for the low and high costs too.")
    ] = False,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Check the paper: its tables, figures and claims."""
    from benchmarks.paper import report

    with output.progress("Reproducing") as show:
        summary = report.reproduce(out, all_costs, seed, show)
    output.remark(f"Wrote {' and '.join(summary['files'])}")
    if as_json:
        output.print_json(summary)
    else:
        rows = ([each["claim"], each["verdict"]] for each in summary["claims"])
        output.print_table(["Claim", "Verdict"], rows, text_columns=2)
