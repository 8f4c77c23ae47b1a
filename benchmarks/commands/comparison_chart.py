"""The picture of a comparison."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.scoring import DayScore
from exact_dp.results import DayEvaluation
from radiology_env.support.charts import BLUE, GREEN, GREY, ORANGE, new_figure

# The fields that each panel stacks, with their colours.
_COST_PARTS = {"waiting_cost": GREY, "overtime_cost": GREEN, "penalty_cost": "#52606d"}
_UNSERVED_PARTS = {"unserved_inpatients": ORANGE, "unserved_outpatients": BLUE}

_TITLES = {
    "exact": "Expected cost of a day, and gap to the optimum",
    "estimate_against_optimum": "Estimated cost of a day, and gap to the optimum ± its 95% margin",
    "estimate_against_best_known": "Estimated cost of a day, and difference from {} ± its 95% margin",
}

# The axis is this many times the longest bar, which leaves room for the bar's label.
_AXIS_OVER_LONGEST_BAR = 1.3


def comparison_figure(scores: Mapping[str, DayScore]) -> Figure:
    """Draw a row for each policy, with its costs on the left and its unserved patients on the right."""
    height = 1.6 + 0.38 * len(scores)
    figure, grid = new_figure(10, height, 1, 2, sharey=True, width_ratios=(2.2, 1))
    cost_axes, unserved_axes = grid[0]

    evaluations = [score.evaluation for score in scores.values()]
    first = next(iter(scores.values())).score
    _stack_bars(cost_axes, _TITLES[first.kind].format(first.reference), evaluations, _COST_PARTS)
    _stack_bars(unserved_axes, "Patients left unserved", evaluations, _UNSERVED_PARTS)

    for row, score in enumerate(scores.values()):
        end_of_bar = (score.expected_cost, row)
        cost_axes.annotate(_describe_gap(score), end_of_bar, (4, 0), textcoords="offset points", va="center")
    cost_axes.axvline(first.reference_cost, color="black", linewidth=0.8, linestyle=":")
    cost_axes.set_yticks(np.arange(len(scores)), list(scores), parse_math=False)
    cost_axes.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure


def _describe_gap(score: DayScore) -> str:
    """Return the label at the end of a bar."""
    label = f"{score.gap:+.2%}"
    if "gap" in score.score.intervals:
        _, high = score.score.intervals["gap"]
        label += f" ± {100 * (high - score.gap):.2f}"
    return label


def _stack_bars(
    axes: Axes, title: str, evaluations: Sequence[DayEvaluation], colours: Mapping[str, str]
) -> None:
    """Draw a bar for each evaluation, made of the fields that `colours` names."""
    rows = np.arange(len(evaluations))
    lengths = np.zeros(len(evaluations))
    for field, colour in colours.items():
        amounts = np.array([getattr(evaluation, field) for evaluation in evaluations])
        label = field.replace("_", " ").capitalize()
        amounts = np.nan_to_num(amounts)  # a sampled scenario's cost is not split into parts
        axes.barh(rows, amounts, left=lengths, color=colour, label=label)
        lengths += amounts
    axes.set_title(title, fontsize=11)
    longest = lengths.max()
    axes.set_xlim(0, _AXIS_OVER_LONGEST_BAR * longest if longest else 1)
