"""A table of post-decision values, learned from the vector environment's samples.

The learner knows the queues that a choice leaves behind, and nothing else: costs come from
rewards, and arrival frequencies from the days that it has lived. Arrivals do not depend on the
queues, so every arrival seen in a period informs every post-decision state visited in that
period. That removes nearly all the noise from comparing two choices.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode

from agents.learners.settings import Report
from agents.models import ValueTable
from radiology_env import Scenario, StateBatch
from radiology_env.base.streams import first_slot_seed
from radiology_env.fixed import tables
from radiology_env.fixed.day import action_count
from radiology_env.fixed.limits import MAX_BOOKED_PER_PERIOD
from radiology_env.fixed.states import ScenarioBatch, feasible_choices
from radiology_env.support.arrays import Integers
from radiology_env.support.errors import InputError

MAX_CELLS = 20_000_000
_KINDS = (2, MAX_BOOKED_PER_PERIOD + 1, 2)  # numbers a period's inpatients, outpatients and emergencies


class _Learner:
    def __init__(self, scenario: Scenario, size: int, seed: int) -> None:
        shape = scenario.periods, scenario.regular_periods + 1, sum(scenario.bookings_per_period) + 1
        if np.prod(shape) > MAX_CELLS:
            raise InputError(
                f"A table for this scenario needs over {MAX_CELLS:,} cells. Train maskable-ppo instead."
            )
        actions = action_count(scenario)
        self.table = ValueTable(np.full(shape, np.nan), np.zeros((scenario.periods, actions, actions)))
        self._queue_costs = np.full(shape, np.nan)
        self._arrivals: list[Counter[int]] = [Counter() for _ in range(scenario.periods)]
        self._scenario, self._day = scenario, tables.tabulate(scenario)
        self._envs = gym.make_vec(
            "RadiologyCT-v0", size, scenario=scenario, autoreset_mode=AutoresetMode.DISABLED
        )
        self._envs.reset(seed=first_slot_seed(seed))
        self._coins = np.random.default_rng([seed, 1])

    def live_a_day(self, exploration: float) -> None:
        info = self._envs.reset()[1]
        # One odd choice barely moves a queue, so explorers keep a bias of their own for a stretch of the day.
        size = self._envs.num_envs
        explorers, biases = self._coins.random(size) < exploration, self._coins.beta(0.5, 0.5, size)
        starts, stops = np.sort(
            self._coins.integers(-self._scenario.periods // 2, 3 * self._scenario.periods // 2, (2, size)),
            axis=0,
        )
        for row in range(self._scenario.periods):
            states = self._batch(info["state"].T)
            exams, fewest, most = feasible_choices(states)
            # A state never visited counts as free, which draws the learner to it.
            served = self.table.costs(states, unknown=0.0).argmin(axis=1)
            explore = explorers & (starts <= row) & (row <= stops)
            served[explore] = fewest[explore] + self._coins.binomial(
                (most - fewest)[explore], biases[explore]
            )
            left = np.array([states.inpatients - served, states.outpatients - (exams - served), 0 * served])
            _, reward, _, _, info = self._envs.step(served)
            self.table.exam_costs[row, served, exams - served] = info["overtime_cost"]
            self._queue_costs[row, left[0], left[1]] = -reward - info["overtime_cost"]
            kinds, counts = np.unique(
                np.ravel_multi_index(info["state"].T[1:] - left, _KINDS), return_counts=True
            )
            self._arrivals[row].update(dict(zip(kinds.tolist(), counts.tolist(), strict=True)))

    def back_up(self) -> None:
        """Update every visited post-decision state, from closing time backwards."""
        values = self.table.values
        values[-1] = self._queue_costs[-1]
        for row in range(len(values) - 2, -1, -1):
            inpatients, outpatients = np.nonzero(~np.isnan(self._queue_costs[row]))
            kinds, counts = np.array(list(self._arrivals[row].items())).T
            arrived = np.array(np.unravel_index(kinds, _KINDS))[:, None, :]
            following = np.array([inpatients, outpatients, 0 * inpatients])[:, :, None] + arrived
            states = self._batch(np.vstack([np.full(following[0].size, row + 2), following.reshape(3, -1)]))
            best = self.table.costs(states, unknown=np.inf).min(axis=1).reshape(following[0].shape)
            # A successor with nothing known about it takes the worst of its siblings' values.
            known = np.isfinite(best)
            best = np.where(known, best, np.where(known, best, 0).max(axis=1, keepdims=True))
            values[row, inpatients, outpatients] = (
                self._queue_costs[row, inpatients, outpatients] + best @ counts / counts.sum()
            )

    def _batch(self, fields: Integers) -> StateBatch:
        return ScenarioBatch.from_fields(self._scenario, self._day, np.ascontiguousarray(fields, np.int32))


def learn(
    scenario: Scenario, settings: Mapping[str, Any], seed: int, report: Report
) -> tuple[ValueTable, int]:
    learner, steps = _Learner(scenario, settings["num_envs"], seed), 0
    while steps < settings["steps"]:
        learner.live_a_day(settings["exploration"])
        learner.back_up()
        steps += settings["num_envs"] * scenario.periods
        if not report(
            steps, lambda: ValueTable(learner.table.values.copy(), learner.table.exam_costs.copy())
        ):
            break
    return learner.table, steps
