"""Simulated annealing over moves and swaps of patients, with every book scored exactly."""

import math
import random
from typing import NamedTuple

import numpy as np

from exact_dp.booking.books import patients_of
from exact_dp.booking.limits import Places
from exact_dp.booking.queues import left_waiting
from exact_dp.booking.scoring import ModelBuilder, OptimalScorer, PolicyScorer, Scorer
from exact_dp.fixed.model import Model, count_states
from radiology_env import Policy, Scenario
from radiology_env.support.arrays import Integers
from radiology_env.support.errors import InputError

MAX_STATES = 20_000_000
_ROUNDING = 1e-10  # a smaller difference between two books is no real one

# The length of a search. Trials are counted and not timed, so that a seed gives one result on any machine.
_TRIALS_PER_PLACING = 40  # for each pair of a movable patient and an open period
_FEWEST_TRIALS = 4000
_MOST_STATE_VISITS = 7e9  # over all trials, which cuts the search of a large day short
_LEAST_STATES_PER_TRIAL = 10_000  # stands for the time that a trial takes however small the day
_POLICY_SLOWDOWN = 14  # scoring a given policy takes this many times as long as scoring the optimum

# The temperature falls geometrically from the first to the last, in units of the cost per patient.
_FIRST_TEMPERATURE = 0.15
_LAST_TEMPERATURE = 0.001

# The penalty for each unserved patient over the limit, in the same units. It rises while the current
# book is over the limit and falls while it is not, which keeps the search along that limit.
_FIRST_PENALTY = 20
_HIGHEST_PENALTY = 1e6
_PENALTY_RISE = 1.002
_PENALTY_FALL = 0.998

# Most moves are short, since a good book's neighbours are the likeliest to be good too.
_SHORT_MOVE_PROBABILITY = 0.6
_SHORT_MOVES = (-2, -1, -1, 1, 1, 2)  # in periods
_SWAP_PROBABILITY = 0.4  # where the patient could also have taken a free place


class _ScoredBook(NamedTuple):
    rows: Integers
    cost: float
    excess: float  # the expected unserved patients over the limit


class Annealing:
    """A search in progress. The caller runs it by calling `try_a_change` again and again.

    Args:
        scenario: The day, with its starting book.
        places: Who may move, and where to.
        max_unserved: The limit on the expected unserved patients, or None for the starting book's.
        ignore_risk: Whether to score books as if all patients had the mean risk, and keep their order.
            The limit on unserved patients is always checked with the true risks.
        policy: The policy to score books under, or None for each book's optimal one.
        seed: Seeds the choice of changes.

    Attributes:
        risks: Each patient's no-show probability, in the order of the starting book.
        best_rows: Each patient's row in the cheapest book so far that keeps to the limits.
        usual_trials: The number of changes to try at an effort of 1.

    Raises:
        InputError: If the books have too many states, or none leaves few enough patients unserved.
    """

    def __init__(
        self,
        scenario: Scenario,
        places: Places,
        max_unserved: float | None,
        ignore_risk: bool,
        policy: Policy | None,
        seed: int,
    ) -> None:
        self.risks, start_rows = patients_of(scenario)
        patients = len(start_rows)
        self._places = places
        self._movable = places.movable.tolist()
        self._open_rows = np.flatnonzero(places.room).tolist()
        self._ignore_risk = ignore_risk
        self._rng = random.Random(seed)

        scored_risks = self.risks
        if ignore_risk:
            scored_risks = np.full(patients, math.fsum(self.risks) / patients)
        self._true_model = ModelBuilder(scenario, self.risks)
        self._scored_model = ModelBuilder(scenario, scored_risks)
        self._scorer: Scorer = PolicyScorer(scenario, scored_risks, policy) if policy else OptimalScorer()

        # No book leaves fewer unserved than the one in which the likeliest to come are earliest.
        likeliest_first = places.movable[scored_risks[places.movable].argsort(kind="stable")]
        earliest_rows = places.earliest(start_rows, likeliest_first)
        start_model = self._true_model(start_rows)
        start_states = count_states(start_model)
        _check_size(max(start_states, count_states(self._scored_model(earliest_rows))))
        if max_unserved is None:
            max_unserved = _unserved(start_model)
        self._max_unserved = max_unserved + _ROUNDING
        _check_reachable(self._max_unserved, _unserved(self._true_model(earliest_rows)))

        placings = len(self._movable) * len(self._open_rows)
        self.usual_trials = _usual_trials(placings, start_states, policy)

        # The search starts from the given book, moved into the places allowed. That one may leave too
        # many unserved, so the earliest book, which does not, is a candidate too.
        self.best_rows = earliest_rows
        self._best_cost = math.inf
        first_book = self._score(self._keep_order(places.nearest(start_rows)))
        self._accept(first_book)
        self._keep_if_best(first_book)
        self._keep_if_best(self._score(earliest_rows))
        self._cost_per_patient = first_book.cost / patients or 1.0
        self._penalty = _FIRST_PENALTY * self._cost_per_patient

    def try_a_change(self, progress: float) -> None:
        """Score one changed book, and move to it by the Metropolis rule.

        Args:
            progress: The share of the search that is done, which sets the temperature.
        """
        self._adapt_penalty()
        rows = self._propose_rows()
        if rows is None:
            return
        trial = self._score(rows)
        self._keep_if_best(trial)
        cooling = (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress
        temperature = self._cost_per_patient * _FIRST_TEMPERATURE * cooling
        worse_by = trial.cost - self._current.cost + self._penalty * (trial.excess - self._current.excess)
        if worse_by <= temperature * self._rng.expovariate(1.0):
            self._accept(trial)

    def _adapt_penalty(self) -> None:
        """Raise the penalty if the current book leaves too many unserved, and otherwise lower it."""
        factor = _PENALTY_RISE if self._current.excess else _PENALTY_FALL
        lowest = self._cost_per_patient
        highest = _HIGHEST_PENALTY * self._cost_per_patient
        self._penalty = min(max(self._penalty * factor, lowest), highest)

    def _propose_rows(self) -> Integers | None:
        """Return the current book with one patient moved to a free place or swapped with another.

        Returns None if the change that is drawn is not allowed, or would make no difference.
        """
        rows = self._current.rows.copy()
        patient = self._rng.choice(self._movable)
        source = rows[patient]
        if self._rng.random() < _SHORT_MOVE_PROBABILITY:
            target = source + self._rng.choice(_SHORT_MOVES)
        else:
            target = self._rng.choice(self._open_rows)
        if target == source or target not in self._open_rows:
            return None

        movable = self._places.movable
        occupants = movable[rows[movable] == target].tolist()
        rows[patient] = target
        is_full = len(occupants) == self._places.room[target]
        may_swap = bool(occupants) and not self._ignore_risk
        if is_full or (may_swap and self._rng.random() < _SWAP_PROBABILITY):
            other = self._rng.choice(occupants)
            if self._ignore_risk or self.risks[other] == self.risks[patient]:
                return None
            rows[other] = source
        return self._keep_order(rows)

    def _keep_order(self, rows: Integers) -> Integers:
        """Return `rows`, after putting the movable patients back in order if risks are ignored."""
        if self._ignore_risk:
            movable = self._places.movable
            rows[movable] = np.sort(rows[movable])
        return rows

    def _score(self, rows: Integers) -> _ScoredBook:
        """Return a book with its cost, and with how far it is over the limit on unserved patients."""
        true_model = self._true_model(rows)
        scored_model = self._scored_model(rows) if self._ignore_risk else true_model
        cost = self._scorer.cost(rows, scored_model)
        excess = max(0.0, _unserved(true_model) - self._max_unserved)
        return _ScoredBook(rows, cost, excess)

    def _keep_if_best(self, book: _ScoredBook) -> None:
        if not book.excess and book.cost < self._best_cost * (1 - _ROUNDING):
            self.best_rows = book.rows
            self._best_cost = book.cost

    def _accept(self, book: _ScoredBook) -> None:
        """Make a book the current one. It must be the one that was scored last."""
        self._current = book
        self._scorer.accept()


def _unserved(model: Model) -> float:
    """Return the expected number of patients left waiting at the end of the day."""
    return float(left_waiting(model)[-1])


def _check_size(states: int) -> None:
    """Refuse a day whose books have too many states to be solved thousands of times."""
    if states > MAX_STATES:
        raise InputError(
            f"Books for this day reach {states:,} states, over the search's limit of {MAX_STATES:,}. "
            "Lower max_per_period, or use fewer periods."
        )


def _check_reachable(max_unserved: float, fewest_unserved: float) -> None:
    """Refuse a limit on unserved patients that no book keeps to."""
    if fewest_unserved > max_unserved:
        raise InputError(
            f"No book within these limits leaves at most {max_unserved:.4g} patients unserved: the "
            f"fewest is {fewest_unserved:.4g}. Raise max_unserved or max_per_period, or close fewer periods."
        )


def _usual_trials(placings: int, states: int, policy: Policy | None) -> float:
    """Return how many changes to try, given the ways to place one patient and the states of one book."""
    visits_per_trial = max(states, _LEAST_STATES_PER_TRIAL)
    if policy:
        visits_per_trial *= _POLICY_SLOWDOWN
    wanted = max(_TRIALS_PER_PLACING * placings, _FEWEST_TRIALS)
    affordable = _MOST_STATE_VISITS / visits_per_trial
    return min(wanted, affordable)
