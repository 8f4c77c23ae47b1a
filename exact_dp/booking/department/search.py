"""The search for a department's book.

It runs in stages. Each improves the book on simulated days, under a look-up that imitates the policy for the
book so far, and ends by scoring the book properly. Later stages use more days, to tell smaller differences.
"""

import math
import warnings

import numpy as np

from exact_dp.booking.department import best_first
from exact_dp.booking.department.best_first import ROUNDING
from exact_dp.booking.department.descent import Descent
from exact_dp.booking.department.diary import Diary
from exact_dp.booking.department.scoring import (
    CHECKING_SEED,
    ScoredBook,
    can_solve_each_book,
    describe_book,
    score_book,
)
from exact_dp.booking.department.trial_days import COST, TrialDays
from exact_dp.booking.request import Request
from exact_dp.booking.results import DepartmentBook
from exact_dp.department.look_up.fitting import imitating
from exact_dp.department.look_up.table import LookUp, outpatients_first
from exact_dp.estimates import margin_per_deviation
from exact_dp.progress import Progress, stage
from radiology_env import Department
from radiology_env.support.arrays import Integers
from radiology_env.support.errors import InputError

# The work is counted and not timed, so that a seed gives one result on any machine.
_SCANNER_TICKS = 3e9  # that are simulated in all, which takes about a minute
_TRIALS_PER_PATIENT = 100  # in a stage, unless the work runs out first
_STAGE_SHARES = (0.1, 0.3, 0.6)
_REPAIR_SHARES = (0.05, 0.05, 0.05)  # for more stages, while the book is beyond the limit
_ROUNDS = 10  # in a stage. Each has new days, so that the book does not fit one set of them.
_DAYS_PLAYED = 1 / 5  # the share of a round's days that the mean trial takes
_FEWEST_DAYS = 128
_MOST_DAYS = 8_192
_IMITATED_DAYS = 1_000
_SAFETY = 0.015  # patients. The search aims this far within the limit, since it only estimates where it is.


def search(day: Department, request: Request) -> DepartmentBook:
    """Return the cheapest book found that keeps to the limits, scored on days that the search never saw."""
    if request.policy is None and not can_solve_each_book(day):
        request = request._replace(policy=outpatients_first(day))
    with warnings.catch_warnings():  # each book is a new department, which would warn of a long tick again
        warnings.filterwarnings("ignore", message=".*tick_minutes")
        found = _Search(Diary(day, request), request).run()
    if found.intervals:
        return describe_book(found.scenario, request.policy)
    return found


class _Search:
    """One search, with the best book so far."""

    def __init__(self, diary: Diary, request: Request) -> None:
        self._diary = diary
        self._request = request
        self._rng = np.random.default_rng(request.seed)
        self._start = score_book(diary.day, request.policy, CHECKING_SEED)
        self._most_unserved = (
            self._start.book.unserved if request.max_unserved is None else request.max_unserved
        )
        self._fewest_unserved = math.inf
        self._best: DepartmentBook | None = None
        self._best_rows: Integers | None = None

    def run(self) -> DepartmentBook:
        """Return the best book, or raise `InputError` if none was found within the limit."""
        diary = self._diary
        request = self._request
        is_small = best_first.books_to_try(diary, request) > 0
        simulated_share = 0.5 if is_small else 1
        rows = self._descend(stage(request.on_progress, 0, simulated_share))
        if is_small:
            rows = rows if self._best_rows is None else self._best_rows
            on_progress = stage(request.on_progress, simulated_share, 1)
            for book in best_first.improve(diary, rows, self._most_unserved, request, on_progress):
                self._best = book
        request.on_progress(1.0)
        if self._best is None:
            raise InputError(
                f"No book was found within these limits that leaves at most {self._most_unserved:.4g} "
                f"patients unserved: the fewest was {self._fewest_unserved:.4g}. Raise max_unserved or "
                "max_per_period, or close fewer hours."
            )
        return self._best

    def _descend(self, on_progress: Progress) -> Integers:
        """Run the stages on simulated days, and return the last book."""
        descent = Descent(self._diary, self._diary.places.nearest(self._diary.starting_rows), self._rng)
        scored = self._check(descent)
        if not len(self._diary.places.movable):
            return descent.rows
        done = 0.0
        for number, share in enumerate(_STAGE_SHARES + _REPAIR_SHARES):
            if number >= len(_STAGE_SHARES):
                if self._excess(scored) <= ROUNDING:
                    break
                descent.insist_on_limit()
            if self._request.interrupted.is_set():
                break
            self._run_stage(descent, scored, share, stage(on_progress, min(done, 1), min(done + share, 1)))
            scored = self._check(descent)
            done += share
        return descent.rows

    def _run_stage(self, descent: Descent, scored: ScoredBook, share: float, on_progress: Progress) -> None:
        """Improve the book for a share of the work."""
        day = scored.book.scenario
        effort = self._request.effort
        days_to_play = effort * share * _SCANNER_TICKS / (day.ticks * (len(day.scanners) + 1))
        trials = math.sqrt(effort) * _TRIALS_PER_PATIENT * len(self._diary.places.movable)
        day_count = int(np.clip(days_to_play / (trials * _DAYS_PLAYED), _FEWEST_DAYS, _MOST_DAYS))
        trials = min(trials, days_to_play / (day_count * _DAYS_PLAYED))

        look_up = self._look_up(scored, descent.rows)
        for number in range(_ROUNDS):
            days = TrialDays(day, look_up, self._diary.seen_risks(), day_count, self._rng)
            descent.run(days, math.ceil(trials / _ROUNDS))
            on_progress((number + 1) / _ROUNDS)
            if self._request.interrupted.is_set():
                return

    def _look_up(self, scored: ScoredBook, rows: Integers) -> LookUp:
        """Return a look-up that stands for the policy of a book."""
        day = scored.book.scenario
        imitation = imitating(day, scored.policy, days=_IMITATED_DAYS)
        if self._request.policy is not None:
            return imitation

        def mean_cost(look_up: LookUp) -> float:
            days = TrialDays(day, look_up, self._diary.risks, _IMITATED_DAYS, np.random.default_rng(0))
            return float(days.play(self._diary.minutes(rows))[COST].mean())

        # Where the optimum holds one scanner in reserve, its imitation may hold them all.
        return min([imitation, outpatients_first(day)], key=mean_cost)

    def _check(self, descent: Descent) -> ScoredBook:
        """Score the book so far properly, keep it if it is the best, and tell the descent where it stands."""
        day = self._diary.department(descent.rows)
        is_start = _same_book(day, self._diary.day)
        scored = self._start if is_start else score_book(day, self._request.policy, CHECKING_SEED)
        excess = self._excess(scored)
        descent.anchor(excess + min(_SAFETY, self._most_unserved / 10))
        self._fewest_unserved = min(self._fewest_unserved, scored.book.unserved)
        if excess <= ROUNDING and (
            self._best is None or scored.book.expected_cost < self._best.expected_cost
        ):
            self._best = scored.book
            self._best_rows = descent.rows
        return scored

    def _excess(self, scored: ScoredBook) -> float:
        """Return the patients unserved beyond the limit. An estimate counts as the top of its interval."""
        excess = scored.book.unserved - self._most_unserved
        daily = scored.daily_unserved
        if daily is None:
            return excess
        if self._request.max_unserved is None and self._start.daily_unserved is not None:
            daily = daily - self._start.daily_unserved
        return excess + margin_per_deviation(len(daily)) * float(daily.std())


def _same_book(one: Department, other: Department) -> bool:
    """Return whether two books differ at most in the order of the patients at one time."""
    books = [{time: sorted(risks) for time, risks in day.outpatients.booked} for day in (one, other)]
    return books[0] == books[1]
