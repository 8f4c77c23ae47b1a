"""Our speed beside our peers': interleaved in one run, after warm-up, as medians."""

import dataclasses
import itertools
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

import agents
import exact_dp
from benchmarks import ciw_department, department_speed
from benchmarks.generic_mdp import generic_mdp
from radiology_env import Scenario, case_study
from radiology_env.support.arrays import Document
from radiology_env.support.errors import whole_number

Work = tuple[Callable[[], object], int]  # a call, and the units of work in it

SCALES = (1, 2, 5, 10)
_SAMPLE_SECONDS = 0.03
_STEPS = 42 * 10  # whole days, so that the resets weigh what they should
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
    work: str
    peer: str
    seconds: float
    peer_seconds: float
    ratio: float


def measure(rounds: int, on_progress: Callable[[float], object], long_parts: bool = True) -> Document:
    whole_number("rounds", rounds, 1, 1000)
    contests, races = list(_contests()), []
    for work, peer, ours, theirs in contests:
        seconds, peer_seconds = _interleave(rounds, ours, theirs)
        races.append(dataclasses.asdict(Race(work, peer, seconds, peer_seconds, peer_seconds / seconds)))
        on_progress(len(races) / (len(contests) + 2 * long_parts))
    report: Document = {"machine": _machine(), "races": races}
    if long_parts:
        report |= {"scale": [_at_scale(times) for times in SCALES], "first_call_seconds": _first_calls()}
        report["department"] = department_speed.measure()
    on_progress(1.0)
    return report


def longer_day(times: int) -> Scenario:
    """The case study's regular periods, several times over."""
    day = case_study()
    repeated = ("capacity", "inpatient_arrival", "emergency_arrival", "outpatient_no_show")
    return dataclasses.replace(day, **{name: getattr(day, name) * times for name in repeated})


def _contests() -> Iterator[tuple[str, str, Work, Work]]:
    day, rule = case_study(), agents.heuristic("P2")
    problem, _ = generic_mdp(day)
    from quantecon.markov import backward_induction

    values = np.zeros(problem.num_states)
    solve = (lambda: exact_dp.solve(day)), 1
    yield "solve", "QuantEcon, one Bellman sweep", solve, (lambda: problem.bellman_operator(values), 1)
    yield (
        "solve",
        "QuantEcon, backward_induction",
        solve,
        (lambda: backward_induction(problem, day.periods), 1),
    )
    for size in (4096, 64):
        yield (
            f"Vector step, {size}",
            "CartPole, native vector",
            _vector_steps("RadiologyCT-v0", size),
            _vector_steps("CartPole-v1", size),
        )
    yield "Single step", "CartPole-v1", _single_steps("RadiologyCT-v0"), _single_steps("CartPole-v1")
    yield (
        "evaluate P2",
        "simulate, 10,000 days",
        (lambda: exact_dp.evaluate(day, rule), 1),
        (lambda: exact_dp.simulate(day, rule, 10_000), 1),
    )
    for size, keywords in ((64, {}), (128, {}), (256, {}), (4096, {}), (4096, {"copy": False})):
        yield (
            f"Varied days, vector step, {size}{', copy=False' * bool(keywords)}",
            "The fixed day",
            _vector_steps("RadiologyCTVaried-v0", size, **keywords),
            _vector_steps("RadiologyCT-v0", size),
        )
    yield (
        "Department, vector step, 4096",
        "CartPole, native vector",
        _vector_steps("RadiologyCTDepartment-v0", 4096),
        _vector_steps("CartPole-v1", 4096),
    )
    like, seeds = ciw_department.two_scanners(), itertools.count()
    yield (
        "Department, simulate, a day",
        "Ciw",
        (lambda: exact_dp.simulate(like, rule, 2048), 2048),
        (lambda: ciw_department.play(like, next(seeds)), 1),
    )


def _vector_steps(env_id: str, size: int, **keywords: Any) -> Work:
    envs: Any = gym.make_vec(env_id, size, vectorization_mode="vector_entry_point", **keywords)
    envs.reset(seed=0)
    actions = list(np.random.default_rng(0).integers(envs.single_action_space.n, size=(42, size)))

    def steps() -> None:
        for each in actions:
            envs.step(each)

    return steps, len(actions)


def _single_steps(env_id: str) -> Work:
    env: Any = gym.make(env_id)
    env.reset(seed=0)
    actions = np.random.default_rng(0).integers(env.action_space.n, size=_STEPS).tolist()

    def steps() -> None:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()

    return steps, len(actions)


def _sample(work: Work, seconds: float) -> float:
    call, units = work
    calls, start = 0, time.perf_counter()
    while calls == 0 or time.perf_counter() - start < seconds:
        call()
        calls += 1
    return (time.perf_counter() - start) / (calls * units)


def _interleave(rounds: int, *works: Work) -> list[float]:
    for work in works:
        work[0]()
        _sample(work, 5 * _SAMPLE_SECONDS)
    samples = [[_sample(work, _SAMPLE_SECONDS) for work in works] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*samples, strict=True)]


def _at_scale(times: int) -> dict[str, float]:
    day = longer_day(times)
    row: dict[str, float] = {"periods": day.regular_periods, "states": exact_dp.solve(day).state_count}
    calls: dict[str, Callable[[], object]] = {
        "solve": lambda: exact_dp.solve(day),
        "evaluate": lambda: exact_dp.evaluate(day, agents.heuristic("P2")),
    }
    for name, call in calls.items():
        tracemalloc.start()  # numba allocates through Python, so the kernels' arrays are counted too
        call()
        row[f"{name}_megabytes"] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        row[f"{name}_seconds"] = statistics.median(_sample((call, 1), _SAMPLE_SECONDS) for _ in range(3))
    return row


def _first_calls() -> dict[str, float]:
    """Compile times, one after the other in a new process with an empty cache."""
    lines = ["import time, gymnasium, agents, exact_dp, radiology_env", "day = radiology_env.case_study()"]
    lines.append(
        "small = radiology_env.Department(opens='8:00', closes='9:00', scanners=[{'inpatient_minutes': 9}])"
    )
    for call in _FIRST_CALLS.values():
        lines.append(f"start = time.perf_counter(); {call}; print(time.perf_counter() - start)")
    with tempfile.TemporaryDirectory() as cache:
        printed = subprocess.check_output(
            [sys.executable, "-P", "-c", "\n".join(lines)], env=os.environ | {"NUMBA_CACHE_DIR": cache}
        )
    return dict(zip(_FIRST_CALLS, map(float, printed.split()), strict=True))


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor() or platform.machine()


def _machine() -> str:
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("numba", "gymnasium", "quantecon"))
    return f"{processor()}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}"
