"""Backward induction on post-decision values (equations 15-17).

With W[t](i, o) the cost from the moment that period t's choice leaves i inpatients and o
outpatients waiting, and V[t] the cost from a state of period t,

    V[t](i, o, e) = min over feasible a of  overtime cost(a) + W[t](i - a, o - (exams - a))
    W[t](i, o)    = waiting cost(i, o) + penalty(i, o) + E V[t + 1](i + arrivals, o + arrivals, e)

Only W is stored: for each period a flat plane with a row for each number of inpatients. The
minimum is taken one exam at a time and the expectation one kind of arrival at a time, so every
pass adds or compares shifted copies of a plane, and vectorises. Cells of a plane that cannot
occur hold finite, meaningless numbers, which no cell that can occur ever reads.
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
    """W for every period."""

    starts: Integers  # (periods,): where each period's plane starts
    cells: Floats  # the planes, one after the other


@inline
def _shape(period: Period) -> tuple[int, int]:
    return period.most_inpatients + 1, period.most_outpatients + 1


@inline
def _cells(period: Period) -> int:
    rows, width = _shape(period)
    return rows * width


@kernel
def plane_starts(periods: Records, keep: bool) -> tuple[Integers, int]:
    """Where each period's plane starts, and the cells needed: for all planes, or else one at a time.

    The last period comes first, so that a change to early periods moves no later plane.
    """
    starts, cells = np.zeros(len(periods), np.int64), 0
    for row in range(len(periods) - 1, -1, -1):
        starts[row] = cells if keep else 0
        cells = max(cells, starts[row] + _cells(periods[row]))
    return starts, cells


@kernel
def first_shared_row(model: Model, other: Model) -> int:
    """The first row from which two models of one day have the same planes."""
    for row in range(len(model.periods) - 1, -1, -1):
        ours, theirs = model.periods[row], other.periods[row]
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
    return rules.period_costs(prices, overtime, False, inpatients, outpatients, 0, 0)[1]


@inline
def _best_exam(
    after: Floats, width: int, inpatients: int, outpatients: int, prices: rules.Prices, overtime: bool
) -> float:
    exams, fewest, most = rules.choices(1, inpatients, outpatients, 0)
    best = np.inf
    for served in (fewest, most):
        cell = np.uint64((inpatients - served) * width + outpatients - (exams - served))
        best = min(best, _exam_cost(prices, overtime, served, exams - served) + after[cell])
    return best


@inline
def _add_exam(
    after: Floats, before: Floats, rows: int, width: int, prices: rules.Prices, overtime: bool
) -> None:
    """The values with one more exam to give, from those without it."""
    inpatient_cost, outpatient_cost = _exam_cost(prices, overtime, 1, 0), _exam_cost(prices, overtime, 0, 1)
    target, outpatient_gone = before[width : rows * width], after[width - 1 :]
    for cell in range(len(target)):
        inpatient, outpatient = after[cell] + inpatient_cost, outpatient_gone[cell] + outpatient_cost
        target[cell] = inpatient if inpatient < outpatient else outpatient
    # On the edges one queue is empty, and the rules leave no choice.
    for outpatients in range(width):
        before[outpatients] = _best_exam(after, width, 0, outpatients, prices, overtime)
    for inpatients in range(1, rows):
        before[inpatients * width] = _best_exam(after, width, inpatients, 0, prices, overtime)


@inline
def _force_inpatient(after: Floats, before: Floats, cells: tuple[int, int], width: int, cost: float) -> None:
    """In these cells too many inpatients are waiting, so the exam goes to one of them."""
    for cell in range(*cells):
        before[cell] = after[cell - width] + cost


@inline
def _expect_unbooked(calm: Floats, emergency: Floats, period: Period, width: int, target: Floats) -> None:
    shift = width if period.inpatient_arrival > 0 else 0
    calm_more, emergency_more = calm[shift:], emergency[shift:]
    inpatient_rate, emergency_rate = period.inpatient_arrival, period.emergency_arrival
    neither, both = (1 - inpatient_rate) * (1 - emergency_rate), inpatient_rate * emergency_rate
    only_inpatient, only_emergency = (
        inpatient_rate * (1 - emergency_rate),
        (1 - inpatient_rate) * emergency_rate,
    )
    for cell in range(len(target) - shift):
        target[cell] = (neither * calm[cell] + only_emergency * emergency[cell]) + (
            only_inpatient * calm_more[cell] + both * emergency_more[cell]
        )


@inline
def _expect_outpatients(source: Floats, shows: Floats, may_come: int, target: Floats) -> None:
    for first in range(0, may_come + 1, TAPS):
        none, one, two, three = shows[first], shows[first + 1], shows[first + 2], shows[first + 3]
        shifted = source[first:]
        for cell in range(len(target)):
            terms = (none * shifted[cell] + one * shifted[cell + 1]) + (
                two * shifted[cell + 2] + three * shifted[cell + 3]
            )
            target[cell] = target[cell] + terms if first else terms


@kernel
def sweep(model: Model, values: Values, known_from: int) -> float:
    """Fill the planes before row `known_from`, and return the day's optimal expected cost."""
    periods, prices, largest = model.periods, model.prices, 0
    for period in periods:
        largest = max(largest, _cells(period))
    scratch = np.zeros((3, largest + model.shows.shape[1]))
    expected, expected_rows, expected_width = scratch[0], 0, 0
    for row in range(min(known_from, len(periods) - 1), -1, -1):
        period, overtime, last = periods[row], row >= model.regular_periods, row == len(periods) - 1
        rows, width = _shape(period)
        plane = values.cells[values.starts[row] : values.starts[row] + rows * width]
        if row < known_from:
            inpatient_cost = sum(rules.period_costs(prices, overtime, last, 0, 0, 1, 0))
            outpatient_cost = sum(rules.period_costs(prices, overtime, last, 0, 0, 0, 1))
            queue_cost = scratch[1]
            for outpatients in range(width):
                queue_cost[outpatients] = outpatient_cost * outpatients
            for inpatients in range(rows):
                here, there = np.uint64(inpatients * width), np.uint64(inpatients * expected_width)
                known = min(width, expected_width) if inpatients < expected_rows else 0
                row_cost = inpatient_cost * inpatients
                for cell in range(np.uint64(known)):
                    plane[here + cell] = row_cost + queue_cost[cell] + expected[there + cell]
                for cell in range(np.uint64(known), np.uint64(width)):
                    plane[here + cell] = row_cost + queue_cost[cell]
        calm = emergency = plane
        for exam in range(period.capacity):
            emergency, calm = calm, scratch[exam % 2]
            _add_exam(emergency, calm, rows, width, prices, overtime)
            crowded = (model.most_left + 1) * width, rows * width
            _force_inpatient(emergency, calm, crowded, width, _exam_cost(prices, overtime, 1, 0))
        _expect_unbooked(calm, emergency, period, width, scratch[2, : rows * width])
        expected_rows, expected_width = rows - int(period.inpatient_arrival > 0), width
        _expect_outpatients(scratch[2], model.shows[row], period.may_come, expected[: expected_rows * width])
    return expected[0]


def optimal_cost(model: Model) -> float:
    """The optimum alone, in the memory of one period."""
    starts, cells = plane_starts(model.periods, False)
    return sweep(model, Values(starts, np.empty(cells)), len(starts))


@kernel
def write_q_values(model: Model, values: Values, states: Integers, q_values: Floats) -> int:
    """Fill `q_values` (actions, n) for `states` (4, n). Returns the first that cannot occur, or -1."""
    periods = model.periods
    for index in range(states.shape[1]):
        row, inpatients, outpatients, emergencies = (
            states[0, index] - 1,
            states[1, index],
            states[2, index],
            states[3, index],
        )
        if not (
            0 <= row < len(periods)
            and 0 <= inpatients <= periods[row].most_inpatients
            and 0 <= outpatients <= periods[row].most_outpatients
            and inpatients + outpatients <= periods[row].most_patients
            and 0 <= emergencies <= periods[row].most_emergencies
        ):
            return index
        exams, fewest, most = rules.choices(periods[row].capacity, inpatients, outpatients, emergencies)
        for served in range(len(q_values)):
            q_values[served, index] = np.inf
        for served in range(max(fewest, min(most, inpatients - model.most_left)), most + 1):
            cell = (
                (inpatients - served) * (periods[row].most_outpatients + 1) + outpatients - (exams - served)
            )
            exam_cost = _exam_cost(model.prices, row >= model.regular_periods, served, exams - served)
            q_values[served, index] = exam_cost + values.cells[values.starts[row] + cell]
    return -1
