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
import time

import agents
from agents.saved import agent_file
from benchmarks.kinds import kind_of
from benchmarks.scoring import score_after_training, score_on_varied_days
from radiology_env import Policy, held_out_days
from radiology_env.days import Day, day_record, recorded_day
from radiology_env.support.arrays import Document

# A run's JSON document, as it is stored.
Record = Document

# Version 1 had no departments, and its seeding was SHARED.
FORMAT_VERSION = 2

# A run's seeding says whether neighbouring seeds trained on the same days.
INDEPENDENT = "independent"
SHARED = "shared"

_KEY_LENGTH = 16
_CURVE_POINTS = 20
_VARIED_CURVE_POINTS = 4  # fewer, since each scores all the held-out days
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


class _LearningCurve:
    """Scores an agent at even intervals of its training, and times the training without that scoring.

    Attributes:
        points: The steps taken and the gap, at each scoring.
        training_seconds: The processor time of the training, up to the last `pause_clock`.
    """

    def __init__(self, day: Day | None, total_steps: int) -> None:
        if day is None:
            self._point_count = _VARIED_CURVE_POINTS
            self._measure_gap = _held_out_gap
        else:
            self._point_count = _CURVE_POINTS
            self._measure_gap = kind_of(day).learning_curve_gap(day)
        self._total_steps = total_steps
        self.points: list[tuple[int, float]] = []
        self.training_seconds = 0.0
        self._resumed_at = time.process_time()

    def watch(self, so_far: agents.Agent) -> None:
        """Add a point if one is due. The last point is left to the final score."""
        share_done = so_far.steps / self._total_steps
        next_point_at = len(self.points) / self._point_count
        if next_point_at <= share_done < 1:
            self.pause_clock()
            self.points.append((so_far.steps, self._measure_gap(so_far)))
            self._resumed_at = time.process_time()

    def pause_clock(self) -> None:
        """Count the time since the clock last resumed as training."""
        self.training_seconds += time.process_time() - self._resumed_at


def _held_out_gap(policy: Policy, /) -> float:
    return score_on_varied_days(held_out_days(), policy).gap


def _train_and_score(definition: Document) -> tuple[Document, agents.Agent]:
    """Return the measured part of a run's record, and its agent."""
    day = recorded_day(definition)
    settings = definition["settings"]
    curve = _LearningCurve(day, settings["steps"])
    agent = agents.train(
        definition["learner"], day, seed=definition["seed"], settings=settings, on_progress=curve.watch
    )
    curve.pause_clock()

    score = score_after_training(day, agent)
    measured: Document = {"steps": agent.steps, "seconds": curve.training_seconds, "versions": agent.versions}
    if score.validation_gap is not None:
        measured["validation_gap"] = score.validation_gap
    measured["result"] = score.result.to_document()
    measured["curve"] = [*curve.points, (agent.steps, score.result.gap)]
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
