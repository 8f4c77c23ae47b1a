"""A policy's results on a waiting list, and the counts of bookings that they are worked out from."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from exact_dp.figures import Unit, figure
from exact_dp.results import ProblemEvaluation
from radiology_env import WaitingList
from radiology_env.support.arrays import Array, Document, Floats
from radiology_env.waiting_list.rules import OUTSOURCE
from radiology_env.waiting_list.tables import tabulate


@dataclasses.dataclass(frozen=True, kw_only=True)
class WaitingListEvaluation(ProblemEvaluation):
    """A policy's results on a waiting list. Each is a mean over the days in the long run.

    Attributes:
        expected_cost: The cost of a day, which is the sum of the three costs below.
        optimal_cost: The cost of a day under the optimal policy.
        gap: `expected_cost / optimal_cost - 1`.
        waiting_cost: The cost of waiting and of lateness.
        overtime_cost: The cost of overtime slots.
        penalty_cost: The cost of outsourcing.
        wait_days: For each class, the mean days from referral to exam among those who are booked.
        within_target: For each class, the share of all its referrals that are booked within its target.
        outsourced: The referrals that are outsourced in a day.
        utilisation: The slots that are worked, over the regular slots. Overtime can take it past 1.
        invalid_action_rate: The share of steps in which the policy's action was infeasible.
        lower_bound: Where the optimum is out of reach, the estimate of `exact_dp.lower_bound`. Otherwise NaN.
        gap_to_bound: `expected_cost / lower_bound - 1`. The gap to the unknown optimum is at most this.
    """

    waiting_cost: float = figure(Unit.PART_OF_COST)
    overtime_cost: float = figure(Unit.PART_OF_COST)
    penalty_cost: float = figure(Unit.PART_OF_COST)
    wait_days: tuple[float, ...] = figure(Unit.WAIT, "Wait by class, days")
    within_target: tuple[float, ...] = figure(Unit.SHARE, "Within target, by class")
    outsourced: float = figure(Unit.PATIENTS, "Outsourced a day")
    utilisation: float = figure(Unit.SHARE)
    invalid_action_rate: float = figure(Unit.SHARE)
    lower_bound: float = figure(Unit.SCORE, default=math.nan)
    gap_to_bound: float = figure(Unit.GAP, "Above the bound", default=math.nan)


class Tally(NamedTuple):
    """What a policy does in a mean day. For sampled runs, each array has a first axis of runs.

    Attributes:
        bookings: (classes, actions) the referrals that are given each action.
        overtime_cost: The cost of overtime slots.
        infeasible: The actions that had to be replaced.
    """

    bookings: Floats
    overtime_cost: Floats
    infeasible: Floats


def single_figures(waiting_list: WaitingList, tally: Tally) -> dict[str, Array]:
    """Return the figures that are one number, by their field. Sampled runs give one for each run."""
    table = tabulate(waiting_list)
    costs = tally.bookings * table.action_cost
    waiting_cost = costs[..., 1:].sum(axis=(-2, -1))
    penalty_cost = costs[..., OUTSOURCE].sum(axis=-1)
    slots_worked = tally.bookings[..., 1:].sum(axis=-1) @ table.length
    return {
        "expected_cost": waiting_cost + tally.overtime_cost + penalty_cost,
        "waiting_cost": waiting_cost,
        "overtime_cost": tally.overtime_cost,
        "penalty_cost": penalty_cost,
        "outsourced": tally.bookings[..., OUTSOURCE].sum(axis=-1),
        "utilisation": slots_worked / np.mean(waiting_list.slots),
        "invalid_action_rate": tally.infeasible / table.mean_referrals.sum(axis=1).mean(),
    }


def class_figures(waiting_list: WaitingList, bookings: Floats) -> Document:
    """Return the figures that have a number for each class, from a `Tally`'s bookings (classes, actions)."""
    days = np.arange(waiting_list.horizon + 1)
    on_time = (days > 0) & (days <= tabulate(waiting_list).target[:, None])
    with np.errstate(invalid="ignore"):  # a class of which nobody is booked has no wait
        wait_days = bookings @ days / bookings[:, 1:].sum(axis=1)
        within_target = (bookings * on_time).sum(axis=1) / bookings.sum(axis=1)
    return {"wait_days": tuple(wait_days.tolist()), "within_target": tuple(within_target.tolist())}
