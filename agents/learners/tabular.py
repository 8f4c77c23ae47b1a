"""A table of post-decision values, learned from the vector environment's samples.

The learner knows the queues that a choice leaves behind, and nothing else: costs come from
rewards, and arrival frequencies from the days that it has played. Arrivals do not depend on the
queues, so every arrival seen in a period informs every post-decision state visited in that
period. That removes nearly all the noise from comparing two choices.

Throughout, `row` is a period's index in the tables: the period less 1.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode

from agents.learners.settings import Report, Settings
from agents.models import ValueTable
from radiology_env import Scenario, StateBatch
from radiology_env.base.streams import first_slot_seed
from radiology_env.fixed import tables
from radiology_env.fixed.day import action_count
from radiology_env.fixed.limits import MAX_BOOKED_PER_PERIOD
from radiology_env.fixed.states import ScenarioBatch, feasible_choices
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.errors import InputError

MAX_CELLS = 20_000_000  # 160 MB for each table of that shape

# A period's new inpatients, outpatients and emergencies are counted under one flat index into this shape.
_ARRIVALS_SHAPE = (2, MAX_BOOKED_PER_PERIOD + 1, 2)


def learn(days: Sequence[Scenario], settings: Settings, seed: int, report: Report) -> tuple[ValueTable, int]:
    """Train on the one scenario in `days`, and return the table and the steps taken."""
    (scenario,) = days
    learner = _Learner(scenario, settings["num_envs"], seed)
    steps = 0
    while steps < settings["steps"]:
        learner.play_days(settings["exploration"])
        learner.back_up()
        steps += settings["num_envs"] * scenario.periods
        if not report(steps, learner.copy_table):
            break
    return learner.table, steps


class _Exploration(NamedTuple):
    """How each environment explores on one day.

    One odd choice barely moves a queue, so an explorer keeps a bias of its own for a stretch of the day.
    """

    explores: Booleans
    inpatient_bias: Floats  # the probability that a contested place goes to an inpatient
    first_row: Integers
    last_row: Integers


class _Learner:
    """The table, and the costs and arrivals seen so far, from which it is worked out."""

    def __init__(self, scenario: Scenario, num_envs: int, seed: int) -> None:
        # At most one inpatient arrives in each regular period.
        shape = (scenario.periods, scenario.regular_periods + 1, sum(scenario.bookings_per_period) + 1)
        if np.prod(shape) > MAX_CELLS:
            raise InputError(
                f"A table for this scenario needs over {MAX_CELLS:,} cells. Train maskable-ppo instead."
            )
        actions = action_count(scenario)
        self.table = ValueTable(
            values=np.full(shape, np.nan), exam_costs=np.zeros((scenario.periods, actions, actions))
        )
        self._queue_costs = np.full(shape, np.nan)  # of one period, by the queues left; NaN if never seen
        self._arrival_counts: list[Counter[int]] = [Counter() for _ in range(scenario.periods)]
        self._scenario = scenario
        self._day_table = tables.tabulate(scenario)
        self._envs = gym.make_vec(
            "RadiologyCT-v0", num_envs, scenario=scenario, autoreset_mode=AutoresetMode.DISABLED
        )
        self._envs.reset(seed=first_slot_seed(seed))
        self._rng = np.random.default_rng([seed, 1])

    def copy_table(self) -> ValueTable:
        return ValueTable(self.table.values.copy(), self.table.exam_costs.copy())

    def play_days(self, exploring_share: float) -> None:
        """Play one day in each environment, and record the costs and arrivals that it shows."""
        _, info = self._envs.reset()
        exploration = self._draw_exploration(exploring_share)
        for row in range(self._scenario.periods):
            states = self._batch(info["state"].T)
            inpatients_served, outpatients_served = self._choose(states, row, exploration)
            inpatients_left = states.inpatients - inpatients_served
            outpatients_left = states.outpatients - outpatients_served

            _, rewards, _, _, info = self._envs.step(inpatients_served)
            self.table.exam_costs[row, inpatients_served, outpatients_served] = info["overtime_cost"]
            self._queue_costs[row, inpatients_left, outpatients_left] = -rewards - info["overtime_cost"]
            _, inpatients, outpatients, emergencies = info["state"].T
            self._count_arrivals(
                row, inpatients - inpatients_left, outpatients - outpatients_left, emergencies
            )

    def back_up(self) -> None:
        """Update every visited post-decision state, from closing time backwards."""
        values = self.table.values
        values[-1] = self._queue_costs[-1]
        for row in reversed(range(len(values) - 1)):
            inpatients, outpatients = np.nonzero(~np.isnan(self._queue_costs[row]))
            later_costs = self._mean_cost_to_go(row, inpatients, outpatients)
            values[row, inpatients, outpatients] = (
                self._queue_costs[row, inpatients, outpatients] + later_costs
            )

    def _draw_exploration(self, exploring_share: float) -> _Exploration:
        """Draw which environments explore today, towards whom, and when."""
        num_envs = self._envs.num_envs
        periods = self._scenario.periods
        explores = self._rng.random(num_envs) < exploring_share
        inpatient_bias = self._rng.beta(0.5, 0.5, num_envs)  # mostly near 0 or 1
        # The ends can lie half a day outside the day, so that its first and last periods are explored too.
        ends = self._rng.integers(-periods // 2, 3 * periods // 2, (2, num_envs))
        return _Exploration(explores, inpatient_bias, first_row=ends.min(axis=0), last_row=ends.max(axis=0))

    def _choose(self, states: StateBatch, row: int, exploration: _Exploration) -> tuple[Integers, Integers]:
        """Return the inpatients and the outpatients that each environment serves in this period."""
        exams, fewest, most = feasible_choices(states)
        # A state never visited counts as free, which draws the learner to it.
        inpatients = self.table.costs(states, unknown=0.0).argmin(axis=1)
        exploring = exploration.explores & (exploration.first_row <= row) & (row <= exploration.last_row)
        contested_places = (most - fewest)[exploring]
        won_by_inpatients = self._rng.binomial(contested_places, exploration.inpatient_bias[exploring])
        inpatients[exploring] = fewest[exploring] + won_by_inpatients
        return inpatients, exams - inpatients

    def _count_arrivals(
        self, row: int, inpatients: Integers, outpatients: Integers, emergencies: Integers
    ) -> None:
        """Count who arrived in each environment between this period and the next."""
        flat_indices = np.ravel_multi_index((inpatients, outpatients, emergencies), _ARRIVALS_SHAPE)
        outcomes, counts = np.unique(flat_indices, return_counts=True)
        self._arrival_counts[row].update(dict(zip(outcomes.tolist(), counts.tolist(), strict=True)))

    def _mean_cost_to_go(self, row: int, inpatients_left: Integers, outpatients_left: Integers) -> Floats:
        """Return the best cost from the next period on for these queues, averaged over the arrivals seen."""
        outcomes, counts = np.array(list(self._arrival_counts[row].items())).T
        new_inpatients, new_outpatients, new_emergencies = np.unravel_index(outcomes, _ARRIVALS_SHAPE)

        # The fields of the next state, each of shape (queues, outcomes).
        shape = (len(inpatients_left), len(outcomes))
        period = np.full(shape, row + 2)
        inpatients = inpatients_left[:, None] + new_inpatients
        outpatients = outpatients_left[:, None] + new_outpatients
        emergencies = np.broadcast_to(new_emergencies, shape)
        successors = self._batch(np.reshape([period, inpatients, outpatients, emergencies], (4, -1)))

        best_costs = self.table.costs(successors, unknown=np.inf).min(axis=1).reshape(shape)
        # A successor with nothing known about it takes the worst of its siblings' values.
        known = np.isfinite(best_costs)
        worst_known = np.where(known, best_costs, 0).max(axis=1, keepdims=True)
        best_costs = np.where(known, best_costs, worst_known)
        return best_costs @ counts / counts.sum()

    def _batch(self, fields: Integers) -> StateBatch:
        """Return the states whose periods and three queues are the rows of `fields`."""
        fields = np.ascontiguousarray(fields, np.int32)
        return ScenarioBatch.from_fields(self._scenario, self._day_table, fields)
