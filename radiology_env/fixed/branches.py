"""Copies of a scenario's days in progress, for rollouts."""

import numpy as np

from radiology_env.base.steps import (
    REWARD,
    Step,
)
from radiology_env.fixed import kernels
from radiology_env.fixed.day import Scenario, action_count
from radiology_env.fixed.features import FEATURES
from radiology_env.fixed.states import ScenarioBatch
from radiology_env.fixed.tables import DayTable
from radiology_env.support.arrays import Array, Floats, Integers, Masks


class ScenarioBranches:
    """The `Branches` of a scenario: copies of days in progress, which can be stepped separately.

    Args:
        day: The scenario.
        table: Its table, with the prices that the rewards are to use.
        states: Each copy's state, with shape (4, copies). `play` changes it in place.
        arrivals: Each copy's arrivals, with shape (periods + 1, 3, copies).
    """

    def __init__(self, day: Scenario, table: DayTable, states: Integers, arrivals: Integers) -> None:
        self._day = day
        self._table = table
        self._states = states
        self._arrivals = arrivals
        self.closing = day.periods + 1

    def times(self) -> Integers:
        """Return each copy's period."""
        return self._states[0].copy()

    def observe(self, copies: Integers) -> tuple[Array, Masks]:
        """Return the observations and the masks of the copies with these indices."""
        states = ScenarioBatch.from_fields(self._day, self._table, self._states.take(copies, axis=1))
        return states.observations(), states.action_masks()

    def play(self, copies: Integers, actions: Integers) -> Floats:
        """Take a step in the copies with these indices alone, and return their rewards."""
        # Stepping all copies and keeping some is quicker than picking out some copies' arrivals.
        all_actions = np.zeros(self._states.shape[1], np.int64)
        all_actions[copies] = actions
        next_states, rewards = rewards_at(
            self._table, self._arrivals, self._states, all_actions, action_count(self._day)
        )
        self._states[:, copies] = next_states.take(copies, axis=1)
        return rewards[copies]


def rewards_at(
    table: DayTable, arrivals: Integers, states: Integers, actions: Integers, offered: int
) -> tuple[Integers, Floats]:
    """Return the states after a step and its rewards at the table's prices, leaving `states` as it is.

    `offered` is the number of actions in the action space.
    """
    size = len(actions)
    next_states = np.empty_like(states)
    money = np.empty((4, size))
    flags = np.empty((3, size), bool)
    # With no room for masks and observations, the kernel does not compute them.
    no_masks = np.empty((offered, 0), np.int8)
    no_observations = np.empty((0, FEATURES), np.float32)
    kernels.step(table, arrivals, states, actions, Step(next_states, money, flags, no_masks, no_observations))
    rewards = money[REWARD]
    return next_states, rewards
