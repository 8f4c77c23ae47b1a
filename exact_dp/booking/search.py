"""Simulated annealing over moves and swaps of patients, with every book scored exactly."""

import dataclasses
import math
import random
from collections.abc import Callable, Iterable

import numpy as np

from exact_dp.booking.books import patients_of, with_book
from exact_dp.booking.limits import Places, find_places
from exact_dp.booking.queues import left_waiting, queues_met
from exact_dp.booking.scoring import Models, OptimalScorer, PolicyScorer, Scorer
from exact_dp.fixed.evaluation import evaluate
from exact_dp.fixed.model import Model, count_states
from exact_dp.fixed.solution import Solution
from radiology_env import Policy, Scenario
from radiology_env.fixed.day import check_scenario
from radiology_env.support.arrays import Integers
from radiology_env.support.errors import InputError, is_number, whole_number
from radiology_env.support.interrupts import catching_ctrl_c

MAX_STATES = 20_000_000
_ROUNDING = 1e-10
# Trials are counted and not timed, so that a seed gives one result on any machine.
_TRIALS_PER_PLACING, _FEWEST_TRIALS, _MOST_STATE_VISITS = 40, 4000, 7e9
_POLICY_SLOWDOWN = 14
_HOT, _COLD = 0.15, 0.001  # as shares of the cost per patient


@dataclasses.dataclass(frozen=True, kw_only=True)
class Book:
    """An appointment book with its exact expectations for a day.

    Attributes:
        scenario: The day with this book.
        unserved: Inpatients and outpatients left at closing.
        served: Patients scanned, emergencies included.
        overtime_patients: Those of them scanned in overtime.
        riskier_half_queue: The others whom an outpatient finds waiting, in the half likelier to miss.
        safer_half_queue: The same in the other half.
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
        return self.scenario.bookings_per_period


def describe_book(scenario: Scenario, policy: Policy | None = None) -> Book:
    result = evaluate(scenario, policy or Solution(scenario).policy)
    riskier, safer = queues_met(scenario)
    return Book(
        scenario=scenario,
        expected_cost=result.expected_cost,
        unserved=result.unserved_inpatients + result.unserved_outpatients,
        served=result.utilisation * sum(scenario.capacity) + result.overtime_patients,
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
    """Place the scenario's outpatients anew. Returns the best book found, which is no proven optimum.

    Ctrl-C returns the best so far, marked `interrupted`.

    Args:
        scenario: The day, with its starting book.
        max_per_period: By default, the most in the starting book.
        max_unserved: The most patients left unserved, in expectation. By default, the starting book's.
        closed: Periods, from 1, that take no bookings.
        only_overbooked: Move only the patients beyond a period's usual number.
        ignore_risk: Choose only how many go in each period, as if all had the mean risk.
            Patients keep their order.
        policy: Score books under this policy, in place of each book's optimal one.
        effort: Multiplies the number of books tried.
        seed: The same seed gives the same book.
        on_progress: Is given the share of the search that is done.
    """
    places = find_places(check_scenario(scenario), max_per_period, closed, only_overbooked)
    if not (is_number(effort) and 0 < effort <= 1e6):
        raise InputError(f"effort must be a number above 0, such as 0.2 or 5, not {effort!r}.")
    if not (max_unserved is None or (is_number(max_unserved) and max_unserved >= 0)):
        raise InputError(f"max_unserved must be a number of at least 0, not {max_unserved!r}.")
    with catching_ctrl_c() as interrupted:
        search = _Search(scenario, places, max_unserved, ignore_risk, policy, whole_number("seed", seed, 0))
        trials = math.ceil(effort * search.usual_trials) if len(places.movable) else 0
        for trial in range(trials):
            search.try_a_change(trial / trials)
            if on_progress and (trial % 256 == 0 or trial == trials - 1):
                on_progress((trial + 1) / trials)
            if interrupted.is_set():
                break
        book = describe_book(with_book(scenario, search.risks, search.best_rows), policy)
        return dataclasses.replace(book, interrupted=interrupted.is_set())


class _Search:
    def __init__(
        self,
        scenario: Scenario,
        places: Places,
        limit: float | None,
        blind: bool,
        policy: Policy | None,
        seed: int,
    ) -> None:
        self.risks, start = patients_of(scenario)
        self._places, self._blind, self._random = places, blind, random.Random(seed)
        self._movable, self._open = places.movable.tolist(), np.flatnonzero(places.room).tolist()
        seen = np.full(len(start), math.fsum(self.risks) / len(start)) if blind else self.risks
        self._true_models, self._seen_models = Models(scenario, self.risks), Models(scenario, seen)
        # No book leaves fewer unserved than the one in which the likeliest to come are earliest.
        earliest = places.earliest(start, places.movable[seen[places.movable].argsort(kind="stable")])
        first = self._true_models(start)
        states = count_states(first)
        if (most := max(states, count_states(self._seen_models(earliest)))) > MAX_STATES:
            raise InputError(
                f"Books for this day reach {most:,} states, over the search's limit of {MAX_STATES:,}. "
                "Lower max_per_period, or use fewer periods."
            )
        self._limit = (_unserved(first) if limit is None else limit) + _ROUNDING
        if (fewest := _unserved(self._true_models(earliest))) > self._limit:
            raise InputError(
                f"No book within these limits leaves at most {self._limit:.4g} patients unserved: the "
                f"fewest is {fewest:.4g}. Raise max_unserved or max_per_period, or close fewer periods."
            )
        self._scorer: Scorer = PolicyScorer(scenario, seen, policy) if policy else OptimalScorer()
        placings = len(self._movable) * len(self._open)
        work = max(states, 10_000) * (_POLICY_SLOWDOWN if policy else 1)
        self.usual_trials = min(
            max(_TRIALS_PER_PLACING * placings, _FEWEST_TRIALS), _MOST_STATE_VISITS / work
        )
        self.best_rows, self._best_cost = earliest, math.inf
        rows = self._in_order(places.nearest(start))
        model = self._true_models(rows)
        self._accept(rows, self._cost_of(rows, model), self._excess_of(model))
        self._remember(rows, self._cost, self._excess)
        self._remember(earliest, self._cost_of(earliest, self._true_models(earliest)), 0.0)
        self._scale = self._cost / len(start) or 1.0
        self._fine = 20 * self._scale

    def try_a_change(self, done: float) -> None:
        # The fine for each unserved patient over the limit adapts, to keep the search along that limit.
        self._fine = min(max(self._fine * (1.002 if self._excess else 0.998), self._scale), 1e6 * self._scale)
        rows = self._changed_rows()
        if rows is None:
            return
        model = self._true_models(rows)
        cost, excess = self._cost_of(rows, model), self._excess_of(model)
        self._remember(rows, cost, excess)
        temperature = self._scale * _HOT * (_COLD / _HOT) ** done
        worse_by = cost - self._cost + self._fine * (excess - self._excess)
        if worse_by <= temperature * self._random.expovariate(1.0):
            self._accept(rows, cost, excess)

    def _changed_rows(self) -> Integers | None:
        """One patient moved, often not far, into a free place or in exchange for another."""
        choose, rows = self._random, self._rows.copy()
        patient = choose.choice(self._movable)
        source = rows[patient]
        target = (
            source + choose.choice((-2, -1, -1, 1, 1, 2))
            if choose.random() < 0.6
            else choose.choice(self._open)
        )
        if target == source or target not in self._open:
            return None
        there = self._places.movable[rows[self._places.movable] == target].tolist()
        rows[patient] = target
        if len(there) == self._places.room[target] or (there and not self._blind and choose.random() < 0.4):
            other = choose.choice(there)
            if self._blind or self.risks[other] == self.risks[patient]:
                return None
            rows[other] = source
        return self._in_order(rows)

    def _in_order(self, rows: Integers) -> Integers:
        if self._blind:
            rows[self._places.movable] = np.sort(rows[self._places.movable])
        return rows

    def _cost_of(self, rows: Integers, true_model: Model) -> float:
        return self._scorer.cost(rows, self._seen_models(rows) if self._blind else true_model)

    def _excess_of(self, model: Model) -> float:
        return max(0.0, _unserved(model) - self._limit)

    def _remember(self, rows: Integers, cost: float, excess: float) -> None:
        if not excess and cost < self._best_cost * (1 - _ROUNDING):
            self.best_rows, self._best_cost = rows, cost

    def _accept(self, rows: Integers, cost: float, excess: float) -> None:
        self._rows, self._cost, self._excess = rows, cost, excess
        self._scorer.accept()


def _unserved(model: Model) -> float:
    return float(left_waiting(model)[-1])
