"""`find_book`, which searches for a cheaper appointment book for either kind of day."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any, overload

from exact_dp.booking import scenario_search
from exact_dp.booking.department import search as department_search
from exact_dp.booking.request import Request
from exact_dp.booking.results import Book, DayBook, DepartmentBook
from exact_dp.progress import ignore_progress
from radiology_env import Department, Policy, Scenario
from radiology_env.problems import Day, for_problem
from radiology_env.support.errors import InputError, is_number, whole_number
from radiology_env.support.interrupts import catching_ctrl_c

_MAX_EFFORT = 1e6  # far beyond any search that would finish

_SEARCHES: dict[type, Callable[[Any, Request], DayBook]] = {
    Scenario: scenario_search.search,
    Department: department_search.search,
}


@overload
def find_book(scenario: Scenario, **options: Any) -> Book: ...
@overload
def find_book(scenario: Department, **options: Any) -> DepartmentBook: ...
def find_book(  # type: ignore[misc]
    scenario: Day,
    *,
    max_per_period: int | None = None,
    max_unserved: float | None = None,
    closed: Iterable[int] | Iterable[str] = (),
    slot_minutes: int | None = None,
    only_overbooked: bool = False,
    ignore_risk: bool = False,
    policy: Policy | None = None,
    effort: float = 1.0,
    seed: int = 0,
    on_progress: Callable[[float], object] | None = None,
) -> DayBook:
    """Search for the times at which to book a day's outpatients so that the day costs least.

    The search moves and swaps patients. It scores a scenario's books exactly. It tries a department's on
    simulated days, and then checks the best of them exactly, if the department's size allows. Nobody is
    booked while every scanner that could take them is closed. Ctrl-C ends the search early, and it returns
    the best book so far, marked `interrupted`.

    Args:
        scenario: The `Scenario` or `Department`, with its starting book.
        max_per_period: The most patients to book in one period or slot. The default is the most that the
            starting book has in one.
        max_unserved: The most patients to leave unscanned, in expectation. The default is what the
            starting book leaves.
        closed: When to take no bookings. For a scenario these are periods, counted from 1. For a department
            they are spans such as "12:00-13:00".
        slot_minutes: For a department, the time from one appointment slot to the next. It is a multiple of
            the tick, and by default the shortest that is at least 5 minutes.
        only_overbooked: Whether to move only the patients beyond the usual number for a period or slot.
        ignore_risk: Whether to choose only how many go at each time, as if all had the mean no-show
            probability. Patients then keep their order.
        policy: A policy to score books under, in place of each book's optimal one. For a department that
            is too slow to solve, the default is outpatients first, and `agents.heuristic("index")` is
            better.
        effort: Multiplies the number of books tried.
        seed: Seeds the search. The same seed gives the same book.
        on_progress: A function that is called now and then with the share of the search that is done.

    Returns:
        The best book found, which is not a proven optimum.

    Raises:
        InputError: If the day has no outpatients, an argument is out of range, no book can keep to the
            limits, or a scenario's books have more than 20 million states.

    Example:
        >>> import exact_dp
        >>> from radiology_env import case_study
        >>> book = exact_dp.find_book(case_study(), effort=0.01)
        >>> sum(book.bookings_per_period)
        80
        >>> book.expected_cost < exact_dp.solve(case_study()).expected_cost
        True
    """
    search = for_problem(_SEARCHES, scenario)
    if not (is_number(effort) and 0 < effort <= _MAX_EFFORT):
        raise InputError(f"effort must be a number above 0, such as 0.2 or 5, not {effort!r}.")
    if max_unserved is not None and not (is_number(max_unserved) and max_unserved >= 0):
        raise InputError(f"max_unserved must be a number of at least 0, not {max_unserved!r}.")
    seed = whole_number("seed", seed, 0)

    with catching_ctrl_c() as interrupted:
        request = Request(
            max_per_period=max_per_period,
            max_unserved=max_unserved,
            closed=closed,
            slot_minutes=slot_minutes,
            only_overbooked=only_overbooked,
            ignore_risk=ignore_risk,
            policy=policy,
            effort=effort,
            seed=seed,
            on_progress=on_progress or ignore_progress,
            interrupted=interrupted,
        )
        book = search(scenario, request)
        return dataclasses.replace(book, interrupted=interrupted.is_set())
