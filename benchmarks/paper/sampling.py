"""What the paper gets from simulated days: Figures 4-9 and the t-tests."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import exact_dp
from benchmarks.paper.tables import POLICIES, SIMULATED_DAYS, Setting, Tables, nearest_heuristic, policies_for
from radiology_env.support.arrays import Floats
from radiology_env.support.charts import BLUE, GREY, ORANGE, new_figure

# The 75th percentiles that the text quotes for Figure 4(A).
QUOTED_PERCENTILES = dict(zip(POLICIES, (429, 586, 511, 594, 637, 535), strict=True))


class Comparison(NamedTuple):
    """The nearest heuristic's cost less the optimum's."""

    heuristic: str
    published_heuristic: str
    published_p_value: float
    p_value: float
    paired_interval: tuple[float, float]
    exact: float


def daily_costs(setting: Setting, seed: int) -> dict[str, Floats]:
    day = setting.scenario()
    return {
        name: exact_dp.simulate(day, policy, SIMULATED_DAYS, seed=seed).cost
        for name, policy in policies_for(day).items()
    }


def compare_with_nearest(tables: Tables, setting: Setting, seed: int) -> Comparison:
    ours, published, day = tables.ours[setting], tables.published[setting], setting.scenario()
    name, published_name, policies = nearest_heuristic(ours), nearest_heuristic(published), policies_for(day)
    optimal, same_days, other_days = (
        exact_dp.simulate(day, policies[each], SIMULATED_DAYS, seed=days).cost
        for each, days in (("optimal", seed), (name, seed), (name, seed + 1))
    )
    summaries = (
        value for each in ("optimal", published_name) for value in (*published[each][:2], SIMULATED_DAYS)
    )
    interval = stats.ttest_rel(same_days, optimal).confidence_interval()
    return Comparison(
        name,
        published_name,
        float(stats.ttest_ind_from_stats(*summaries, equal_var=False).pvalue),
        float(stats.ttest_ind(other_days, optimal, equal_var=False).pvalue),
        (float(interval.low), float(interval.high)),
        ours[name].cost_mean - ours["optimal"].cost_mean,
    )


def histogram_figure(setting: Setting, seed: int) -> Figure:
    """Panels A and B, with one and two overtime scanners, and a row a policy."""
    panels = [daily_costs(setting._replace(overtime_capacity=scanners), seed) for scanners in (1, 2)]
    bins = np.linspace(
        0, max(np.percentile(costs, 99.95) for panel in panels for costs in panel.values()), 61
    )
    figure, grid = new_figure(9, 5.2, len(POLICIES), 2, sharex=True, sharey=True)
    for title, panel, column in zip(
        ("(A) One overtime scanner", "(B) Two overtime scanners"), panels, grid.T, strict=True
    ):
        for (name, costs), axes in zip(panel.items(), column, strict=True):
            mean, percentile = costs.mean(), np.percentile(costs, 75)
            counts = np.histogram(np.minimum(costs, bins[-1]), bins)[0]
            axes.stairs(counts, bins, fill=True, color=BLUE if name == "optimal" else GREY)
            axes.axvline(mean, color="black", linewidth=1)
            axes.axvline(percentile, color=ORANGE, linewidth=1.4, linestyle="--")
            label = f"{name.capitalize()}\nmean {mean:,.0f}\n75th {percentile:,.0f}"
            axes.text(0.99, 0.98, label, transform=axes.transAxes, ha="right", va="top", fontsize=8)
            axes.tick_params(labelsize=8)
        column[0].set_title(title, fontsize=10)
        column[-1].set_xlabel("Cost of a day, US$", fontsize=9)
    grid[0, 0].set_xlim(0, 1.08 * bins[-1])
    figure.supylabel("Days", fontsize=9)
    return figure
