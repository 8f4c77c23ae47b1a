"""Score a department's book: exactly where its size allows, and otherwise on simulated days."""

from typing import NamedTuple

import numpy as np

from exact_dp.booking.results import DepartmentBook
from exact_dp.department import limits, simulation
from exact_dp.department.evaluation import DepartmentEvaluation, evaluation_of
from exact_dp.department.forward_pass import ForwardPass
from exact_dp.department.look_up.table import outpatients_first
from exact_dp.department.simulation import SimulatedDepartment
from exact_dp.department.solution import DepartmentSolution
from exact_dp.estimates import interval_of_mean
from exact_dp.progress import ignore_progress
from radiology_env import Department, Policy
from radiology_env.department.rules import PLURALS
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support.arrays import Array, Floats

DAYS = 5_000
CHECKING_SEED = 2**34  # of the days on which the search checks its books
REPORTING_SEED = 2**35  # of the days that the search never sees

_MOST_MULTIPLICATIONS = 3e11  # of one solution, which then takes about 25 seconds
_FIGURES = ("overtime_minutes", "emergency_wait_minutes", "inpatient_wait_minutes", "outpatient_wait_minutes")


class ScoredBook(NamedTuple):
    """A book's results, and what the search needs to know of how they came about."""

    book: DepartmentBook
    policy: Policy
    daily_unserved: Floats | None  # None if the results are exact


def can_solve_each_book(day: Department) -> bool:
    """Return whether a search can afford the optimal policy, which it must find several times over."""
    return limits.fits(day, actions=True) and limits.needs(day).multiplications <= _MOST_MULTIPLICATIONS


def describe_book(day: Department, policy: Policy | None = None) -> DepartmentBook:
    """Return the results of a department's own book, under a policy or else under the optimal one."""
    return score_book(day, policy, REPORTING_SEED).book


def score_book(day: Department, policy: Policy | None, seed: int) -> ScoredBook:
    """Score a department's own book. Any simulated days come from the seed."""
    optimum = None
    if policy is None and limits.fits(day, actions=True):
        solution = DepartmentSolution(day, None, None, ignore_progress)
        policy = solution.policy
        optimum = solution.expected_cost
    elif policy is None:
        policy = outpatients_first(day)

    arrivals = float(expected_arrivals(tabulate(day)).sum())
    if limits.fits(day, evaluating=True):
        exact = evaluation_of(day, ForwardPass(day, policy).finish())
        unserved = float(_unserved(exact))
        figures = {name: getattr(exact, name) for name in ("expected_cost", *_FIGURES)}
        book = DepartmentBook(scenario=day, unserved=unserved, served=arrivals - unserved, **figures)
        return ScoredBook(book, policy, None)

    days = simulation.simulate(day, policy, DAYS, seed)
    daily = {name: getattr(days, name) for name in _FIGURES}
    daily["unserved"] = _unserved(days)
    daily["served"] = arrivals - daily["unserved"]
    if optimum is None:
        daily["expected_cost"] = days.cost
    means = {"expected_cost": optimum} | {name: float(values.mean()) for name, values in daily.items()}
    book = DepartmentBook(
        scenario=day,
        intervals={name: interval_of_mean(values) for name, values in daily.items()},
        daily_costs=daily.get("expected_cost"),
        **means,  # type: ignore[arg-type]
    )
    return ScoredBook(book, policy, daily["unserved"])


def _unserved(results: DepartmentEvaluation | SimulatedDepartment) -> Array:
    """Return the patients who give up, are turned away, or still wait when the day ends."""
    total = np.asarray(results.outpatients_who_leave, float)
    for plural in PLURALS:
        total = total + getattr(results, f"turned_away_{plural}") + getattr(results, f"unserved_{plural}")
    return total
