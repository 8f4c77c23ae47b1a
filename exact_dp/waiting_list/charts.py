"""Pictures of a policy on a waiting list, and of where it loses."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from exact_dp.waiting_list.evaluation import WaitingListRegretMap
from exact_dp.waiting_list.simulation import Simulation
from radiology_env import Policy, WaitingList
from radiology_env.support.charts import BLUE, ORANGE, new_figure
from radiology_env.waiting_list.rules import OUTSOURCE

_SAMPLED_DAYS = 1_000
_PANEL_INCHES = 3.4
_ACTION_LABEL = "days ahead, or 0 to outsource"


def policy_figure(waiting_list: WaitingList, policies: Mapping[str, Policy]) -> Figure:
    """Draw how far ahead each policy books each class, on sampled days."""
    classes = waiting_list.classes
    width = 1 + _PANEL_INCHES * len(classes)
    figure, grid = new_figure(
        max(width, 6), 0.8 + 2.6 * len(policies), len(policies), len(classes), sharey=True
    )
    actions = np.arange(waiting_list.horizon + 1)
    colours = [ORANGE if action == OUTSOURCE else BLUE for action in actions]
    for row, (name, policy) in zip(grid, policies.items(), strict=True):
        bookings = Simulation(waiting_list, policy, _SAMPLED_DAYS, seed=0).mean_bookings()
        for axes, referral_class, counts in zip(row, classes, bookings, strict=True):
            axes.bar(actions, counts / (counts.sum() or 1), color=colours)
            target = min(referral_class.target, waiting_list.horizon)
            axes.axvline(target + 0.5, color="black", linewidth=0.8, linestyle=":")
            axes.set_title(f"{name}: {referral_class.name}", fontsize=11, parse_math=False)
            axes.set_xlabel(_ACTION_LABEL.capitalize())
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        row[0].set_ylabel("Share of the referrals")
        row[0].yaxis.set_major_formatter(PercentFormatter(1))
    figure.suptitle("Bookings on sampled days. The dotted line is the target.", fontsize=11)
    return figure


def regret_figure(regret: WaitingListRegretMap, name: str) -> Figure:
    """Draw the loss in a day for each class, by the action that is taken and the optimal one."""
    classes = regret.scenario.classes
    figure, grid = new_figure(max(1.6 + _PANEL_INCHES * len(classes), 7), 4.2, 1, len(classes), sharey=True)
    largest = regret.by_action.max() or 1.0
    for axes, referral_class, losses in zip(grid[0], classes, regret.by_action, strict=True):
        image = axes.imshow(losses.T, origin="lower", cmap="Oranges", vmin=0, vmax=largest)
        axes.set_title(f"{referral_class.name}: {losses.sum():,.2f}", fontsize=11, parse_math=False)
        axes.set_xlabel(f"Taken: {_ACTION_LABEL}")
        _mark_whole_days(axes)
    grid[0, 0].set_ylabel(f"Optimal: {_ACTION_LABEL}")
    figure.colorbar(image, ax=grid[0], label="Loss in a day", shrink=0.8)
    figure.suptitle(f"Where {name} loses {regret.total:,.2f} a day against the optimum", parse_math=False)
    return figure


def _mark_whole_days(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
