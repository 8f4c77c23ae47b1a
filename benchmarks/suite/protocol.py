"""Run a learner on a whole suite, as the leaderboard does."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

from agents.learners.settings import settings_for
from benchmarks.runs.store import RunStore
from benchmarks.suite.results import SOLVED, SuiteResults
from benchmarks.suite.run import LOADS, OWN_LOAD, SETTINGS, BuiltIn, Learner, SuiteJob, SuiteRun
from exact_dp.kinds import solver_of
from exact_dp.progress import Progress, ignore_progress
from radiology_env import Department, department_suite
from radiology_env.department.suite import SUITE_NAMES
from radiology_env.problems import Problem, choose_problem
from radiology_env.support.errors import InputError, one_of, whole_number
from radiology_env.support.files import PathLike

SEEDS = 3
_MOST_SEEDS = 100  # the seeds from 100 up are for tuning


def run_suite(
    learner: Learner | str,
    folder: PathLike = "runs/suite",
    *,
    name: str | None = None,
    suite: Mapping[str, Problem | PathLike] | None = None,
    departments: Sequence[str] = SUITE_NAMES,
    seeds: int = SEEDS,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Progress = ignore_progress,
) -> SuiteResults:
    """Train a learner on each problem of a suite under the leaderboard's protocol, and score it.

    Each run has a process and one core of its own, and its final policy is scored at 100%, 80% and 120% of
    the problem's demand. A `Scenario` or a `WaitingList` is scored as it stands. A run is saved as it ends,
    so the same call resumes after a stop.

    Args:
        learner: A function that takes a problem and a seed and returns a policy; or the name of one of
            our algorithms, such as "rollouts", which gets the leaderboard's settings.
        folder: Where runs are saved and found.
        name: What the learner's runs are saved under. The default is the function's name. Give a new name
            when you change the learner, or its old runs will be taken for done.
        suite: The problems, or their files, by name. The default is `department_suite()`.
        departments: The names of the suite's problems to run on. The default is all of them.
        seeds: The number of seeds, which count from 0.
        workers: The number of local runs at a time. The default is one for each core.
        scheduler: The address of a Dask scheduler, to use in place of the local cores.
        on_progress: A function that is called with the share done, from 0 to 1.

    Returns:
        The results. Print them for the table, which names any run that failed.

    Raises:
        InputError: If an argument is invalid, the folder cannot be written or the cluster cannot be reached.

    Example:
        >>> import agents, benchmarks, tempfile
        >>> def my_learner(department, seed):
        ...     return agents.heuristic("index")
        >>> results = benchmarks.run_suite(my_learner, tempfile.mkdtemp(), departments=["trauma"], seeds=1)
        >>> f"{results.median('trauma').gap:.0%}"
        '3%'
    """
    name = _name_of(learner, name)
    problems = _problems_of(suite, departments)
    seeds = whole_number("seeds", seeds, 1, _MOST_SEEDS)
    jobs = []
    for problem_name, problem in problems.items():
        own_learner = _built_in(learner, problem) if isinstance(learner, str) else learner
        loads = LOADS if hasattr(problem, "with_demand") else (OWN_LOAD,)
        jobs += [SuiteJob(own_learner, name, problem, problem_name, seed, loads) for seed in range(seeds)]
    results = run_jobs(jobs, Path(folder), workers, scheduler, on_progress)
    solved = SOLVED if suite is None else _with_an_optimum(problems)
    return dataclasses.replace(results, solved=solved)


def run_jobs(
    jobs: Sequence[SuiteJob],
    folder: Path,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Progress = ignore_progress,
) -> SuiteResults:
    """Do those of one learner's jobs that the folder does not hold yet. See `run_suite`."""
    done = RunStore(folder).complete(jobs, workers, scheduler, on_progress)
    failures = [
        f"Seed {job.seed} failed on {job.problem_name}: {error}" for job, error in done.errors.items()
    ]
    if done.interrupted:
        failures.append("The runs were interrupted. The same call does the rest.")
    runs = [SuiteRun.from_document(record) for record in done.records.values()]
    return SuiteResults(jobs[0].learner_name, runs, failures)


def _name_of(learner: Learner | str, name: str | None) -> str:
    """Return the name that a learner's runs are saved under."""
    if isinstance(learner, str):
        return name or learner
    if not callable(learner):
        raise InputError("learner must be a function that takes a problem and a seed, and returns a policy.")
    name = name or str(getattr(learner, "__name__", ""))
    if name in ("", "<lambda>"):
        raise InputError(
            'This learner has no name to save its runs under. Give one, as in name="my-learner".'
        )
    return name


def _problems_of(suite: Mapping[str, object] | None, chosen: Sequence[str]) -> dict[str, Problem]:
    """Return the problems to run on, by name."""
    if suite is None:
        suite = department_suite()
    elif not isinstance(suite, Mapping) or not suite:
        raise InputError(
            'suite must be a dict of one or more problems by name, such as {"ours": "ours.toml"}.'
        )
    elif chosen is SUITE_NAMES:  # none was chosen
        chosen = list(suite)
    if isinstance(chosen, str) or not chosen:
        raise InputError('departments must be a list of one or more names, such as ["trauma"].')
    return {name: choose_problem(suite[one_of("problem", name, suite)]) for name in chosen}


def _built_in(algorithm: str, problem: Problem) -> BuiltIn:
    """Return one of our algorithms with the leaderboard's settings, after checking that it suits."""
    changes = SETTINGS.get(algorithm, {}) if isinstance(problem, Department) else {}
    settings_for(algorithm, None, changes, problem)
    return BuiltIn(algorithm, changes)


def _with_an_optimum(problems: Mapping[str, Problem]) -> tuple[str, ...]:
    """Return the names of the problems whose gaps are to a proven optimum."""
    names = []
    for name, problem in problems.items():
        solver = solver_of(problem)
        if solver.can_score_exactly(problem) or solver.can_estimate_gaps(problem):
            names.append(name)
    return tuple(names)
