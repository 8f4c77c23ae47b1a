"""A scenario as arrays: the form in which environments and kernels read it."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radiology_env.fixed import rules
from radiology_env.fixed.day import Scenario

# Columns of `DayTable.columns`.
CAPACITY = 0
INPATIENT_ARRIVAL = 1
EMERGENCY_ARRIVAL = 2
CAPACITY_LEFT = 3  # exams that can still start today, this period's included
ROOM_FOR_INPATIENTS = 4  # that, less the inpatients and emergencies still expected
ROOM = 5  # that, less the outpatients still expected too
SHOWS_AT_MOST = 6  # column SHOWS_AT_MOST + k: the probability that at most k outpatients come

NEVER = 2.0  # a cumulative probability that no draw reaches


class DayTable(NamedTuple):
    """One day, or with a further, last axis on both arrays, a day for each slot of a vector environment."""

    columns: NDArray[np.float64]  # (periods + 1, columns); the last row is the closed department
    prices: NDArray[np.float64]  # (6,), in the order of `Costs`
    regular_periods: int


def prices_of(scenario: Scenario) -> rules.Prices:
    return tuple(vars(scenario.costs).values())


def tabulate(scenario: Scenario) -> DayTable:
    regular = scenario.regular_periods
    columns = np.zeros((scenario.periods + 1, SHOWS_AT_MOST + max(scenario.bookings_per_period)))
    columns[:-1, CAPACITY] = scenario.capacity + scenario.overtime_capacity
    columns[:regular, INPATIENT_ARRIVAL] = scenario.inpatient_arrival
    columns[:regular, EMERGENCY_ARRIVAL] = scenario.emergency_arrival
    columns[:, SHOWS_AT_MOST:] = NEVER
    expected_shows = np.zeros(len(columns))
    for row, patients in enumerate(scenario.outpatient_no_show):
        may_come = [no_show for no_show in patients if no_show < 1]
        shows = [1.0] + [0.0] * len(may_come)
        for booked, no_show in enumerate(may_come):
            rules.add_booking(shows, booked, no_show)
        columns[row, SHOWS_AT_MOST : SHOWS_AT_MOST + len(may_come)] = list(accumulate(shows[:-1]))
        expected_shows[row] = len(may_come) - sum(may_come)

    def still_to_come(amounts: NDArray[np.float64]) -> NDArray[np.float64]:
        return amounts.sum() - amounts.cumsum()

    unbooked = columns[:, INPATIENT_ARRIVAL] + columns[:, EMERGENCY_ARRIVAL]
    columns[:, CAPACITY_LEFT] = columns[:, CAPACITY] + still_to_come(columns[:, CAPACITY])
    columns[:, ROOM_FOR_INPATIENTS] = columns[:, CAPACITY_LEFT] - still_to_come(unbooked)
    columns[:, ROOM] = columns[:, ROOM_FOR_INPATIENTS] - still_to_come(expected_shows)
    return DayTable(columns, np.array(prices_of(scenario)), regular)
