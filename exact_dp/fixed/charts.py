"""Pictures of a policy and of its regret, for a `Scenario`."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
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
from radiology_env.support.arrays import Floats, Integers, Records
from radiology_env.support.charts import BLUE, ORANGE, new_figure

# What a policy may prefer in a state, and each one's label and colour, in the same order.
_OUTPATIENTS_FIRST, _SOME_OF_EACH, _INPATIENTS_FIRST, _NO_CHOICE = range(4)
_PREFERENCE_COLOURS = {
    "Outpatients first": BLUE,
    "Some of each": "#f0dfb4",
    "Inpatients first": ORANGE,
    "No choice": "#dde2e7",
}

_QUEUES_IN_PERIODS = (1, 2, 4)  # the outpatient queues shown, in periods of work at full capacity
_MEAN_ACTION_DECIMALS = 3  # so that a policy that is all but certain counts as certain
_FAINTEST_LOSS = 1e-3  # as a share of the largest; longer queues that all lose less are cut off


def policy_figure(scenario: Scenario, policies: Mapping[str, Policy]) -> Figure:
    """Draw whom each policy scans first, by the time and the inpatient queue.

    There is a row of panels for each policy, and a column for each of up to three outpatient queues.
    """
    periods = build_model(scenario).periods
    longest_queue = int(periods["most_outpatients"].max())
    capacity = max(1, action_count(scenario) - 1)
    queues = sorted({min(longest_queue, capacity * multiple) for multiple in _QUEUES_IN_PERIODS})

    height = 1.1 + 2.5 * len(policies)
    figure, grid = new_figure(10, height, len(policies), len(queues), sharex=True, sharey=True)
    for (name, policy), panels in zip(policies.items(), grid, strict=True):
        for outpatients, axes in zip(queues, panels, strict=True):
            _draw_preferences(axes, scenario, _preferences(scenario, policy, periods, outpatients))
            axes.set_title(f"{name}: {outpatients} outpatients waiting", fontsize=10, parse_math=False)
        panels[0].set_ylabel("Inpatients waiting")
    figure.legend(
        handles=[Patch(color=colour, label=label) for label, colour in _PREFERENCE_COLOURS.items()],
        title="With no emergency. White cannot occur; overtime starts at the dotted line.",
        loc="outside lower center",
        ncols=len(_PREFERENCE_COLOURS),
        frameon=False,
    )
    return figure


def _preferences(scenario: Scenario, policy: Policy, periods: Records, outpatients: int) -> Floats:
    """Return the policy's preference by (inpatients, period), or NaN where the state cannot occur."""
    inpatient_queues = np.arange(periods["most_inpatients"].max() + 1)[:, None]
    can_occur = (
        (inpatient_queues <= periods["most_inpatients"])
        & (outpatients <= periods["most_outpatients"])
        & (inpatient_queues + outpatients <= periods["most_patients"])
    )
    inpatients, rows = np.nonzero(can_occur)
    no_emergency = np.zeros_like(rows)
    listed = np.column_stack([rows + 1, inpatients, np.full_like(rows, outpatients), no_emergency])
    states = StateBatch(scenario, listed)

    _, fewest, most = feasible_choices(states)
    served = ask(policy, states)
    if served.ndim == 2:
        served = _mean_served(served, fewest, most)
    preferences = np.full(can_occur.shape, np.nan)
    preferences[inpatients, rows] = np.select(
        [fewest == most, served <= fewest, served >= most],
        [_NO_CHOICE, _OUTPATIENTS_FIRST, _INPATIENTS_FIRST],
        default=_SOME_OF_EACH,
    )
    return preferences


def _mean_served(probabilities: Floats, fewest: Integers, most: Integers) -> Floats:
    """Return the mean number of inpatients scanned in each state, from the actions' probabilities."""
    actions = np.arange(probabilities.shape[1])
    served = np.clip(actions, fewest[:, None], most[:, None])
    return (probabilities * served).sum(axis=1).round(_MEAN_ACTION_DECIMALS)


def _draw_preferences(axes: Axes, scenario: Scenario, preferences: Floats) -> None:
    """Draw one panel of `policy_figure`."""
    axes.imshow(
        preferences,
        ListedColormap(list(_PREFERENCE_COLOURS.values())),
        vmin=0,
        vmax=len(_PREFERENCE_COLOURS) - 1,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=_extent(preferences),
    )
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    clock_axis(axes, scenario)


def regret_figure(regret: RegretMap, name: str) -> Figure:
    """Draw where the policy called `name` loses against the optimum: by period, and by each queue."""
    scenario = regret.scenario
    figure, grid = new_figure(8, 7, rows=3, sharex=True, height_ratios=(1, 1.5, 1.5))
    period_axes, inpatient_axes, outpatient_axes = grid[:, 0]
    period_axes.bar(range(1, scenario.periods + 1), regret.by_period, color=ORANGE)
    period_axes.set_ylabel("Loss in the period")
    period_axes.set_title(
        f"Where {name} loses {regret.total:,.3f} a day against the optimum", parse_math=False
    )

    _, inpatients, outpatients, _ = regret.states.T
    for label, queue, axes in (
        ("Inpatients waiting", inpatients, inpatient_axes),
        ("Outpatients waiting", outpatients, outpatient_axes),
    ):
        losses = _losses_by_queue(regret, queue)
        image = axes.imshow(losses, "Oranges", vmin=0, origin="lower", aspect="auto", extent=_extent(losses))
        axes.set_ylabel(label)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        figure.colorbar(image, ax=axes, label="Expected loss")
        clock_axis(axes, scenario, ticks=10)
    return figure


def _losses_by_queue(regret: RegretMap, queue: Integers) -> Floats:
    """Return the expected loss by (length of the queue, period), given its length in each state."""
    losses = np.zeros((queue.max(initial=0) + 1, regret.scenario.periods))
    rows = regret.states[:, 0] - 1
    np.add.at(losses, (queue, rows), regret.loss)
    visible = losses.max(axis=1) >= _FAINTEST_LOSS * losses.max()
    longest_visible = np.flatnonzero(visible)[-1]
    return losses[: longest_visible + 1]


def _extent(cells: Floats) -> tuple[float, float, float, float]:
    """Return the edges of an image by (queue, period) that centre each cell on its two numbers."""
    queues, periods = cells.shape
    return 0.5, periods + 0.5, -0.5, queues - 0.5
