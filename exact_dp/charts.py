"""Pictures of a policy and of its regret, for any kind of problem."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from exact_dp.kinds import solver_of
from exact_dp.results import ProblemRegretMap
from radiology_env import Policy
from radiology_env.problems import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def policy_figure(problem: Problem, policies: Mapping[str, Policy]) -> "Figure":
    """Draw what each of the named policies does."""
    return solver_of(problem).policy_figure(problem, policies)


def regret_figure(regret: ProblemRegretMap, name: str = "the policy") -> "Figure":
    """Draw where a policy loses money against the optimum, through the day and by the length of each queue.

    Args:
        regret: What `regret_map` returned.
        name: What the title calls the policy.

    Returns:
        A matplotlib figure, which a notebook shows and `savefig` writes.
    """
    return solver_of(regret.scenario).regret_figure(regret, name)
