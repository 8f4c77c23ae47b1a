"""Pictures of how a policy uses a department's scanners, and of its regret."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from exact_dp.department.forward_pass import ForwardPass
from exact_dp.department.regret import DepartmentRegretMap
from radiology_env import Department, Policy
from radiology_env.base.rendering import EMERGENCY_COLOUR
from radiology_env.department.charts import tick_axis
from radiology_env.department.rules import PLURALS
from radiology_env.support.charts import BLUE, ORANGE, new_figure


def policy_figure(day: Department, policies: Mapping[str, Policy]) -> Figure:
    """A row for each policy, and a column for each scanner: the probability that it is scanning each kind."""
    figure, grid = new_figure(
        10, 1 + 2.4 * len(policies), len(policies), len(day.scanners), sharex=True, sharey=True
    )
    for (name, policy), row in zip(policies.items(), grid, strict=True):
        played = ForwardPass(day, policy).finish()
        for scanner, axes in enumerate(row):
            shares = played.busy()[: day.ticks, scanner].T
            axes.stackplot(
                range(day.ticks),
                shares,
                colors=(ORANGE, BLUE, EMERGENCY_COLOUR),
                labels=[each.capitalize() for each in PLURALS],
                step="post",
                lw=0,
            )
            axes.set_title(f"{name}: {day.scanners[scanner].name}", fontsize=10, parse_math=False)
            tick_axis(axes, day, 4)
        row[0].set(ylabel="Chance of scanning", ylim=(0, 1))
        row[0].yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def regret_figure(regret: DepartmentRegretMap, name: str) -> Figure:
    day, loss = regret.scenario, regret.by_queues
    figure, grid = new_figure(8, 7.5, 3, sharex=True, height_ratios=(1.2, 1.5, 1.5))
    top, below = grid[0, 0], np.zeros(day.ticks)
    for scanner, own in zip(day.scanners, loss.sum(axis=(2, 3)).T, strict=True):
        top.bar(range(day.ticks), own, 1, below, align="edge", label=scanner.name.replace("$", r"\$"))
        below = below + own
    top.legend(frameon=False, ncols=min(5, len(day.scanners)), loc="upper left")
    top.set(ylabel="Loss in the tick", ylim=(0, 1.3 * below.max() or 1))
    top.set_title(f"Where {name} loses {regret.total:,.3f} a day against the optimum", parse_math=False)
    for other, label, axes in zip((3, 2), ("Inpatients", "Outpatients"), grid[1:, 0], strict=True):
        cells = loss.sum(axis=(1, other)).T
        cells = cells[: np.flatnonzero(cells.max(axis=1) >= 1e-2 * cells.max())[-1] + 1]
        image = axes.imshow(
            cells,
            "Oranges",
            vmin=0,
            origin="lower",
            aspect="auto",
            extent=(0, day.ticks, -0.5, len(cells) - 0.5),
        )
        axes.set_ylabel(f"{label} waiting")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        figure.colorbar(image, ax=axes, label="Expected loss")
        tick_axis(axes, day, 10)
    return figure
