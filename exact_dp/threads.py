"""Sharing compiled work among the cores. The result never depends on how many there are."""

import contextlib
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np

from radiology_env.support.arrays import Integers
from radiology_env.support.errors import whole_number

Result = TypeVar("Result")

# Work is cut into as many parts on any machine, so that sums are taken in the same order.
_PARTS = 16
# Below this effort, handing work to a thread takes longer than doing it.
_LEAST_SHARED = 500


def count_workers(workers: int | None) -> int:
    """Return the number of threads to use: `workers`, or else one for each core that this process may use."""
    if workers is not None:
        return whole_number("workers", workers, 1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """Threads that share a list of jobs."""

    def __init__(self, pool: ThreadPoolExecutor, count: int) -> None:
        self._pool = pool
        self.count = count

    def share(self, work: Callable[[tuple[int, int]], Result], effort: Integers) -> list[Result]:
        """Cut the jobs into ranges of about equal effort, and return the result of `work` on each range.

        Args:
            work: A function of the first job of a range, and the job after its last.
            effort: The total effort of the jobs before each job, and then that of all jobs.
        """
        total = effort[-1]
        cuts = effort.searchsorted(np.linspace(0, total, _PARTS + 1)[1:-1])
        ranges = pairwise(sorted({0, *cuts.tolist(), len(effort) - 1}))
        if self.count > 1 and total > _LEAST_SHARED:
            return list(self._pool.map(work, ranges))
        return list(map(work, ranges))


@contextlib.contextmanager
def working(workers: int | None) -> Iterator[Workers]:
    """Start so many threads, or one for each core, and stop them at the end of the block."""
    count = count_workers(workers)
    with ThreadPoolExecutor(count) as pool:
        yield Workers(pool, count)
