"""Copies of a scenario's days in progress, for rollouts."""

import numpy as np

from radiology_env.base.states import StateBatch
from radiology_env.base.steps import Step
from radiology_env.fixed import kernels
from radiology_env.fixed.day import Scenario, action_count
from radiology_env.fixed.features import FEATURES
from radiology_env.fixed.states import ScenarioBatch
from radiology_env.fixed.tables import DayTable
from radiology_env.support.arrays import Floats, Integers


class ScenarioBranches:
    def __init__(self, day: Scenario, table: DayTable, states: Integers, arrivals: Integers) -> None:
        self._day, self._table, self._states, self._arrivals = day, table, states, arrivals
        self.closing = day.periods + 1

    def times(self) -> Integers:
        return self._states[0].copy()

    def states(self, copies: Integers) -> StateBatch:
        return ScenarioBatch.from_fields(self._day, self._table, self._states.take(copies, 1))

    def play(self, copies: Integers, actions: Integers) -> Floats:
        # Stepping all is quicker than picking out some copies' arrivals.
        every = np.zeros(self._states.shape[1], np.int64)
        every[copies] = actions
        after, rewards = rewards_at(self._table, self._arrivals, self._states, every, action_count(self._day))
        self._states[:, copies] = after.take(copies, 1)
        return rewards[copies]


def rewards_at(
    table: DayTable, arrivals: Integers, states: Integers, actions: Integers, offered: int
) -> tuple[Integers, Floats]:
    """The states after a step, and its rewards at the table's prices, with nothing observed."""
    size = len(actions)
    masks, nothing = np.empty((offered, 0), np.int8), np.empty((0, FEATURES), np.float32)
    step = Step(np.empty_like(states), np.empty((4, size)), np.empty((3, size), bool), masks, nothing)
    kernels.step(table, arrivals, states, actions, step)
    return step.states, step.money[0]
