"""Which days fit the varied environment, and where each part of a day lies in its observation."""

import numpy as np

from radiology_env.fixed import tables
from radiology_env.fixed.day import Scenario, action_count, check_scenario
from radiology_env.fixed.features import FEATURES, cost_balance
from radiology_env.support.arrays import Singles
from radiology_env.support.errors import InputError

# Every day must fit one observation space and one action space, which are sized for the paper's day.
REGULAR_PERIODS = 37
OVERTIME_PERIODS = 4
PERIODS = REGULAR_PERIODS + OVERTIME_PERIODS
MAX_CAPACITY = 3
PLACES = 8  # the most outpatients booked in one period
MAX_BOOKED = MAX_CAPACITY * PERIODS  # the most booked in the day

# The entry at which each part of the observation starts. The features come first, at 0.
# They and the outlook change with the state. The parts from BALANCE on describe the day.
OUTLOOK = FEATURES  # see `features.outlook`
BALANCE = OUTLOOK + 2  # see `features.cost_balance`
COSTS = BALANCE + 3  # the six costs over the largest
CAPACITIES = COSTS + 6  # each period's capacity over MAX_CAPACITY
INPATIENT_ARRIVAL = CAPACITIES + PERIODS
EMERGENCY_ARRIVAL = INPATIENT_ARRIVAL + REGULAR_PERIODS
# The probability that a booked patient comes is at ATTENDANCE + place * REGULAR_PERIODS + period - 1.
# It is 0 for an empty place.
ATTENDANCE = EMERGENCY_ARRIVAL + REGULAR_PERIODS

# The number of entries in each observation. The summary is the full one up to the costs.
FULL = ATTENDANCE + PLACES * REGULAR_PERIODS
SUMMARY = COSTS
WIDTHS = {"full": FULL, "summary": SUMMARY}


def check_fits(scenario: Scenario) -> Scenario:
    """Return the scenario if it fits the varied environment's spaces, and raise `InputError` if not."""
    check_scenario(scenario)
    regular = scenario.regular_periods
    overtime = len(scenario.overtime_capacity)
    if regular != REGULAR_PERIODS or overtime != OVERTIME_PERIODS:
        raise _does_not_fit(f"{regular} + {overtime} periods", f"{REGULAR_PERIODS} + {OVERTIME_PERIODS}")

    largest_capacity = action_count(scenario) - 1
    if largest_capacity > MAX_CAPACITY:
        raise _does_not_fit(f"a capacity of {largest_capacity}", f"at most {MAX_CAPACITY}")

    booked = scenario.bookings_per_period
    if max(booked) > PLACES:
        raise _does_not_fit(f"{max(booked)} outpatients booked in one period", f"at most {PLACES}")
    if sum(booked) > MAX_BOOKED:
        raise _does_not_fit(f"{sum(booked)} outpatients", f"at most {MAX_BOOKED}")
    return scenario


def _does_not_fit(found: str, limit: str) -> InputError:
    """Return the error for a day that has `found` where the environment takes `limit`."""
    return InputError(
        f"A day with {found} does not fit the spaces of RadiologyCTVaried-v0, which takes {limit}. "
        "Change the day, or use it with RadiologyCT-v0."
    )


def describe(scenario: Scenario) -> Singles:
    """Return a day's full observation, with zeros in the parts that change with the state."""
    check_fits(scenario)
    prices = tables.prices_of(scenario)
    largest_price = max(prices)
    capacities = scenario.capacity + scenario.overtime_capacity

    entries = np.zeros(FULL, np.float32)
    entries[BALANCE:COSTS] = cost_balance(prices)
    if largest_price > 0:
        entries[COSTS:CAPACITIES] = np.divide(prices, largest_price)
    entries[CAPACITIES:INPATIENT_ARRIVAL] = np.divide(capacities, MAX_CAPACITY)
    entries[INPATIENT_ARRIVAL:EMERGENCY_ARRIVAL] = scenario.inpatient_arrival
    entries[EMERGENCY_ARRIVAL:ATTENDANCE] = scenario.emergency_arrival
    for row, patients in enumerate(scenario.outpatient_no_show):
        for place, no_show in enumerate(patients):
            entries[ATTENDANCE + place * REGULAR_PERIODS + row] = 1 - no_show
    return entries
