"""How long the people on a list have waited."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from radiology_env.support.arrays import Array, Floats

WEEK = 7  # days

# Nothing is known within an open last band, so its waits are taken to fall off as those before it do.
_BANDS_BEFORE_TAIL = 4
_SHORTEST_TAIL = 2 * WEEK
_LONGEST_TAIL = 13 * WEEK
_TAIL_STEPS = np.arange(1, 33) / 4  # in mean waits within the band


@dataclasses.dataclass(frozen=True, eq=False)
class Waits:
    """The share of a list that has waited at least so many days, as a straight line between points.

    Attributes:
        days: The points, rising from 0.
        shares: The share at each, falling from 1 to 0.
        known_until: The days beyond which the shares are an assumption.
    """

    days: Floats
    shares: Floats
    known_until: float = math.inf

    @staticmethod
    def of_each(days_waited: Array) -> "Waits":
        """Return the waits of people who have each waited so many whole days."""
        days, counts = np.unique(days_waited, return_counts=True)
        edges = np.union1d([0, 1], np.concatenate([days, days + 1]))
        in_bands = np.zeros(len(edges) - 1)
        in_bands[edges.searchsorted(days)] = counts
        return Waits.of_bands(edges, in_bands)

    @staticmethod
    def of_bands(edges: ArrayLike, counts: ArrayLike) -> "Waits":
        """Return the waits of so many people between each edge and the next. The last may be infinite."""
        edges = np.asarray(edges, float)
        at_least = np.append(np.cumsum(np.asarray(counts, float)[::-1])[::-1], 0.0)
        if at_least[0] == 0:
            return Waits(np.array([0.0, 1.0]), np.array([1.0, 0.0]))
        shares = at_least / at_least[0]
        if math.isfinite(edges[-1]):
            return Waits(edges, shares)
        start = edges[-2]
        tail_days = start + _mean_wait_in_tail(edges[:-1], shares[:-1]) * _TAIL_STEPS
        tail_shares = shares[-2] * np.exp(-_TAIL_STEPS)
        tail_shares[-1] = 0.0
        return Waits(np.append(edges[:-1], tail_days), np.append(shares[:-1], tail_shares), start)

    @staticmethod
    def exponential(mean_days: float) -> "Waits":
        """Return the waits of a list from which people are taken at random."""
        steps = np.arange(0, 12, 0.05)
        return Waits(steps * mean_days, np.append(np.exp(-steps[:-1]), 0.0), known_until=0.0)

    def share_over(self, days: ArrayLike) -> Floats:
        """Return the share that has waited so many days or more."""
        return np.asarray(np.interp(np.asarray(days, float), self.days, self.shares))

    def quantile(self, share: float) -> float:
        """Return the days that this share of the list has waited less than."""
        return float(np.interp(share, 1 - self.shares, self.days))

    def mean(self) -> float:
        """Return the mean of the days waited."""
        return float(np.trapezoid(self.shares, self.days))

    def stretched(self, factor: float) -> "Waits":
        """Return these waits, each so many times as long."""
        return Waits(self.days * factor, self.shares, self.known_until * factor)

    def by_week(self) -> "Waits":
        """Return these waits evened out within each week after the first, so that weekends leave no steps."""
        days = np.append(np.arange(WEEK), np.arange(WEEK, self.days[-1] + WEEK, WEEK))
        return Waits(days.astype(float), self.share_over(days), self.known_until)

    def while_waiting(self) -> "Waits":
        """Return the waits so far on a steady list, if these are the whole waits of those who leave it."""
        areas = np.diff(self.days) * (self.shares[:-1] + self.shares[1:]) / 2
        return Waits.of_bands(self.days, areas)


def _mean_wait_in_tail(edges: Floats, shares: Floats) -> float:
    """Return the mean further wait of those beyond the last edge."""
    earlier = max(len(edges) - 1 - _BANDS_BEFORE_TAIL, 0)
    if shares[-1] == 0 or shares[earlier] == shares[-1]:
        return _LONGEST_TAIL
    mean = (edges[-1] - edges[earlier]) / math.log(shares[earlier] / shares[-1])
    return float(np.clip(mean, _SHORTEST_TAIL, _LONGEST_TAIL))
