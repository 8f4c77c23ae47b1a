"""Backward induction on post-decision values (equations 15-17).

With W[t](i, o) the cost from the moment that period t's choice leaves i inpatients and o
outpatients waiting, and V[t] the cost from a state of period t,

    V[t](i, o, e) = min over feasible a of  overtime cost(a) + W[t](i - a, o - (exams - a))
    W[t](i, o)    = waiting cost(i, o) + penalty(i, o) + E V[t + 1](i + arrivals, o + arrivals, e)

Only W is stored: for each period a flat plane, in which (i, o) is cell i * width + o. The
minimum is taken one exam at a time and the expectation one kind of arrival at a time, so every
pass adds or compares shifted copies of a plane, and vectorises. Cells of a plane that cannot
occur hold finite, meaningless numbers, which no cell that can occur ever reads.

Some indices are made unsigned, so that Numba need not test whether they are negative.
"""

from typing import NamedTuple

import numpy as np

from exact_dp.fixed import model as day_model
from exact_dp.fixed.model import TAPS, Model, Period
from radiology_env.fixed import rules
from radiology_env.support.arrays import Floats, Integers, Records
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler(rules, day_model)


class Values(NamedTuple):
    """The post-decision values W of every period."""

    starts: Integers  # (periods,): where each period's plane starts
    cells: Floats  # the planes, one after the other


@inline
def _shape(period: Period) -> tuple[int, int]:
    """Return the height and width of a period's plane: one more than each queue's longest."""
    return period.most_inpatients + 1, period.most_outpatients + 1


@inline
def _cell_count(period: Period) -> int:
    height, width = _shape(period)
    return height * width


@kernel
def plane_starts(periods: Records, keep: bool) -> tuple[Integers, int]:
    """Return where each period's plane starts, and the number of cells that they need.

    With `keep`, every plane has a place of its own. The last period comes first, so that a change
    to early periods moves no later plane. Without it, each plane overwrites the one before.
    """
    starts = np.zeros(len(periods), np.int64)
    cells = 0
    for row in range(len(periods) - 1, -1, -1):
        if keep:
            starts[row] = cells
        cells = max(cells, starts[row] + _cell_count(periods[row]))
    return starts, cells


@kernel
def first_shared_row(model: Model, other: Model) -> int:
    """Return the first row from which two models of one day, with different books, have the same planes."""
    for row in range(len(model.periods) - 1, -1, -1):
        ours = model.periods[row]
        theirs = other.periods[row]
        if ours.most_patients != theirs.most_patients or _shape(ours) != _shape(theirs):
            return row + 1
        # A period's plane comes after its arrivals, so only the planes before it depend on them.
        if ours.may_come != theirs.may_come:
            return row
        for count in range(ours.may_come + 1):
            if model.shows[row, count] != other.shows[row, count]:
                return row
    return 0


@inline
def _exam_cost(prices: rules.Prices, overtime: bool, inpatients: int, outpatients: int) -> float:
    """Return the cost of scanning so many patients, which is 0 in a regular period."""
    _, overtime_cost, _ = rules.period_costs(prices, overtime, False, inpatients, outpatients, 0, 0)
    return overtime_cost


@inline
def _queue_cost(prices: rules.Prices, overtime: bool, last: bool, inpatients: int, outpatients: int) -> float:
    """Return the waiting cost and the penalty for leaving so many patients waiting after a period."""
    return sum(rules.period_costs(prices, overtime, last, 0, 0, inpatients, outpatients))


@inline
def _best_exam(
    after: Floats, width: int, inpatients: int, outpatients: int, prices: rules.Prices, overtime: bool
) -> float:
    """Return one cell's value with one more exam to give, from the values `after` it."""
    exams, fewest, most = rules.choices(1, inpatients, outpatients, 0)
    best = np.inf
    for inpatients_served in (fewest, most):
        outpatients_served = exams - inpatients_served
        cell = np.uint64((inpatients - inpatients_served) * width + outpatients - outpatients_served)
        best = min(best, _exam_cost(prices, overtime, inpatients_served, outpatients_served) + after[cell])
    return best


@inline
def _add_exam(
    after: Floats, before: Floats, height: int, width: int, prices: rules.Prices, overtime: bool
) -> None:
    """Fill `before` with the values that have one more exam to give than those `after` it."""
    inpatient_cost = _exam_cost(prices, overtime, 1, 0)
    outpatient_cost = _exam_cost(prices, overtime, 0, 1)
    # `target` starts at one inpatient. At the same index, `after` has one inpatient fewer.
    target = before[width : height * width]
    one_outpatient_fewer = after[width - 1 :]
    for cell in range(len(target)):
        scan_inpatient = after[cell] + inpatient_cost
        scan_outpatient = one_outpatient_fewer[cell] + outpatient_cost
        target[cell] = scan_inpatient if scan_inpatient < scan_outpatient else scan_outpatient
    # On the edges one queue is empty, and the rules leave no choice.
    for outpatients in range(width):
        before[outpatients] = _best_exam(after, width, 0, outpatients, prices, overtime)
    for inpatients in range(1, height):
        before[inpatients * width] = _best_exam(after, width, inpatients, 0, prices, overtime)


@inline
def _force_inpatient(
    after: Floats, before: Floats, height: int, width: int, most_left: int, exam_cost: float
) -> None:
    """Give the exam to an inpatient in the cells of `before` where more than `most_left` are waiting."""
    for cell in range((most_left + 1) * width, height * width):
        before[cell] = after[cell - width] + exam_cost


@inline
def _expect_unbooked(
    no_emergency: Floats, emergency: Floats, period: Period, width: int, target: Floats
) -> None:
    """Fill `target` with the expectation of V over whether an inpatient and an emergency arrive."""
    inpatient_rate = period.inpatient_arrival
    emergency_rate = period.emergency_arrival
    neither = (1 - inpatient_rate) * (1 - emergency_rate)
    only_inpatient = inpatient_rate * (1 - emergency_rate)
    only_emergency = (1 - inpatient_rate) * emergency_rate
    both = inpatient_rate * emergency_rate

    shift = width if inpatient_rate > 0 else 0  # to the cell with one more inpatient
    inpatient_and_no_emergency = no_emergency[shift:]
    inpatient_and_emergency = emergency[shift:]
    for cell in range(len(target) - shift):
        without_inpatient = neither * no_emergency[cell] + only_emergency * emergency[cell]
        with_inpatient = (
            only_inpatient * inpatient_and_no_emergency[cell] + both * inpatient_and_emergency[cell]
        )
        target[cell] = without_inpatient + with_inpatient


@inline
def _expect_outpatients(source: Floats, shows: Floats, may_come: int, target: Floats) -> None:
    """Fill `target` with the expectation of `source` over the number of outpatients who come.

    This is a convolution with `shows`. Each pass over the plane adds `TAPS` of its terms.
    """
    for first in range(0, may_come + 1, TAPS):
        chance_0 = shows[first]
        chance_1 = shows[first + 1]
        chance_2 = shows[first + 2]
        chance_3 = shows[first + 3]
        shifted = source[first:]
        for cell in range(len(target)):
            first_pair = chance_0 * shifted[cell] + chance_1 * shifted[cell + 1]
            second_pair = chance_2 * shifted[cell + 2] + chance_3 * shifted[cell + 3]
            terms = first_pair + second_pair
            target[cell] = target[cell] + terms if first > 0 else terms


@kernel
def sweep(model: Model, values: Values, known_from: int) -> float:
    """Fill the planes before row `known_from`, and return the day's optimal expected cost."""
    periods = model.periods
    prices = model.prices
    largest = 0
    for period in periods:
        largest = max(largest, _cell_count(period))
    # Three working planes, padded so that a convolution may read past the end.
    scratch = np.zeros((3, largest + model.shows.shape[1]))
    # E V[t + 1], by the queues that period t leaves. Nothing follows the last period.
    expected = scratch[0]
    expected_height = 0
    expected_width = 0

    for row in range(min(known_from, len(periods) - 1), -1, -1):
        period = periods[row]
        overtime = row >= model.regular_periods
        last = row == len(periods) - 1
        height, width = _shape(period)
        start = values.starts[row]
        plane = values.cells[start : start + height * width]

        if row < known_from:  # W[t] = the cost of the queues + E V[t + 1]
            cost_per_inpatient = _queue_cost(prices, overtime, last, 1, 0)
            cost_per_outpatient = _queue_cost(prices, overtime, last, 0, 1)
            outpatient_costs = scratch[1]
            for outpatients in range(width):
                outpatient_costs[outpatients] = cost_per_outpatient * outpatients
            for inpatients in range(height):
                here = np.uint64(inpatients * width)
                there = np.uint64(inpatients * expected_width)
                overlap = min(width, expected_width) if inpatients < expected_height else 0
                inpatient_cost = cost_per_inpatient * inpatients
                for cell in range(np.uint64(overlap)):
                    plane[here + cell] = inpatient_cost + outpatient_costs[cell] + expected[there + cell]
                for cell in range(np.uint64(overlap), np.uint64(width)):
                    plane[here + cell] = inpatient_cost + outpatient_costs[cell]

        # V[t], one exam at a time. An emergency takes an exam, so its values are one pass behind.
        no_emergency = plane
        emergency = plane
        for exam in range(period.capacity):
            emergency = no_emergency
            no_emergency = scratch[exam % 2]
            _add_exam(emergency, no_emergency, height, width, prices, overtime)
            exam_cost = _exam_cost(prices, overtime, 1, 0)
            _force_inpatient(emergency, no_emergency, height, width, model.most_left, exam_cost)

        # E V[t], for the period before.
        _expect_unbooked(no_emergency, emergency, period, width, scratch[2, : height * width])
        expected_height = height - int(period.inpatient_arrival > 0)
        expected_width = width
        _expect_outpatients(
            scratch[2], model.shows[row], period.may_come, expected[: expected_height * width]
        )
    return expected[0]  # the day starts with nobody waiting


def optimal_cost(model: Model) -> float:
    """Return the day's optimal expected cost, using the memory of one period."""
    starts, cells = plane_starts(model.periods, False)
    values = Values(starts, np.empty(cells))
    return sweep(model, values, len(starts))


@kernel
def write_q_values(model: Model, values: Values, states: Integers, q_values: Floats) -> int:
    """Fill `q_values` (actions, n) for `states` (4, n). An action that is not allowed gets infinity.

    Returns:
        The index of the first state that cannot occur, or -1 if all can.
    """
    periods = model.periods
    for index in range(states.shape[1]):
        row = states[0, index] - 1
        inpatients = states[1, index]
        outpatients = states[2, index]
        emergencies = states[3, index]
        if not 0 <= row < len(periods):
            return index
        period = periods[row]
        if not (
            0 <= inpatients <= period.most_inpatients
            and 0 <= outpatients <= period.most_outpatients
            and inpatients + outpatients <= period.most_patients
            and 0 <= emergencies <= period.most_emergencies
        ):
            return index

        for action in range(len(q_values)):
            q_values[action, index] = np.inf
        exams, fewest, most = rules.choices(period.capacity, inpatients, outpatients, emergencies)
        forced = min(most, inpatients - model.most_left)  # so that no more than `most_left` stay
        overtime = row >= model.regular_periods
        width = period.most_outpatients + 1
        for inpatients_served in range(max(fewest, forced), most + 1):
            outpatients_served = exams - inpatients_served
            cell = (inpatients - inpatients_served) * width + outpatients - outpatients_served
            exam_cost = _exam_cost(model.prices, overtime, inpatients_served, outpatients_served)
            q_values[inpatients_served, index] = exam_cost + values.cells[values.starts[row] + cell]
    return -1
