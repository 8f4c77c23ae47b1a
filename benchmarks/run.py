"""One run of a sweep: train, then score exactly, in a process of its own.

SB3 seeds global generators, so two runs cannot share a process and stay repeatable. A crash
also costs only the run in which it happens.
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
from collections.abc import Callable

import agents
import exact_dp
from agents.saved import agent_file
from benchmarks.comparison import score_record
from exact_dp.department.solution import shared_solution
from radiology_env import Department, held_out_days, validation_days
from radiology_env.days import Day, day_record, recorded_day
from radiology_env.support.arrays import Document

FORMAT_VERSION = 2  # 1 had no departments, and its seeding was SHARED
INDEPENDENT, SHARED = "independent", "shared"  # whether neighbouring seeds trained on the same days
_CURVE_POINTS, _VARIED_CURVE_POINTS = 20, 4
_ESTIMATE_DAYS = 2000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_running: dict[subprocess.Popen[bytes], str] = {}  # and the sweep that owns each
_stopped: set[str] = set()


@dataclasses.dataclass(frozen=True, eq=False)
class Job:
    scenario_name: str
    scenario: Day | None  # None for varied days
    learner: str
    seed: int
    settings: Document
    seeding: str = INDEPENDENT

    def definition(self) -> Document:
        """Everything that decides the result."""
        definition = day_record(self.scenario)
        definition |= {"learner": self.learner, "seed": self.seed, "settings": self.settings}
        return definition if self.seeding == SHARED else definition | {"seeding": self.seeding}

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(self.definition(), sort_keys=True).encode()).hexdigest()[:16]


def run(job: Job, owner: str = "") -> tuple[Document, bytes]:
    """The run's record and its saved agent, as values: a worker needs no disk in common with the sweep."""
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
        _running[process] = owner
        try:
            if owner in _stopped:
                process.kill()
            process.stdin.write(json.dumps(job.definition()).encode() + b"\n")
            process.stdin.flush()
            printed = process.stdout.read()
        finally:
            del _running[process]
        if code := process.wait():
            errors.seek(0)
            lines = errors.read().decode(errors="replace").strip().splitlines()
            raise RuntimeError(lines[-1] if lines and code > 0 else f"Its process was stopped (code {code}).")
    record, agent = json.loads(printed.splitlines()[-1])
    heading = {"format_version": FORMAT_VERSION, "key": job.key, "scenario_name": job.scenario_name}
    return heading | job.definition() | record, base64.b64decode(agent)


def stop_running(owner: str) -> None:
    _stopped.add(owner)
    for process, its_owner in list(_running.items()):
        if its_owner == owner:
            process.kill()


def _train_and_score(job: Document) -> tuple[Document, agents.Agent]:
    scenario = recorded_day(job)
    watched = _watched_gap(scenario)
    curve: list[tuple[int, float]] = []
    seconds, resumed = 0.0, time.process_time()

    def watch(so_far: agents.Agent) -> None:
        nonlocal seconds, resumed
        if (
            len(curve) / (_CURVE_POINTS if scenario else _VARIED_CURVE_POINTS)
            <= so_far.steps / job["settings"]["steps"]
            < 1
        ):
            seconds += time.process_time() - resumed
            curve.append((so_far.steps, watched(so_far)))
            resumed = time.process_time()

    agent = agents.train(
        job["learner"], scenario, seed=job["seed"], settings=job["settings"], on_progress=watch
    )
    seconds += time.process_time() - resumed
    record = {"steps": agent.steps, "seconds": seconds, "versions": agent.versions}
    if scenario:
        result = dataclasses.asdict(exact_dp.evaluate(scenario, agent))
    else:
        result = score_record(exact_dp.evaluate_many(held_out_days(), agent))
        record["validation_gap"] = exact_dp.evaluate_many(validation_days(), agent).total_gap
    return record | {"result": result, "curve": [*curve, (agent.steps, result["gap"])]}, agent


def _watched_gap(day: Day | None) -> Callable[[agents.Agent], float]:
    """A point of the learning curve. A department's is an estimate: an exact one takes half a minute."""
    if isinstance(day, Department):
        solution = shared_solution(day)  # held, so that every point can use it
        return lambda agent: exact_dp.estimate_gap(solution.scenario, agent, _ESTIMATE_DAYS).estimated_gap
    return lambda agent: exact_dp.evaluate_many([day] if day else held_out_days(), agent).total_gap


def _end_with_the_sweep() -> None:
    """The sweep holds this process's input open, so its end means that nobody wants the result."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # half a run must never pass for a whole one
    job = json.loads(sys.stdin.readline())
    if os.name == "posix":  # on Windows a pending read of standard input blocks the loading of libraries
        threading.Thread(target=_end_with_the_sweep, daemon=True).start()
    record, agent = _train_and_score(job)
    print(json.dumps([record, base64.b64encode(agent_file.encode(vars(agent))).decode()]))


if __name__ == "__main__":
    _main()
