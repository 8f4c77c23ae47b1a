"""The rows of `radiology-ct speed` that take seconds each: the case-study department's exact work."""

import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

import agents
import exact_dp
from agents.models import Network
from benchmarks import dense_department
from radiology_env import case_study_department
from radiology_env.department.features import feature_count
from radiology_env.support.arrays import Document

_PEAK_MEMORY = """
import exact_dp, psutil, radiology_env
solution = exact_dp.solve(radiology_env.case_study_department())
try:
    print(1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
except (OSError, IndexError):
    print(psutil.Process().memory_info().rss)
"""


def measure() -> Document:
    """Seconds on one core and on all, as the quicker of two calls, since the first may compile."""
    day, rule, coins = case_study_department(), agents.heuristic("by-scanner"), np.random.default_rng(0)
    shapes = (feature_count(day), 64), (64, 64), (64, 3)
    layers = tuple(
        (coins.normal(0, 1 / 8, shape).astype(np.float32), np.zeros(shape[1], np.float32)) for shape in shapes
    )
    works: dict[str, Callable[[int | None], object]] = {
        "solve": lambda workers: exact_dp.solve(day, workers=workers),
        "evaluate by-scanner": lambda workers: exact_dp.evaluate(day, rule, workers=workers),
        "evaluate a 64 x 64 network": lambda workers: exact_dp.evaluate(
            day, Network(layers, "tanh", masked=True), workers=workers
        ),
    }
    with threadpool_limits(1):
        rows = [
            {"work": name, "one_core_seconds": _seconds(work, 1), "seconds": _seconds(work, None)}
            for name, work in works.items()
        ]
        peer = _seconds(lambda _: dense_department.optimal_cost(day), 1)
    peak = subprocess.check_output([sys.executable, "-P", "-c", _PEAK_MEMORY])
    return {"rows": rows, "dense_numpy_seconds": peer, "solve_megabytes": int(peak) / 1e6}


def _seconds(work: Callable[[int | None], object], workers: int | None) -> float:
    samples = []
    for _ in range(2):
        start = time.perf_counter()
        work(workers)
        samples.append(time.perf_counter() - start)
    return min(samples)
