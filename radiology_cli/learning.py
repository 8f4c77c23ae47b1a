"""The commands that train agents: train and sweep."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from radiology_cli import output
from radiology_cli.options import (
    DEPARTMENT_CHOICES,
    WAITING_LIST_CHOICES,
    Changes,
    ChosenProblem,
    Json,
    Seed,
    parse_changes,
    takes_problem,
)

if TYPE_CHECKING:
    from benchmarks.commands.training import TrainedAgent
    from benchmarks.runs.sweep import Outcome, Summary

_LEARNERS = (
    "rollouts, rollouts-from-index, maskable-ppo, maskable-ppo-stock, maskable-ppo-varied, ppo, a2c, dqn, "
    "masked-dqn, tabular or bid-prices"
)
_LEVEL_HELP = "Train on the case study with {}. May be repeated."
_SWEEP_FOLDER = Path("runs/sweep")
_DEMAND_RANGE = re.compile(r"(?P<lowest>\d*\.?\d+)%?-(?P<highest>\d*\.?\d+)%?")
_RUNS_FAILED = 1  # the exit code

Steps = Annotated[
    int | None,
    Option(
        help="Train for this many environment steps, rounded up to a whole rollout. "
        "The default is the learner's tuned number."
    ),
]


@takes_problem
def train(
    problem: ChosenProblem,
    algorithm: Annotated[str, Argument(help=f"Train this learner: {_LEARNERS}.")] = "maskable-ppo",
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the agent here. The default is a new file in runs/.")
    ] = None,
    demand: Annotated[
        str | None,
        Option(metavar="FROM-TO", help="Train on this range of a department's demand, like 70%-130%."),
    ] = None,
    steps: Steps = None,
    seed: Seed = 0,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Train an agent, save it and score it. Ctrl-C keeps the agent so far."""
    from benchmarks.commands.training import train_agent

    trained = train_agent(
        algorithm,
        problem.scenario if problem.chosen else None,
        problem_file=problem.file,
        out=out,
        demand=_read_demand(demand),
        steps=steps,
        seed=seed,
        changes=parse_changes(changes),
        reporter=output,
    )
    if problem.chosen or algorithm != "maskable-ppo-varied":
        output.remark(problem.whose())
    _print_trained(algorithm, trained, as_json)
    if trained.agent.interrupted:
        raise Exit(output.INTERRUPTED)


def sweep(
    out: Annotated[
        Path, Option(metavar="DIR", help="Save runs in this folder, and reuse those that it holds.")
    ] = _SWEEP_FOLDER,
    learner: Annotated[
        list[str] | None, Option(help="Train this learner. May be repeated. The default is maskable-ppo.")
    ] = None,
    seeds: Annotated[int, Option(help="Train each learner on each problem with this many seeds.")] = 5,
    first_seed: Annotated[int, Option(help="The seeds count up from this one.")] = 0,
    steps: Steps = None,
    changes: Changes = None,
    scenario: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Train on this scenario file. May be repeated.")
    ] = None,
    department: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help=f"Train on {DEPARTMENT_CHOICES}. May be repeated."),
    ] = None,
    overbooking: Annotated[
        list[str] | None, Option(help=_LEVEL_HELP.format("this overbooking: double, flight or none"))
    ] = None,
    overtime_capacity: Annotated[
        list[int] | None, Option(help=_LEVEL_HELP.format("this many scanners in overtime"))
    ] = None,
    arrivals: Annotated[
        list[str] | None, Option(help=_LEVEL_HELP.format("these arrivals: baseline, low or high"))
    ] = None,
    costs: Annotated[
        list[str] | None, Option(help=_LEVEL_HELP.format("these costs: baseline, low or high"))
    ] = None,
    workers: Annotated[
        int | None, Option(help="Do this many local runs at a time. The default is one for each core.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    as_json: Json = False,
    waiting_list: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help=f"Train on {WAITING_LIST_CHOICES}. May be repeated."),
    ] = None,
) -> None:
    """Train every combination of problems, learners and seeds. Run it again to resume."""
    from benchmarks.runs.sweep import Grid, run_grid

    grid = Grid(
        learners=learner or ["maskable-ppo"],
        seeds=range(first_seed, first_seed + seeds),
        steps=steps,
        changes=parse_changes(changes),
        named={
            "scenario": scenario or [],
            "department": department or [],
            "waiting_list": waiting_list or [],
        },
        overbooking=overbooking or [],
        overtime_capacity=overtime_capacity or [],
        arrivals=arrivals or [],
        costs=costs or [],
    )
    outcome = run_grid(grid, out, workers=workers, scheduler=scheduler, reporter=output)
    if as_json:
        output.print_json(
            {
                "summary": outcome.summary,
                "runs": outcome.finished,
                "reused": outcome.reused,
                "failed": outcome.failed,
            }
        )
    elif outcome.finished:
        _print_summaries(outcome.summary)
    _remark_on_sweep(outcome, out)
    if outcome.missing:
        raise Exit(output.INTERRUPTED if outcome.interrupted else _RUNS_FAILED)


def _read_demand(text: str | None) -> tuple[float, float] | None:
    """Return the two ends of a range like 70%-130% or 0.7-1.3."""
    from radiology_env import InputError

    if text is None:
        return None
    match = _DEMAND_RANGE.fullmatch(text.replace(" ", ""))
    if match is None:
        raise InputError(f"--demand takes the lowest and the highest demand, like 70%-130%, not {text!r}.")
    lowest = float(match["lowest"])
    highest = float(match["highest"])
    if "%" in text:
        return lowest / 100, highest / 100
    return lowest, highest


def _print_trained(algorithm: str, trained: "TrainedAgent", as_json: bool) -> None:
    """Print a trained agent's score."""
    from benchmarks.scoring import to_document
    from exact_dp import PolicyScore

    steps = trained.agent.steps
    result = trained.score.result
    validation_gap = trained.score.validation_gap
    if validation_gap is not None:
        output.remark(f"On the validation days, which are the ones to tune by: {validation_gap:.3%}")
    if as_json:
        document = {"name": algorithm, "file": trained.file, "steps": steps, **to_document(result)}
        if validation_gap is not None:
            document["validation_gap"] = validation_gap
        output.print_json(document)
    elif isinstance(result, PolicyScore):
        print(f"Trained for {steps:,} steps. {result}")
    else:
        print(
            f"After {steps:,} steps: expected cost {result.expected_cost:,.2f}, "
            f"exactly {result.gap:.3%} above the optimum."
        )


def _print_summaries(summaries: Sequence["Summary"]) -> None:
    """Print a row for each day and learner of a sweep."""
    rows = []
    for summary in summaries:
        learner = summary.learner
        if summary.shared_days:
            learner += " (shared days)"
        row = [
            summary.scenario,
            learner,
            str(len(summary.seeds)),
            f"{summary.median_gap:.3%}",
            _describe_run(summary, min(summary.gaps)),
            _describe_run(summary, max(summary.gaps)),
            f"{summary.seconds:.0f}",
        ]
        rows.append(row)
    headings = ["Scenario", "Learner", "Seeds", "Median gap", "Best", "Worst", "Seconds"]
    output.print_table(headings, rows, text_columns=2)

    days_by_kind: dict[tuple[str, str], dict[str, None]] = {}
    for summary in summaries:
        days_by_kind.setdefault((summary.kind, summary.reference), {})[summary.scenario] = None
    print()
    for (kind, reference), days in days_by_kind.items():
        print(f"{', '.join(days)}: {output.describe_scores(kind, reference)}")


def _describe_run(summary: "Summary", gap: float) -> str:
    """Return the gap of one of the runs, with its interval if it is an estimate."""
    interval = summary.gap_intervals[summary.gaps.index(gap)]
    return output.with_interval(gap, interval, ".3%")


def _remark_on_sweep(outcome: "Outcome", folder: Path) -> None:
    """Say which runs are doubtful or failed, and how many are done."""
    if any(summary.shared_days for summary in outcome.summary):
        output.remark(
            "Runs marked as shared are from release 0.1, whose seeds trained on nearly the same days, so "
            "their range is too narrow. To do them again with independent seeds, give a new --out."
        )
    for failure in outcome.failed:
        output.remark(
            f"Failed: {failure.learner}, seed {failure.seed}, on {failure.scenario}. {failure.error}"
        )
    done = len(outcome.finished)
    output.remark(f"{done} of {outcome.planned} runs are in {folder}; {outcome.reused} were there already.")
    if outcome.missing:
        output.remark("The same command does the rest.")
