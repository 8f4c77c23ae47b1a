"""The folder of a learner's runs on the suite: a JSON file for each, with any saved agent beside it."""

import dataclasses
import json
from pathlib import Path
from urllib.parse import quote

from benchmarks.suite.run import BuiltIn, Learner, SuiteRun
from radiology_env.support import files

FORMAT_VERSION = 1


class RunFolder:
    """Where one learner's runs are kept.

    Args:
        path: The folder, which other learners may share.
        name: The learner's name.
        learner: The learner. For one of ours, a run with other settings does not count as done.
    """

    def __init__(self, path: Path, name: str, learner: Learner) -> None:
        self._path = path
        self._name = name
        self._definition = None
        if isinstance(learner, BuiltIn):
            self._definition = json.loads(json.dumps(dataclasses.asdict(learner)))

    def record_path(self, department: str, seed: int) -> Path:
        """Return the file of a run."""
        return self._path / f"{quote(self._name, safe='')}-{department}-seed{seed}.json"

    def agent_path(self, department: str, seed: int) -> Path:
        """Return the file of a run's agent."""
        return self.record_path(department, seed).with_suffix(".npz")

    def save(self, run: SuiteRun, agent: bytes | None) -> None:
        """Write a finished run. Its record goes last, since that is what marks it as done."""
        if agent is not None:
            files.write_atomically(self.agent_path(run.department, run.seed), agent)
        record = {"format_version": FORMAT_VERSION, "definition": self._definition, **run.to_document()}
        files.write_atomically(self.record_path(run.department, run.seed), json.dumps(record))

    def find(self, department: str, seed: int) -> SuiteRun | None:
        """Return a run, or None if it is missing or damaged."""
        path = self.record_path(department, seed)
        try:
            record = json.loads(path.read_bytes())
            version = record["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            return None
        files.check_format_version(path, version, FORMAT_VERSION)
        if record.get("definition") != self._definition:
            return None
        try:
            return SuiteRun.from_document(record)
        except (AttributeError, ValueError, KeyError, TypeError):
            return None
