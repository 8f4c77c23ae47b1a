"""The speed of exact work on the case-study department, whose rows take seconds each."""

import dataclasses
import time
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

import agents
import exact_dp
from agents.models import Network
from benchmarks.speed import large_departments
from benchmarks.speed.peers import dense_department
from radiology_env import Department, case_study_department
from radiology_env.department.features import feature_count
from radiology_env.support.arrays import Singles

_HIDDEN_UNITS = 64
_ACTIONS = 3
_WEIGHT_STD = 1 / 8  # one over the root of the hidden units, which keeps activations near unit size


@dataclasses.dataclass(frozen=True)
class WorkSpeed:
    """The time of one piece of work.

    Attributes:
        work: What it is called.
        one_core_seconds: Its time on one core.
        seconds: Its time on all cores.
    """

    work: str
    one_core_seconds: float
    seconds: float


@dataclasses.dataclass(frozen=True)
class DepartmentSpeed:
    """What `measure` found.

    Attributes:
        rows: The times of `solve` and then of two evaluations.
        dense_numpy_seconds: The time of the solver's peer, on one core.
        solve_megabytes: The peak memory of a process that solves the department.
    """

    rows: list[WorkSpeed]
    dense_numpy_seconds: float
    solve_megabytes: float

    @property
    def dense_numpy_ratio(self) -> float:
        """How many times as long as `solve` its peer takes, both on one core."""
        return self.dense_numpy_seconds / self.rows[0].one_core_seconds


def measure() -> DepartmentSpeed:
    """Time solving the department, and evaluating a rule and a network on it."""
    day = case_study_department()
    rule = agents.heuristic("by-scanner")
    layers = _random_layers(day)

    def solve(workers: int | None) -> None:
        exact_dp.solve(day, workers=workers)

    def evaluate_rule(workers: int | None) -> None:
        exact_dp.evaluate(day, rule, workers=workers)

    def evaluate_network(workers: int | None) -> None:
        exact_dp.evaluate(day, Network(layers, "tanh", masked=True), workers=workers)

    with threadpool_limits(1):
        rows = [
            _time_on_cores("solve", solve),
            _time_on_cores("evaluate by-scanner", evaluate_rule),
            _time_on_cores("evaluate a 64 x 64 network", evaluate_network),
        ]
        dense_numpy_seconds = _quicker_of_two_calls(lambda: dense_department.optimal_cost(day))
    solving = large_departments.measure(large_departments.CASE_STUDY)
    return DepartmentSpeed(rows, dense_numpy_seconds, solve_megabytes=solving.megabytes)


def _random_layers(day: Department) -> tuple[tuple[Singles, Singles], ...]:
    """Return the weights and biases of an untrained network with two hidden layers."""
    rng = np.random.default_rng(0)
    shapes = [(feature_count(day), _HIDDEN_UNITS), (_HIDDEN_UNITS, _HIDDEN_UNITS), (_HIDDEN_UNITS, _ACTIONS)]
    layers = []
    for inputs, outputs in shapes:
        weights = rng.normal(0, _WEIGHT_STD, (inputs, outputs)).astype(np.float32)
        biases = np.zeros(outputs, np.float32)
        layers.append((weights, biases))
    return tuple(layers)


def _time_on_cores(name: str, work: Callable[[int | None], None]) -> WorkSpeed:
    """Time work that takes a number of workers, on one core and then on all."""
    one_core_seconds = _quicker_of_two_calls(lambda: work(1))
    all_cores_seconds = _quicker_of_two_calls(lambda: work(None))
    return WorkSpeed(name, one_core_seconds, all_cores_seconds)


def _quicker_of_two_calls(call: Callable[[], object]) -> float:
    """Return the seconds of the quicker of two calls, since the first may compile."""
    samples = []
    for _ in range(2):
        start = time.perf_counter()
        call()
        samples.append(time.perf_counter() - start)
    return min(samples)
