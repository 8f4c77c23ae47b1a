"""Carry a waiting list forward: its size week by week, and the waits that go with each size.

Real lists push back against their trends, because hospitals react. So from monthly counts the size is
forecast to stay as it is, and from a row for each referral a trend goes on only as far as it stands out
from the noise. Nor are real lists taken in turn. When one grows, all of its waits stretch, by a power of
the growth.

The constants for real lists were fitted to England's CT lists from August 2024 to January 2025, and
`backlog check` scores them on the months after.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from radiology_clinic.backlog.history import MONTH, Census, History
from radiology_clinic.backlog.waits import WEEK, Waits
from radiology_env.support.arrays import Floats, Integers

LOW, MIDDLE, HIGH = range(3)  # the ends and the middle of an 80% interval

_WEEKS_A_MONTH = MONTH / WEEK
_Z_OF_80_PERCENT = 1.2816

# Half of the interval of the logarithm of the size is _WIDTH * the monthly change * months ** _WIDENING.
_WIDTH = 1.45
_WIDENING = 0.44
_USUAL_MONTHLY_CHANGE = 0.138  # in the logarithm of a list's size, as a root mean square
_USUAL_CHANGE_OF_SHAPE = 0.12  # the same for its mean wait, beyond what its size explains
_USUAL_CHANGES = 3  # a list's own changes are averaged with so many of the usual size
_USUAL_POWER = 0.7  # of monthly counts, whose changes are partly those of the referrals
_WEIGHT_OF_USUAL_POWER = 0.03  # as a sum of squared monthly deviations in the logarithm of the size
_WEIGHT_OF_EARLIER_SHAPES = 0.3  # beside today's, once this many weeks have passed:
_WEEKS_TO_FORGET_SHAPE = 13

_WEEKS_OF_HISTORY = 52
_WEEKS_OF_MONTHLY_FLOWS = 26
_RECENT_WEEKS = 13
_LEAST_WEEKS_FOR_TREND = 8
_CHANGE_OF_COURSE = 3  # standard errors between the recent weeks and those before them
_WEEKS_IN_BLOCK = 4
_SMALLEST_RATIO = 1e-3


class Flows(NamedTuple):
    """What comes onto a list and leaves it in a week. A figure that is not known is NaN.

    Attributes:
        referrals: Counted, or else inferred as the exams and the growth, which leaves out removals.
        exams: Of people from the list.
        growth: The mean change in the list's size.
        trend: The part of that growth that the forecast carries on.
        weeks: How many weeks these are the means of.
        given: Whether the user gave them, in place of those of the history.
    """

    referrals: float
    exams: float
    growth: float
    trend: float
    weeks: float
    given: bool = False


@dataclasses.dataclass(frozen=True)
class Change:
    """A what-if. Times are in weeks from now."""

    extra: float = 0.0
    extra_from: float = 0.0
    extra_until: float = math.inf
    batch: float = 0.0
    batch_week: float = 0.0
    demand: float = 1.0


def flows_of(history: History) -> Flows:
    """Return a list's recent flows."""
    censuses = history.within(_WEEKS_OF_HISTORY if history.counts_each_referral else _WEEKS_OF_MONTHLY_FLOWS)
    if history.counts_each_referral:
        censuses = _since_change_of_course(censuses)
    weeks = (censuses[-1].day - censuses[0].day) / WEEK
    if weeks == 0:
        return Flows(history.now.exams, history.now.exams, 0.0, 0.0, 0.0)
    growth = (censuses[-1].waiting - censuses[0].waiting) / weeks
    exams = _mean_of_known([census.exams for census in censuses[1:]])
    if not history.counts_each_referral:
        return Flows(float(np.maximum(exams + growth, 0)), exams, growth, 0.0, weeks)

    trend = 0.0
    if weeks >= _LEAST_WEEKS_FOR_TREND and growth != 0:
        noise = _weekly_noise(censuses) ** 2 / weeks
        trend = growth * max(1 - noise / growth**2, 0)
    return Flows(_mean_of_known([census.referrals for census in censuses[1:]]), exams, growth, trend, weeks)


def _mean_of_known(values: Sequence[float]) -> float:
    known = [value for value in values if not math.isnan(value)]
    return float(np.mean(known)) if known else math.nan


def _weekly_noise(censuses: Sequence[Census]) -> float:
    """Return the spread of a week's change in size. It is taken over a few weeks, as holidays even out."""
    sizes = np.array([census.waiting for census in censuses], float)
    changes = sizes[_WEEKS_IN_BLOCK:] - sizes[:-_WEEKS_IN_BLOCK]
    # Overlapping blocks of a short history vary less about their own mean than about the true one.
    return float(changes.std() / math.sqrt(_WEEKS_IN_BLOCK * (1 - _WEEKS_IN_BLOCK / (len(sizes) - 1))))


def _since_change_of_course(censuses: list[Census]) -> list[Census]:
    """Return the recent weeks alone if the list has clearly taken another course in them, or else all."""
    earlier = censuses[:-_RECENT_WEEKS]
    recent = censuses[-_RECENT_WEEKS - 1 :]
    if len(earlier) <= _RECENT_WEEKS:
        return censuses
    earlier_growth = (earlier[-1].waiting - earlier[0].waiting) / (len(earlier) - 1)
    recent_growth = (recent[-1].waiting - recent[0].waiting) / _RECENT_WEEKS
    standard_error = _weekly_noise(earlier) * math.sqrt(1 / _RECENT_WEEKS + 1 / (len(earlier) - 1))
    if abs(recent_growth - earlier_growth) > _CHANGE_OF_COURSE * standard_error:
        return recent
    return censuses


class Projection:
    """A list's future under any change.

    Args:
        history: The list's past.
        flows: Its flows, which by default are those of its history.
    """

    def __init__(self, history: History, flows: Flows | None = None) -> None:
        self.history = history
        self.flows = flows_of(history) if flows is None else flows
        self._censuses = [census for census in history.within(_WEEKS_OF_HISTORY) if census.waiting > 0]
        self._log_sizes = np.log([census.waiting for census in self._censuses])
        self._log_waits = np.log([census.waits.mean() for census in self._censuses])
        self.power = self.power_of(history)

    def power_of(self, part: History) -> float:
        """Return the power of the whole list's growth by which the waits of it, or of a priority, stretch."""
        if not self.history.counts_each_referral or len(self._censuses) < 2:
            return _USUAL_POWER
        mean_wait = {census.day: census.waits.mean() for census in part.censuses}
        log_waits = np.log([mean_wait[census.day] for census in self._censuses])
        log_sizes = self._log_sizes - self._log_sizes.mean()
        # Neighbouring weeks tell much the same, so a month of them counts as one.
        covariance = log_sizes @ log_waits / _WEEKS_A_MONTH + _WEIGHT_OF_USUAL_POWER * self._usual_power(part)
        variance = log_sizes @ log_sizes / _WEEKS_A_MONTH + _WEIGHT_OF_USUAL_POWER
        return float(np.clip(covariance / variance, 0, 1.3))

    def _usual_power(self, part: History) -> float:
        """Return the power to expect of counted referrals.

        By Little's law it is 1. A priority that waits far less than the rest is sheltered from them.
        """
        return min(part.now.waits.mean() / self.history.now.waits.mean(), 1)

    def sizes(self, weeks: int, change: Change) -> Floats:
        """Return the list's size (3, weeks + 1) at the `LOW`, `MIDDLE` and `HIGH` of each week from now."""
        week = np.arange(weeks + 1)
        extra_weeks = np.maximum(np.minimum(week, change.extra_until) - change.extra_from, 0)
        taken_off = change.extra * extra_weeks + change.batch * (week >= max(change.batch_week, 1))
        if change.demand != 1:
            taken_off -= (change.demand - 1) * self.flows.referrals * week
        sizes = self._unchanged_sizes(week) - taken_off
        # Exams for which nobody is waiting are lost.
        return sizes - np.minimum.accumulate(np.minimum(sizes, 0), axis=1)

    def _unchanged_sizes(self, week: Integers) -> Floats:
        now = self.history.now.waiting
        # A list that shrinks by itself stops at about a week's referrals, since booking takes time.
        shortest = min(now, np.nan_to_num(self.flows.referrals))
        growth = np.maximum(self.flows.trend * week, shortest - now)
        sides = np.array([[-1], [0], [1]])
        if self.history.counts_each_referral and self.flows.weeks >= _LEAST_WEEKS_FOR_TREND:
            return now + growth + sides * self._half_width_of_counted_size(week)
        half_width = self._half_width(self._log_sizes, _USUAL_MONTHLY_CHANGE, week)
        return now * np.exp(sides * half_width) + growth

    def _half_width_of_counted_size(self, week: Integers) -> Floats:
        """Return half of the interval of the size so many weeks ahead, for a list with a trend of its own."""
        # A short history can look calmer than the random arrival of referrals allows.
        noise = max(_weekly_noise(self.history.within(self.flows.weeks)), math.sqrt(self.flows.referrals))
        error_of_trend = math.hypot(noise / math.sqrt(self.flows.weeks), self.flows.growth - self.flows.trend)
        return _Z_OF_80_PERCENT * np.hypot(noise * np.sqrt(week), error_of_trend * week)

    def _half_width(self, logarithms: Floats, usual_change: float, week: Integers) -> Floats:
        """Return half of the interval of a logarithm so many weeks ahead, given its value at each census."""
        months_apart = np.diff([census.day for census in self._censuses]) / MONTH
        monthly_changes = np.diff(logarithms) / months_apart**_WIDENING
        weights = np.minimum(months_apart, 1)
        squares = weights @ monthly_changes**2 + _USUAL_CHANGES * usual_change**2
        change = math.sqrt(squares / (weights.sum() + _USUAL_CHANGES))
        return _WIDTH * change * (week / _WEEKS_A_MONTH) ** _WIDENING

    def stretches(self, sizes: Floats, change: Change, part: History) -> Floats:
        """Return how many times as long the waits of the list, or of a priority, are at each of `sizes`."""
        week = np.arange(sizes.shape[1])
        # More referrals make a list longer without anyone waiting longer, once they have worked through it.
        worked_through = np.minimum(week * WEEK / (2 * self.history.now.waits.mean()), 1)
        ratios = (
            sizes / max(self.history.now.waiting, 1) / max(change.demand, _SMALLEST_RATIO) ** worked_through
        )
        logarithms = self.power_of(part) * np.log(np.maximum(ratios, _SMALLEST_RATIO))

        unexplained = self._log_waits - self.power * self._log_sizes
        shape_noise = self._half_width(unexplained, _USUAL_CHANGE_OF_SHAPE, week)
        if self.history.counts_each_referral and self.flows.weeks >= _LEAST_WEEKS_FOR_TREND:
            shape_noise = np.minimum(shape_noise, _Z_OF_80_PERCENT * math.sqrt(2) * unexplained.std())
        for side, sign in ((LOW, -1), (HIGH, 1)):
            logarithms[side] = logarithms[MIDDLE] + sign * np.hypot(
                logarithms[side] - logarithms[MIDDLE], shape_noise
            )
        return np.exp(logarithms)

    def shares_over(self, days: float, sizes: Floats, change: Change, part: History | None = None) -> Floats:
        """Return the share of those waiting who have waited so many days or more, at each of `sizes`."""
        part = part or self.history
        week = np.arange(sizes.shape[1])
        stretches = self.stretches(sizes, change, part)
        waits = part.now.waits.by_week() if part.counts_each_referral else part.now.waits
        shares = waits.share_over(days / stretches)
        shares[:, 0] = part.now.waits.share_over(days)
        if not part.counts_each_referral and len(self._censuses) > 1:
            weight = _WEIGHT_OF_EARLIER_SHAPES * np.minimum(week / _WEEKS_TO_FORGET_SHAPE, 1)
            earlier = [self._at_todays_size(census).share_over(days / stretches) for census in self._censuses]
            shares = (1 - weight) * shares + weight * np.mean(earlier, axis=0)
        # Nobody's wait grows faster than time passes.
        could_be_over = part.now.waits.share_over(days - week * WEEK) * self.history.now.waiting
        most = np.where(week * WEEK < days, could_be_over / np.maximum(sizes[MIDDLE], 1), 1)
        most[0] = 1
        return np.where(sizes > 0, np.minimum(shares, most), 0.0)

    def _at_todays_size(self, census: Census) -> Waits:
        return census.waits.stretched((max(self.history.now.waiting, 1) / census.waiting) ** self.power)
