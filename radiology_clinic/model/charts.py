"""Draw the queues of a forecast, and those of a model beside its log."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.figure import Figure

from radiology_env import Department
from radiology_env.base.rendering import EMERGENCY_COLOUR
from radiology_env.department.charts import tick_axis
from radiology_env.department.rules import PLURALS
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.charts import BLUE, ORANGE, new_figure

_COLOURS = (ORANGE, BLUE, EMERGENCY_COLOUR)  # by kind
_MOST_COLUMNS = 3
_CLOCK_LABELS_ACROSS = 9  # about as many as fit in a figure's width

# In inches.
_WIDTH = 10
_PANEL_HEIGHT = 3.2
_LEGEND_HEIGHT = 0.8
_CHECK_HEIGHT = 3.4


def queues_figure(names: Sequence[str], days: Sequence[Department], queues: Sequence[Floats]) -> Figure:
    """Draw a panel of mean queues, given as (ticks, kinds), for each department, all on one scale."""
    columns = min(len(days), _MOST_COLUMNS)
    rows = math.ceil(len(days) / columns)
    figure, grid = new_figure(_WIDTH, _LEGEND_HEIGHT + _PANEL_HEIGHT * rows, rows, columns, sharey=True)
    for axes in grid.flat[len(days) :]:
        axes.set_visible(False)
    for axes, name, day, waiting in zip(grid.flat, names, days, queues, strict=False):
        means, edges = _by_the_half_hour(day, waiting)
        for plural, colour, line in zip(PLURALS, _COLOURS, means.T, strict=True):
            axes.stairs(line, edges, baseline=None, color=colour, label=plural.capitalize(), linewidth=1.5)
        axes.set_title(name, fontsize=11, parse_math=False)
        tick_axis(axes, day, _CLOCK_LABELS_ACROSS // columns + 1)
    for axes in grid[:, 0]:
        axes.set(ylabel="Waiting, on average", ylim=(0, None))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def check_figure(day: Department, modelled: Floats, logged: Floats, untimed: Collection[str]) -> Figure:
    """Draw each kind's mean queue in the model and in the log. Both are (ticks, kinds).

    `untimed` has the plurals of the kinds whose waits the log does not give.
    """
    model_means, edges = _by_the_half_hour(day, modelled)
    log_means, _ = _by_the_half_hour(day, logged)
    figure, grid = new_figure(_WIDTH, _CHECK_HEIGHT, 1, len(PLURALS))
    panels = grid[0]
    for axes, plural, model, log in zip(panels, PLURALS, model_means.T, log_means.T, strict=True):
        axes.stairs(log, edges, fill=True, color=BLUE, alpha=0.35, label="The log")
        axes.stairs(model, edges, baseline=None, color="black", linewidth=1, label="The model")
        title = plural.capitalize()
        if plural in untimed:
            title += " (no waits in the log)"
        highest = np.max([model, log])
        axes.set(title=title, ylim=(0, 1.1 * highest if highest else 1))
        tick_axis(axes, day, _CLOCK_LABELS_ACROSS // len(panels) + 1)
    panels[0].set_ylabel("Waiting, on average")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def _by_the_half_hour(day: Department, queues: Floats) -> tuple[Floats, Integers]:
    """Return the queues' means over each half hour, and the ticks that bound those.

    This evens out a log's noise, and the saw teeth of a book.
    """
    ticks_per_mean = max(1, 30 // day.tick_minutes)
    starts = np.arange(0, day.ticks, ticks_per_mean)
    edges = np.append(starts, day.ticks)
    return np.add.reduceat(queues, starts) / np.diff(edges)[:, None], edges
