"""How the speed benchmarks time a piece of work."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

# A sample repeats its work for at least this long, so that the clock's resolution does not matter.
SAMPLE_SECONDS = 0.03
_WARM_UP_SECONDS = 5 * SAMPLE_SECONDS


class Work(NamedTuple):
    """Something to time.

    Attributes:
        call: Does the work once.
        units: How many units, such as steps or days, one call does. Times are given for one unit.
    """

    call: Callable[[], object]
    units: int = 1


def sample(work: Work, seconds: float = SAMPLE_SECONDS) -> float:
    """Repeat the work for so many seconds, and at least once. Return the seconds that a unit takes."""
    call = work.call
    calls = 0
    start = time.perf_counter()
    while calls == 0 or time.perf_counter() - start < seconds:
        call()
        calls += 1
    return (time.perf_counter() - start) / (calls * work.units)


def time_in_turn(ours: Work, peer: Work, rounds: int) -> tuple[float, float]:
    """Return the median seconds of a unit of our work and of the peer's, after warming both up.

    Their samples alternate, so that a change in the machine's speed touches both alike.
    """
    for work in (ours, peer):
        work.call()  # the first call may compile
        sample(work, _WARM_UP_SECONDS)
    our_samples = []
    peer_samples = []
    for _ in range(rounds):
        our_samples.append(sample(ours))
        peer_samples.append(sample(peer))
    return statistics.median(our_samples), statistics.median(peer_samples)
