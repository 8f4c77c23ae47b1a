"""What happens to the queues between one tick's last offer and the next tick's first.

The three queues change independently, so each has a small matrix. A block holds a number for every
combination of their lengths, with the axes (emergencies, inpatients, outpatients).
"""

from typing import NamedTuple

import numpy as np

from radiology_env import StateBatch
from radiology_env.department import rules
from radiology_env.department.rules import EMERGENCY, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable
from radiology_env.support.arrays import Floats, Integers

AXES = (EMERGENCY, INPATIENT, OUTPATIENT)


class QueueTransition(NamedTuple):
    """How the queues change on the way into a tick.

    Each field has an array for each kind of patient, which is indexed by its queue's length before.
    """

    moves: list[Floats]  # (room + 1, room + 1): the probability of each length after
    leaving: list[Floats]  # the expected number who run out of patience
    turned_away: list[Floats]  # the expected number who arrive and find no room
    unserved: list[Floats]  # the expected number who still wait when the day ends


def block_shape(table: DepartmentTable) -> tuple[int, int, int]:
    """Return a block's planes, rows and columns: one for each length that the queue can have."""
    planes, rows, columns = (int(table.room[kind]) + 1 for kind in AXES)
    return planes, rows, columns


def deciding_planes(table: DepartmentTable) -> int:
    """Return how many of a block's planes can need a decision.

    A scanner that takes emergencies has a choice only when none is waiting.
    """
    if table.first_status[:, EMERGENCY].all():
        return 1
    return int(table.room[EMERGENCY]) + 1


def transition(table: DepartmentTable, tick: int) -> QueueTransition:
    """Return the transition into a tick. The tick after the last stands for the end of the day."""
    result = QueueTransition([], [], [], [])
    day_ends = tick == len(table.is_open)
    for kind, room in enumerate(table.room.tolist()):
        lengths = np.arange(room + 1)
        stay = table.stay if kind == OUTPATIENT else np.eye(room + 1)
        arrival_probabilities = np.ones(1) if day_ends else table.arrivals[kind, tick]
        arrivals = np.arange(len(arrival_probabilities))
        admitted = rules.admitted(lengths[:, None], arrivals, room)
        join = np.zeros_like(stay)
        np.add.at(join, (lengths[:, None], admitted), arrival_probabilities)
        overflow = (lengths[:, None] + arrivals - admitted) @ arrival_probabilities

        result.moves.append(stay @ join)
        result.leaving.append((stay * (lengths[:, None] - lengths)).sum(axis=1))
        result.turned_away.append(stay @ overflow)
        result.unserved.append(stay @ lengths if day_ends else np.zeros(room + 1))
    return result


def penalties(table: DepartmentTable, change: QueueTransition) -> Floats:
    """Return a block of the expected cost of the patients who are lost in a transition."""
    costs = []
    for kind in AXES:
        never_scanned = change.turned_away[kind] + change.unserved[kind]
        costs.append(table.leave_cost * change.leaving[kind] + table.unserved_cost[kind] * never_scanned)
    emergencies, inpatients, outpatients = np.ix_(*costs)
    return emergencies + inpatients + outpatients


def waiting_costs(table: DepartmentTable, tick: int) -> Floats:
    """Return a block of the cost of waiting through a tick."""
    emergencies, inpatients, outpatients = np.indices(block_shape(table), sparse=True)
    return np.asarray(rules.waiting_cost(table.wait_cost, tick, inpatients, outpatients, emergencies))


def cells_of(table: DepartmentTable, states: StateBatch) -> Integers:
    """Return the place of each state's queues in a flat block."""
    _, rows, columns = block_shape(table)
    return (states.emergencies * rows + states.inpatients) * columns + states.outpatients
