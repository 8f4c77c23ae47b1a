"""A scenario as arrays: the form in which environments and kernels read it."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from radiology_env.fixed import rules
from radiology_env.fixed.day import Scenario
from radiology_env.support.arrays import Floats, Integers

NEVER = 2.0  # a cumulative probability that no draw reaches


class DayTable(NamedTuple):
    """The arrays that describe one day.

    With a further, last axis on every array, it holds a day for each slot of a vector environment.

    Period p is in row p - 1. There is one more row than periods, for the closed department.
    `places` is at least the most outpatients booked in one period.
    """

    capacity: Floats  # (rows,): exams that can start in the period
    capacity_left: Floats  # (rows,): exams that can still start today, this period's included
    room_for_inpatients: Floats  # (rows,): that, less the inpatients and emergencies still expected
    room: Floats  # (rows,): that, less the outpatients still expected too
    inpatient_arrival: Floats  # (regular periods,)
    emergency_arrival: Floats  # (regular periods,)
    shows_at_most: Floats  # (places, regular periods): the probability that at most k outpatients come
    prices: Floats  # (6,), in the order of `Costs`


def prices_of(scenario: Scenario) -> rules.Prices:
    """Return the scenario's costs in the form that compiled code takes."""
    return rules.Prices(**vars(scenario.costs))


def avoidable_prices(prices: Floats) -> Floats:
    """Return the six costs along an array's first axis, less the part that no policy can change.

    Scanners never idle while someone waits, so a policy decides who waits, not how many. Each
    patient waiting, served in overtime or sent home therefore costs at least the cheaper of the
    two prices whatever is done, and only the difference is left to learn from.
    """
    inpatient_prices = prices[::2]
    outpatient_prices = prices[1::2]
    unavoidable = np.minimum(inpatient_prices, outpatient_prices)
    return prices - unavoidable.repeat(2, axis=0)


def tabulate(scenario: Scenario) -> DayTable:
    """Return the scenario as a `DayTable`."""
    capacity = np.array((*scenario.capacity, *scenario.overtime_capacity, 0), np.float64)
    inpatient_arrival = np.array(scenario.inpatient_arrival)
    emergency_arrival = np.array(scenario.emergency_arrival)
    expected_unbooked = np.zeros(len(capacity))
    expected_unbooked[: scenario.regular_periods] = inpatient_arrival + emergency_arrival

    places = max(scenario.bookings_per_period)
    shows_at_most = np.full((places, scenario.regular_periods), NEVER)
    expected_shows = np.zeros(len(capacity))
    for row, patients in enumerate(scenario.outpatient_no_show):
        may_come = [no_show for no_show in patients if no_show < 1]
        shows_at_most[: len(may_come), row] = _cumulative_shows(may_come)
        expected_shows[row] = len(may_come) - sum(may_come)

    capacity_left = capacity + _sum_of_later_rows(capacity)
    room_for_inpatients = capacity_left - _sum_of_later_rows(expected_unbooked)
    return DayTable(
        capacity=capacity,
        capacity_left=capacity_left,
        room_for_inpatients=room_for_inpatients,
        room=room_for_inpatients - _sum_of_later_rows(expected_shows),
        inpatient_arrival=inpatient_arrival,
        emergency_arrival=emergency_arrival,
        shows_at_most=shows_at_most,
        prices=np.array(prices_of(scenario)),
    )


def _cumulative_shows(no_shows: Sequence[float]) -> list[float]:
    """Return the probability that at most k of these patients come, for each k below their number."""
    shows = [1.0] + [0.0] * len(no_shows)
    for booked, no_show in enumerate(no_shows):
        rules.add_booking(shows, booked, no_show)
    return list(accumulate(shows[:-1]))


def _sum_of_later_rows(amounts: Floats) -> Floats:
    return amounts.sum() - amounts.cumsum()


def draw_arrivals(table: DayTable, rng: np.random.Generator) -> Integers:
    """Draw the inpatients, outpatients and emergencies who arrive, with shape (3, regular periods)."""
    draws = rng.random(len(table.inpatient_arrival))
    inpatients, draws = rules.split_draw(draws, table.inpatient_arrival)
    emergencies, draws = rules.split_draw(draws, table.emergency_arrival)
    # Inverse transform sampling: count the cumulative probabilities that the draw reaches.
    outpatients = np.add.reduce(draws >= table.shows_at_most)
    return np.array((inpatients, outpatients, emergencies), np.int64)
