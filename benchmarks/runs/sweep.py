"""The job of `radiology-ct sweep`: train every combination of problems, learners and seeds.

Each run is saved as it ends, so a sweep can be stopped at any moment and resumed.
"""

import dataclasses
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path

from agents.learners.settings import needs_torch, settings_for, trains_on_varied_days
from agents.learners.training import MAX_SEED
from benchmarks.reporting import Reporter
from benchmarks.runs.run import SHARED, Job
from benchmarks.runs.store import Record, RunStore
from exact_dp.progress import Progress, ignore_progress
from exact_dp.scores import OPTIMAL
from radiology_env import Scenario, case_study
from radiology_env.problems import Problem, choose_problem
from radiology_env.support.errors import require_extra, whole_number

# The scenario name of a run whose learner draws its own days.
VARIED = "varied days"
MAX_JOBS = 100_000


@dataclasses.dataclass(frozen=True)
class Grid:
    """What a user asks a sweep to cover.

    Attributes:
        learners: The algorithms' names.
        seeds: The seeds of each problem and learner.
        steps: Environment steps, or None for each learner's tuned number.
        changes: Changes to the tuned settings.
        named: The problems to train on, as files or names, under the name of their kind.
        overbooking: Overbooking policies of the case study.
        overtime_capacity: Its numbers of scanners in overtime.
        arrivals: Its arrival levels.
        costs: Its cost levels.
    """

    learners: Sequence[str]
    seeds: range
    steps: int | None = None
    changes: Mapping[str, object] | None = None
    named: Mapping[str, Sequence[Path]] = dataclasses.field(default_factory=dict)
    overbooking: Sequence[str] = ()
    overtime_capacity: Sequence[int] = ()
    arrivals: Sequence[str] = ()
    costs: Sequence[str] = ()

    def load_problems(self) -> dict[str, Problem]:
        """Return the problems by name, with the case study if any of its options is given, or nothing is."""
        problems: dict[str, Problem] = {}
        for kind, names in self.named.items():
            for name in names:
                problems[str(name)] = choose_problem(**{kind: name})
        has_levels = self.overbooking or self.overtime_capacity or self.arrivals or self.costs
        if has_levels or not problems:
            problems.update(case_studies(self.overbooking, self.overtime_capacity, self.arrivals, self.costs))
        return problems


@dataclasses.dataclass(frozen=True)
class Failure:
    """A run that ended in an error.

    Attributes:
        scenario: The name of its problem.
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
    """The runs of one learner on one problem, over their seeds.

    Attributes:
        scenario: The name of the problem.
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
        grid: The problems, learners and seeds.
        folder: Where runs are saved and found.
        workers: The number of local runs at a time. By default there is one for each core.
        scheduler: The address of a Dask scheduler, to use in place of the local cores.
        reporter: Shows progress.

    Raises:
        InputError: If the grid is wrong, the folder cannot be written or the cluster cannot be reached.
    """
    jobs = plan_jobs(grid.load_problems(), grid.learners, grid.seeds, grid.steps, grid.changes)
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
    problems = {}
    for levels in combinations:
        name = "-".join(str(level) for level in levels)
        problems[name] = case_study(*levels)
    return problems


def plan_jobs(
    problems: Mapping[str, Problem],
    learners: Sequence[str],
    seeds: range,
    steps: int | None = None,
    changes: Mapping[str, object] | None = None,
) -> list[Job]:
    """Return a job for each seed, problem and learner, after checking that they can be done."""
    whole_number("The first seed", seeds.start, 0, MAX_SEED)
    whole_number("The number of seeds", seeds.stop - seeds.start, 1, MAX_SEED + 1 - seeds.start)
    whole_number("The number of runs", len(problems) * len(learners) * len(seeds), 1, MAX_JOBS)
    settings_of = {}
    for name, learner in product(problems, learners):
        settings_of[name, learner] = settings_for(learner, steps, changes, problems[name])

    jobs = []
    for seed, name, learner in product(seeds, problems, learners):
        settings = settings_of[name, learner]
        if trains_on_varied_days(settings):
            jobs.append(Job(VARIED, None, learner, seed, settings))
        else:
            jobs.append(Job(name, problems[name], learner, seed, settings))
    return without_repeats(jobs)


def without_repeats(jobs: Iterable[Job]) -> list[Job]:
    """Return the jobs in order, without those that repeat a problem, learner, seed and settings."""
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
    store = RunStore(folder)
    if scheduler is None and any(needs_torch(job.settings) and not job.find_in(store) for job in jobs):
        require_extra("rl", "Training a network")
    done = store.complete(jobs, workers, scheduler, on_progress)
    failed = [Failure(job.scenario_name, job.learner, job.seed, cause) for job, cause in done.errors.items()]
    # A stored run may know the same problem by another name, such as that of a file since renamed.
    finished = [record | {"scenario_name": job.scenario_name} for job, record in done.records.items()]
    return Outcome(len(jobs), finished, done.reused, failed, done.interrupted)


def summarise(records: Iterable[Record]) -> list[Summary]:
    """Return a summary for each problem, learner, seeding and kind of score among the runs."""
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
