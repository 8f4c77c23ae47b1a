"""A waiting list whose slots cost what their outpatients add to a day's optimum."""

import math

import numpy as np
from scipy import optimize

from exact_dp.booking import books as scenario_books
from exact_dp.booking.department import diary
from exact_dp.kinds import day_solver_of
from exact_dp.progress import Progress, ignore_progress, stage
from radiology_env import Department, ReferralClass, WaitingList
from radiology_env.problems import Day
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.errors import amount, whole_number
from radiology_env.waiting_list.description import MAX_REFERRALS, MAX_SLOTS

_HEADROOM = 1.1  # the fullest day by default, over the day's own book or the referrals
_SLOW_BOOKS = 13  # that are solved by default, where each takes seconds
_FREE = 1e-4  # a slot that costs under this share of the dearest counts as a regular one


def waiting_list_for(
    day: Day,
    *,
    referrals: float,
    wait_cost: float,
    outsource_cost: float,
    horizon: int = 30,
    most_booked: int | None = None,
    books: int | None = None,
    on_progress: Progress = ignore_progress,
) -> WaitingList:
    """Build the waiting list of a day's outpatients, where each further one costs what it adds to the day.

    The day is solved with books of several sizes, each spread evenly over the times of its own book, at its
    mean no-show probability. The lower convex hull of those optima gives each slot's cost. The slots that
    cost next to nothing, and always the first, are the list's `slots`, and the rest its `overtime_costs`.
    An outpatient who misses or goes unserved is paid for in the day, and does not rejoin the list.

    Args:
        day: A `Scenario` or a `Department`.
        referrals: The mean number of outpatients who are referred for each such day.
        wait_cost: The cost of each day that one of them waits, in the day's currency.
        outsource_cost: The cost of sending one elsewhere.
        horizon: How many days ahead they can be booked.
        most_booked: The most that a day takes. By default it is a tenth more than the day's own book, or
            than the referrals if those are more.
        books: How many sizes of book are solved, from none to `most_booked`. By default it is all of them
            for a scenario, and 13 for a department. Between them, costs follow a straight line.
        on_progress: A function that is called with the share done, from 0 to 1.

    Returns:
        A `WaitingList` with one class, which `solve` takes at any size if the horizon is long enough. Its
        costs leave out what the day costs with no outpatients.

    Raises:
        InputError: If an argument is out of range, or the day is too large to solve.

    Example:
        >>> import exact_dp, radiology_env
        >>> day = radiology_env.case_study()
        >>> waiting_list = exact_dp.waiting_list_for(day, referrals=66, wait_cost=0.1, outsource_cost=60)
        >>> round(exact_dp.solve(waiting_list).expected_cost)
        62
    """
    solver = day_solver_of(day)
    outpatients = ReferralClass(
        name="outpatient",
        referrals=amount("referrals", referrals, MAX_REFERRALS),
        target=whole_number("horizon", horizon, 1),
        wait_cost=wait_cost,
        outsource_cost=outsource_cost,
    )
    WaitingList(horizon=horizon, slots=1, classes=[outpatients])  # checks them before the slow part
    if most_booked is None:
        most_booked = math.ceil(_HEADROOM * max(len(_patients_of(day)[0]), referrals))
    most_booked = whole_number("most_booked", most_booked, 1, MAX_SLOTS)
    if books is None:
        books = _SLOW_BOOKS if solver.is_slow else most_booked + 1
    books = min(whole_number("books", books, 2), most_booked + 1)

    sizes = np.unique(np.linspace(0, most_booked, books).round().astype(int))
    optima = np.zeros(len(sizes))
    for done, index in enumerate(reversed(range(len(sizes)))):  # the largest first, since it may be refused
        progress = stage(on_progress, done / len(sizes), (done + 1) / len(sizes))
        optima[index] = solver.solve(evenly_booked(day, sizes[index]), None, progress).expected_cost

    slot_costs = _rising_costs(sizes, optima)
    slots = max(int((slot_costs <= _FREE * slot_costs[-1]).sum()), 1)
    return WaitingList(
        horizon=horizon, slots=slots, overtime_costs=slot_costs[slots:].tolist(), classes=[outpatients]
    )


def evenly_booked(day: Day, outpatients: int) -> Day:
    """Return the day with so many outpatients of its mean risk, at even steps through its book's times.

    If its book is empty, they all come, at even steps through its regular hours.
    """
    risks, times = _patients_of(day)
    if len(risks) == 0:
        risks = np.zeros(1)
        times = _regular_times(day)
    times = np.unique(times)
    new_risks = np.full(outpatients, risks.mean())
    new_times = times[np.arange(outpatients) * len(times) // max(outpatients, 1)]
    if isinstance(day, Department):
        return diary.with_book(day, new_risks, new_times)
    return scenario_books.with_book(day, new_risks, new_times)


def _patients_of(day: Day) -> tuple[Floats, Integers]:
    """Return the risks of a day's outpatients, and their minutes or periods from opening."""
    if isinstance(day, Department):
        return diary.patients_of(day)
    return scenario_books.patients_of(day)


def _regular_times(day: Day) -> Integers:
    if isinstance(day, Department):
        return np.arange(day.regular_ticks) * day.tick_minutes
    return np.arange(day.regular_periods)


def _rising_costs(sizes: Integers, optima: Floats) -> Floats:
    """Return the slope of the lower convex hull at each outpatient: the isotonic fit to the slopes."""
    widths = np.diff(sizes)
    slopes = optimize.isotonic_regression(np.diff(optima) / widths, weights=widths).x
    return slopes.clip(min=0).repeat(widths)
