"""The index rule's choice.

A kind's index is what taking one such patient saves, less the overtime and the blocking that the exam
brings, for each tick of open time that it uses. A free scanner takes the kind with the higher index. It is
held if both are negative, or if better scanners are free for everyone who is waiting.
"""

import copy
import functools
from typing import NamedTuple

import numpy as np

from agents.rules.index.blocking import Blocking
from agents.rules.index.exams import describe_exams
from agents.rules.index.matching import Matching
from agents.rules.index.savings import find_savings
from radiology_env import Department, StateBatch
from radiology_env.department.layout import STATUSES
from radiology_env.department.rules import HOLD, INPATIENT, OUTPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Floats, Integers

_ROUNDING = 1e-6  # an index this little below 0 is a tie, in which the scanner works


class Weights(NamedTuple):
    """Factors on the parts of an index. The rule itself has them all at 1, and a plan may tune them."""

    emergency_blocking: float = 1.0
    booked_blocking: float = 1.0
    inpatient_saving: float = 1.0


class IndexRule:
    """The index rule of one department, as a policy.

    Attributes:
        matching: Which scanners suit each kind better than the one on offer.
    """

    def __init__(self, day: Department) -> None:
        table = tabulate(day)
        self._exams = describe_exams(day)
        self._savings = find_savings(table, self._exams)
        self._blocking = Blocking(table, self._exams)
        self.matching = Matching(table, self._exams)
        self._weights = Weights()

    def with_weights(self, weights: Weights) -> "IndexRule":
        """Return the same rule with other weights."""
        weighted = copy.copy(self)
        weighted._weights = weights
        return weighted

    def __call__(self, states: StateBatch) -> Integers:
        """Return the action in each state."""
        tick = np.minimum(states.tick, len(self._savings) - 1)  # once the day has ended, nothing is feasible
        statuses = states.fields[STATUSES:]
        can_take = states.action_masks().T[1:] > 0
        waiting = np.stack([states.inpatients, states.outpatients]) * can_take
        queues = np.vstack([waiting, states.emergencies])
        is_left = self.matching.left_to_others(tick, states.scanner, statuses, queues)

        indices = np.where(can_take & ~is_left, self._indices(states, tick), -np.inf)
        actions = np.where(indices[INPATIENT] > indices[OUTPATIENT], 1 + INPATIENT, 1 + OUTPATIENT)
        actions[indices.max(axis=0) < -_ROUNDING] = HOLD
        return actions

    def _indices(self, states: StateBatch, tick: Integers) -> Floats:
        """Return the index of an inpatient and of an outpatient, with shape (2, n)."""
        scanner = states.scanner
        _, rows, columns, _ = self._savings.shape
        inpatients = np.minimum(states.inpatients, rows - 1)
        outpatients = np.minimum(states.outpatients, columns - 1)
        weights = self._weights
        gains = self._savings[tick, inpatients, outpatients] - self._exams.overtime_cost[tick, scanner, :2]
        gains[:, INPATIENT] *= weights.inpatient_saving
        gains -= weights.emergency_blocking * self._blocking.emergency_cost(
            tick, scanner, states.fields[STATUSES:]
        )
        # While outpatients are waiting, their own index already speaks for those who are due.
        booked_cost = weights.booked_blocking * self._blocking.booked_cost[tick, scanner]
        gains[:, INPATIENT] -= np.where(outpatients == 0, booked_cost, 0)
        return (gains / self._exams.open_ticks[tick, scanner, :2]).T


@functools.lru_cache(maxsize=16)
def index_rule(day: Department) -> IndexRule:
    """Return a department's index rule, which is worked out once."""
    return IndexRule(day)
