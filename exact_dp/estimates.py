"""Means and ratios over sampled days, with their 95% confidence intervals."""

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import special

from exact_dp.results import DayEvaluation, GapEstimate
from exact_dp.ties import gap_between
from radiology_env.support.arrays import Array, Floats

Interval = tuple[float, float]
"""The low and the high end of a 95% confidence interval."""

Results = TypeVar("Results", bound=DayEvaluation)

_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval


class SampledPolicy(NamedTuple):
    """What one policy did on sampled days."""

    costs: Floats  # (days,)
    means: DayEvaluation  # NaN for a field that the days do not give, such as the gap
    intervals: dict[str, Interval]  # of the means that are single numbers, by their field
    # (days,): each day's total regret against the optimum, or None if the optimum is out of reach.
    losses: Floats | None = None
    optimal_cost: float = math.nan


def margin_per_deviation(days: int) -> float:
    """Return Student's 95% margin of a mean over so many days, for a standard deviation of 1."""
    return float(special.stdtrit(days - 1, _UPPER_QUANTILE)) / math.sqrt(days)


def interval_of_mean(values: Array) -> Interval:
    """Return the interval of the mean of daily values that cannot be negative."""
    mean = float(values.mean())
    margin = margin_per_deviation(len(values)) * float(values.std(ddof=1))
    return max(mean - margin, 0.0), mean + margin


def ratio_with_margin(totals: Array, counts: Array) -> tuple[float, float]:
    """Return a ratio over all days, such as minutes waited per patient, and its 95% margin of error.

    `totals` and `counts` have an entry for each day. The days are independent, and the patients are not.
    """
    ratio = totals.sum() / counts.sum()
    spread = (totals - ratio * counts).std(ddof=1)
    return float(ratio), float(margin_per_deviation(len(totals)) * spread / counts.mean())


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


def summarise_days(result_type: type[Results], daily: Mapping[str, Array]) -> SampledPolicy:
    """Return the means of daily values, which are named by the fields of `result_type` that they estimate."""
    means: dict[str, object] = {field.name: math.nan for field in dataclasses.fields(result_type)}
    intervals = {}
    for name, values in daily.items():
        if values.ndim == 1:
            means[name] = float(values.mean())
            intervals[name] = interval_of_mean(values)
        else:
            means[name] = tuple(values.mean(axis=0).tolist())
    costs = np.asarray(daily["expected_cost"], np.float64)
    return SampledPolicy(costs, result_type(**means), intervals)  # type: ignore[arg-type]
