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

_PARTS = 16
_LEAST_SHARED = 500


def count_workers(workers: int | None) -> int:
    """By default, every core that this process may use."""
    if workers is not None:
        return whole_number("workers", workers, 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    def __init__(self, pool: ThreadPoolExecutor, count: int) -> None:
        self._pool, self._count = pool, count

    def share(self, work: Callable[[tuple[int, int]], Result], effort: Integers) -> list[Result]:
        """Call `work` on ranges of jobs. `effort` is the work before each job, and then the total."""
        cuts = effort.searchsorted(np.linspace(0, effort[-1], _PARTS + 1)[1:-1])
        parts = pairwise(sorted({0, *cuts.tolist(), len(effort) - 1}))
        # Handing a small job to a thread takes longer than doing it.
        return list(
            self._pool.map(work, parts)
            if self._count > 1 and effort[-1] > _LEAST_SHARED
            else map(work, parts)
        )


@contextlib.contextmanager
def working(workers: int | None) -> Iterator[Workers]:
    count = count_workers(workers)
    with ThreadPoolExecutor(count) as pool:
        yield Workers(pool, count)
