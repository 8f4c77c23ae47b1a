"""How far our exact cells lie from the published ones."""

import dataclasses
import statistics

from agents.rules.heuristics import PAPER_HEURISTICS
from benchmarks.paper.tables import POLICIES, Cells, Tables

# Each of the paper's other cost levels is the baseline's prices times a factor.
_COST_FACTORS = {"low": 0.5, "high": 1.5}


@dataclasses.dataclass(frozen=True)
class Savings:
    """How much cheaper the exact optimum is than the published one, over the settings."""

    least: float
    median: float
    most: float


@dataclasses.dataclass(frozen=True)
class Agreement:
    """The differences between our cells and the published ones. Those of costs are shares of the published.

    Attributes:
        heuristic_cells: The number of cells of P1 to P5, over which the next six figures are taken.
        median_cost_difference: The median absolute difference of the mean cost.
        worst_cost_difference: The largest such difference.
        cells_within_5_percent: The number of cells whose mean cost differs by 5% at most.
        mean_cost_offset: The mean signed difference of the mean cost.
        median_std_difference: The median absolute difference of the cost's standard deviation.
        mean_unserved_difference: The mean absolute difference of the unserved of each kind, in patients.
        optimum_saving: How much cheaper the exact optimum is than the published one.
        worst_published_scaling_error: How far a published cost departs from scaling with the cost level.
    """

    heuristic_cells: int
    median_cost_difference: float
    worst_cost_difference: float
    cells_within_5_percent: int
    mean_cost_offset: float
    median_std_difference: float
    mean_unserved_difference: float
    optimum_saving: Savings
    worst_published_scaling_error: float


def measure_agreement(tables: Tables) -> Agreement:
    """Compare our cells with the published ones."""
    pairs = tables.pairs(*PAPER_HEURISTICS)
    cost_offsets = []
    std_differences = []
    unserved_differences = []
    for ours, published in pairs:
        cost_offsets.append(ours.cost_mean / published.cost_mean - 1)
        std_differences.append(abs(ours.cost_std / published.cost_std - 1))
        unserved_differences.append(abs(ours.unserved_inpatients_mean - published.unserved_inpatients_mean))
        unserved_differences.append(abs(ours.unserved_outpatients_mean - published.unserved_outpatients_mean))
    cost_differences = [abs(offset) for offset in cost_offsets]
    savings = [1 - ours.cost_mean / published.cost_mean for ours, published in tables.pairs("optimal")]

    return Agreement(
        heuristic_cells=len(pairs),
        median_cost_difference=statistics.median(cost_differences),
        worst_cost_difference=max(cost_differences),
        cells_within_5_percent=sum(difference <= 0.05 for difference in cost_differences),
        mean_cost_offset=statistics.mean(cost_offsets),
        median_std_difference=statistics.median(std_differences),
        mean_unserved_difference=statistics.mean(unserved_differences),
        optimum_saving=Savings(least=min(savings), median=statistics.median(savings), most=max(savings)),
        worst_published_scaling_error=max(_scaling_errors(tables.published)),
    )


def _scaling_errors(published: Cells) -> list[float]:
    """Return how far each cost at a low or high level is from the scaled baseline. All should be 0."""
    errors = []
    for setting, cells in published.items():
        if setting.costs not in _COST_FACTORS:
            continue
        baseline_cells = published[setting._replace(costs="baseline")]
        for policy in POLICIES:
            ratio = cells[policy].cost_mean / baseline_cells[policy].cost_mean
            errors.append(abs(ratio / _COST_FACTORS[setting.costs] - 1))
    return errors
