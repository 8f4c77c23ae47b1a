"""Turnbull's (1976) estimator: the distribution of values that are each known only to lie in an interval."""

from typing import NamedTuple

import numpy as np

from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Compiler

kernel = Compiler(allocates=False)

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
    for _ in range(_ROUNDS):
        _share_out(firsts, stops, counts, probabilities, np.zeros((3, size)))
        probabilities /= probabilities.sum()
    return Distribution(values, probabilities)


@kernel
def _share_out(firsts: Integers, stops: Integers, counts: Integers, shares: Floats, zeros: Floats) -> None:
    """Share each interval's count among its values in proportion to `shares`, and put the totals there.

    `zeros` is room to work in, with three rows that are one longer than `shares`.
    """
    cumulative, opening, closing = zeros[0], zeros[1], zeros[2]
    for value in range(len(shares)):
        cumulative[value + 1] = cumulative[value] + shares[value]
    for interval in range(len(counts)):
        weight = counts[interval] / (cumulative[stops[interval]] - cumulative[firsts[interval]])
        opening[firsts[interval]] += weight
        closing[stops[interval]] += weight
    weight = 0.0
    for value in range(len(shares)):
        weight += opening[value] - closing[value]
        shares[value] = shares[value] * max(weight, 0.0) + _SMOOTHING
