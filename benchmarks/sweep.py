"""Scenarios x learners x seeds, on the local cores or a Dask cluster, resumable at any moment."""

import contextlib
import dataclasses
import json
import os
import re
import statistics
import uuid
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from itertools import product
from pathlib import Path
from typing import Any

from agents.learners.settings import needs_torch, settings_for, trains_on_varied_days
from agents.learners.training import MAX_SEED
from benchmarks import run
from benchmarks.run import Job
from exact_dp.api import check_scorable
from radiology_env import Department, Scenario, case_study
from radiology_env.days import Day
from radiology_env.support import files
from radiology_env.support.arrays import Document
from radiology_env.support.errors import InputError, is_number, require_extra, whole_number

Record = Document

VARIED = "varied days"
MAX_JOBS = 100_000
_CONNECT_SECONDS = 10


@dataclasses.dataclass
class Outcome:
    """`finished` is in the order of the jobs, and includes the `reused` runs that were there already."""

    finished: list[Record]
    reused: int
    failed: list[tuple[Job, str]]
    interrupted: bool


def case_studies(
    overbooking: Sequence[str] = (),
    overtime_capacity: Sequence[int] = (),
    arrivals: Sequence[str] = (),
    costs: Sequence[str] = (),
) -> dict[str, Scenario]:
    """Every combination of the given levels, by name. A factor with none keeps its default."""
    levels = product(
        overbooking or ["double"], overtime_capacity or [2], arrivals or ["baseline"], costs or ["baseline"]
    )
    return {"-".join(map(str, each)): case_study(*each) for each in levels}


def plan_jobs(
    scenarios: Mapping[str, Day],
    learners: Sequence[str],
    seeds: range,
    steps: int | None = None,
    changes: Mapping[str, Any] | None = None,
) -> list[Job]:
    whole_number("The first seed", seeds.start, 0, MAX_SEED)
    whole_number("The number of seeds", seeds.stop - seeds.start, 1, MAX_SEED + 1 - seeds.start)
    whole_number("The number of runs", len(scenarios) * len(learners) * len(seeds), 1, MAX_JOBS)
    settings = {
        (name, learner): settings_for(learner, steps, changes, day)
        for (name, day), learner in product(scenarios.items(), learners)
    }
    for day in scenarios.values():
        if isinstance(day, Department):
            check_scorable(day)
    jobs = (
        Job(VARIED, None, learner, seed, settings[name, learner])
        if trains_on_varied_days(settings[name, learner])
        else Job(name, scenario, learner, seed, settings[name, learner])
        for seed, (name, scenario), learner in product(seeds, scenarios.items(), learners)
    )
    return list({job.key: job for job in jobs}.values())


def record_path(folder: Path, job: Job) -> Path:
    """The agent lies beside it, with the suffix .npz."""
    return folder / f"{job.learner}-seed{job.seed}-{job.key}.json"


def sweep(
    jobs: Sequence[Job],
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[float], object] = lambda share: None,
) -> Outcome:
    """Do the jobs that `folder` does not hold yet, saving each as it ends."""
    files.check_output(record_path(folder, jobs[0]))
    records = {
        job: record
        for job in jobs
        if (record := _saved(folder, job) or _saved(folder, dataclasses.replace(job, seeding=run.SHARED)))
    }
    outcome = Outcome([], len(records), [], False)
    waiting = [job for job in jobs if job not in records]
    if scheduler is None and any(needs_torch(job.settings) for job in waiting):
        require_extra("rl", "Training a network")
    try:
        with _executor(workers, scheduler, owner := uuid.uuid4().hex) as executor:
            futures = {executor.submit(run.run, job, owner): job for job in waiting}
            for future in as_completed(futures):
                job = futures.pop(future)
                try:
                    record, agent = future.result()
                except Exception as error:
                    outcome.failed.append((job, str(error) or "The cluster cancelled it."))
                else:
                    # The record goes last, since it is what marks the run as done.
                    files.write_atomically(agent_path := record_path(folder, job).with_suffix(".npz"), agent)
                    files.write_atomically(record_path(folder, job), json.dumps(record))
                    records[job] = record | {"file": str(agent_path)}
                on_progress(1 - len(futures) / len(jobs))
    except KeyboardInterrupt:
        outcome.interrupted = True
    outcome.finished = [records[job] | {"scenario_name": job.scenario_name} for job in jobs if job in records]
    return outcome


def summarise(records: Iterable[Record]) -> list[Record]:
    """A row for each scenario, learner and seeding: its seeds' gaps, and medians over them."""
    groups = defaultdict(list)
    for record in records:
        groups[record["scenario_name"], record["learner"], record["seeding"]].append(record)
    return [
        {
            "scenario": scenario,
            "learner": learner,
            "seeding": seeding,
            "seeds": [each["seed"] for each in runs],
            "gaps": [each["result"]["gap"] for each in runs],
            "median_gap": statistics.median(each["result"]["gap"] for each in runs),
            "invalid_action_rate": statistics.median(each["result"]["invalid_action_rate"] for each in runs),
            "steps": statistics.median_low(each["steps"] for each in runs),
            "seconds": statistics.median(each["seconds"] for each in runs),
        }
        for (scenario, learner, seeding), runs in groups.items()
    ]


def _saved(folder: Path, job: Job) -> Record | None:
    path = record_path(folder, job)
    try:
        record = json.loads(path.read_bytes())
        version, key = record["format_version"], record["key"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    files.check_format_version(path, version, run.FORMAT_VERSION)
    record |= {"seeding": job.seeding, "file": str(path.with_suffix(".npz"))}
    return record if key == job.key and _is_whole(record, job) else None


def _is_whole(record: Record, job: Job) -> bool:
    """Whether it has all that the first release wrote, and its agent passes its checksums."""
    wanted = {*job.definition(), "scenario_name", "steps", "seconds", "versions", "result", "curve"}
    try:
        result = record["result"]
        figures = [
            record["steps"],
            record["seconds"],
            result["gap"],
            result["expected_cost"],
            result["invalid_action_rate"],
        ]
        with zipfile.ZipFile(record["file"]) as agent:
            return wanted <= record.keys() and all(map(is_number, figures)) and agent.testzip() is None
    except Exception:  # zipfile and zlib each have errors of their own
        return False


@contextlib.contextmanager
def _executor(workers: int | None, scheduler: str | None, owner: str) -> Iterator[Executor]:
    """However it ends, the runs of `owner` end with it, and those of others on the cluster go on."""
    if scheduler is None:
        pool = ThreadPoolExecutor(os.cpu_count() if workers is None else whole_number("workers", workers, 1))
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            run.stop_running(owner)
        return
    if workers is not None:
        raise InputError("A cluster decides its own number of workers. Leave out --workers.")
    require_extra("cluster", "A sweep on a Dask cluster")
    from distributed import Client

    try:
        if not re.search(r":\d+$", scheduler):
            raise ValueError("it has no port")
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler}: {error}. "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        try:
            yield client.get_executor(pure=False)
        finally:
            with contextlib.suppress(OSError):  # Dask cancels only the tasks that have not begun
                client.run(run.stop_running, owner, on_error="ignore")
