"""The case study's no-show distribution, recovered from Tables 6-8 alone.

Scanners never idle while someone waits, so the number left unserved is the same under every
policy and cost level. Its level gives the mean no-show probability. The published cells also
scatter more than 10,000 days explain, as if each had its own draw of patients: that excess is
the variance of the mean of those patients, and gives the spread between them.
"""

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
_RATES = np.linspace(0.0, 0.1, 9)
_ROUNDING_VARIANCE = 2 * 0.01**2 / 12  # two figures with two decimals


class Estimate(NamedTuple):
    mean: float
    std: float


def estimate_no_show(published: Cells) -> Estimate:
    """The maximum-likelihood mean and standard deviation of a patient's no-show probability."""
    seen: dict[Setting, list[float]] = {}
    for setting, cells in published.items():
        seen.setdefault(setting._replace(costs="baseline"), []).extend(
            cell.unserved for cell in cells.values()
        )
    groups = [(*_unserved_by_rate(setting), np.array(totals)) for setting, totals in seen.items()]

    def misfit(parameters: Floats) -> float:
        mean, std = parameters
        total = 0.0
        for expected, daily_std, totals in groups:
            between_draws = (expected.deriv()(mean) * std) ** 2 / PATIENTS
            variance = between_draws + daily_std(mean) ** 2 / SIMULATED_DAYS + _ROUNDING_VARIANCE
            total += (np.log(variance) + (totals - expected(mean)) ** 2 / variance).sum()
        return total

    best = optimize.minimize(
        misfit, [0.05, 0.05], method="Nelder-Mead", bounds=[(0, 0.1), (0, 0.3)], tol=1e-7
    )
    return Estimate(*best.x.tolist())


def representative_patients(estimate: Estimate) -> Floats:
    """The mid-quantiles of the beta distribution with those moments, dealt evenly over the day."""
    weight = estimate.mean * (1 - estimate.mean) / estimate.std**2 - 1
    ranks = (31 * np.arange(PATIENTS) + 40) % PATIENTS
    return stats.beta.ppf((ranks + 0.5) / PATIENTS, estimate.mean * weight, (1 - estimate.mean) * weight)


def _unserved_by_rate(setting: Setting) -> tuple[Polynomial, Polynomial]:
    """The mean and standard deviation of a day's unserved patients, against one no-show rate for all."""
    day, moments = setting.scenario(), []
    for rate in _RATES:
        flat = rebooked(day, [[rate] * count for count in day.bookings_per_period])
        result = exact_dp.evaluate(flat, agents.heuristic("P3"))  # which leaves outpatients only
        moments.append((result.unserved_outpatients, result.unserved_outpatients_std))
    mean, std = (Polynomial.fit(_RATES, column, 5) for column in zip(*moments, strict=True))
    return mean, std
