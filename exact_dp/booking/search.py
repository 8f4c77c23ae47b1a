"""`find_book`, which searches for a cheaper appointment book, and `Book`, which it returns."""

import dataclasses
import math
from collections.abc import Callable, Iterable

from exact_dp.booking.annealing import Annealing
from exact_dp.booking.books import with_book
from exact_dp.booking.limits import find_places
from exact_dp.booking.queues import queues_met
from exact_dp.fixed.evaluation import evaluate
from exact_dp.fixed.solution import Solution
from radiology_env import Policy, Scenario
from radiology_env.fixed.day import check_scenario
from radiology_env.support.errors import InputError, is_number, whole_number
from radiology_env.support.interrupts import catching_ctrl_c

_MAX_EFFORT = 1e6  # far beyond any search that would finish
_TRIALS_PER_REPORT = 256  # so that `on_progress` takes little of the time


@dataclasses.dataclass(frozen=True, kw_only=True)
class Book:
    """An appointment book, with the exact expected results of a day that uses it. `find_book` returns one.

    Attributes:
        scenario: The day with this book, which is in its `outpatient_no_show`.
        expected_cost: The day's cost, under the policy that the search was given or else the optimal one.
        unserved: The inpatients and outpatients who are left waiting at the end of the day.
        served: The patients who are scanned, emergencies included.
        overtime_patients: Those of them who are scanned in overtime.
        riskier_half_queue: How many others an outpatient who comes finds waiting, on average over the
            half of the outpatients who are likelier to miss their appointments.
        safer_half_queue: The same for the other half.
        interrupted: Whether Ctrl-C ended the search early.
    """

    scenario: Scenario = dataclasses.field(repr=False)
    expected_cost: float
    unserved: float
    served: float
    overtime_patients: float
    riskier_half_queue: float
    safer_half_queue: float
    interrupted: bool = False

    @property
    def bookings_per_period(self) -> tuple[int, ...]:
        """The number of outpatients who are booked in each regular period."""
        return self.scenario.bookings_per_period


def describe_book(scenario: Scenario, policy: Policy | None = None) -> Book:
    """Return the results of a scenario's own book, under a policy or else under the optimal one."""
    result = evaluate(scenario, policy or Solution(scenario).policy)
    riskier, safer = queues_met(scenario)
    served_in_regular_hours = result.utilisation * sum(scenario.capacity)
    return Book(
        scenario=scenario,
        expected_cost=result.expected_cost,
        unserved=result.unserved_inpatients + result.unserved_outpatients,
        served=served_in_regular_hours + result.overtime_patients,
        overtime_patients=result.overtime_patients,
        riskier_half_queue=riskier,
        safer_half_queue=safer,
    )


def find_book(
    scenario: Scenario,
    *,
    max_per_period: int | None = None,
    max_unserved: float | None = None,
    closed: Iterable[int] = (),
    only_overbooked: bool = False,
    ignore_risk: bool = False,
    policy: Policy | None = None,
    effort: float = 1.0,
    seed: int = 0,
    on_progress: Callable[[float], object] | None = None,
) -> Book:
    """Search for the periods in which to book a scenario's outpatients so that the day costs least.

    The search is simulated annealing over moves and swaps of patients, and scores every book exactly.
    Ctrl-C ends it early, and returns the best book so far, marked `interrupted`.

    Args:
        scenario: The day, with its starting book.
        max_per_period: The most patients to book in one period. The default is the most that the
            starting book has in one.
        max_unserved: The most patients to leave unserved, in expectation. The default is what the
            starting book leaves.
        closed: The periods, counted from 1, that take no bookings.
        only_overbooked: Whether to move only the patients beyond a period's usual number.
        ignore_risk: Whether to choose only how many go in each period, as if all had the mean no-show
            probability. Patients then keep their order.
        policy: A policy to score books under, in place of each book's optimal one.
        effort: Multiplies the number of books tried.
        seed: Seeds the search. The same seed gives the same book.
        on_progress: A function that is called now and then with the share of the search that is done.

    Returns:
        The best book found, which is not a proven optimum.

    Raises:
        InputError: If `scenario` is not a `Scenario` or has no outpatients, an argument is out of range,
            no book can keep to the limits, or the books have more than 20 million states.

    Example:
        >>> import exact_dp
        >>> from radiology_env import case_study
        >>> book = exact_dp.find_book(case_study(), effort=0.01)
        >>> sum(book.bookings_per_period)
        80
        >>> book.expected_cost < exact_dp.solve(case_study()).expected_cost
        True
    """
    places = find_places(check_scenario(scenario), max_per_period, closed, only_overbooked)
    if not (is_number(effort) and 0 < effort <= _MAX_EFFORT):
        raise InputError(f"effort must be a number above 0, such as 0.2 or 5, not {effort!r}.")
    if max_unserved is not None and not (is_number(max_unserved) and max_unserved >= 0):
        raise InputError(f"max_unserved must be a number of at least 0, not {max_unserved!r}.")
    seed = whole_number("seed", seed, 0)

    with catching_ctrl_c() as interrupted:
        search = Annealing(scenario, places, max_unserved, ignore_risk, policy, seed)
        trials = math.ceil(effort * search.usual_trials) if len(places.movable) else 0
        for trial in range(trials):
            search.try_a_change(trial / trials)
            if on_progress and (trial % _TRIALS_PER_REPORT == 0 or trial == trials - 1):
                on_progress((trial + 1) / trials)
            if interrupted.is_set():
                break
        best_scenario = with_book(scenario, search.risks, search.best_rows)
        book = describe_book(best_scenario, policy)
        return dataclasses.replace(book, interrupted=interrupted.is_set())
