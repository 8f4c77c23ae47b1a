"""The folder that keeps the runs of a sweep or a suite, so that either can be stopped and resumed.

Each finished run is a JSON record, with its agent beside it if it has one.
"""

import dataclasses
import json
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from benchmarks.runs.executors import run_each
from exact_dp.progress import Progress, ignore_progress, stage
from radiology_env.support import files
from radiology_env.support.arrays import Document

Record = Document
"""A run's JSON document, as it is stored."""


class StoredJob(Protocol):
    """A run that is to be done, and that knows its own record."""

    @property
    def file_stem(self) -> str:
        """The name of its files, without their suffix."""

    def run(self) -> tuple[Record, bytes | None]:
        """Do the run, and return its record and the content of its agent's file.

        They are values and not files, so that a worker needs no disk in common with the caller.
        """

    def find_in(self, store: "RunStore") -> Record | None:
        """Return its record, or None if the store holds no whole one."""


OwnJob = TypeVar("OwnJob", bound=StoredJob)


@dataclasses.dataclass(frozen=True)
class Completion(Generic[OwnJob]):
    """How far `RunStore.complete` came.

    Attributes:
        records: The record of each job that is done, in the order of the jobs.
        reused: How many of those were there already.
        errors: What went wrong in each job that failed, in one line.
        interrupted: Whether Ctrl-C ended the work.
    """

    records: dict[OwnJob, Record]
    reused: int
    errors: dict[OwnJob, str]
    interrupted: bool


@dataclasses.dataclass(frozen=True)
class RunStore:
    """A folder of runs."""

    folder: Path

    def record_path(self, job: StoredJob) -> Path:
        """Return the file of a run's record."""
        return self.folder / f"{job.file_stem}.json"

    def agent_path(self, job: StoredJob) -> Path:
        """Return the file of a run's agent."""
        return self.folder / f"{job.file_stem}.npz"

    def complete(
        self,
        jobs: Sequence[OwnJob],
        workers: int | None = None,
        scheduler: str | None = None,
        on_progress: Progress = ignore_progress,
    ) -> Completion[OwnJob]:
        """Do the jobs that the folder lacks, and save each as it ends. `run_each` describes the options."""
        files.check_output(self.record_path(jobs[0]))
        records = {job: job.find_in(self) for job in jobs}
        calls = {job: job.run for job, record in records.items() if record is None}
        reused = len(records) - len(calls)

        def keep(job: OwnJob, result: tuple[Record, bytes | None]) -> None:
            self._save(job, *result)
            records[job] = job.find_in(self)

        ending = run_each(calls, keep, workers, scheduler, stage(on_progress, reused / len(records), 1))
        done = {job: record for job, record in records.items() if record is not None}
        return Completion(done, reused, ending.errors, ending.interrupted)

    def read(self, job: StoredJob, newest_version: int) -> Record | None:
        """Return what is stored under a job's name, or None if it is missing or damaged."""
        path = self.record_path(job)
        try:
            record = json.loads(path.read_bytes())
            version = record["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            return None
        files.check_format_version(path, version, newest_version)
        return record

    def has_agent(self, job: StoredJob) -> bool:
        """Return whether a run's agent is there and undamaged."""
        try:
            with zipfile.ZipFile(self.agent_path(job)) as archive:
                return archive.testzip() is None
        except Exception:  # zipfile and zlib each have errors of their own
            return False

    def _save(self, job: StoredJob, record: Record, agent: bytes | None) -> None:
        """Write a finished run. Its record goes last, since that is what marks it as done."""
        if agent is not None:
            files.write_atomically(self.agent_path(job), agent)
        files.write_atomically(self.record_path(job), json.dumps(record))
