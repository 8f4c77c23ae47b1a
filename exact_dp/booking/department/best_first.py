"""The last stage of a small department's search, which scores books exactly.

It always tries the neighbours of the most promising book next. If its budget covers all books, it is
exhaustive.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from exact_dp.booking.department.diary import Diary
from exact_dp.booking.department.moves import every_change
from exact_dp.booking.department.scoring import describe_book
from exact_dp.booking.request import Request
from exact_dp.booking.results import DepartmentBook
from exact_dp.department import limits
from exact_dp.department.backward_induction import Recorder
from exact_dp.department.sweeper import Sweeper
from exact_dp.progress import Progress, ignore_progress
from radiology_env import Department
from radiology_env.support.arrays import Integers

ROUNDING = 1e-9  # a smaller difference between two books is no real one

# The budget is counted in multiplications and not timed, so that a seed gives one result on any machine.
_BUDGET = 1e11  # about 15 seconds
_TICK_OVERHEAD = 2e6  # what Python spends on a tick, in the same unit
_POLICY_FACTOR = 5  # scoring a given policy takes so many times as long as solving


def books_to_try(diary: Diary, request: Request) -> int:
    """Return how many books the budget covers, or 0 if that is not even every change to one book."""
    day = diary.day
    if not limits.fits(day, actions=True, evaluating=True):
        return 0
    work = limits.needs(day).multiplications + _TICK_OVERHEAD * day.ticks
    if request.policy is not None:
        work *= _POLICY_FACTOR
    books = int(request.effort * _BUDGET / work)
    changes = len(diary.places.movable) * np.count_nonzero(diary.places.room)
    return books if books >= changes else 0


def improve(
    diary: Diary, rows: Integers, most_unserved: float, request: Request, on_progress: Progress
) -> Iterator[DepartmentBook]:
    """Yield ever cheaper books that keep to the limit, starting the search from these rows."""
    budget = books_to_try(diary, request)
    best_cost = math.inf
    seen: set[tuple[int, ...]] = set()
    queue: list[tuple[bool, float, tuple[int, ...]]] = []
    candidates = [rows]
    while True:
        for candidate in candidates:
            key = tuple(diary.tidied(candidate).tolist())
            if key in seen:
                continue
            if len(seen) >= budget or request.interrupted.is_set():
                return
            seen.add(key)
            on_progress(len(seen) / budget)

            day = diary.department(candidate)
            cost = _cost(day, request)
            is_over_limit = False
            if cost < best_cost - ROUNDING:
                book = describe_book(day, request.policy)
                is_over_limit = book.unserved > most_unserved + ROUNDING
                if not is_over_limit:
                    best_cost = cost
                    yield book
            heapq.heappush(queue, (is_over_limit, cost, key))
        if not queue:
            return
        *_, key = heapq.heappop(queue)
        candidates = list(every_change(np.array(key), diary.places, diary.seen_risks()))


def _cost(day: Department, request: Request) -> float:
    """Return a book's exact cost, by the quickest means."""
    if request.policy is None:
        return Sweeper(day, None, workers=1).sweep(Recorder(), ignore_progress)
    return describe_book(day, request.policy).expected_cost
