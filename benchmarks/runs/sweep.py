"""The job of `radiology-ct sweep`: train every combination of days, learners and seeds.

Each run is saved as it ends, so a sweep can be stopped at any moment and resumed.
"""

import dataclasses
import functools
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path

from agents.learners.settings import needs_torch, settings_for, trains_on_varied_days
from agents.learners.training import MAX_SEED
from benchmarks.runs.executors import run_each
from benchmarks.reporting import Reporter
from benchmarks.runs.run import SHARED, Job, Record, run
from benchmarks.runs.run_files import find_run, record_path, save_run
from exact_dp.progress import Progress, ignore_progress, stage
from exact_dp.scores import OPTIMAL
from radiology_env import Scenario, case_study
from radiology_env.problems import Day
from radiology_env.department.suite import choose_department
from radiology_env.support import files
from radiology_env.support.errors import require_extra, whole_number

# The scenario name of a run whose learner draws its own days.
VARIED = "varied days"
MAX_JOBS = 100_000


@dataclasses.dataclass(frozen=True)
class Grid:
    """What a user asks a sweep to cover.

    Attributes:
        learners: The algorithms' names.
        seeds: The seeds of each day and learner.
        steps: Environment steps, or None for each learner's tuned number.
        changes: Changes to the tuned settings.
        scenario_files: Scenarios to train on.
        department_files: Departments to train on, as files or as names in the suite.
        overbooking: Overbooking policies of the case study.
        overtime_capacity: Its numbers of scanners in overtime.
        arrivals: Its arrival levels.
        costs: Its cost levels.
    """

    learners: Sequence[str]
    seeds: range
    steps: int | None = None
    changes: Mapping[str, object] | None = None
    scenario_files: Sequence[Path] = ()
    department_files: Sequence[Path] = ()
    overbooking: Sequence[str] = ()
    overtime_capacity: Sequence[int] = ()
    arrivals: Sequence[str] = ()
    costs: Sequence[str] = ()

    def load_days(self) -> dict[str, Day]:
        """Return the days by name. They include the case study if any of its options is given, or no file."""
        days: dict[str, Day] = {}
        for file in self.scenario_files:
            days[str(file)] = Scenario.load(file)
        for file in self.department_files:
            days[str(file)] = choose_department(file)
        has_levels = self.overbooking or self.overtime_capacity or self.arrivals or self.costs
        if has_levels or not days:
            days.update(case_studies(self.overbooking, self.overtime_capacity, self.arrivals, self.costs))
        return days


@dataclasses.dataclass(frozen=True)
class Failure:
    """A run that ended in an error.

    Attributes:
        scenario: The name of its day.
        learner: The algorithm's name.
        seed: Its seed.
        error: What went wrong, in one line.
    """

    scenario: str
    learner: str
    seed: int
    error: str


@dataclasses.dataclass(frozen=True)
class Summary:
    """The runs of one learner on one day, over their seeds.

    Attributes:
        scenario: The name of the day.
        learner: The algorithm's name.
        seeding: Whether the seeds trained on independent or on shared days.
        seeds: The runs' seeds.
        kind: The kind of the runs' scores, as in `PolicyScore`.
        reference: What the gaps are measured from: "optimal", or the name of the best known policy.
        gaps: The runs' gaps, in the order of the seeds.
        gap_intervals: Each gap's 95% interval, or None for one that is exact.
        median_gap: The median of the gaps.
        invalid_action_rate: The median share of actions that were infeasible.
        steps: The median number of environment steps.
        seconds: The median processor time of training.
    """

    scenario: str
    learner: str
    seeding: str
    seeds: list[int]
    kind: str
    reference: str
    gaps: list[float]
    gap_intervals: list[list[float] | None]
    median_gap: float
    invalid_action_rate: float
    steps: int
    seconds: float

    @property
    def shared_days(self) -> bool:
        """Whether the runs are from release 0.1, whose seeds trained on nearly the same days."""
        return self.seeding == SHARED


@dataclasses.dataclass(frozen=True)
class Outcome:
    """How far a sweep came.

    Attributes:
        planned: The number of runs in the whole sweep.
        finished: The records of the runs that are done, in the order of the jobs.
        reused: How many of those were there already.
        failed: The runs that ended in an error.
        interrupted: Whether Ctrl-C ended the sweep.
    """

    planned: int
    finished: list[Record]
    reused: int
    failed: list[Failure]
    interrupted: bool

    @property
    def missing(self) -> int:
        """The number of runs that are not done."""
        return self.planned - len(self.finished)

    @property
    def summary(self) -> list[Summary]:
        """The finished runs, summed up over their seeds."""
        return summarise(self.finished)


def run_grid(
    grid: Grid, folder: Path, *, workers: int | None = None, scheduler: str | None = None, reporter: Reporter
) -> Outcome:
    """Plan a grid's runs, and do those that the folder does not hold yet.

    Args:
        grid: The days, learners and seeds.
        folder: Where runs are saved and found.
        workers: The number of local runs at a time. By default there is one for each core.
        scheduler: The address of a Dask scheduler, to use in place of the local cores.
        reporter: Shows progress.

    Raises:
        InputError: If the grid is wrong, the folder cannot be written or the cluster cannot be reached.
    """
    jobs = plan_jobs(grid.load_days(), grid.learners, grid.seeds, grid.steps, grid.changes)
    with reporter.progress(f"Sweep of {len(jobs)} runs") as on_progress:
        return sweep(jobs, folder, workers=workers, scheduler=scheduler, on_progress=on_progress)


def case_studies(
    overbooking: Sequence[str] = (),
    overtime_capacity: Sequence[int] = (),
    arrivals: Sequence[str] = (),
    costs: Sequence[str] = (),
) -> dict[str, Scenario]:
    """Return the case study at every combination of the levels, by name.

    A factor for which no level is given keeps its default.
    """
    combinations = product(
        overbooking or ["double"], overtime_capacity or [2], arrivals or ["baseline"], costs or ["baseline"]
    )
    days = {}
    for levels in combinations:
        name = "-".join(str(level) for level in levels)
        days[name] = case_study(*levels)
    return days


def plan_jobs(
    days: Mapping[str, Day],
    learners: Sequence[str],
    seeds: range,
    steps: int | None = None,
    changes: Mapping[str, object] | None = None,
) -> list[Job]:
    """Return a job for each seed, day and learner, after checking that they can be done."""
    whole_number("The first seed", seeds.start, 0, MAX_SEED)
    whole_number("The number of seeds", seeds.stop - seeds.start, 1, MAX_SEED + 1 - seeds.start)
    whole_number("The number of runs", len(days) * len(learners) * len(seeds), 1, MAX_JOBS)
    settings_of = {}
    for name, learner in product(days, learners):
        settings_of[name, learner] = settings_for(learner, steps, changes, days[name])

    jobs = []
    for seed, name, learner in product(seeds, days, learners):
        settings = settings_of[name, learner]
        if trains_on_varied_days(settings):
            jobs.append(Job(VARIED, None, learner, seed, settings))
        else:
            jobs.append(Job(name, days[name], learner, seed, settings))
    return without_repeats(jobs)


def without_repeats(jobs: Iterable[Job]) -> list[Job]:
    """Return the jobs in order, without those that repeat a day, learner, seed and settings."""
    by_key = {job.key: job for job in jobs}
    return list(by_key.values())


def sweep(
    jobs: Sequence[Job],
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Progress = ignore_progress,
) -> Outcome:
    """Do the jobs that `folder` does not hold yet, saving each as it ends. The rest is as in `run_grid`."""
    files.check_output(record_path(folder, jobs[0]))
    records = _stored_runs(folder, jobs)
    reused = len(records)
    waiting = [job for job in jobs if job not in records]
    if scheduler is None and any(needs_torch(job.settings) for job in waiting):
        require_extra("rl", "Training a network")

    def keep(job: Job, result: tuple[Record, bytes]) -> None:
        records[job] = save_run(folder, job, *result)

    calls = {job: functools.partial(run, job) for job in waiting}
    ending = run_each(calls, keep, workers, scheduler, stage(on_progress, reused / len(jobs), 1))
    failed = [
        Failure(job.scenario_name, job.learner, job.seed, cause) for job, cause in ending.errors.items()
    ]

    # A stored run may know the same day by another name, such as that of a file since renamed.
    finished = [records[job] | {"scenario_name": job.scenario_name} for job in jobs if job in records]
    return Outcome(len(jobs), finished, reused, failed, ending.interrupted)


def _stored_runs(folder: Path, jobs: Iterable[Job]) -> dict[Job, Record]:
    """Return the records of those jobs that are done already."""
    records = {}
    for job in jobs:
        record = find_run(folder, job)
        if record is not None:
            records[job] = record
    return records


def summarise(records: Iterable[Record]) -> list[Summary]:
    """Return a summary for each day, learner, seeding and kind of score among the runs."""
    groups = defaultdict(list)
    for record in records:
        # Before format version 3, every score was exact and did not say so.
        score = (record["result"].get("kind", "exact"), record["result"].get("reference", OPTIMAL))
        groups[record["scenario_name"], record["learner"], record["seeding"], *score].append(record)

    summaries = []
    for (scenario, learner, seeding, kind, reference), runs in groups.items():
        gaps = [record["result"]["gap"] for record in runs]
        invalid_action_rates = [record["result"]["invalid_action_rate"] for record in runs]
        summary = Summary(
            scenario=scenario,
            learner=learner,
            seeding=seeding,
            seeds=[record["seed"] for record in runs],
            kind=kind,
            reference=reference,
            gaps=gaps,
            gap_intervals=[record["result"].get("intervals", {}).get("gap") for record in runs],
            median_gap=statistics.median(gaps),
            invalid_action_rate=statistics.median(invalid_action_rates),
            steps=statistics.median_low(record["steps"] for record in runs),
            seconds=statistics.median(record["seconds"] for record in runs),
        )
        summaries.append(summary)
    return summaries
