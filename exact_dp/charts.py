"""Pictures of a policy and of its regret, for any kind of day."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from exact_dp.kinds import solver_of
from exact_dp.results import DayRegretMap
from radiology_env import Policy
from radiology_env.days import Day


def policy_figure(day: Day, policies: Mapping[str, Policy]) -> Figure:
    """Draw what each of the named policies does through the day."""
    return solver_of(day).policy_figure(day, policies)


def regret_figure(regret: DayRegretMap, name: str) -> Figure:
    """Draw where the named policy loses money against the optimum."""
    return solver_of(regret.scenario).regret_figure(regret, name)
