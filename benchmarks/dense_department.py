"""A department solved with NumPy alone, an axis for each scanner and queue: the solver's speed peer."""

import numpy as np

from exact_dp.department import queues
from radiology_env import Department
from radiology_env.department.rules import EMERGENCY, FREE, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable, tabulate
from radiology_env.support.arrays import Floats


def optimal_cost(day: Department) -> float:
    """Each stage is a small matrix along one axis, and so one call to BLAS. It keeps no policy."""
    table, scanners = tabulate(day), len(day.scanners)
    shape = *table.statuses.tolist(), *queues.block_shape(table)
    statuses = np.indices(shape, sparse=True)[:scanners]
    busy = sum(each != FREE for each in statuses)
    remaining = sum(table.remaining[scanner, each] for scanner, each in enumerate(statuses))
    values, spare = np.empty(shape), np.empty(shape)  # new arrays of this size would cost as much as the sums
    values[:] = table.overtime_cost[-1] * remaining
    for tick in reversed(range(-1, day.ticks)):
        passing = queues.passage(table, tick + 1)
        matrices = [_going_on(table, scanner) for scanner in range(scanners)]
        for axis, matrix in enumerate([*matrices, *(passing.moves[kind] for kind in queues.AXES)]):
            _along(values, matrix, axis, spare)
            values, spare = spare, values
        if tick < 0:
            break
        values += queues.waiting_costs(table, tick) + queues.penalties(table, passing)
        if table.overtime_cost[tick]:
            values += table.overtime_cost[tick] * busy
        for scanner in np.flatnonzero(table.is_open[tick])[::-1]:
            _offer(np.moveaxis(values, scanner, 0), table.first_status[scanner].tolist())
    return float(values.flat[0] + queues.penalties(table, passing).flat[0])


def _along(values: Floats, matrix: Floats, axis: int, target: Floats) -> None:
    if axis == values.ndim - 1:
        np.matmul(values.reshape(-1, len(matrix)), matrix.T, out=target.reshape(-1, len(matrix)))
    else:
        shape = int(np.prod(values.shape[:axis])), len(matrix), -1
        np.matmul(matrix, values.reshape(shape), out=target.reshape(shape))


def _going_on(table: DepartmentTable, scanner: int) -> Floats:
    ends = np.append(1.0, table.ends[scanner, 1 : table.statuses[scanner]])
    matrix = np.diag(1 - ends[:-1], 1)
    matrix[:, FREE] = ends
    return matrix


def _offer(values: Floats, takes: list[int]) -> None:
    free = values[FREE]
    if takes[INPATIENT]:
        np.minimum(free[..., 1:, :], values[takes[INPATIENT], ..., :-1, :], out=free[..., 1:, :])
    if takes[OUTPATIENT]:
        np.minimum(free[..., 1:], values[takes[OUTPATIENT], ..., :-1], out=free[..., 1:])
    if takes[EMERGENCY]:
        free[..., 1:, :, :] = values[takes[EMERGENCY], ..., :-1, :, :]
