"""The control variate of a department's avoidable reward. It uses nothing from the solver.

The control variate is the cost of the work that a tick brings beyond what was expected of it: more
arrivals, longer exams, fewer who leave. Its mean is 0 whatever the policy does, so taking it off the
cost, at any price of work, leaves every policy's expected return as it is. At about the price that
the extra work goes on to cost, it cancels much of the noise.
"""

import functools
from typing import NamedTuple

import numpy as np

from radiology_env.department import rules
from radiology_env.department.day import Department
from radiology_env.department.features import WORK_UNIT, feature_table
from radiology_env.department.rules import INPATIENT, KIND_COUNT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable, sums_to_end, tabulate
from radiology_env.support.arrays import Floats

# With few waiting, extra work is soon absorbed. In a queue of about this length it costs half the price.
HALF_PRICE_QUEUE = 2


class ControlVariate(NamedTuple):
    """The work in a state, the work expected a tick later, and its price. Work is in mean exams."""

    price: Floats  # (ticks,): the cost of one more exam in a long backlog; empty for no control variate
    waiting: Floats  # (kinds,): one waiting patient's work
    running: Floats  # (scanners, statuses): the work left in a running exam
    next_waiting: Floats  # (ticks, kinds, room + 1): a queue's expected work once the tick's arrivals are in
    next_running: Floats  # (scanners, statuses): an exam's expected work a tick later


# Its arrays have the usual axes, so that one compiled kernel serves both rewards.
NO_CONTROL_VARIATE = ControlVariate(
    price=np.zeros(0),
    waiting=np.zeros(0),
    running=np.zeros((0, 0)),
    next_waiting=np.zeros((0, 0, 0)),
    next_running=np.zeros((0, 0)),
)


@functools.lru_cache(maxsize=16)
def control_variate_of(day: Department) -> ControlVariate:
    """Return the arrays from which the kernels work out a department's control variate."""
    table = tabulate(day)
    features = feature_table(day)
    waiting = WORK_UNIT * features.work.astype(np.float64)
    running = WORK_UNIT * features.running.astype(np.float64)
    # An exam that goes on has the next status.
    goes_on = np.where(table.exam > 0, 1 - table.ends, 0.0)
    next_running = goes_on * np.roll(running, -1, axis=1)
    return ControlVariate(
        price=_price_of_work(day, table, running),
        waiting=waiting,
        running=running,
        next_waiting=_expected_queue_work(day, table, waiting),
        next_running=next_running,
    )


def _expected_queue_work(day: Department, table: DepartmentTable, patient_work: Floats) -> Floats:
    """Return each queue's expected work after a tick's arrivals, by its length in the tick before."""
    expected = np.zeros((day.ticks, KIND_COUNT, table.room.max() + 1))
    arrival_counts = np.arange(table.arrivals.shape[2])[:, None]
    for kind, room in enumerate(table.room.tolist()):
        queue_after = rules.admitted(np.arange(room + 1), arrival_counts, room)  # (arrivals, queue before)
        work = patient_work[kind] * table.arrivals[kind] @ queue_after
        if kind == OUTPATIENT:  # some leave before the next arrive
            work = work @ table.stay.T
        expected[:, kind, : room + 1] = work
    return expected


def _price_of_work(day: Department, table: DepartmentTable, running_work: Floats) -> Floats:
    """Return what one more mean exam in a long backlog goes on to cost, at each tick.

    The cheapest kind waits behind it until closing, and then it takes a scanner into overtime.
    """
    cheapest_wait = table.wait_cost[: day.regular_ticks, [INPATIENT, OUTPATIENT]].min(axis=1)
    wait_until_closing = np.pad(sums_to_end(cheapest_wait), (0, day.ticks - day.regular_ticks))
    ticks_per_exam = table.remaining.sum() / running_work.sum()
    return wait_until_closing + table.overtime_cost[-1] * ticks_per_exam
