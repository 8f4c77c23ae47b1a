"""A department solved with NumPy alone: the speed peer of `exact_dp.solve`.

The values of one tick are one dense array. It has an axis for each scanner's status, and then one for each
queue: emergencies, inpatients and outpatients.
"""

import numpy as np

from exact_dp.department import queues
from radiology_env import Department
from radiology_env.department.rules import EMERGENCY, FREE, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable, tabulate
from radiology_env.support.arrays import Floats

_BEFORE_OPENING = -1  # the tick from which the first arrivals lead into tick 0


def optimal_cost(day: Department) -> float:
    """Return the optimal expected cost, by backward induction. No policy is kept.

    Each stage of a tick is a small matrix along one axis, and so one call to BLAS.
    """
    table = tabulate(day)
    scanner_count = len(day.scanners)
    shape = (*table.statuses.tolist(), *queues.block_shape(table))
    statuses = np.indices(shape, sparse=True)[:scanner_count]
    busy_scanners = sum(status != FREE for status in statuses)
    remaining_ticks = sum(table.remaining[scanner, status] for scanner, status in enumerate(statuses))

    # Two arrays take turns, since new ones of this size would cost as much as the sums.
    values = np.empty(shape)
    spare = np.empty(shape)
    values[:] = table.overtime_cost[-1] * remaining_ticks
    for tick in reversed(range(_BEFORE_OPENING, day.ticks)):
        # Take the expectation over what happens between this tick and the next.
        passage = queues.transition(table, tick + 1)
        exam_transitions = [_exam_transitions(table, scanner) for scanner in range(scanner_count)]
        queue_transitions = [passage.moves[kind] for kind in queues.AXES]
        for axis, matrix in enumerate([*exam_transitions, *queue_transitions]):
            _multiply_along(axis, matrix, values, out=spare)
            values, spare = spare, values
        if tick == _BEFORE_OPENING:
            break

        values += queues.waiting_costs(table, tick) + queues.penalties(table, passage)
        if table.overtime_cost[tick]:
            values += table.overtime_cost[tick] * busy_scanners

        # The open scanners are offered in order, so going backwards the last comes first.
        open_scanners = np.flatnonzero(table.is_open[tick])
        for scanner in open_scanners[::-1]:
            _choose_best(np.moveaxis(values, scanner, 0), table.first_status[scanner].tolist())

    # The day begins in the first state, with free scanners and empty queues.
    return float(values.flat[0] + queues.penalties(table, passage).flat[0])


def _multiply_along(axis: int, matrix: Floats, values: Floats, out: Floats) -> None:
    """Write to `out` the product of a square matrix with `values` along one axis."""
    size = len(matrix)
    if axis == values.ndim - 1:
        np.matmul(values.reshape(-1, size), matrix.T, out=out.reshape(-1, size))
    else:
        size_of_earlier_axes = int(np.prod(values.shape[:axis]))
        shape = (size_of_earlier_axes, size, -1)
        np.matmul(matrix, values.reshape(shape), out=out.reshape(shape))


def _exam_transitions(table: DepartmentTable, scanner: int) -> Floats:
    """Return the matrix of one scanner's status over a tick: its exam ends, or moves to the next status."""
    # A free scanner, which is the first status, is certain to be free afterwards.
    free_afterwards = np.append(1.0, table.ends[scanner, 1 : table.statuses[scanner]])
    matrix = np.diag(1 - free_afterwards[:-1], 1)
    matrix[:, FREE] = free_afterwards
    return matrix


def _choose_best(values: Floats, first_status: list[int]) -> None:
    """Give each state in which one scanner is free the value of its best choice, in place.

    Args:
        values: The values, with that scanner's axis first.
        first_status: For each kind of patient, the status in which its exam begins, or 0 if the scanner
            does not take that kind.
    """
    free = values[FREE]
    if first_status[INPATIENT]:
        someone_waits = free[..., 1:, :]
        after_taking_one = values[first_status[INPATIENT], ..., :-1, :]
        np.minimum(someone_waits, after_taking_one, out=someone_waits)
    if first_status[OUTPATIENT]:
        someone_waits = free[..., 1:]
        after_taking_one = values[first_status[OUTPATIENT], ..., :-1]
        np.minimum(someone_waits, after_taking_one, out=someone_waits)
    if first_status[EMERGENCY]:
        # A waiting emergency leaves no choice.
        free[..., 1:, :, :] = values[first_status[EMERGENCY], ..., :-1, :, :]
