"""Score episodes that somebody else has played, from the states and actions that they passed through."""

import collections
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from exact_dp import estimates
from exact_dp.kinds import day_solver_of, solver_of
from exact_dp.memory import TooLargeError
from exact_dp.policy_answers import regrets
from exact_dp.progress import ignore_progress
from exact_dp.results import DayEvaluation
from exact_dp.scores import NamedPolicy, PolicyScore, against_best_known, against_optimum
from exact_dp.waiting_list.results import WaitingListEvaluation
from exact_dp.waiting_list.simulation import UnsettledWarning
from radiology_env import StateBatch, WaitingList
from radiology_env.problems import Day, Problem, action_count
from radiology_env.support.arrays import Floats, Integers
from radiology_env.waiting_list.tables import tabulate, usual_warm_up

COSTS = ("waiting_cost", "overtime_cost", "penalty_cost")
_SETTLING_TIMES = 25  # in an episode of a waiting list, for its start to count for little


class PlayedDay(NamedTuple):
    """One finished episode: a day, or a stretch of a waiting list."""

    day: Any
    states: Integers  # (steps, fields): the state before each action
    actions: Integers  # (steps,)
    costs: Floats  # in the order of COSTS


def score_played(
    played: Sequence[PlayedDay], find_best_known: Callable[[Problem], NamedPolicy], seed: int
) -> PolicyScore:
    """Estimate the gap from the actions' regrets or, if the optimum is out of reach, from the days' costs.

    Args:
        played: The days. They may differ, and the gap is then that of their total cost.
        find_best_known: Returns the policy to compare with on a day that is too large to solve.
        seed: The seed of that policy's days.
    """
    if isinstance(played[0].day, WaitingList):
        return _score_waiting_list(played, find_best_known, seed)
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


def _score_waiting_list(
    played: Sequence[PlayedDay], find_best_known: Callable[[Problem], NamedPolicy], seed: int
) -> PolicyScore:
    """Score a waiting list's episodes. Each counts for the days that bring its referrals on average."""
    waiting_list = played[0].day
    solver = solver_of(waiting_list)
    referrals_a_day = tabulate(waiting_list).mean_referrals.sum(axis=1).mean()
    days = np.array([len(each.actions) for each in played]) / referrals_a_day
    costs = np.array([each.costs for each in played]) / days[:, None]
    daily = {"expected_cost": costs.sum(axis=1), **dict(zip(COSTS, costs.T, strict=True))}
    sample = estimates.summarise_replications(WaitingListEvaluation, daily)
    sample = sample._replace(days_each=max(round(days.mean()), 1))

    days_needed = _SETTLING_TIMES * usual_warm_up(waiting_list)
    if sample.days_each < days_needed:
        warnings.warn(
            f"Episodes of about {sample.days_each:,} days still show the diary that they started from, so "
            f"this score may be far from the long-run one. Make the environment with days={days_needed} or "
            "more.",
            UnsettledWarning,
            stacklevel=4,
        )

    if solver.can_score_exactly(waiting_list):
        optimum = solver.shared_solution(waiting_list)
        losses = []
        for each in played:
            states = StateBatch(waiting_list, each.states)
            losses.append(regrets(states, each.actions, optimum.q_values(states)).sum())
        return against_optimum(sample._replace(losses=losses / days, optimal_cost=optimum.expected_cost))
    name, policy = find_best_known(waiting_list)
    (reference,) = solver.sample_policies(
        waiting_list, [policy], sample.days_each, seed, None, ignore_progress
    )
    # The two had other referrals, so the pairs are arbitrary, and the interval is that of unpaired runs.
    return against_best_known(sample, reference._replace(costs=np.resize(reference.costs, len(played))), name)


def _losses(played: Sequence[PlayedDay]) -> tuple[Floats, float]:
    """Return the total regret of each play of one day, and that day's optimal cost."""
    day = played[0].day
    numbers = np.arange(len(played)).repeat([len(each.actions) for each in played])
    states = np.concatenate([each.states for each in played])
    # The varied environment's action space can be wider than a day needs.
    actions = np.concatenate([each.actions for each in played]).clip(max=action_count(day) - 1)
    return day_solver_of(day).add_up_regrets(day, numbers, states, actions)
