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

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from radiology_env.base.compiling import inline, kernel
from radiology_env.base.errors import InputError
from radiology_env.fixed import rules
from radiology_env.fixed.day import Scenario, check_scenario
from radiology_env.fixed.tables import prices_of

Array = NDArray[Any]

MAX_STATES = 1_000_000_000

# Columns of `Model.sizes`: a period's capacity, and its outpatients who may come; the most
# inpatients, outpatients, both together and emergencies that can wait in it; its number of states.
CAPACITY, MAY_COME, INPATIENTS, OUTPATIENTS, PATIENTS, EMERGENCIES, STATES = range(7)
# Columns of `Model.chances`. Column SHOWS + k is the probability that k outpatients come.
INPATIENT, EMERGENCY, SHOWS = range(3)
_TAPS = 4


class Model(NamedTuple):
    """A scenario as the recursions read it, a row a period."""

    sizes: Array
    chances: Array
    prices: rules.Prices
    regular_periods: int


def build_model(scenario: Scenario) -> Model:
    check_scenario(scenario)
    counts = bytearray((*scenario.capacity, *scenario.overtime_capacity, *scenario.bookings_per_period))
    rates = [*scenario.inpatient_arrival, *scenario.emergency_arrival, *chain(*scenario.outpatient_no_show)]
    sizes, chances, states = unpack(
        np.frombuffer(counts, np.uint8), np.fromiter(rates, np.float64, len(rates)), scenario.regular_periods
    )
    if states > MAX_STATES:
        raise InputError(
            f"This scenario has {states:,} states, over the exact solver's limit of {MAX_STATES:,}. "
            "Use fewer periods, or book fewer patients beyond capacity."
        )
    return Model(sizes, chances, prices_of(scenario), scenario.regular_periods)


@kernel
def unpack(counts: Array, rates: Array, regular_periods: int) -> tuple[Array, Array, int]:
    """Sizes, chances and the state count, from capacities then bookings, and arrival rates then risks."""
    periods = len(counts) - regular_periods
    booked = counts[periods:]
    sizes = np.zeros((periods, STATES + 1), np.int64)
    chances = np.zeros((periods, SHOWS + (int(booked.max()) // _TAPS + 1) * _TAPS))
    first = 2 * regular_periods
    for row in range(periods):
        sizes[row, CAPACITY], chances[row, SHOWS] = counts[row], 1.0
        if row < regular_periods:
            chances[row, INPATIENT], chances[row, EMERGENCY] = rates[row], rates[regular_periods + row]
            for no_show in rates[first : first + booked[row]]:
                if no_show < 1:
                    rules.add_booking(chances[row, SHOWS:], sizes[row, MAY_COME], no_show)
                    sizes[row, MAY_COME] += 1
            first += booked[row]
    return sizes, chances, _bound_queues(sizes, chances)


@inline
def _bound_queues(sizes: Array, chances: Array) -> int:
    """Follow the day on which everyone comes: no queue is ever longer than it can be on that one."""
    inpatients = outpatients = patients = 0
    for row in range(len(sizes)):
        new_inpatients, emergencies = int(chances[row, INPATIENT] > 0), int(chances[row, EMERGENCY] > 0)
        inpatients += new_inpatients
        outpatients += sizes[row, MAY_COME]
        patients += new_inpatients + sizes[row, MAY_COME]
        beyond = inpatients + outpatients - patients
        cells = (inpatients + 1) * (outpatients + 1) - beyond * (beyond + 1) // 2
        sizes[row, INPATIENTS], sizes[row, OUTPATIENTS], sizes[row, PATIENTS] = (
            inpatients,
            outpatients,
            patients,
        )
        sizes[row, EMERGENCIES], sizes[row, STATES] = emergencies, cells * (emergencies + 1)
        patients -= rules.choices(sizes[row, CAPACITY], patients, 0, emergencies)[0]
        inpatients, outpatients = min(inpatients, patients), min(outpatients, patients)
    return sizes[:, STATES].sum()


@inline
def _cells(sizes: Array, row: int) -> int:
    return (sizes[row, INPATIENTS] + 1) * (sizes[row, OUTPATIENTS] + 1)


@kernel
def plane_starts(sizes: Array, keep: bool) -> tuple[Array, int]:
    """Where each period's plane starts, and the cells needed: for all planes, or else one at a time.

    The last period comes first, so that a change to early periods moves no later plane.
    """
    starts, cells = np.zeros(len(sizes), np.int64), 0
    for row in range(len(sizes) - 1, -1, -1):
        starts[row] = cells if keep else 0
        cells = max(cells, starts[row] + _cells(sizes, row))
    return starts, cells


@kernel
def first_shared_row(sizes: Array, chances: Array, other_sizes: Array, other_chances: Array) -> int:
    """The first row from which two models of one day have the same planes."""
    for row in range(len(sizes) - 1, -1, -1):
        for column in range(sizes.shape[1]):
            if column != MAY_COME and sizes[row, column] != other_sizes[row, column]:
                return row + 1
        # A period's plane comes after its arrivals, so only the planes before it depend on them.
        if sizes[row, MAY_COME] != other_sizes[row, MAY_COME]:
            return row
        for column in range(SHOWS + sizes[row, MAY_COME] + 1):
            if chances[row, column] != other_chances[row, column]:
                return row
    return 0


@inline
def _exam_cost(prices: rules.Prices, overtime: bool, inpatients: int, outpatients: int) -> float:
    return rules.period_costs(prices, overtime, False, inpatients, outpatients, 0, 0)[1]


@inline
def _best_exam(
    after: Array, width: int, inpatients: int, outpatients: int, prices: rules.Prices, overtime: bool
) -> float:
    exams, fewest, most = rules.choices(1, inpatients, outpatients, 0)
    best = np.inf
    for served in (fewest, most):
        cell = np.uint64((inpatients - served) * width + outpatients - (exams - served))
        best = min(best, _exam_cost(prices, overtime, served, exams - served) + after[cell])
    return best


@inline
def _add_exam(
    after: Array, before: Array, rows: int, width: int, prices: rules.Prices, overtime: bool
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
def _expect_unbooked(calm: Array, emergency: Array, chances: Array, width: int, target: Array) -> None:
    shift = width if chances[INPATIENT] > 0 else 0
    calm_more, emergency_more = calm[shift:], emergency[shift:]
    inpatient_rate, emergency_rate = chances[INPATIENT], chances[EMERGENCY]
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
def _expect_outpatients(source: Array, shows: Array, may_come: int, target: Array) -> None:
    for first in range(0, may_come + 1, _TAPS):
        none, one, two, three = shows[first], shows[first + 1], shows[first + 2], shows[first + 3]
        shifted = source[first:]
        for cell in range(len(target)):
            terms = (none * shifted[cell] + one * shifted[cell + 1]) + (
                two * shifted[cell + 2] + three * shifted[cell + 3]
            )
            target[cell] = target[cell] + terms if first else terms


@kernel
def sweep(
    sizes: Array,
    chances: Array,
    prices: rules.Prices,
    regular_periods: int,
    starts: Array,
    values: Array,
    known_from: int,
) -> float:
    """Fill the planes of `values` before row `known_from`, and return the day's optimal expected cost."""
    periods, largest = len(sizes), 0
    for row in range(periods):
        largest = max(largest, _cells(sizes, row))
    scratch = np.zeros((3, largest + chances.shape[1]))
    expected, expected_rows, expected_width = scratch[0], 0, 0
    for row in range(min(known_from, periods - 1), -1, -1):
        rows, width, overtime = (
            sizes[row, INPATIENTS] + 1,
            sizes[row, OUTPATIENTS] + 1,
            row >= regular_periods,
        )
        plane = values[starts[row] : starts[row] + rows * width]
        if row < known_from:
            last = row == periods - 1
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
        for exam in range(sizes[row, CAPACITY]):
            emergency, calm = calm, scratch[exam % 2]
            _add_exam(emergency, calm, rows, width, prices, overtime)
        _expect_unbooked(calm, emergency, chances[row], width, scratch[2, : rows * width])
        expected_rows, expected_width = rows - int(chances[row, INPATIENT] > 0), width
        _expect_outpatients(
            scratch[2], chances[row, SHOWS:], sizes[row, MAY_COME], expected[: expected_rows * width]
        )
    return expected[0]


def optimal_cost(model: Model) -> float:
    """The optimum alone, in the memory of one period."""
    starts, cells = plane_starts(model.sizes, False)
    return sweep(*model, starts, np.empty(cells), len(starts))


@kernel
def write_q_values(
    sizes: Array,
    prices: rules.Prices,
    regular_periods: int,
    starts: Array,
    values: Array,
    states: Array,
    q_values: Array,
) -> int:
    """Fill `q_values` (actions, n) for `states` (4, n). Returns the first that cannot occur, or -1."""
    for index in range(states.shape[1]):
        row, inpatients, outpatients, emergencies = (
            states[0, index] - 1,
            states[1, index],
            states[2, index],
            states[3, index],
        )
        if not (
            0 <= row < len(sizes)
            and 0 <= inpatients <= sizes[row, INPATIENTS]
            and 0 <= outpatients <= sizes[row, OUTPATIENTS]
            and inpatients + outpatients <= sizes[row, PATIENTS]
            and 0 <= emergencies <= sizes[row, EMERGENCIES]
        ):
            return index
        exams, fewest, most = rules.choices(sizes[row, CAPACITY], inpatients, outpatients, emergencies)
        for served in range(len(q_values)):
            q_values[served, index] = np.inf
        for served in range(fewest, most + 1):
            cell = (inpatients - served) * (sizes[row, OUTPATIENTS] + 1) + outpatients - (exams - served)
            exam_cost = _exam_cost(prices, row >= regular_periods, served, exams - served)
            q_values[served, index] = exam_cost + values[starts[row] + cell]
    return -1


@kernel
def list_states(sizes: Array, first_row: int, stop_row: int) -> Array:
    """Every state of those periods, shape (4, n), ordered by period, emergencies, inpatients, outpatients."""
    states = np.empty((4, sizes[first_row:stop_row, STATES].sum()), np.int32)
    index = 0
    for row in range(first_row, stop_row):
        states[0, index : index + sizes[row, STATES]] = row + 1
        for emergencies in range(sizes[row, EMERGENCIES] + 1):
            first = index
            for inpatients in range(sizes[row, INPATIENTS] + 1):
                for outpatients in range(min(sizes[row, OUTPATIENTS], sizes[row, PATIENTS] - inpatients) + 1):
                    states[1, np.uint64(index)], states[2, np.uint64(index)] = inpatients, outpatients
                    index += 1
            states[3, first:index] = emergencies
    return states
