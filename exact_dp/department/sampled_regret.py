"""Policies' regrets against a department's optimum, added up along sampled days.

The Q-values of a large department take many gigabytes. So the days are sampled first, for any number of
policies, and their decisions are priced during one sweep of backward induction, which keeps nothing.
"""

from typing import NamedTuple

import numpy as np

from exact_dp.department import queues
from exact_dp.department.backward_induction import Record, Recorder
from exact_dp.department.solution import solution_with_q_values
from exact_dp.department.sweeper import Sweeper, known_optimum
from exact_dp.policy_answers import Answer, regrets
from exact_dp.progress import Progress, ignore_progress
from radiology_env import Department, StateBatch
from radiology_env.department.rules import ACTIONS
from radiology_env.support.arrays import Floats, Integers, Singles

# Decisions that may wait for a sweep. They take about 500 MB, and more are priced by a further sweep.
_MOST_WAITING = 20_000_000


class _Decisions(NamedTuple):
    """Sampled decisions that wait to be priced."""

    day: Integers  # (n,): where in the flat array of losses its regret goes
    node: Integers  # (n,)
    cell: Integers  # (n,)
    taken: Singles  # (n, actions): the probability that each action was carried out

    def rows(self, chosen: Integers | slice) -> "_Decisions":
        """Return only the chosen decisions."""
        return _Decisions(self.day[chosen], self.node[chosen], self.cell[chosen], self.taken[chosen])


class SampledLosses(Recorder):
    """Adds up each sampled day's regrets. Give `add` every decision, and then call `finish`.

    Args:
        day: The department. One that is too large to solve is refused here.
        policies: The number of policies that will be sampled.
        days: The number of days for each.
        workers: The number of threads for a sweep, or None for one for each core.
    """

    def __init__(self, day: Department, policies: int, days: int, workers: int | None = None) -> None:
        self._day = day
        # While somebody holds the solution of a small department, repeated estimates need no sweep.
        self._solution = solution_with_q_values(day)
        if self._solution is None:
            self._sweeper = Sweeper(day, None, workers)
        self._losses = np.zeros((policies, days))
        self._waiting: list[list[_Decisions]] = [[] for _ in range(day.ticks)]  # by their tick
        self._count_waiting = 0

    def add(self, policy: int, days: Integers, states: StateBatch, answer: Answer) -> None:
        """Count a policy's answer in one state of each of these days."""
        if self._solution is not None:
            np.add.at(self._losses[policy], days, regrets(states, answer, self._solution.q_values(states)))
            return
        order = states.tick.argsort(kind="stable")
        decisions = _Decisions(
            day=(policy * self._losses.shape[1] + days[order]).astype(np.uint32),
            node=self._sweeper.finder.find(states)[order].astype(np.int32),
            cell=queues.cells_of(self._sweeper.table, states)[order].astype(np.int32),
            taken=_taken(states, answer)[order],
        )
        ticks, firsts, counts = np.unique(states.tick[order], return_index=True, return_counts=True)
        for tick, first, count in zip(ticks.tolist(), firsts.tolist(), counts.tolist(), strict=True):
            self._waiting[tick].append(decisions.rows(slice(first, first + count)))
        self._count_waiting += len(states)
        if self._count_waiting > _MOST_WAITING:
            self._price_waiting(ignore_progress)

    def finish(self, on_progress: Progress) -> tuple[Floats, float]:
        """Return each policy's loss on each day, of shape (policies, days), and the optimal cost."""
        if self._solution is not None:
            return self._losses, self._solution.expected_cost
        optimum = known_optimum(self._day)
        if self._count_waiting > 0 or optimum is None:
            optimum = self._price_waiting(on_progress)
        return self._losses, optimum

    def before(self, tick: int) -> Record:
        """Ask the sweep for the Q-values of this tick's decisions."""
        parts = self._waiting[tick]
        if not parts:
            return Record()
        decisions = _Decisions(*map(np.concatenate, zip(*parts, strict=True)))
        order = decisions.node.argsort()
        self._asked = decisions.rows(order)
        nodes = len(self._sweeper.forest.scanner)
        return Record(
            first_asked=self._asked.node.searchsorted(np.arange(nodes + 1)),
            asked_cells=self._asked.cell,
            asked_q_values=np.full((len(order), ACTIONS), np.nan),
        )

    def after(self, tick: int, record: Record) -> None:
        """Add the regrets of this tick's decisions to their days."""
        if not self._waiting[tick]:
            return
        q_values = record.asked_q_values
        extra_costs = q_values - q_values.min(axis=1, keepdims=True)
        extra_costs[self._asked.taken == 0] = 0.0  # an infeasible action's is infinite
        np.add.at(self._losses.ravel(), self._asked.day, (self._asked.taken * extra_costs).sum(axis=1))
        self._waiting[tick] = []

    def _price_waiting(self, on_progress: Progress) -> float:
        self._count_waiting = 0
        return self._sweeper.sweep(self, on_progress)


def _taken(states: StateBatch, answer: Answer) -> Singles:
    """Return the probability that each action is carried out, once infeasible ones have been replaced."""
    taken = np.zeros((len(states), ACTIONS), np.float32)
    rows = np.arange(len(states))
    if answer.ndim == 1:
        taken[rows, states.feasible_actions(answer)] = 1
        return taken
    carried_out = states.feasible_actions(np.arange(ACTIONS)[:, None])
    for action in range(ACTIONS):
        taken[rows, carried_out[action]] += answer[:, action]
    return taken
