"""Pictures of how a policy uses a department's scanners, and of its regret."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from exact_dp.department.forward_pass import ForwardPass
from exact_dp.department.regret import DepartmentRegretMap
from radiology_env import Department, Policy
from radiology_env.base.rendering import EMERGENCY_COLOUR
from radiology_env.department.charts import scanner_labels, tick_axis
from radiology_env.department.rules import PLURALS
from radiology_env.support.arrays import Floats
from radiology_env.support.charts import BLUE, ORANGE, new_figure

_FAINTEST = 0.01  # of the largest loss. A heat map ends at the longest queue that loses this much
_HEADROOM = 1.3  # above the tallest bar, for the legend


def policy_figure(day: Department, policies: Mapping[str, Policy]) -> Figure:
    """Draw the probability that each scanner is scanning each kind of patient through the day.

    The figure has a row for each policy, and a column for each scanner.
    """
    figure, grid = new_figure(
        10, 1 + 2.4 * len(policies), len(policies), len(day.scanners), sharex=True, sharey=True
    )
    for (name, policy), row in zip(policies.items(), grid, strict=True):
        busy = ForwardPass(day, policy).finish().busy()
        for scanner, axes in enumerate(row):
            shares = busy[: day.ticks, scanner].T
            axes.stackplot(
                range(day.ticks),
                shares,
                colors=(ORANGE, BLUE, EMERGENCY_COLOUR),
                labels=[each.capitalize() for each in PLURALS],
                step="post",
                lw=0,
            )
            axes.set_title(f"{name.replace('$', '')}: {scanner_labels(day)[scanner]}", fontsize=10)
            tick_axis(axes, day, 4)
        row[0].set(ylabel="Chance of scanning", ylim=(0, 1))
        row[0].yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def regret_figure(regret: DepartmentRegretMap, name: str) -> Figure:
    """Draw a policy's loss through the day: by scanner, and by the length of each queue."""
    day = regret.scenario
    figure, grid = new_figure(8, 7.5, 3, sharex=True, height_ratios=(1.2, 1.5, 1.5))
    top, middle, bottom = grid[:, 0]
    _draw_by_scanner(top, day, regret.by_queues.sum(axis=(2, 3)))
    top.set_title(f"Where {name} loses {regret.total:,.3f} a day against the optimum", parse_math=False)
    _draw_by_queue(figure, middle, day, regret.by_queues.sum(axis=(1, 3)), "Inpatients waiting")
    _draw_by_queue(figure, bottom, day, regret.by_queues.sum(axis=(1, 2)), "Outpatients waiting")
    return figure


def _draw_by_scanner(axes: Axes, day: Department, loss: Floats) -> None:
    """Draw `loss` (ticks, scanners) as stacked bars."""
    below = np.zeros(day.ticks)
    bars = []
    for own in loss.T:
        bars.append(axes.bar(range(day.ticks), own, 1, below, align="edge"))
        below = below + own
    # Matplotlib leaves out a label that starts with an underscore, so each starts with a space.
    labels = [f" {label}" for label in scanner_labels(day)]
    axes.legend(bars, labels, frameon=False, ncols=min(5, len(day.scanners)), loc="upper left")
    axes.set(ylabel="Loss in the tick", ylim=(0, _HEADROOM * below.max() or 1))


def _draw_by_queue(figure: Figure, axes: Axes, day: Department, loss: Floats, label: str) -> None:
    """Draw `loss` (ticks, queue lengths) as a heat map."""
    longest = np.flatnonzero(loss.max(axis=0) >= _FAINTEST * loss.max())[-1]
    extent = (0, day.ticks, -0.5, longest + 0.5)
    image = axes.imshow(
        loss.T[: longest + 1], "Oranges", vmin=0, origin="lower", aspect="auto", extent=extent
    )
    axes.set_ylabel(label)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.colorbar(image, ax=axes, label="Expected loss")
    tick_axis(axes, day, 10)
