"""Pictures of a forecast, and of a model beside its log."""

from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.figure import Figure

from radiology_env import Department
from radiology_env.base.rendering import EMERGENCY_COLOUR
from radiology_env.department.charts import tick_axis
from radiology_env.department.rules import PLURALS
from radiology_env.support.arrays import Array, Floats
from radiology_env.support.charts import BLUE, ORANGE, new_figure

_COLOURS = (ORANGE, BLUE, EMERGENCY_COLOUR)


def queues_figure(names: Sequence[str], days: Sequence[Department], queues: Sequence[Floats]) -> Figure:
    """A panel for each department, on one scale."""
    columns = min(len(days), 3)
    figure, grid = new_figure(
        10, 0.8 + 3.2 * -(-len(days) // columns), -(-len(days) // columns), columns, sharey=True
    )
    for axes in grid.flat[len(days) :]:
        axes.set_visible(False)
    for axes, name, day, waiting in zip(grid.flat, names, days, queues, strict=False):
        means, edges = _by_the_half_hour(day, waiting)
        for plural, colour, line in zip(PLURALS, _COLOURS, means.T, strict=True):
            axes.stairs(line, edges, baseline=None, color=colour, label=plural.capitalize(), linewidth=1.5)
        axes.set_title(name, fontsize=11, parse_math=False)
        tick_axis(axes, day, 9 // columns + 1)
    for axes in grid[:, 0]:
        axes.set(ylabel="Waiting, on average", ylim=(0, None))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def check_figure(day: Department, modelled: Floats, logged: Floats, untimed: Collection[str]) -> Figure:
    """Each kind's queue. Both are (ticks, kinds)."""
    (modelled, edges), (logged, _) = (_by_the_half_hour(day, each) for each in (modelled, logged))
    figure, (row,) = new_figure(10, 3.4, 1, len(PLURALS))
    for axes, plural, model, log in zip(row, PLURALS, modelled.T, logged.T, strict=True):
        axes.stairs(log, edges, fill=True, color=BLUE, alpha=0.35, label="The log")
        axes.stairs(model, edges, baseline=None, color="black", linewidth=1, label="The model")
        title = plural.capitalize() + " (no waits in the log)" * (plural in untimed)
        axes.set(title=title, ylim=(0, 1.1 * np.max([model, log]) or 1))
        tick_axis(axes, day, 4)
    row[0].set_ylabel("Waiting, on average")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def _by_the_half_hour(day: Department, queues: Floats) -> tuple[Floats, Array]:
    """The means and their edges. This evens out a log's noise, and the saw teeth of a book."""
    edges = np.append(np.arange(0, day.ticks, max(1, 30 // day.tick_minutes)), day.ticks)
    return np.add.reduceat(queues, edges[:-1]) / np.diff(edges)[:, None], edges
