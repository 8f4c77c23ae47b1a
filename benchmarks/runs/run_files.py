"""A sweep's folder, in which each finished run is a JSON record with its agent beside it."""

import dataclasses
import json
import zipfile
from pathlib import Path

from benchmarks.runs.run import FORMAT_VERSION, SHARED, Job, Record
from radiology_env.support import files
from radiology_env.support.errors import is_number

# What every release has written beside the job's definition.
_REQUIRED_ENTRIES = ("scenario_name", "steps", "seconds", "versions", "result", "curve")


def record_path(folder: Path, job: Job) -> Path:
    """Return the file of a run's record."""
    return folder / f"{job.learner}-seed{job.seed}-{job.key}.json"


def agent_path(folder: Path, job: Job) -> Path:
    """Return the file of a run's agent."""
    return record_path(folder, job).with_suffix(".npz")


def save_run(folder: Path, job: Job, record: Record, agent: bytes) -> Record:
    """Write a finished run, and return its record with the agent's path under "file"."""
    files.write_atomically(agent_path(folder, job), agent)
    # The record goes last, since it is what marks the run as done.
    files.write_atomically(record_path(folder, job), json.dumps(record))
    return record | {"file": str(agent_path(folder, job))}


def find_run(folder: Path, job: Job) -> Record | None:
    """Return the record of the job's run, or None if the folder holds no whole one.

    A run of format version 1, whose seeding was shared, counts as done too.
    """
    record = _read_run(folder, job)
    if record is None:
        record = _read_run(folder, dataclasses.replace(job, seeding=SHARED))
    return record


def _read_run(folder: Path, job: Job) -> Record | None:
    """Return the record of exactly this job, or None if it is missing or damaged."""
    path = record_path(folder, job)
    try:
        record = json.loads(path.read_bytes())
        version = record["format_version"]
        key = record["key"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    files.check_format_version(path, version, FORMAT_VERSION)
    record["seeding"] = job.seeding
    record["file"] = str(agent_path(folder, job))
    if key == job.key and _is_complete(record, job) and _passes_checksums(agent_path(folder, job)):
        return record
    return None


def _is_complete(record: Record, job: Job) -> bool:
    """Return whether a record has all that the first release wrote, with numbers where they belong."""
    required = {*job.definition(), *_REQUIRED_ENTRIES}
    if not required <= record.keys():
        return False
    result = record["result"]
    if not isinstance(result, dict):
        return False
    figures = [
        record["steps"],
        record["seconds"],
        result.get("gap"),
        result.get("expected_cost"),
        result.get("invalid_action_rate"),
    ]
    return all(is_number(figure) for figure in figures)


def _passes_checksums(agent_file: Path) -> bool:
    """Return whether a saved agent is there and undamaged."""
    try:
        with zipfile.ZipFile(agent_file) as archive:
            return archive.testzip() is None
    except Exception:  # zipfile and zlib each have errors of their own
        return False
