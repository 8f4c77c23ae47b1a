"""A scenario as the recursions read it: each period's chances, and the states that can occur in it.

Periods count from 1, so period t is in row t - 1 of each array.
"""

from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np

from exact_dp.memory import TooLargeError
from radiology_env.fixed import rules
from radiology_env.fixed.day import Scenario, check_scenario
from radiology_env.fixed.tables import prices_of
from radiology_env.support.arrays import Floats, Integers, Records
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler(rules)

MAX_STATES = 1_000_000_000
TO_SHRINK = "Use fewer periods, or book fewer patients beyond capacity."
TAPS = 4  # the terms of a convolution that one pass over a plane adds

PERIOD = np.dtype(
    [
        ("capacity", np.int64),
        ("inpatient_arrival", np.float64),
        ("emergency_arrival", np.float64),
        ("may_come", np.int64),  # the outpatients booked, less any who are sure to miss
        ("most_inpatients", np.int64),  # who can be waiting
        ("most_outpatients", np.int64),
        ("most_patients", np.int64),  # of both kinds together
        ("most_emergencies", np.int64),
        ("states", np.int64),  # how many can occur
    ]
)
Period: TypeAlias = np.record


class Model(NamedTuple):
    """A scenario in the form that compiled code takes."""

    periods: Records  # (periods,) of PERIOD
    shows: Floats  # (periods, a multiple of TAPS): the probability that k outpatients come
    prices: rules.Prices
    regular_periods: int
    most_left: int = MAX_STATES  # the inpatients that a choice may leave waiting; by default, any number


def build_model(scenario: Scenario) -> Model:
    """Return a scenario's model.

    Raises:
        InputError: If `scenario` is not a `Scenario`.
        TooLargeError: If it has more than `MAX_STATES` states.
    """
    check_scenario(scenario)
    # The kernel takes two flat arrays, made in the ways that convert Python's numbers fastest.
    count_bytes = bytearray((*scenario.capacity, *scenario.overtime_capacity, *scenario.bookings_per_period))
    counts = np.frombuffer(count_bytes, np.uint8)
    no_show_risks = chain(*scenario.outpatient_no_show)
    rate_list = [*scenario.inpatient_arrival, *scenario.emergency_arrival, *no_show_risks]
    rates = np.fromiter(rate_list, np.float64, len(rate_list))

    periods = np.zeros(scenario.periods, PERIOD)
    shows, state_count = unpack(counts, rates, periods)
    if state_count > MAX_STATES:
        raise TooLargeError(
            f"This scenario has {state_count:,} states, over the exact solver's limit of {MAX_STATES:,}. "
            f"{TO_SHRINK} agents.score estimates a policy's score for a day of any size."
        )
    return Model(periods, shows, prices_of(scenario), scenario.regular_periods)


def count_states(model: Model) -> int:
    """Return the number of states that can occur in the whole day."""
    return int(model.periods["states"].sum())


@kernel
def unpack(counts: Integers, rates: Floats, periods: Records) -> tuple[Floats, int]:
    """Fill `periods`, and return `Model.shows` and the number of states.

    Args:
        counts: Every period's capacity, then each regular period's number of bookings.
        rates: Each regular period's inpatient arrival rate, then their emergency arrival rates,
            then each booking's no-show risk.
        periods: Zeros of the type `PERIOD`, one for each period.
    """
    booked = counts[len(periods) :]
    regular_periods = len(booked)
    passes = int(booked.max()) // TAPS + 1
    shows = np.zeros((len(periods), passes * TAPS))
    first_risk = 2 * regular_periods
    for row in range(len(periods)):
        period = periods[row]
        period.capacity = counts[row]
        shows[row, 0] = 1.0
        if row < regular_periods:
            period.inpatient_arrival = rates[row]
            period.emergency_arrival = rates[regular_periods + row]
            for no_show in rates[first_risk : first_risk + booked[row]]:
                if no_show < 1:
                    rules.add_booking(shows[row], period.may_come, no_show)
                    period.may_come += 1
            first_risk += booked[row]
    state_count = _bound_queues(periods, 0, 0)
    return shows, state_count


@kernel
def widen(periods: Records, inpatients: int, outpatients: int) -> None:
    """Let so many be waiting in any period, though the day's own arrivals may never bring them."""
    _bound_queues(periods, inpatients, outpatients)


@inline
def _bound_queues(periods: Records, least_inpatients: int, least_outpatients: int) -> int:
    """Fill in each period's longest queues and its number of states, and return the day's number.

    It follows the day on which everyone comes: no queue is ever longer than it can be on that one.
    """
    inpatients = 0
    outpatients = 0
    patients = 0
    state_count = 0
    for period in periods:
        inpatients = max(inpatients, least_inpatients)
        outpatients = max(outpatients, least_outpatients)
        patients = min(inpatients + outpatients, patients + least_inpatients + least_outpatients)

        # Everyone who may arrive does.
        new_inpatients = int(period.inpatient_arrival > 0)
        emergencies = int(period.emergency_arrival > 0)
        inpatients += new_inpatients
        outpatients += period.may_come
        patients += new_inpatients + period.may_come
        period.most_inpatients = inpatients
        period.most_outpatients = outpatients
        period.most_patients = patients
        period.most_emergencies = emergencies

        # The pairs of queues fill a rectangle, less the corner where together they are too long.
        corner = inpatients + outpatients - patients
        cells = (inpatients + 1) * (outpatients + 1) - corner * (corner + 1) // 2
        period.states = cells * (emergencies + 1)
        state_count += period.states

        # The exams shorten the total, but either queue may be the one that gets none.
        exams, _, _ = rules.choices(period.capacity, patients, 0, emergencies)
        patients -= exams
        inpatients = min(inpatients, patients)
        outpatients = min(outpatients, patients)
    return state_count


@kernel
def list_states(periods: Records, first_row: int, stop_row: int) -> Integers:
    """Return every state of the periods in the rows from `first_row` to just before `stop_row`.

    Returns:
        An array (4, n) whose rows are the period, inpatients, outpatients and emergencies. The
        states are sorted by period, then emergencies, then inpatients, then outpatients.
    """
    count = 0
    for period in periods[first_row:stop_row]:
        count += period.states
    states = np.empty((4, count), np.int32)
    index = 0
    for row in range(first_row, stop_row):
        period = periods[row]
        states[0, index : index + period.states] = row + 1
        for emergencies in range(period.most_emergencies + 1):
            first = index
            for inpatients in range(period.most_inpatients + 1):
                most_outpatients = min(period.most_outpatients, period.most_patients - inpatients)
                for outpatients in range(most_outpatients + 1):
                    column = np.uint64(index)  # unsigned, so Numba need not test for a negative index
                    states[1, column] = inpatients
                    states[2, column] = outpatients
                    index += 1
            states[3, first:index] = emergencies
    return states
