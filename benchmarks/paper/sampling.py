"""What the paper gets from simulated days: Figures 4-9 and the t-tests."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

import exact_dp
from benchmarks.paper.tables import (
    POLICIES,
    SIMULATED_DAYS,
    Cell,
    Setting,
    Tables,
    nearest_heuristic,
    policies_for,
)
from radiology_env.support.arrays import Floats
from radiology_env.support.charts import BLUE, GREY, ORANGE, new_figure

# The 75th percentiles that the text quotes for Figure 4(A).
QUOTED_PERCENTILES = {"optimal": 429, "P1": 586, "P2": 511, "P3": 594, "P4": 637, "P5": 535}

# A figure's panels, by the number of scanners in overtime.
_PANEL_TITLES = {1: "(A) One overtime scanner", 2: "(B) Two overtime scanners"}

_BINS = 60
_LAST_BIN_PERCENTILE = 99.95  # costlier days join the last bin, so that a few do not stretch the axis


class Comparison(NamedTuple):
    """The nearest heuristic's cost less the optimum's, in one setting.

    Attributes:
        heuristic: The nearest heuristic in our tables.
        published_heuristic: The nearest in the paper's.
        published_p_value: Of Welch's t-test on the published means and standard deviations.
        p_value: Of Welch's t-test on two separate samples of our own.
        paired_interval: The 95% interval of the difference when both play the same days.
        exact: The exact difference.
    """

    heuristic: str
    published_heuristic: str
    published_p_value: float
    p_value: float
    paired_interval: tuple[float, float]
    exact: float


def daily_costs(setting: Setting, seed: int) -> dict[str, Floats]:
    """Play each policy on the same simulated days, and return the cost of each day."""
    day = setting.scenario()
    return {
        name: exact_dp.simulate(day, policy, SIMULATED_DAYS, seed=seed).cost
        for name, policy in policies_for(day).items()
    }


def upper_quartiles(setting: Setting, seed: int) -> dict[str, float]:
    """Return the 75th percentile of each policy's daily cost."""
    return {name: float(np.percentile(costs, 75)) for name, costs in daily_costs(setting, seed).items()}


def compare_with_nearest(tables: Tables, setting: Setting, seed: int) -> Comparison:
    """Test the optimum against the nearest heuristic, on the days of `seed` and of `seed + 1`."""
    ours = tables.ours[setting]
    published = tables.published[setting]
    heuristic = nearest_heuristic(ours)
    published_heuristic = nearest_heuristic(published)

    day = setting.scenario()
    policies = policies_for(day)
    optimal_costs = exact_dp.simulate(day, policies["optimal"], SIMULATED_DAYS, seed=seed).cost
    costs_on_same_days = exact_dp.simulate(day, policies[heuristic], SIMULATED_DAYS, seed=seed).cost
    costs_on_other_days = exact_dp.simulate(day, policies[heuristic], SIMULATED_DAYS, seed=seed + 1).cost

    welch_test = stats.ttest_ind(costs_on_other_days, optimal_costs, equal_var=False)
    interval = stats.ttest_rel(costs_on_same_days, optimal_costs).confidence_interval()
    return Comparison(
        heuristic=heuristic,
        published_heuristic=published_heuristic,
        published_p_value=_published_p_value(published["optimal"], published[published_heuristic]),
        p_value=float(welch_test.pvalue),
        paired_interval=(float(interval.low), float(interval.high)),
        exact=ours[heuristic].cost_mean - ours["optimal"].cost_mean,
    )


def _published_p_value(first: Cell, second: Cell) -> float:
    """Return the p-value of Welch's t-test on the costs of two published cells."""
    test = stats.ttest_ind_from_stats(
        mean1=first.cost_mean,
        std1=first.cost_std,
        nobs1=SIMULATED_DAYS,
        mean2=second.cost_mean,
        std2=second.cost_std,
        nobs2=SIMULATED_DAYS,
        equal_var=False,
    )
    return float(test.pvalue)


def histogram_figure(setting: Setting, seed: int) -> Figure:
    """Draw the daily costs with a row for each policy, in panels for one and two overtime scanners."""
    panels = {}
    for scanners, title in _PANEL_TITLES.items():
        panels[title] = daily_costs(setting._replace(overtime_capacity=scanners), seed)
    samples = [costs for panel in panels.values() for costs in panel.values()]
    highest_cost = max(np.percentile(costs, _LAST_BIN_PERCENTILE) for costs in samples)
    bin_edges = np.linspace(0, highest_cost, _BINS + 1)

    figure, grid = new_figure(9, 5.2, len(POLICIES), len(panels), sharex=True, sharey=True)
    for column, (title, panel) in enumerate(panels.items()):
        for row, (policy, costs) in enumerate(panel.items()):
            _draw_histogram(grid[row, column], policy, costs, bin_edges)
        grid[0, column].set_title(title, fontsize=10)
        grid[-1, column].set_xlabel("Cost of a day, US$", fontsize=9)
    grid[0, 0].set_xlim(0, 1.08 * bin_edges[-1])
    figure.supylabel("Days", fontsize=9)
    return figure


def _draw_histogram(axes: Axes, policy: str, costs: Floats, bin_edges: Floats) -> None:
    """Draw one policy's daily costs, with lines at their mean and 75th percentile."""
    mean = costs.mean()
    upper_quartile = np.percentile(costs, 75)
    counts, _ = np.histogram(np.minimum(costs, bin_edges[-1]), bin_edges)
    axes.stairs(counts, bin_edges, fill=True, color=BLUE if policy == "optimal" else GREY)
    axes.axvline(mean, color="black", linewidth=1)
    axes.axvline(upper_quartile, color=ORANGE, linewidth=1.4, linestyle="--")
    label = f"{policy.capitalize()}\nmean {mean:,.0f}\n75th {upper_quartile:,.0f}"
    axes.text(0.99, 0.98, label, transform=axes.transAxes, ha="right", va="top", fontsize=8)
    axes.tick_params(labelsize=8)
