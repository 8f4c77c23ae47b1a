"""Pictures of a policy and of its regret, for any kind of day."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from exact_dp.kinds import solver_of
from exact_dp.results import DayRegretMap
from radiology_env import Policy
from radiology_env.problems import Day

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def policy_figure(day: Day, policies: Mapping[str, Policy]) -> "Figure":
    """Draw what each of the named policies does through the day."""
    return solver_of(day).policy_figure(day, policies)


def regret_figure(regret: DayRegretMap, name: str = "the policy") -> "Figure":
    """Draw where a policy loses money against the optimum, through the day and by the length of each queue.

    Args:
        regret: What `regret_map` returned.
        name: What the title calls the policy.

    Returns:
        A matplotlib figure, which a notebook shows and `savefig` writes.
    """
    return solver_of(regret.scenario).regret_figure(regret, name)
