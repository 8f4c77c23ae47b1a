"""The case study's no-show distribution, recovered from Tables 6-8 alone.

Scanners never idle while someone waits, so the number left unserved is the same under every
policy and cost level. Its level gives the mean no-show probability. The published cells also
scatter more than 10,000 days explain, as if each had its own draw of patients: that excess is
the variance of the mean of those patients, and gives the spread between them.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy import optimize, stats

import agents
import exact_dp
from benchmarks.paper.tables import SIMULATED_DAYS, Cells, Setting
from radiology_env.fixed.day import rebooked
from radiology_env.support.arrays import Floats

PATIENTS = 80

# The unserved are computed exactly at these no-show rates, and a polynomial fills in between.
_RATES = np.linspace(0.0, 0.1, 9)
_POLYNOMIAL_DEGREE = 5

# A published total is the sum of two figures, each rounded to two decimals.
_ROUNDING_VARIANCE = 2 * 0.01**2 / 12

# The search for the mean and the standard deviation. The mean stays within the rates above.
_FIRST_GUESS = (0.05, 0.05)
_BOUNDS = ((0, 0.1), (0, 0.3))

# Successive patients are this many ranks apart. It shares no factor with PATIENTS, so every rank is dealt.
_RANK_STRIDE = 31


@dataclasses.dataclass(frozen=True)
class Estimate:
    """The mean and standard deviation, between patients, of the no-show probability."""

    mean: float
    std: float


class _Group(NamedTuple):
    """The cells that differ only in policy and cost level, and so should leave equally many unserved.

    Attributes:
        expected: The mean of a day's unserved patients, as a function of the no-show rate.
        daily_std: Their standard deviation between days, as a function of the same.
        published: The unserved patients of each cell.
    """

    expected: Polynomial
    daily_std: Polynomial
    published: Floats


def estimate_no_show(published: Cells) -> Estimate:
    """Return the maximum-likelihood mean and standard deviation of a patient's no-show probability."""
    unserved_by_setting: dict[Setting, list[float]] = {}
    for setting, cells in published.items():
        unserved = unserved_by_setting.setdefault(setting._replace(costs="baseline"), [])
        unserved.extend(cell.unserved for cell in cells.values())
    groups = [_model_group(setting, unserved) for setting, unserved in unserved_by_setting.items()]

    best = optimize.minimize(
        _deviance, _FIRST_GUESS, args=(groups,), method="Nelder-Mead", bounds=_BOUNDS, tol=1e-7
    )
    mean, std = best.x.tolist()
    return Estimate(mean, std)


def representative_patients(estimate: Estimate) -> Floats:
    """Return the mid-quantiles of the beta distribution with those moments, dealt evenly over the day."""
    concentration = estimate.mean * (1 - estimate.mean) / estimate.std**2 - 1
    alpha = estimate.mean * concentration
    beta = (1 - estimate.mean) * concentration
    ranks = (_RANK_STRIDE * np.arange(PATIENTS) + PATIENTS // 2) % PATIENTS
    return stats.beta.ppf((ranks + 0.5) / PATIENTS, alpha, beta)


def _deviance(parameters: Floats, groups: list[_Group]) -> float:
    """Return minus twice the normal log-likelihood of the published cells, up to a constant."""
    mean, std = parameters
    total = 0.0
    for group in groups:
        derivative = group.expected.deriv()(mean)
        variance_between_draws = (derivative * std) ** 2 / PATIENTS
        sampling_variance = group.daily_std(mean) ** 2 / SIMULATED_DAYS
        variance = variance_between_draws + sampling_variance + _ROUNDING_VARIANCE
        residuals = group.published - group.expected(mean)
        total += (np.log(variance) + residuals**2 / variance).sum()
    return total


def _model_group(setting: Setting, published_unserved: list[float]) -> _Group:
    """Find how a setting's unserved patients depend on one no-show rate for all, and return its group."""
    day = setting.scenario()
    means = []
    stds = []
    for rate in _RATES:
        same_rate_for_all = rebooked(day, [[rate] * count for count in day.bookings_per_period])
        # P3 leaves only outpatients unserved, so their figures are those of the total.
        result = exact_dp.evaluate(same_rate_for_all, agents.heuristic("P3"))
        means.append(result.unserved_outpatients)
        stds.append(result.unserved_outpatients_std)
    return _Group(
        expected=Polynomial.fit(_RATES, means, _POLYNOMIAL_DEGREE),
        daily_std=Polynomial.fit(_RATES, stds, _POLYNOMIAL_DEGREE),
        published=np.array(published_unserved),
    )
