"""Commands that train agents: train, sweep."""

import dataclasses
import itertools
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from radiology_cli import output
from radiology_cli.options import Changes, EitherDay, Json, Seed, parse_changes, takes_either_day

_LEARNERS = (
    "rollouts, maskable-ppo, maskable-ppo-stock, maskable-ppo-varied, ppo, a2c, dqn, masked-dqn or tabular."
)
_LEVELS = "Case study levels. May be repeated."


@takes_either_day
def train(
    day: EitherDay,
    algorithm: Annotated[str, Argument(help=_LEARNERS)] = "maskable-ppo",
    out: Annotated[Path | None, Option(metavar="FILE", help="Default: a new file in runs/.")] = None,
    steps: Annotated[
        int | None, Option(help="Rounded up to a whole rollout. Default: the tuned number.")
    ] = None,
    seed: Seed = 0,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Train an agent, save it and score it. Ctrl-C keeps the agent so far."""
    import agents
    import exact_dp
    from agents.learners.settings import settings_for
    from benchmarks.comparison import score_record
    from exact_dp.api import check_scorable
    from radiology_env import Department, held_out_days, validation_days
    from radiology_env.support.files import check_output

    settings = settings_for(algorithm, steps, parse_changes(changes), day.scenario)
    names = (Path("runs", f"{algorithm}-{number}.npz") for number in itertools.count(1))
    out = out or next(name for name in names if not name.exists())
    check_output(out, [day.file])
    check_scorable(day.scenario)  # a day too large to score is refused before the training, not after it
    with output.progress(f"Training {algorithm}") as show:
        agent = agents.train(
            algorithm,
            day.scenario if day.chosen else None,
            seed=seed,
            settings=settings,
            on_progress=lambda so_far: show(so_far.steps / settings["steps"]),
        )
        agent.save(out)
        show(agent.steps / settings["steps"])
    output.remark(f"{'Interrupted. ' * agent.interrupted}Wrote {out}")
    if agent.scenario:
        with output.progress("Scoring", long=isinstance(agent.scenario, Department)) as show:
            result = dataclasses.asdict(exact_dp.evaluate(agent.scenario, agent, on_progress=show))
    else:
        result = score_record(exact_dp.evaluate_many(held_out_days(), agent))
        result["validation_gap"] = exact_dp.evaluate_many(validation_days(), agent).total_gap
        output.remark(
            f"On the validation days, which are the ones to tune by: {result['validation_gap']:.3%}"
        )
    if as_json:
        output.print_json({"name": algorithm, "file": str(out), "steps": agent.steps, **result})
    else:
        print(
            f"After {agent.steps:,} steps: expected cost {result['expected_cost']:,.2f}, "
            f"{result['gap']:.3%} above the optimum."
        )
    if agent.interrupted:
        raise Exit(output.INTERRUPTED)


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
    department: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A department file, or case-study. May be repeated.")
    ] = None,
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
    from benchmarks.run import SHARED
    from radiology_env import Department, Scenario
    from radiology_env.department.case_study import choose_department

    scenarios: dict[str, Scenario | Department] = {str(file): Scenario.load(file) for file in scenario or []}
    scenarios |= {str(file): choose_department(file) for file in department or []}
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
                [
                    row["scenario"],
                    row["learner"] + " (shared days)" * (row["seeding"] == SHARED),
                    str(len(row["seeds"])),
                ]
                + [f"{gap:.3%}" for gap in (row["median_gap"], min(row["gaps"]), max(row["gaps"]))]
                + [f"{row['seconds']:.0f}"]
                for row in rows
            ),
            text_columns=2,
        )
    if any(row["seeding"] == SHARED for row in rows):
        output.remark(
            "Runs marked as shared are from release 0.1, whose seeds trained on nearly the same days, so "
            "their range is too narrow. To do them again with independent seeds, give a new --out."
        )
    for each in failed:
        output.remark("Failed: {learner}, seed {seed}, on {scenario}. {error}".format(**each))
    output.remark(
        f"{len(outcome.finished)} of {len(jobs)} runs are in {out}; {outcome.reused} were there already."
    )
    if len(outcome.finished) < len(jobs):
        output.remark("The same command does the rest.")
        raise Exit(output.INTERRUPTED if outcome.interrupted else 1)
