"""Run a learner on the whole suite, as the leaderboard does."""

import functools
import itertools
from collections.abc import Sequence
from pathlib import Path

from benchmarks.runs.executors import run_each
from benchmarks.suite.folder import RunFolder
from benchmarks.suite.results import SuiteResults
from benchmarks.suite.run import LOADS, SETTINGS, BuiltIn, Learner, SuiteRun, train_and_score
from exact_dp.progress import Progress, ignore_progress
from radiology_env.department.suite import SUITE_NAMES
from radiology_env.support import files
from radiology_env.support.errors import InputError, one_of, whole_number
from radiology_env.support.files import PathLike

SEEDS = 3
_MOST_SEEDS = 100  # the seeds from 100 up are for tuning


def run_suite(
    learner: Learner | str,
    folder: PathLike = "runs/suite",
    *,
    name: str | None = None,
    departments: Sequence[str] = SUITE_NAMES,
    seeds: int = SEEDS,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Progress = ignore_progress,
) -> SuiteResults:
    """Train a learner on each department of the suite under the leaderboard's protocol, and score it.

    Each run has a process and one core of its own, and its final policy is scored at 100%, 80% and 120% of
    the department's demand. A run is saved as it ends, so the same call resumes after a stop.

    Args:
        learner: A function that takes a `Department` and a seed and returns a policy; or "rollouts",
            "maskable-ppo" or "rollouts-from-index", with the leaderboard's settings.
        folder: Where runs are saved and found.
        name: What the learner's runs are saved under. The default is the function's name. Give a new name
            when you change the learner, or its old runs will be taken for done.
        departments: The names of the departments to run on. The default is all nine.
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
    if isinstance(learner, str):
        name = name or learner
        learner = BuiltIn(learner, SETTINGS[one_of("learner", learner, SETTINGS)])
    if not callable(learner):
        raise InputError(
            "learner must be a function that takes a department and a seed, and returns a policy."
        )
    name = name or getattr(learner, "__name__", "")
    if name in ("", "<lambda>"):
        raise InputError(
            'This learner has no name to save its runs under. Give one, as in name="my-learner".'
        )
    if isinstance(departments, str) or not departments:
        raise InputError('departments must be a list of one or more names, such as ["trauma"].')
    for department in departments:
        one_of("department", department, SUITE_NAMES)
    seeds = whole_number("seeds", seeds, 1, _MOST_SEEDS)
    plan = list(itertools.product(departments, range(seeds)))
    return run_plan(learner, name, Path(folder), plan, LOADS, workers, scheduler, on_progress)


def run_plan(
    learner: Learner,
    name: str,
    path: Path,
    plan: Sequence[tuple[str, int]],
    loads: tuple[int, ...],
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Progress = ignore_progress,
) -> SuiteResults:
    """Do each (department, seed) of the plan that the folder does not hold yet. See `run_suite`."""
    folder = RunFolder(path, name, learner)
    files.check_output(folder.record_path(*plan[0]))
    runs = {entry: folder.find(*entry) for entry in plan}

    def keep(entry: tuple[str, int], result: tuple[SuiteRun, bytes | None]) -> None:
        folder.save(*result)
        runs[entry], _ = result

    waiting = [entry for entry, run in runs.items() if run is None]
    calls = {entry: functools.partial(train_and_score, learner, name, *entry, loads) for entry in waiting}
    ending = run_each(calls, keep, workers, scheduler, on_progress)

    failures = [f"Seed {seed} failed on {day}: {error}" for (day, seed), error in ending.errors.items()]
    if ending.interrupted:
        failures.append("The runs were interrupted. The same call does the rest.")
    return SuiteResults(name, [run for run in runs.values() if run is not None], failures)
