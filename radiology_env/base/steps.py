"""What a vector environment hands back: a step from its kernel, and copies of its days for rollouts."""

import functools
from collections.abc import Callable
from typing import NamedTuple, Protocol

from radiology_env.support.arrays import Array, Booleans, Floats, Integers, Masks

# A kernel returns this in place of the number of episodes that ended, if an action is outside the space.
OUTSIDE_SPACE = -1

# The rows of `Step.money`.
REWARD = 0
WAITING_COST = 1
OVERTIME_COST = 2
PENALTY_COST = 3
COSTS = slice(WAITING_COST, PENALTY_COST + 1)
# The rows of `Step.flags`.
TERMINATED = 0
TRUNCATED = 1
INFEASIBLE = 2


class Step(NamedTuple):
    """The arrays that a kernel fills in one step of n environments.

    Values of one type share an array, since each new array costs a twentieth of a small step.
    """

    states: Integers  # (fields, n)
    money: Floats  # (4, n): the reward, and the waiting, overtime and penalty cost
    flags: Booleans  # (3, n): terminated, truncated, and whether the action was infeasible
    masks: Masks  # (actions, n)
    observations: Array  # (n, entries)


# Makes a Step from a plain tuple in half the time of the constructor, which takes a twentieth of a
# small step too.
new_step: Callable[[tuple[Array, ...]], Step] = functools.partial(tuple.__new__, Step)


class Branches(Protocol):
    """Copies of days in progress, for rollouts. A copy whose day has ended never starts anew.

    Attributes:
        closing: What `times` gives for a day that has ended.
    """

    closing: int

    def times(self) -> Integers:
        """Return each copy's period or tick."""

    def observe(self, copies: Integers) -> tuple[Array, Masks]:
        """Return the observations and the masks of the copies with these indices, with a row for each."""

    def play(self, copies: Integers, actions: Integers) -> Floats:
        """Take a step in these copies alone, and return their rewards."""
