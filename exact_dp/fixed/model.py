"""A scenario as the recursions read it: each period's chances, and the states that can occur in it."""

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
TAPS = 4  # terms of a convolution that one pass adds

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
        ("states", np.int64),
    ]
)
Period: TypeAlias = np.record


class Model(NamedTuple):
    periods: Records  # (periods,) of PERIOD
    shows: Floats  # (periods, a multiple of TAPS): the probability that k outpatients come
    prices: rules.Prices
    regular_periods: int
    most_left: int = MAX_STATES  # the inpatients that a choice may leave waiting


def build_model(scenario: Scenario) -> Model:
    check_scenario(scenario)
    counts = bytearray((*scenario.capacity, *scenario.overtime_capacity, *scenario.bookings_per_period))
    rates = [*scenario.inpatient_arrival, *scenario.emergency_arrival, *chain(*scenario.outpatient_no_show)]
    periods = np.zeros(scenario.periods, PERIOD)
    shows, states = unpack(
        np.frombuffer(counts, np.uint8), np.fromiter(rates, np.float64, len(rates)), periods
    )
    if states > MAX_STATES:
        raise TooLargeError(
            f"This scenario has {states:,} states, over the exact solver's limit of {MAX_STATES:,}. "
            f"{TO_SHRINK}"
        )
    return Model(periods, shows, prices_of(scenario), scenario.regular_periods)


def count_states(model: Model) -> int:
    return int(model.periods["states"].sum())


@kernel
def unpack(counts: Integers, rates: Floats, periods: Records) -> tuple[Floats, int]:
    """Fill `periods`, and return `Model.shows` and the number of states.

    `counts` holds the capacities and then the bookings; `rates` the arrival rates and then the risks.
    """
    booked = counts[len(periods) :]
    shows = np.zeros((len(periods), (int(booked.max()) // TAPS + 1) * TAPS))
    first = 2 * len(booked)
    for row in range(len(periods)):
        period = periods[row]
        period.capacity, shows[row, 0] = counts[row], 1.0
        if row < len(booked):
            period.inpatient_arrival, period.emergency_arrival = rates[row], rates[len(booked) + row]
            for no_show in rates[first : first + booked[row]]:
                if no_show < 1:
                    rules.add_booking(shows[row], period.may_come, no_show)
                    period.may_come += 1
            first += booked[row]
    return shows, _bound_queues(periods, 0, 0)


@kernel
def widen(periods: Records, inpatients: int, outpatients: int) -> None:
    """Let so many be waiting in any period, though the day's own arrivals may never bring them."""
    _bound_queues(periods, inpatients, outpatients)


@inline
def _bound_queues(periods: Records, least_inpatients: int, least_outpatients: int) -> int:
    """Follow the day on which everyone comes: no queue is ever longer than it can be on that one."""
    inpatients = outpatients = patients = states = 0
    for period in periods:
        inpatients, outpatients = max(inpatients, least_inpatients), max(outpatients, least_outpatients)
        patients = min(inpatients + outpatients, patients + least_inpatients + least_outpatients)
        new_inpatients, emergencies = int(period.inpatient_arrival > 0), int(period.emergency_arrival > 0)
        inpatients += new_inpatients
        outpatients += period.may_come
        patients += new_inpatients + period.may_come
        beyond = inpatients + outpatients - patients
        cells = (inpatients + 1) * (outpatients + 1) - beyond * (beyond + 1) // 2
        period.most_inpatients, period.most_outpatients = inpatients, outpatients
        period.most_patients, period.most_emergencies = patients, emergencies
        period.states = cells * (emergencies + 1)
        states += period.states
        patients -= rules.choices(period.capacity, patients, 0, emergencies)[0]
        inpatients, outpatients = min(inpatients, patients), min(outpatients, patients)
    return states


@kernel
def list_states(periods: Records, first_row: int, stop_row: int) -> Integers:
    """Every state of those periods, shape (4, n), ordered by period, emergencies, inpatients, outpatients."""
    count = 0
    for period in periods[first_row:stop_row]:
        count += period.states
    states, index = np.empty((4, count), np.int32), 0
    for row in range(first_row, stop_row):
        period = periods[row]
        states[0, index : index + period.states] = row + 1
        for emergencies in range(period.most_emergencies + 1):
            first = index
            for inpatients in range(period.most_inpatients + 1):
                for outpatients in range(min(period.most_outpatients, period.most_patients - inpatients) + 1):
                    states[1, np.uint64(index)], states[2, np.uint64(index)] = inpatients, outpatients
                    index += 1
            states[3, first:index] = emergencies
    return states
