"""The job of `radiology-ct speed`: our speed beside our peers', measured in one run."""

import dataclasses
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

import agents
import exact_dp
from benchmarks.speed import exact_department, exact_waiting_list, large_departments
from benchmarks.speed.contests import all_contests
from benchmarks.speed.timing import Work, sample, time_in_turn
from exact_dp.progress import Progress
from radiology_env import Scenario, case_study
from radiology_env.support.arrays import Document
from radiology_env.support.errors import whole_number

# The longer days repeat the paper's regular periods this many times.
SCALES = (1, 2, 5, 10)

_MAX_ROUNDS = 1000
_LONG_DAY_SAMPLES = 3
_LONG_PARTS_AS_ROWS = 2  # their share of the progress bar

_FIRST_CALL_SETUP = """
from radiology_env.support.own_packages import put_own_packages_first
put_own_packages_first()
import time, gymnasium, agents, exact_dp, radiology_env
day = radiology_env.case_study()
small = radiology_env.Department(opens='8:00', closes='9:00', scanners=[{'inpatient_minutes': 9}])
"""
_FIRST_CALLS = {
    "solve": "exact_dp.solve(day)",
    "evaluate": "exact_dp.evaluate(day, agents.heuristic('P2'))",
    "vector step": "envs = gymnasium.make_vec('RadiologyCT-v0', 2); envs.reset(); envs.step([0, 0])",
    "department solve": "exact_dp.solve(small)",
    "department evaluate": "exact_dp.evaluate(small, agents.heuristic('P2'))",
    "department vector step": "e = gymnasium.make_vec('RadiologyCTDepartment-v0'); e.reset(); e.step([0])",
}


@dataclasses.dataclass(frozen=True)
class Race:
    """A piece of our work, timed beside a peer.

    Attributes:
        work: What our work is called.
        peer: What the peer's is called.
        seconds: Our median time.
        peer_seconds: The peer's median time.
        ratio: How many times as fast as the peer we are.
    """

    work: str
    peer: str
    seconds: float
    peer_seconds: float
    ratio: float


@dataclasses.dataclass(frozen=True)
class LongDaySpeed:
    """The median time and peak memory of `solve`, and of `evaluate` for P2, on a day of some length."""

    periods: int
    states: int
    solve_megabytes: float
    solve_seconds: float
    evaluate_megabytes: float
    evaluate_seconds: float


@dataclasses.dataclass(frozen=True)
class LongParts:
    """The measurements that take seconds each.

    Attributes:
        scale: A row for each of the longer days.
        first_call_seconds: The time of each first call, which includes compiling.
        department: The exact work on the case-study department.
        waiting_list: Solving the waiting list `small`.
    """

    scale: list[LongDaySpeed]
    first_call_seconds: dict[str, float]
    department: exact_department.DepartmentSpeed
    waiting_list: exact_waiting_list.WaitingListSpeed


@dataclasses.dataclass(frozen=True)
class SpeedReport:
    """What `measure` found.

    Attributes:
        machine: The processor, and the versions of Python and the libraries.
        races: The rows of the main table.
        long_parts: The other measurements, unless they were left out.
        large: The work on large departments, if it was asked for.
    """

    machine: str
    races: list[Race]
    long_parts: LongParts | None
    large: list[large_departments.LargeWork]

    def to_document(self) -> Document:
        """Return the report as `--json` prints it, with any long parts beside the races."""
        document = dataclasses.asdict(self)
        long_parts = document.pop("long_parts")
        if long_parts is not None:
            document.update(long_parts)
        return document


def measure(rounds: int, on_progress: Progress, long_parts: bool = True, large: bool = False) -> SpeedReport:
    """Time the solver and the environments beside their peers.

    Args:
        rounds: The number of samples of each row and of its peer.
        on_progress: Is given the share done.
        long_parts: Whether to take the measurements that need seconds each.
        large: Whether to measure the work on large departments, which takes minutes.

    Raises:
        InputError: If `rounds` is out of range.
        MissingExtraError: If a peer is not installed.
    """
    whole_number("rounds", rounds, 1, _MAX_ROUNDS)
    contests = all_contests()
    total_rows = len(contests)
    if long_parts:
        total_rows += _LONG_PARTS_AS_ROWS

    races = []
    for contest in contests:
        seconds, peer_seconds = time_in_turn(contest.ours, contest.peer, rounds)
        races.append(Race(contest.name, contest.peer_name, seconds, peer_seconds, peer_seconds / seconds))
        on_progress(len(races) / total_rows)

    measured_long_parts = None
    if long_parts:
        measured_long_parts = LongParts(
            scale=[_time_longer_day(times) for times in SCALES],
            first_call_seconds=_time_first_calls(),
            department=exact_department.measure(),
            waiting_list=exact_waiting_list.measure(),
        )
    large_rows = large_departments.measure_all() if large else []
    on_progress(1.0)
    return SpeedReport(_describe_machine(), races, measured_long_parts, large_rows)


def longer_day(times: int) -> Scenario:
    """Return the case study with its regular periods repeated so many times."""
    day = case_study()
    by_period = ("capacity", "inpatient_arrival", "emergency_arrival", "outpatient_no_show")
    repeated = {name: getattr(day, name) * times for name in by_period}
    return dataclasses.replace(day, **repeated)


def _time_longer_day(times: int) -> LongDaySpeed:
    """Measure `solve` and `evaluate` on a day that is so many times as long as the paper's."""
    day = longer_day(times)

    def solve() -> exact_dp.Solution:
        return exact_dp.solve(day)

    def evaluate() -> exact_dp.Evaluation:
        return exact_dp.evaluate(day, agents.heuristic("P2"))

    return LongDaySpeed(
        periods=day.regular_periods,
        states=solve().state_count,
        solve_megabytes=_peak_megabytes(solve),
        solve_seconds=_median_seconds(solve),
        evaluate_megabytes=_peak_megabytes(evaluate),
        evaluate_seconds=_median_seconds(evaluate),
    )


def _peak_megabytes(call: Callable[[], object]) -> float:
    """Return the most memory that a call holds. Numba allocates through Python, so kernels count too."""
    tracemalloc.start()
    call()
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak_bytes / 1e6


def _median_seconds(call: Callable[[], object]) -> float:
    return statistics.median(sample(Work(call)) for _ in range(_LONG_DAY_SAMPLES))


def _time_first_calls() -> dict[str, float]:
    """Return the seconds of each first call, made one after the other in a new process with no cache."""
    lines = [_FIRST_CALL_SETUP]
    for call in _FIRST_CALLS.values():
        lines.append("start = time.perf_counter()")
        lines.append(call)
        lines.append("print(time.perf_counter() - start)")
    command = [sys.executable, "-P", "-c", "\n".join(lines)]
    with tempfile.TemporaryDirectory() as empty_cache:
        printed = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": empty_cache})
    seconds = [float(line) for line in printed.split()]
    return dict(zip(_FIRST_CALLS, seconds, strict=True))


def processor() -> str:
    """Return the name of this machine's processor, as exactly as the system tells it."""
    listing = Path("/proc/cpuinfo")
    if listing.exists():
        for line in listing.read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _describe_machine() -> str:
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("numba", "gymnasium", "quantecon"))
    return f"{processor()}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}"
