"""Commands that run a benchmark: sweep, speed, reproduce."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from radiology_cli import output
from radiology_cli.options import Changes, Json, parse_changes

_LEVELS = "Case study levels. May be repeated."


def sweep(
    out: Annotated[Path, Option(metavar="DIR", help="Runs are saved here, and found here.")] = Path(
        "runs/sweep"
    ),
    learner: Annotated[list[str] | None, Option(help="May be repeated. Default: maskable-ppo.")] = None,
    seeds: Annotated[int, Option(help="How many seeds.")] = 5,
    first_seed: Annotated[int, Option(help="The seeds count up from this one.")] = 0,
    steps: Annotated[int | None, Option(help="Environment steps. Default: the tuned number.")] = None,
    changes: Changes = None,
    scenario: Annotated[list[Path] | None, Option(metavar="FILE", help="May be repeated.")] = None,
    overbooking: Annotated[list[str] | None, Option(help=_LEVELS)] = None,
    overtime_capacity: Annotated[list[int] | None, Option(help=_LEVELS)] = None,
    arrivals: Annotated[list[str] | None, Option(help=_LEVELS)] = None,
    costs: Annotated[list[str] | None, Option(help=_LEVELS)] = None,
    workers: Annotated[int | None, Option(help="Local runs at a time. Default: one a core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    as_json: Json = False,
) -> None:
    """Train scenarios x learners x seeds. Run it again to resume."""
    from benchmarks import sweep as sweeps
    from radiology_env import Scenario

    scenarios = {str(file): Scenario.load(file) for file in scenario or []}
    if overbooking or overtime_capacity or arrivals or costs or not scenarios:
        scenarios |= sweeps.case_studies(
            overbooking or [], overtime_capacity or [], arrivals or [], costs or []
        )
    jobs = sweeps.plan_jobs(
        scenarios,
        learner or ["maskable-ppo"],
        range(first_seed, first_seed + seeds),
        steps,
        parse_changes(changes),
    )
    with output.progress(f"Sweep of {len(jobs)} runs") as show:
        outcome = sweeps.sweep(jobs, out, workers=workers, scheduler=scheduler, on_progress=show)
    rows = sweeps.summarise(outcome.finished)
    failed = [
        {"scenario": job.scenario_name, "learner": job.learner, "seed": job.seed, "error": error}
        for job, error in outcome.failed
    ]
    if as_json:
        output.print_json(
            {"summary": rows, "runs": outcome.finished, "reused": outcome.reused, "failed": failed}
        )
    elif rows:
        output.print_table(
            ["Scenario", "Learner", "Seeds", "Median gap", "Best", "Worst", "Seconds"],
            (
                [row["scenario"], row["learner"], str(len(row["seeds"]))]
                + [f"{gap:.3%}" for gap in (row["median_gap"], min(row["gaps"]), max(row["gaps"]))]
                + [f"{row['seconds']:.0f}"]
                for row in rows
            ),
            text_columns=2,
        )
    for each in failed:
        output.remark("Failed: {learner}, seed {seed}, on {scenario}. {error}".format(**each))
    output.remark(
        f"{len(outcome.finished)} of {len(jobs)} runs are in {out}; {outcome.reused} were there already."
    )
    if len(outcome.finished) < len(jobs):
        output.remark("The same command does the rest.")
        raise Exit(output.INTERRUPTED if outcome.interrupted else 1)


def speed(
    rounds: Annotated[int, Option(help="Samples of each row and its peer.")] = 21,
    quick: Annotated[bool, Option("--quick", help="Leave out the long days and the compile times.")] = False,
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
    compiled = ", ".join(f"{name} {seconds:.1f} s" for name, seconds in report["first_call_seconds"].items())
    print(f"\nFirst call, compiling: {compiled}")
