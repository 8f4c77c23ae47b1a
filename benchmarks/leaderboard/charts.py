"""The leaderboard's pictures."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from benchmarks.leaderboard.traits import TRAITS, WAITING_RATIO
from benchmarks.sweep import Record
from radiology_env import held_out_days
from radiology_env.support.charts import BLUE, GREY, ORANGE, new_figure

_SMALLEST_GAP = 1e-6  # a logarithmic axis has no zero
_UNTRAINED = 1_000  # steps; a line from there to the next point would be mostly invention


def curves_figure(learners: Mapping[str, Sequence[Record]], baselines: Mapping[str, float]) -> Figure:
    figure, ((axes,),) = new_figure(9, 4.6)
    for name, runs in learners.items():
        steps, gaps = np.array([[point for point in run["curve"] if point[0] > _UNTRAINED] for run in runs]).T
        (line,) = axes.plot(steps[:, 0], np.median(gaps, axis=1), label=name)
        axes.fill_between(steps[:, 0], gaps.min(1), gaps.max(1), color=line.get_color(), alpha=0.15, lw=0)
    for name, gap in baselines.items():
        axes.axhline(gap, color="black", linewidth=0.8, linestyle=":")
        axes.text(1, gap, name, transform=axes.get_yaxis_transform(), ha="right", va="bottom")
    axes.set(xscale="log", xlabel="Environment steps")
    axes.set_title("The paper's day: the median of the seeds, and their range", fontsize=11)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    _gap_axis(axes)
    axes.legend(loc="lower left", frameon=False)
    return figure


def days_figure(day_gaps: Mapping[str, Sequence[float]]) -> Figure:
    figure, ((axes,),) = new_figure(9, 4.6)
    ratios = list(map(TRAITS[WAITING_RATIO], held_out_days()))
    for (name, gaps), colour in zip(day_gaps.items(), (GREY, ORANGE, BLUE), strict=True):
        axes.scatter(ratios, np.maximum(gaps, _SMALLEST_GAP), 14, colour, label=name)
    axes.set_xlabel(WAITING_RATIO)
    axes.set_title(f"A point a test day. Gaps under {_SMALLEST_GAP:.4%} lie on the bottom line", fontsize=11)
    _gap_axis(axes)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _gap_axis(axes: Axes) -> None:
    axes.set(yscale="log", ylabel="Exact gap to the optimum")
    axes.yaxis.set_major_formatter(lambda gap, _: f"{100 * gap:g}%")
