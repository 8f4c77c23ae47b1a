"""Score days that somebody else has played, from the states and actions that they passed through."""

import collections
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from exact_dp import estimates
from exact_dp.kinds import day_solver_of
from exact_dp.memory import TooLargeError
from exact_dp.results import DayEvaluation
from exact_dp.scores import NamedPolicy, PolicyScore, against_best_known, against_optimum
from radiology_env.problems import Day, action_count
from radiology_env.support.arrays import Floats, Integers

COSTS = ("waiting_cost", "overtime_cost", "penalty_cost")


class PlayedDay(NamedTuple):
    """One finished day."""

    day: Day
    states: Integers  # (steps, fields): the state before each action
    actions: Integers  # (steps,)
    costs: Floats  # in the order of COSTS


def score_played(
    played: Sequence[PlayedDay], find_best_known: Callable[[Day], NamedPolicy], seed: int
) -> PolicyScore:
    """Estimate the gap from the actions' regrets or, if the optimum is out of reach, from the days' costs.

    Args:
        played: The days. They may differ, and the gap is then that of their total cost.
        find_best_known: Returns the policy to compare with on a day that is too large to solve.
        seed: The seed of that policy's days.
    """
    costs = np.array([each.costs for each in played])
    daily = {"expected_cost": costs.sum(axis=1), **dict(zip(COSTS, costs.T, strict=True))}
    sample = estimates.summarise_replications(DayEvaluation, daily)
    numbers_of: dict[Day, list[int]] = collections.defaultdict(list)
    for number, each in enumerate(played):
        numbers_of[each.day].append(number)

    losses = np.zeros(len(played))
    optima = np.zeros(len(played))
    try:
        for numbers in numbers_of.values():
            losses[numbers], optima[numbers] = _losses([played[number] for number in numbers])
    except TooLargeError:
        reference_costs = np.zeros(len(played))
        names = set()
        for day, numbers in numbers_of.items():
            name, policy = find_best_known(day)
            names.add(name)
            reference_costs[numbers] = day_solver_of(day).simulate(day, policy, len(numbers), seed).cost
        reference = estimates.summarise_replications(DayEvaluation, {"expected_cost": reference_costs})
        return against_best_known(sample, reference, " or ".join(sorted(names)))
    return against_optimum(sample._replace(losses=losses, optimal_cost=float(optima.mean())))


def _losses(played: Sequence[PlayedDay]) -> tuple[Floats, float]:
    """Return the total regret of each play of one day, and that day's optimal cost."""
    day = played[0].day
    numbers = np.arange(len(played)).repeat([len(each.actions) for each in played])
    states = np.concatenate([each.states for each in played])
    # The varied environment's action space can be wider than a day needs.
    actions = np.concatenate([each.actions for each in played]).clip(max=action_count(day) - 1)
    return day_solver_of(day).add_up_regrets(day, numbers, states, actions)
