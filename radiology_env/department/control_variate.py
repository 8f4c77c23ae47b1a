"""A department's avoidable reward: the cost, less the day's luck. It owes nothing to the solver.

Luck is the work that a tick brings beyond what was expected of it: more arrivals, longer exams,
fewer who leave. Its mean is 0 whatever the policy does, so refunding it at any price leaves every
policy's expected return as it is. At about the price that the extra work goes on to cost, it
cancels much of the noise.
"""

import functools
from typing import NamedTuple

import numpy as np

from radiology_env.department import rules
from radiology_env.department.day import Department
from radiology_env.department.features import WORK_UNIT, feature_table
from radiology_env.department.rules import EMERGENCY, KINDS, OUTPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Floats

HALF_PRICE_QUEUE = 2  # with few waiting, extra work is soon absorbed


class Luck(NamedTuple):
    """Work is in mean exams."""

    price: Floats  # (ticks,): of one more exam in a long backlog; empty where luck is not refunded
    waiting: Floats  # (kinds,): one patient's work
    running: Floats  # (scanners, statuses)
    next_waiting: Floats  # (ticks, kinds, room + 1): a queue's expected work once the tick's arrivals are in
    next_running: Floats  # (scanners, statuses): an exam's, a tick later


NO_LUCK = Luck(*(np.zeros((0,) * axes) for axes in (1, 1, 2, 3, 2)))


@functools.lru_cache(maxsize=16)
def luck_of(day: Department) -> Luck:
    table, entries = tabulate(day), feature_table(day)
    waiting, running = (WORK_UNIT * each.astype(np.float64) for each in (entries.work, entries.running))
    next_waiting = np.zeros((day.ticks, len(KINDS), table.room.max() + 1))
    for kind, room in enumerate(table.room.tolist()):
        admitted = rules.admitted(np.arange(room + 1), np.arange(table.arrivals.shape[2])[:, None], room)
        joined = waiting[kind] * table.arrivals[kind] @ admitted
        next_waiting[:, kind, : room + 1] = joined @ table.stay.T if kind == OUTPATIENT else joined
    # The cheapest kind waits behind it until closing, and then it takes a scanner into overtime.
    waits = table.wait_cost[: day.regular_ticks, :EMERGENCY].min(axis=1)[::-1].cumsum()[::-1]
    exam_ticks = table.remaining.sum() / running.sum()
    price = np.pad(waits, (0, day.ticks - len(waits))) + table.overtime_cost[-1] * exam_ticks
    goes_on = (1 - table.ends) * (table.exam > 0)
    return Luck(price, waiting, running, next_waiting, goes_on * np.roll(running, -1, axis=1))
