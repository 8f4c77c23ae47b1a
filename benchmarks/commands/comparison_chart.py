"""The picture of a comparison."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.scoring import figures_in
from exact_dp import PolicyScore, figures
from exact_dp.figures import Unit
from radiology_env.support.charts import BLUE, GREEN, GREY, ORANGE, new_figure

_COST_COLOURS = (GREEN, "#52606d", GREY)
_PATIENT_COLOURS = (ORANGE, BLUE)

_TITLES = {
    "exact": "Expected cost of a day, and gap to the optimum",
    "estimate_against_optimum": "Estimated cost of a day, and gap to the optimum ± its 95% margin",
    "estimate_against_best_known": "Estimated cost of a day, and difference from {} ± its 95% margin",
}

# The axis is this many times the longest bar, which leaves room for the bar's label.
_AXIS_OVER_LONGEST_BAR = 1.3


def comparison_figure(scores: Mapping[str, PolicyScore]) -> Figure:
    """Draw a row for each policy, with its costs on the left and its unserved patients on the right."""
    height = 1.6 + 0.38 * len(scores)
    figure, grid = new_figure(10, height, 1, 2, sharey=True, width_ratios=(2.2, 1))
    cost_axes, unserved_axes = grid[0]

    first = next(iter(scores.values()))
    results = [figures_in(score) for score in scores.values()]
    costs = [[each for each in own if each.unit is Unit.PART_OF_COST] for own in results]
    unserved = [[each for each in own if each.unit is Unit.PATIENTS and each.heading] for own in results]
    _stack_bars(cost_axes, _TITLES[first.kind].format(first.reference), costs, _COST_COLOURS)
    _stack_bars(unserved_axes, "Patients left unserved or sent away", unserved, _PATIENT_COLOURS)

    for row, score in enumerate(scores.values()):
        end_of_bar = (score.expected_cost, row)
        cost_axes.annotate(_describe_gap(score), end_of_bar, (4, 0), textcoords="offset points", va="center")
    cost_axes.axvline(first.reference_cost, color="black", linewidth=0.8, linestyle=":")
    cost_axes.set_yticks(np.arange(len(scores)), list(scores), parse_math=False)
    cost_axes.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure


def _describe_gap(score: PolicyScore) -> str:
    """Return the label at the end of a bar."""
    label = f"{score.gap:+.2%}"
    if "gap" in score.intervals:
        _, high = score.intervals["gap"]
        label += f" ± {100 * (high - score.gap):.2f}"
    return label


def _stack_bars(
    axes: Axes, title: str, bars: Sequence[Sequence[figures.Figure]], colours: Sequence[str]
) -> None:
    """Draw each list of figures as one bar, with a colour for each figure."""
    rows = np.arange(len(bars))
    lengths = np.zeros(len(bars))
    for parts, colour in zip(zip(*bars, strict=True), colours, strict=False):
        label = parts[0].name.replace("_", " ").capitalize()
        amounts = np.array([part.value or 0 for part in parts])  # a sampled scenario's cost has no parts
        axes.barh(rows, amounts, left=lengths, color=colour, label=label)
        lengths += amounts
    axes.set_title(title, fontsize=11)
    longest = lengths.max()
    axes.set_xlim(0, _AXIS_OVER_LONGEST_BAR * longest if longest else 1)
