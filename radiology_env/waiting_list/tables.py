"""A waiting list as a named tuple of arrays, which is the form that compiled kernels take."""

import functools
import math
from typing import NamedTuple

import numpy as np

from radiology_env.support.arrays import Floats, Integers
from radiology_env.waiting_list.description import ReferralClass, WaitingList

_RARE = 1e-6  # the chance of a day with the most referrals, where a class does not state that number
_MOST_WARM_UP_DAYS = 2_000
_SHARE_THAT_MATTERS = 0.1  # of the work


class Table(NamedTuple):
    """A waiting list's numbers.

    An axis of actions has outsourcing at 0, and the day n ahead at n. An axis of days is the cycle's.

    Attributes:
        regular: (days, actions) the regular slots of the day that each action books on, and 0 at action 0.
        capacity: (days, actions) the same, with overtime.
        overtime_cost: The cost of a day's first 0, 1, 2 and so on slots of overtime, together.
        action_cost: (classes, actions) the cost of outsourcing, or of waiting so many days.
        length: (classes,) the slots of an exam.
        target: (classes,) the target in days, or the horizon if that is less.
        mean_referrals: (days, classes) the mean number of referrals, with the limit `most` applied.
        at_most: (days, classes, referrals) the probability of at most so many referrals.
    """

    regular: Integers
    capacity: Integers
    overtime_cost: Floats
    action_cost: Floats
    length: Integers
    target: Integers
    mean_referrals: Floats
    at_most: Floats


@functools.lru_cache(maxsize=32)
def tabulate(waiting_list: WaitingList) -> Table:
    """Return the list's table. Callers share it, and must not change it."""
    classes = waiting_list.classes
    actions = np.arange(waiting_list.horizon + 1)
    slots = np.broadcast_to(waiting_list.slots, waiting_list.cycle)
    days = np.arange(waiting_list.cycle)
    regular = slots[(days[:, None] + actions) % waiting_list.cycle]
    regular[:, 0] = 0
    capacity = np.where(regular > 0, regular + len(waiting_list.overtime_costs), 0)

    probabilities = referral_probabilities(waiting_list)
    at_most = probabilities.cumsum(axis=2)
    for index, most in enumerate(most_referrals(waiting_list)):
        at_most[:, index, most:] = 1.0  # whatever the rounding
    return Table(
        regular=regular.astype(np.int32),
        capacity=capacity.astype(np.int32),
        overtime_cost=np.cumsum([0.0, *waiting_list.overtime_costs]),
        action_cost=np.array([_action_costs(each, actions) for each in classes]),
        length=np.array([each.length for each in classes], np.int32),
        target=np.array([min(each.target, waiting_list.horizon) for each in classes], np.int32),
        mean_referrals=probabilities @ np.arange(probabilities.shape[2]),
        at_most=at_most,
    )


def _action_costs(referral_class: ReferralClass, actions: Integers) -> Floats:
    days_late = np.maximum(actions - referral_class.target, 0)
    costs = referral_class.wait_cost * actions + referral_class.late_cost * days_late
    costs[0] = referral_class.outsource_cost
    return costs


@functools.lru_cache(maxsize=32)
def most_referrals(waiting_list: WaitingList) -> tuple[int, ...]:
    """Return the most referrals of each class that one day can bring."""
    return tuple(each.most or _rarely_reached(float(np.max(each.referrals))) for each in waiting_list.classes)


def _rarely_reached(mean: float) -> int:
    """Return the least number that a Poisson count reaches with a probability below `_RARE`."""
    far_beyond = math.ceil(mean + 10 * math.sqrt(mean) + 10)
    at_least = _capped_poisson(mean, far_beyond)[::-1].cumsum()[::-1]
    return int((at_least < _RARE).argmax())


def referral_probabilities(waiting_list: WaitingList) -> Floats:
    """Return the probability of each number of referrals, with shape (days, classes, referrals)."""
    limits = most_referrals(waiting_list)
    probabilities = np.zeros((waiting_list.cycle, len(limits), max(limits) + 1))
    for index, (each, most) in enumerate(zip(waiting_list.classes, limits, strict=True)):
        for day, mean in enumerate(np.broadcast_to(each.referrals, waiting_list.cycle)):
            probabilities[day, index, : most + 1] = _capped_poisson(mean, most)
    return probabilities


def _capped_poisson(mean: float, most: int) -> Floats:
    """Return the probability that the lesser of a Poisson count and `most` is 0, 1 and so on to `most`."""
    probabilities = np.zeros(most + 1)
    if mean == 0:
        probabilities[0] = 1.0
        return probabilities
    log_factorials = np.array([math.lgamma(count + 1) for count in range(most)])
    probabilities[:most] = np.exp(np.arange(most) * math.log(mean) - mean - log_factorials)
    probabilities[most] = max(1 - probabilities.sum(), 0.0)
    return probabilities


def usual_warm_up(waiting_list: WaitingList) -> int:
    """Return the days that a diary is given to fill up. Its load is a random walk, hence the square."""
    return min(waiting_list.horizon**2, _MOST_WARM_UP_DAYS)


def outsourcing_price(table: Table) -> float:
    """Return what it costs to outsource a slot's work when the diary is full.

    That is the price of the class that is cheapest to send away, unless it is free or too rare to matter.
    """
    prices = table.action_cost[:, 0] / table.length
    work = table.mean_referrals.mean(axis=0) * table.length * (prices > 0)
    cheapest_first = prices.argsort()
    enough = work[cheapest_first].cumsum() >= _SHARE_THAT_MATTERS * work.sum()
    return float(prices[cheapest_first[enough.argmax()]])


def slot_price(table: Table) -> float:
    """Return a first guess at what one more slot in a busy diary costs.

    It ends up either outsourced, or in a slot that would have stayed empty.
    """
    return outsourcing_price(table) / 2
