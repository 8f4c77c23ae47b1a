"""Turnbull's (1976) estimator: the distribution of values that are each known only to lie in an interval."""

from typing import NamedTuple

import numpy as np

from radiology_env.support.arrays import Floats, Integers

_ROUNDS = 150
_SMOOTHING = 1e-9  # leaves every value possible, so that any interval can be drawn from


class Distribution(NamedTuple):
    """A distribution on a few values, which are in order."""

    values: Floats
    probabilities: Floats

    def mean(self) -> float:
        return float(self.values @ self.probabilities)

    def quantile(self, share: float) -> float:
        return float(self.values[self._position(share)])

    def log_likelihood(self, lows: Floats, highs: Floats) -> Floats:
        """Return the log probability of each interval, ends included."""
        _, within = self._shares(lows, highs)
        return np.log(within)

    def draw(self, lows: Floats, highs: Floats, rng: np.random.Generator) -> Floats:
        """Draw a value within each interval, ends included."""
        below, within = self._shares(lows, highs)
        drawn = self.values[self._position(below + within * rng.random(len(lows)))]
        return drawn.clip(lows, highs)

    def _position(self, shares: float | Floats) -> Integers:
        return np.minimum(self.probabilities.cumsum().searchsorted(shares, "right"), len(self.values) - 1)

    def _shares(self, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
        """Return the probability below each interval, and that within it."""
        cumulative = np.append(0, self.probabilities.cumsum())
        below = cumulative[self.values.searchsorted(lows, "left")]
        return below, np.maximum(cumulative[self.values.searchsorted(highs, "right")] - below, _SMOOTHING**2)


def estimate(lows: Floats, highs: Floats) -> Distribution:
    """Return the most likely distribution, by expectation and maximisation. A high end may be infinite."""
    values = np.union1d(lows, highs)
    size = len(values) + 1
    # Each interval is one number, made of the positions of its ends, so that equal ones are counted quickly.
    numbers = values.searchsorted(lows) * size + values.searchsorted(highs) + 1
    intervals, counts = np.unique(numbers, return_counts=True)
    firsts, stops = np.divmod(intervals, size)

    # Starting near the low end settles the case in which the intervals cannot tell.
    probabilities = 1 / (1.0 + np.arange(len(values)))
    probabilities /= probabilities.sum()
    cumulative = np.zeros(size)
    for _ in range(_ROUNDS):
        cumulative[1:] = probabilities.cumsum()
        weights = counts / (cumulative[stops] - cumulative[firsts])
        changes = np.bincount(firsts, weights, size) - np.bincount(stops, weights, size)
        probabilities = probabilities * np.maximum(changes.cumsum()[:-1], 0) + _SMOOTHING
        probabilities /= probabilities.sum()
    return Distribution(values, probabilities)
