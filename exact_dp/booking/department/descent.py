"""Improve a book by random changes, each of which is kept if it is cheaper on a set of simulated days."""

import math

import numpy as np

from exact_dp.booking.department.diary import Diary
from exact_dp.booking.department.moves import random_change
from exact_dp.booking.department.trial_days import COST, SCANNED, TrialDays
from radiology_env.support.arrays import Floats, Integers

_FIRST_DAYS = 32  # on which every change is tried. Most are then seen to be worse.
_DROP_AT = 0.5  # standard errors. A change that looks so much worse is tried on no more days.
_MULTIPLIER_STEP = 0.3  # of the full step, since the excess is an estimate
_PRICE_SLOPE = 5  # the price of a patient rises by so many usual penalties for each one beyond the limit


class Descent:
    """A book that is being improved, within a limit on the patients who are left unscanned.

    The limit is kept by an augmented Lagrangian: every patient who is scanned earns a price, which rises
    while the book is beyond the limit and falls while it is within it.

    Attributes:
        rows: The book so far.
    """

    def __init__(self, diary: Diary, rows: Integers, rng: np.random.Generator) -> None:
        self.rows = rows
        self._anchor = (rows, 0.0)
        self._excess = 0.0
        self._diary = diary
        self._risks = diary.seen_risks()
        self._rng = rng
        self._multiplier = 0.0
        day = diary.day
        self._usual_penalty = max(
            day.outpatients.unserved, day.inpatients.unserved, day.outpatients.wait_per_hour
        )

    def anchor(self, excess: float) -> None:
        """Learn how many the book so far leaves unscanned beyond the limit, to set later books against."""
        self._anchor = (self.rows, excess)

    def run(self, days: TrialDays, trials: int) -> None:
        """Try so many changes on these days."""
        minutes = self._diary.minutes
        anchor_rows, anchor_excess = self._anchor
        scanned_at_limit = days.play(minutes(anchor_rows))[SCANNED].mean() + anchor_excess
        results = days.play(minutes(self.rows))
        self._excess = scanned_at_limit - results[SCANNED].mean()
        # Only now are the days new to the book. Later it is chosen to look good on them.
        self._multiplier = max(0.0, self._multiplier + _MULTIPLIER_STEP * self._slope() * self._excess)
        for _ in range(trials):
            changed = random_change(self.rows, self._diary.places, self._risks, self._rng)
            if changed is None:
                continue
            changed_results = self._race(days, minutes(changed), results)
            if changed_results is not None:
                self.rows = changed
                results = changed_results
                self._excess = scanned_at_limit - results[SCANNED].mean()

    def insist_on_limit(self) -> None:
        """Raise the price of a patient sharply, for a book that is still beyond the limit at the end."""
        self._multiplier = max(2 * self._multiplier, self._usual_penalty)

    def _slope(self) -> float:
        return _PRICE_SLOPE * self._usual_penalty

    def _price(self) -> float:
        return max(0.0, self._multiplier + self._slope() * self._excess)

    def _race(self, days: TrialDays, minutes: Integers, to_beat: Floats) -> Floats | None:
        """Play a book on ever more days. Return its results, or None once it looks no better."""
        results = np.empty_like(to_beat)
        price = self._price()
        first = 0
        while first < days.count:
            stop = min(max(2 * first, _FIRST_DAYS), days.count)
            results[:, first:stop] = days.play(minutes, first, stop)
            difference = results[:, :stop] - to_beat[:, :stop]
            losses = difference[COST] - price * difference[SCANNED]
            margin = 0.0 if stop == days.count else _DROP_AT * losses.std() / math.sqrt(stop)
            if losses.mean() >= margin:
                return None
            first = stop
        return results
