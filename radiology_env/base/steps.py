"""What a vector environment's kernel hands back."""

import functools
from collections.abc import Callable
from typing import NamedTuple, Protocol

from radiology_env.base.states import StateBatch
from radiology_env.support.arrays import Array, Booleans, Floats, Integers, Masks

OUTSIDE_SPACE = -1  # in place of the number of days that ended, if an action is outside the space


class Step(NamedTuple):
    """Fields of one type share an array, since each new array costs a twentieth of a small step."""

    states: Integers  # (fields, n)
    money: Floats  # (4, n): the reward, and the waiting, overtime and penalty cost
    flags: Booleans  # (3, n): terminated, truncated, and whether the action was infeasible
    masks: Masks  # (actions, n)
    observations: Array  # (n, entries)


# From a plain tuple, in half the time of the constructor, which is a twentieth of a small step too.
new_step: Callable[[tuple[Array, ...]], Step] = functools.partial(tuple.__new__, Step)


class Branches(Protocol):
    """Copies of days in progress, for rollouts. They never start anew."""

    closing: int  # the time of a day that has ended

    def times(self) -> Integers:
        """Each copy's period or tick."""

    def states(self, copies: Integers) -> StateBatch: ...

    def play(self, copies: Integers, actions: Integers) -> Floats:
        """Take a step in these copies alone, and return their rewards."""
