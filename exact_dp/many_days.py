"""One policy's exact results over many days."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from exact_dp.api import evaluate
from exact_dp.fixed.evaluation import Evaluation
from exact_dp.ties import gap_between
from radiology_env import Policy, Scenario
from radiology_env.support.errors import InputError


@dataclasses.dataclass(frozen=True, kw_only=True)
class Score:
    """A policy's exact gaps over a set of days, as `evaluate_many` returns them.

    Attributes:
        total_gap: The total expected cost divided by the total optimum, less 1.
        mean_gap: The mean of the days' gaps.
        percentile_95_gap: The gap that 95% of the days stay within.
        worst_gap: The largest gap.
        days: Each day's results, in order.
    """

    total_gap: float
    mean_gap: float
    percentile_95_gap: float
    worst_gap: float
    days: tuple[Evaluation, ...] = dataclasses.field(repr=False)


def evaluate_many(scenarios: Iterable[Scenario], policy: Policy) -> Score:
    """Score one policy exactly on each of many days.

    Args:
        scenarios: The days, such as those of `radiology_env.held_out_days()`.
        policy: A policy, as `evaluate` takes it.

    Returns:
        A `Score`, with each day's results and a summary of their gaps.

    Raises:
        InputError: If there is no day, or as `evaluate` does.
    """
    days = tuple(evaluate(scenario, policy) for scenario in scenarios)
    if not days:
        raise InputError("scenarios is empty. Give at least one.")
    gaps = [day.gap for day in days]
    total_cost = sum(day.expected_cost for day in days)
    total_optimum = sum(day.optimal_cost for day in days)
    return Score(
        total_gap=gap_between(total_cost, total_optimum),
        mean_gap=float(np.mean(gaps)),
        percentile_95_gap=float(np.percentile(gaps, 95, method="inverted_cdf")),
        worst_gap=max(gaps),
        days=days,
    )
