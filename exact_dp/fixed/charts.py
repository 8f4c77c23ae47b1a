"""Pictures of a policy and of its regret."""

from collections.abc import Mapping

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from exact_dp.fixed.model import build_model
from exact_dp.fixed.regret import RegretMap
from exact_dp.policy_answers import ask
from radiology_env import Policy, Scenario, StateBatch
from radiology_env.fixed.charts import clock_axis
from radiology_env.fixed.day import action_count
from radiology_env.fixed.states import feasible_choices
from radiology_env.support.arrays import Floats, Records
from radiology_env.support.charts import BLUE, ORANGE, new_figure

_KINDS = {
    "Outpatients first": BLUE,
    "Some of each": "#f0dfb4",
    "Inpatients first": ORANGE,
    "No choice": "#dde2e7",
}


def policy_figure(scenario: Scenario, policies: Mapping[str, Policy]) -> Figure:
    """A row for each policy: whom it prefers, by time and inpatient queue, at three outpatient queues."""
    periods = build_model(scenario).periods
    longest = int(periods["most_outpatients"].max())
    queues = sorted({min(longest, max(1, action_count(scenario) - 1) * times) for times in (1, 2, 4)})
    figure, grid = new_figure(
        10, 1.1 + 2.5 * len(policies), len(policies), len(queues), sharex=True, sharey=True
    )
    for (name, policy), row in zip(policies.items(), grid, strict=True):
        for outpatients, axes in zip(queues, row, strict=True):
            kinds = _preferences(scenario, policy, periods, outpatients)
            axes.imshow(
                kinds,
                ListedColormap(list(_KINDS.values())),
                vmin=0,
                vmax=len(_KINDS) - 1,
                origin="lower",
                aspect="auto",
                interpolation="nearest",
                extent=(0.5, scenario.periods + 0.5, -0.5, len(kinds) - 0.5),
            )
            axes.set_title(f"{name}: {outpatients} outpatients waiting", fontsize=10, parse_math=False)
            axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            clock_axis(axes, scenario)
        row[0].set_ylabel("Inpatients waiting")
    figure.legend(
        handles=[Patch(color=colour, label=kind) for kind, colour in _KINDS.items()],
        title="With no emergency. White cannot occur; overtime starts at the dotted line.",
        loc="outside lower center",
        ncols=len(_KINDS),
        frameon=False,
    )
    return figure


def _preferences(scenario: Scenario, policy: Policy, periods: Records, outpatients: int) -> Floats:
    counts = np.arange(periods["most_inpatients"].max() + 1)[:, None]
    inpatients, rows = np.nonzero(
        (counts <= periods["most_inpatients"])
        & (outpatients <= periods["most_outpatients"])
        & (counts + outpatients <= periods["most_patients"])
    )
    states = StateBatch(scenario, np.column_stack([rows + 1, inpatients, 0 * rows + outpatients, 0 * rows]))
    _, fewest, most = feasible_choices(states)
    answer = ask(policy, states)
    if answer.ndim == 2:
        answer = (
            (answer * np.clip(np.arange(answer.shape[1]), fewest[:, None], most[:, None]))
            .sum(axis=1)
            .round(3)
        )
    kinds = np.full((len(counts), scenario.periods), np.nan)
    kinds[inpatients, rows] = np.select([fewest == most, answer <= fewest, answer >= most], [3, 0, 2], 1)
    return kinds


def regret_figure(regret: RegretMap, name: str) -> Figure:
    scenario, loss = regret.scenario, regret.loss
    figure, grid = new_figure(8, 7, 3, sharex=True, height_ratios=(1, 1.5, 1.5))
    grid[0, 0].bar(range(1, scenario.periods + 1), regret.by_period, color=ORANGE)
    grid[0, 0].set_ylabel("Loss in the period")
    grid[0, 0].set_title(
        f"Where {name} loses {regret.total:,.3f} a day against the optimum", parse_math=False
    )
    for field, label, axes in zip((1, 2), ("Inpatients", "Outpatients"), grid[1:, 0], strict=True):
        cells = np.zeros((regret.states[:, field].max(initial=0) + 1, scenario.periods))
        np.add.at(cells, (regret.states[:, field], regret.states[:, 0] - 1), loss)
        cells = cells[: np.flatnonzero(cells.max(axis=1) >= 1e-3 * cells.max())[-1] + 1]
        extent = (0.5, scenario.periods + 0.5, -0.5, len(cells) - 0.5)
        image = axes.imshow(cells, "Oranges", vmin=0, origin="lower", aspect="auto", extent=extent)
        axes.set_ylabel(f"{label} waiting")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        figure.colorbar(image, ax=axes, label="Expected loss")
        clock_axis(axes, scenario, 10)
    return figure
