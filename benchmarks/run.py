"""One run of a sweep: train an agent and then score it, in a process of its own.

Stable-Baselines3 seeds global generators, so two runs cannot share a process and stay repeatable. A crash
also costs only the run in which it happens.

`run` starts this module as that process. It sends the job as one line of JSON, and reads the run's record
and agent from the last line that the process prints.
"""

import base64
import dataclasses
import hashlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading

import agents
from agents.saved import agent_file
from benchmarks.learning_curve import LearningCurve
from benchmarks.scoring import score_after_training
from radiology_env.days import Day, day_record, recorded_day
from radiology_env.support.arrays import Document

# A run's JSON document, as it is stored.
Record = Document

# Version 1 had no departments, and its seeding was SHARED. Version 2 had only exact scores.
FORMAT_VERSION = 3

# A run's seeding says whether neighbouring seeds trained on the same days.
INDEPENDENT = "independent"
SHARED = "shared"

_KEY_LENGTH = 16
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}

# A Dask worker may serve several sweeps at once, so each process is noted with the sweep that owns it.
_owner_of_process: dict[subprocess.Popen[bytes], str] = {}
_stopped_owners: set[str] = set()


@dataclasses.dataclass(frozen=True, eq=False)
class Job:
    """A run that is to be done.

    Attributes:
        scenario_name: What the day is called in the results.
        scenario: The day to train on, or None for varied days.
        learner: The algorithm's name.
        seed: The seed of the training.
        settings: All of the learner's settings.
        seeding: INDEPENDENT, or SHARED to look for a run of format version 1.
    """

    scenario_name: str
    scenario: Day | None
    learner: str
    seed: int
    settings: Document
    seeding: str = INDEPENDENT

    def definition(self) -> Document:
        """Return everything that decides the run's result."""
        definition = day_record(self.scenario)
        definition["learner"] = self.learner
        definition["seed"] = self.seed
        definition["settings"] = self.settings
        # The keys of format version 1 were made without this entry.
        if self.seeding != SHARED:
            definition["seeding"] = self.seeding
        return definition

    @property
    def key(self) -> str:
        """A hash of the definition, by which a stored run is recognised."""
        text = json.dumps(self.definition(), sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:_KEY_LENGTH]


def run(job: Job, owner: str = "") -> tuple[Record, bytes]:
    """Do the job in a new process.

    Args:
        job: The run to do.
        owner: The name of the sweep, by which `stop_running` can end the run.

    Returns:
        The run's record and the bytes of its saved agent. They are values and not files, so that a
        worker needs no disk in common with the sweep.

    Raises:
        RuntimeError: If the process fails or is stopped.
    """
    printed = _run_process(job, owner)
    measured, encoded_agent = json.loads(printed.splitlines()[-1])
    heading = {"format_version": FORMAT_VERSION, "key": job.key, "scenario_name": job.scenario_name}
    return heading | job.definition() | measured, base64.b64decode(encoded_agent)


def stop_running(owner: str) -> None:
    """End the runs of one sweep, and any that it begins later."""
    _stopped_owners.add(owner)
    for process, its_owner in list(_owner_of_process.items()):
        if its_owner == owner:
            process.kill()


def _run_process(job: Job, owner: str) -> bytes:
    """Start a process, send it the job, and return all that it prints."""
    # -P keeps a user's own `agents` module in the working folder from hiding ours.
    command = [sys.executable, "-P", "-m", __name__]
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=os.environ | _ONE_THREAD,
        ) as process,
    ):
        assert process.stdin is not None and process.stdout is not None
        _owner_of_process[process] = owner
        try:
            if owner in _stopped_owners:
                process.kill()
            process.stdin.write(json.dumps(job.definition()).encode() + b"\n")
            process.stdin.flush()
            printed = process.stdout.read()
        finally:
            del _owner_of_process[process]
        exit_code = process.wait()
        if exit_code != 0:
            errors.seek(0)
            raise RuntimeError(_describe_failure(exit_code, errors.read()))
    return printed


def _describe_failure(exit_code: int, errors: bytes) -> str:
    """Return the last line of a process's traceback, or else say that it was stopped."""
    lines = errors.decode(errors="replace").strip().splitlines()
    ended_by_signal = exit_code < 0
    if ended_by_signal or not lines:
        return f"Its process was stopped (code {exit_code})."
    return lines[-1]


def _train_and_score(definition: Document) -> tuple[Document, agents.Agent]:
    """Return the measured part of a run's record, and its agent."""
    day = recorded_day(definition)
    settings = definition["settings"]
    curve = LearningCurve(day, settings["steps"])
    agent = agents.train(
        definition["learner"], day, seed=definition["seed"], settings=settings, on_progress=curve.watch
    )
    seconds = curve.training_seconds()

    score = score_after_training(day, agent)
    measured: Document = {"steps": agent.steps, "seconds": seconds, "versions": agent.versions}
    if score.validation_gap is not None:
        measured["validation_gap"] = score.validation_gap
    measured["result"] = score.result.to_document()
    measured["curve"] = [*curve.points(), (agent.steps, score.result.gap)]
    return measured, agent


def _end_with_the_sweep() -> None:
    """End this process when its input ends. The sweep holds that open for as long as it wants the result."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _main() -> None:
    """Read a job from standard input, do it, and print its record and agent."""
    # Ctrl-C must end the process at once: half a run must never pass for a whole one.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    definition = json.loads(sys.stdin.readline())
    # On Windows a pending read of standard input blocks the loading of libraries.
    if os.name == "posix":
        threading.Thread(target=_end_with_the_sweep, daemon=True).start()
    measured, agent = _train_and_score(definition)
    encoded_agent = base64.b64encode(agent_file.encode(vars(agent))).decode()
    print(json.dumps([measured, encoded_agent]))


if __name__ == "__main__":
    _main()
