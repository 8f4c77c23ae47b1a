"""The leaderboard's pictures."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from benchmarks.leaderboard.traits import WAITING_RATIO, waiting_cost_ratio
from benchmarks.runs.store import Record
from radiology_env import held_out_days
from radiology_env.support.charts import BLUE, GREY, ORANGE, new_figure

# Smaller gaps are drawn at this one, since a logarithmic axis has no zero.
_SMALLEST_GAP = 1e-6

# Points up to this many steps are left out: a line from there to the next would be mostly invention.
_UNTRAINED_STEPS = 1_000


def curves_figure(learners: Mapping[str, Sequence[Record]], baselines: Mapping[str, float]) -> Figure:
    """Draw the learning curve of each learner's runs, and a level line at each baseline's gap."""
    figure, grid = new_figure(9, 4.6)
    axes = grid[0, 0]
    for name, runs in learners.items():
        _draw_curve(axes, name, runs)
    for name, gap in baselines.items():
        axes.axhline(gap, color="black", linewidth=0.8, linestyle=":")
        axes.text(1, gap, name, transform=axes.get_yaxis_transform(), ha="right", va="bottom")
    axes.set(xscale="log", xlabel="Environment steps")
    axes.set_title("The paper's day: the median of the seeds, and their range", fontsize=11)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    _label_gap_axis(axes)
    axes.legend(loc="lower left", frameon=False)
    return figure


def days_figure(day_gaps: Mapping[str, Sequence[float]]) -> Figure:
    """Draw the gaps of three policies on each test day, against the day's ratio of waiting costs."""
    figure, grid = new_figure(9, 4.6)
    axes = grid[0, 0]
    ratios = [waiting_cost_ratio(day) for day in held_out_days()]
    for (name, gaps), colour in zip(day_gaps.items(), (GREY, ORANGE, BLUE), strict=True):
        axes.scatter(ratios, np.maximum(gaps, _SMALLEST_GAP), s=14, c=colour, label=name)
    axes.set_xlabel(WAITING_RATIO)
    axes.set_title(f"A point a test day. Gaps under {_SMALLEST_GAP:.4%} lie on the bottom line", fontsize=11)
    _label_gap_axis(axes)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _draw_curve(axes: Axes, name: str, runs: Sequence[Record]) -> None:
    """Draw the median gap of one learner's runs as a line, and their range as a band."""
    curves = []
    for run in runs:
        curves.append([(steps, gap) for steps, gap in run["curve"] if steps > _UNTRAINED_STEPS])
    points = np.array(curves)  # by run and point
    steps = points[0, :, 0]  # every run is scored at the same steps
    gaps = points[:, :, 1]
    (line,) = axes.plot(steps, np.median(gaps, axis=0), label=name)
    axes.fill_between(steps, gaps.min(axis=0), gaps.max(axis=0), color=line.get_color(), alpha=0.15, lw=0)


def _label_gap_axis(axes: Axes) -> None:
    axes.set(yscale="log", ylabel="Exact gap to the optimum")
    axes.yaxis.set_major_formatter(lambda gap, _: f"{100 * gap:g}%")
