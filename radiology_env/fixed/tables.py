"""A scenario as arrays: the form in which environments and kernels read it."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from radiology_env.fixed import rules
from radiology_env.fixed.day import Scenario
from radiology_env.support.arrays import Floats, Integers

NEVER = 2.0  # a cumulative probability that no draw reaches


class DayTable(NamedTuple):
    """One day; or with a further, last axis on every array, a day for each slot of a vector environment.

    `rows` is the periods and one more, for the closed department.
    """

    capacity: Floats  # (rows,)
    capacity_left: Floats  # (rows,): exams that can still start today, this period's included
    room_for_inpatients: Floats  # (rows,): that, less the inpatients and emergencies still expected
    room: Floats  # (rows,): that, less the outpatients still expected too
    inpatient_arrival: Floats  # (regular periods,)
    emergency_arrival: Floats  # (regular periods,)
    shows_at_most: Floats  # (places, regular periods): the probability that at most k outpatients come
    prices: Floats  # (6,), in the order of `Costs`


def prices_of(scenario: Scenario) -> rules.Prices:
    return rules.Prices(*vars(scenario.costs).values())


def avoidable_prices(prices: Floats) -> Floats:
    """The six costs along an array's first axis, less the part that no policy can change.

    Scanners never idle while someone waits, so a policy decides who waits, not how many. Each
    patient waiting, served in overtime or sent home therefore costs at least the cheaper of the
    two prices whatever is done, and only the difference is left to learn from.
    """
    return prices - np.minimum(prices[::2], prices[1::2]).repeat(2, axis=0)


def tabulate(scenario: Scenario) -> DayTable:
    capacity = np.array((*scenario.capacity, *scenario.overtime_capacity, 0), np.float64)
    inpatients, emergencies = np.array(scenario.inpatient_arrival), np.array(scenario.emergency_arrival)
    shows_at_most = np.full((max(scenario.bookings_per_period), scenario.regular_periods), NEVER)
    unbooked, expected_shows = np.zeros((2, len(capacity)))
    unbooked[: scenario.regular_periods] = inpatients + emergencies
    for row, patients in enumerate(scenario.outpatient_no_show):
        may_come = [no_show for no_show in patients if no_show < 1]
        shows = [1.0] + [0.0] * len(may_come)
        for booked, no_show in enumerate(may_come):
            rules.add_booking(shows, booked, no_show)
        shows_at_most[: len(may_come), row] = list(accumulate(shows[:-1]))
        expected_shows[row] = len(may_come) - sum(may_come)

    def still_to_come(amounts: Floats) -> Floats:
        return amounts.sum() - amounts.cumsum()

    capacity_left = capacity + still_to_come(capacity)
    room_for_inpatients = capacity_left - still_to_come(unbooked)
    room = room_for_inpatients - still_to_come(expected_shows)
    prices = np.array(prices_of(scenario))
    return DayTable(
        capacity, capacity_left, room_for_inpatients, room, inpatients, emergencies, shows_at_most, prices
    )


def draw_arrivals(table: DayTable, generator: np.random.Generator) -> Integers:
    """Shape (3, regular periods): the inpatients, outpatients and emergencies who arrive."""
    draws = generator.random(len(table.inpatient_arrival))
    inpatients, draws = rules.split_draw(draws, table.inpatient_arrival)
    emergencies, draws = rules.split_draw(draws, table.emergency_arrival)
    return np.array((inpatients, np.add.reduce(draws >= table.shows_at_most), emergencies), np.int64)
