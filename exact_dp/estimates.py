"""Means and ratios over replications, with their 95% confidence intervals.

A replication is the unit that is sampled: one day, or one long run of a problem that never ends.
Replications are independent of each other, which the patients or the days within one are not.
"""

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import special

from exact_dp.results import GapEstimate, ProblemEvaluation
from exact_dp.ties import gap_between
from radiology_env.support.arrays import Array, Floats, Integers

Interval = tuple[float, float]
"""The low and the high end of a 95% confidence interval."""

Results = TypeVar("Results", bound=ProblemEvaluation)

_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval
_LEAST_PER_CONTROL = 6  # replications, for a regression to be worth its error


class SampledPolicy(NamedTuple):
    """What one policy did in each replication."""

    costs: Floats  # (replications,): the mean cost of a day in each
    means: ProblemEvaluation  # NaN for a field that the samples do not give, such as the gap
    intervals: dict[str, Interval]  # of the means that are single numbers, by their field
    # (replications,): the loss in a day against the optimum, or None if the optimum is out of reach.
    losses: Floats | None = None
    optimal_cost: float = math.nan
    days_each: int = 1  # in a replication

    @property
    def days(self) -> int:
        """The number of days that were sampled."""
        return len(self.costs) * self.days_each


def margin_per_deviation(replications: int) -> float:
    """Return Student's 95% margin of a mean over so many replications, for a standard deviation of 1."""
    return float(special.stdtrit(replications - 1, _UPPER_QUANTILE)) / math.sqrt(replications)


def interval_of_mean(values: Array) -> Interval:
    """Return the interval of the mean of values that cannot be negative."""
    mean = float(values.mean())
    margin = margin_per_deviation(len(values)) * float(values.std(ddof=1))
    return max(mean - margin, 0.0), mean + margin


def ratio_with_margin(totals: Array, counts: Array) -> tuple[float, float]:
    """Return a ratio over all replications, such as minutes waited per patient, and its 95% margin of error.

    `totals` and `counts` have an entry for each replication.
    """
    ratio = totals.sum() / counts.sum()
    spread = (totals - ratio * counts).std(ddof=1)
    return float(ratio), float(margin_per_deviation(len(totals)) * spread / counts.mean())


def without_luck(costs: Floats, controls: Floats) -> Floats:
    """Return each replication's cost, less what a regression on its control variates explains.

    `controls` has a row for each replication, and the true mean of each column is 0. The results
    are the jackknife's pseudo-values, so that their spread also holds the error of the regression.
    """
    if len(costs) < _LEAST_PER_CONTROL * controls.shape[1]:
        return costs
    spread = controls.std(axis=0)
    design = np.column_stack([np.ones(len(costs)), controls[:, spread > 0] / spread[spread > 0]])

    def cost_without_luck(used: Integers) -> float:
        return np.linalg.lstsq(design[used], costs[used])[0][0]

    everyone = np.arange(len(costs))
    left_out = np.array([cost_without_luck(np.delete(everyone, run)) for run in everyone])
    adjusted = len(costs) * cost_without_luck(everyone) - (len(costs) - 1) * left_out
    # Where a cost is so rare that a few replications hold all of it, the regression only adds noise.
    if adjusted.std() >= costs.std() or adjusted.mean() < 0:
        return costs
    return adjusted


def gap_from_losses(losses: Floats, optimal_cost: float) -> GapEstimate:
    """Estimate a policy's gap from each day's total regret.

    Those add up to the policy's loss on average, and vary far less than the days' costs.
    """
    low, high = interval_of_mean(losses)
    return GapEstimate(
        estimated_gap=gap_between(optimal_cost + max(float(losses.mean()), 0.0), optimal_cost),
        low=gap_between(optimal_cost + low, optimal_cost),
        high=gap_between(optimal_cost + max(high, 0.0), optimal_cost),
        days=len(losses),
    )


def summarise_replications(result_type: type[Results], sampled: Mapping[str, Array]) -> SampledPolicy:
    """Return the means over replications. Each array is named by the field that it estimates."""
    means: dict[str, object] = {field.name: math.nan for field in dataclasses.fields(result_type)}
    intervals = {}
    for name, values in sampled.items():
        if values.ndim == 1:
            means[name] = float(values.mean())
            intervals[name] = interval_of_mean(values)
        else:
            means[name] = tuple(values.mean(axis=0).tolist())
    costs = np.asarray(sampled["expected_cost"], np.float64)
    return SampledPolicy(costs, result_type(**means), intervals)  # type: ignore[arg-type]
