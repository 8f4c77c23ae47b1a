"""What happens to the queues between one tick's last offer and the next tick's first.

The three change independently, so each has a small matrix. A block holds a number for every
combination of them, with the axes (emergencies, inpatients, outpatients).
"""

from typing import NamedTuple

import numpy as np

from radiology_env.department import rules
from radiology_env.department.rules import EMERGENCY, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable
from radiology_env.support.arrays import Floats

AXES = EMERGENCY, INPATIENT, OUTPATIENT


class Passage(NamedTuple):
    """Into a tick. Each field has an entry for each kind, by the length of its queue before."""

    moves: list[Floats]  # (room + 1, room + 1): the probability of each length after
    leaving: list[Floats]  # expected patients
    turned_away: list[Floats]
    unserved: list[Floats]


def block_shape(table: DepartmentTable) -> tuple[int, int, int]:
    emergencies, inpatients, outpatients = (int(table.room[kind]) + 1 for kind in AXES)
    return emergencies, inpatients, outpatients


def passage(table: DepartmentTable, tick: int) -> Passage:
    """`tick` may be one past the last, for closing."""
    parts, closing = Passage([], [], [], []), tick == len(table.is_open)
    for kind, room in enumerate(table.room.tolist()):
        waiting, chances = np.arange(room + 1), np.ones(1) if closing else table.arrivals[kind, tick]
        stay = table.stay if kind == OUTPATIENT else np.eye(room + 1)
        arrivals = np.arange(len(chances))
        admitted, joins = rules.admitted(waiting[:, None], arrivals, room), np.zeros_like(stay)
        np.add.at(joins, (waiting[:, None], admitted), chances)
        parts.moves.append(stay @ joins)
        parts.leaving.append((stay * (waiting[:, None] - waiting)).sum(axis=1))
        parts.turned_away.append(stay @ ((waiting[:, None] + arrivals - admitted) @ chances))
        parts.unserved.append(closing * stay @ waiting)
    return parts


def penalties(table: DepartmentTable, passing: Passage) -> Floats:
    """A block of the expected cost of those who are lost on the way."""
    costs = [
        table.leave_cost * leaving + price * (turned_away + unserved)
        for price, leaving, turned_away, unserved in zip(table.unserved_cost, *passing[1:], strict=True)
    ]
    return sum(np.ix_(*(costs[kind] for kind in AXES)), np.zeros(()))


def waiting_costs(table: DepartmentTable, tick: int) -> Floats:
    emergencies, inpatients, outpatients = np.indices(block_shape(table), sparse=True)
    return np.asarray(rules.waiting_cost(table.wait_cost, tick, inpatients, outpatients, emergencies))
