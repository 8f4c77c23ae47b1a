"""The speed of solving the waiting list `small`, whose peer takes most of a minute."""

import dataclasses
import tracemalloc

from threadpoolctl import threadpool_limits

import exact_dp
from benchmarks.speed.peers import numpy_waiting_list
from benchmarks.speed.timing import Work, sample
from radiology_env import waiting_list_suite

_SAMPLES = 3


@dataclasses.dataclass(frozen=True)
class WaitingListSpeed:
    """What `measure` found, on one core.

    Attributes:
        seconds: The least time of `solve`.
        numpy_seconds: The time of value iteration in plain NumPy, to the same precision.
        ratio: How many times as fast `solve` is.
        megabytes: The most memory that `solve` allocates, with the values that its policy needs.
    """

    seconds: float
    numpy_seconds: float
    ratio: float
    megabytes: float


def measure(name: str = "small") -> WaitingListSpeed:
    """Time solving a list of the suite, beside plain NumPy."""
    waiting_list = waiting_list_suite()[name]
    with threadpool_limits(1):
        seconds = min(sample(Work(lambda: exact_dp.solve(waiting_list))) for _ in range(_SAMPLES))
        numpy_seconds = sample(Work(lambda: numpy_waiting_list.optimal_cost(waiting_list)))
    one_referral = (0, 1, *[0] * (len(waiting_list.classes) - 1 + waiting_list.horizon))
    tracemalloc.start()
    exact_dp.solve(waiting_list).action(one_referral)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return WaitingListSpeed(seconds, numpy_seconds, numpy_seconds / seconds, peak_bytes / 1e6)
