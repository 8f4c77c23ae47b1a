"""The job of `radiology-ct train`: train an agent, save it and score it."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path

import agents
from agents.learners.settings import settings_for
from benchmarks.reporting import Reporter
from benchmarks.scoring import TrainingScore, score_after_training
from exact_dp.kinds import solver_of
from radiology_env import case_study
from radiology_env.problems import Problem
from radiology_env.support.files import check_output, keeping_edits

_DEFAULT_FOLDER = Path("runs")


@dataclasses.dataclass(frozen=True)
class TrainedAgent:
    """What `train_agent` made.

    Attributes:
        agent: The agent, which is marked `interrupted` if Ctrl-C ended its training.
        file: Where it is saved.
        score: Its score on what it was trained for.
    """

    agent: agents.Agent
    file: Path
    score: TrainingScore


def train_agent(
    algorithm: str,
    problem: Problem | None = None,
    *,
    problem_file: Path | None = None,
    out: Path | None = None,
    demand: tuple[float, float] | None = None,
    steps: int | None = None,
    seed: int = 0,
    changes: Mapping[str, object] | None = None,
    reporter: Reporter,
) -> TrainedAgent:
    """Train an agent, save it and score it. After Ctrl-C, the agent so far is saved and scored.

    Args:
        algorithm: The learner's name.
        problem: The problem to learn. By default it is the paper's day, or varied days for their learner.
        problem_file: The file that the problem came from, which the agent must not replace.
        out: Where to save the agent. By default it is a new file in runs/.
        demand: The lowest and the highest demand to train on, in a department.
        steps: Environment steps. By default they are the tuned number.
        seed: The seed of the run.
        changes: Changes to the tuned settings.
        reporter: Shows progress and remarks.

    Raises:
        InputError: If a setting is wrong, or the file cannot be written.
    """
    problem_or_default = case_study() if problem is None else problem
    settings = settings_for(algorithm, steps, changes, problem_or_default)
    if out is None:
        out = _unused_file(algorithm)
    check_output(out, [problem_file])

    with reporter.progress(f"Training {algorithm}") as on_progress:

        def show_steps(so_far: agents.Agent) -> None:
            on_progress(so_far.steps / settings["steps"])

        agent = agents.train(
            algorithm, problem, demand=demand, seed=seed, settings=settings, on_progress=show_steps
        )
        with keeping_edits():
            agent.save(out)
        show_steps(agent)
    if agent.interrupted:
        reporter.remark(f"Interrupted. Wrote {out}")
    else:
        reporter.remark(f"Wrote {out}")

    with reporter.progress("Scoring", long=solver_of(problem_or_default).is_slow) as on_progress:
        score = score_after_training(agent.scenario, agent, on_progress)
    return TrainedAgent(agent, out, score)


def _unused_file(algorithm: str) -> Path:
    """Return the first of runs/ALGORITHM-1.npz, runs/ALGORITHM-2.npz and so on that does not exist."""
    number = 1
    while True:
        path = _DEFAULT_FOLDER / f"{algorithm}-{number}.npz"
        if not path.exists():
            return path
        number += 1
