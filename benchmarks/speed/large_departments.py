"""The time and memory of work on large departments. Each row runs on one core, in a process of its own."""

import dataclasses
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from importlib import resources
from pathlib import Path

import psutil

import agents
import exact_dp
from exact_dp.department.backward_induction import Recorder
from exact_dp.department.sweeper import Sweeper
from exact_dp.progress import ignore_progress
from radiology_env import Department, StateBatch, department_suite
from radiology_env.support.own_packages import python_command

_ESTIMATE_DAYS = 2_000  # enough for a margin of under 0.1 points on a policy as good as the index rule


@dataclasses.dataclass(frozen=True)
class LargeWork:
    """One piece of work on a large department.

    Attributes:
        work: What it is called.
        seconds: Its time on one core, with its kernels compiled already.
        megabytes: The peak memory of its whole process.
        result: What it found, in words.
    """

    work: str
    seconds: float
    megabytes: float
    result: str


def seven_alike() -> Department:
    """Return the largest department that is solved here. It is too slow to be in the suite."""
    with resources.as_file(resources.files("benchmarks") / "data" / "seven-alike.toml") as path:
        return Department.load(path)


def _prepare_index_rule() -> str:
    campus = department_suite()["campus"]
    agents.heuristic("index")(StateBatch(campus, [(0, 0, 1, 0, 0, *[0] * len(campus.scanners))]))
    return ""


def _sweep_five_alike() -> str:
    sweeper = Sweeper(department_suite()["five-alike"], None, workers=1)
    return f"{sweeper.sweep(Recorder(), ignore_progress):.6f}"


def _solve(day: Department) -> str:
    return f"{exact_dp.solve(day, workers=1).expected_cost:.6f}"


def _estimate_gap() -> str:
    score = agents.score(
        department_suite()["five-alike"], agents.heuristic("index"), days=_ESTIMATE_DAYS, workers=1
    )
    _, high = score.intervals["gap"]
    return f"{score.gap:.3%} ± {100 * (high - score.gap):.3f} points"


CASE_STUDY = "solve case-study"
_WORK: dict[str, Callable[[], str]] = {
    CASE_STUDY: lambda: _solve(department_suite()["case-study"]),
    "prepare the index rule for campus": _prepare_index_rule,
    "find the optimum of five-alike": _sweep_five_alike,
    "solve five-alike and keep its policy": lambda: _solve(department_suite()["five-alike"]),
    "estimate the index rule's gap on five-alike": _estimate_gap,
    "find the optimum of seven-alike": lambda: _solve(seven_alike()),
}


def measure_all() -> list[LargeWork]:
    """Measure every row, which takes some minutes and 5 GB."""
    return [measure(work) for work in _WORK]


def measure(work: str) -> LargeWork:
    """Do one piece of work in a new process, so that the peak memory is its own."""
    command = [*python_command(__name__), work]
    printed = subprocess.check_output(command, env=os.environ | {"OMP_NUM_THREADS": "1"})
    return LargeWork(work, *json.loads(printed))


def _peak_megabytes() -> float:
    """Return this process's peak memory on Linux, and elsewhere the memory that it uses now."""
    status = Path("/proc/self/status")
    if not status.exists():
        return psutil.Process().memory_info().rss / 1e6
    kilobytes = status.read_text().split("VmHWM:")[1].split()[0]
    return 1024 * int(kilobytes) / 1e6


def _main(work: str) -> None:
    # A small department loads the compiled kernels first.
    exact_dp.estimate_gap(department_suite()["one-scanner"], agents.heuristic("index"), 2)
    start = time.perf_counter()
    result = _WORK[work]()
    print(json.dumps([time.perf_counter() - start, _peak_megabytes(), result]))


if __name__ == "__main__":
    _main(sys.argv[1])
