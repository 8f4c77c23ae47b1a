"""Which days fit the varied environment, and where each part of a day lies in its observation."""

import numpy as np

from radiology_env.fixed import tables
from radiology_env.fixed.day import Scenario, action_count, check_scenario
from radiology_env.fixed.features import FEATURES, cost_balance
from radiology_env.support.arrays import Singles
from radiology_env.support.errors import InputError

REGULAR_PERIODS, PERIODS = 37, 41
MAX_CAPACITY = 3
PLACES = 8  # outpatients booked in one period
MAX_BOOKED = MAX_CAPACITY * PERIODS

# Where each part starts. The parts before BALANCE change with the state; the rest describe the day.
OUTLOOK = FEATURES
BALANCE = OUTLOOK + 2
COSTS = SUMMARY = BALANCE + 3
CAPACITIES = COSTS + 6
INPATIENT_ARRIVAL = CAPACITIES + PERIODS
EMERGENCY_ARRIVAL = INPATIENT_ARRIVAL + REGULAR_PERIODS
ATTENDANCE = EMERGENCY_ARRIVAL + REGULAR_PERIODS  # + place * REGULAR_PERIODS + row; 0 for an empty place
FULL = ATTENDANCE + PLACES * REGULAR_PERIODS

WIDTHS = {"full": FULL, "summary": SUMMARY}


def check_fits(scenario: Scenario) -> Scenario:
    booked = check_scenario(scenario).bookings_per_period
    regular, overtime = scenario.regular_periods, len(scenario.overtime_capacity)
    if (regular, regular + overtime) != (REGULAR_PERIODS, PERIODS):
        found, limit = f"{regular} + {overtime} periods", f"{REGULAR_PERIODS} + {PERIODS - REGULAR_PERIODS}"
    elif action_count(scenario) - 1 > MAX_CAPACITY:
        found, limit = f"a capacity of {action_count(scenario) - 1}", f"at most {MAX_CAPACITY}"
    elif max(booked) > PLACES:
        found, limit = f"{max(booked)} outpatients booked in one period", f"at most {PLACES}"
    elif sum(booked) > MAX_BOOKED:
        found, limit = f"{sum(booked)} outpatients", f"at most {MAX_BOOKED}"
    else:
        return scenario
    raise InputError(
        f"A day with {found} does not fit the spaces of RadiologyCTVaried-v0, which takes {limit}. "
        "Change the day, or use it with RadiologyCT-v0."
    )


def describe(scenario: Scenario) -> Singles:
    """The full observation, with zeros in the parts that change with the state."""
    prices = tables.prices_of(check_fits(scenario))
    entries = np.zeros(FULL, np.float32)
    entries[BALANCE:COSTS] = cost_balance(prices)
    entries[COSTS:CAPACITIES] = np.divide(prices, max(prices) or 1)
    entries[CAPACITIES:INPATIENT_ARRIVAL] = np.divide(
        scenario.capacity + scenario.overtime_capacity, MAX_CAPACITY
    )
    entries[INPATIENT_ARRIVAL:ATTENDANCE] = scenario.inpatient_arrival + scenario.emergency_arrival
    for row, patients in enumerate(scenario.outpatient_no_show):
        for place, no_show in enumerate(patients):
            entries[ATTENDANCE + place * REGULAR_PERIODS + row] = 1 - no_show
    return entries
