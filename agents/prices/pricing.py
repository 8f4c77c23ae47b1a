"""The price of a slot on each day ahead, and the action that those prices choose. Kernels compile this.

A price is a sum of curves, each of one measure of how full the diary is. There is a curve for each day of
the cycle and each day ahead, and a curve is a straight line between its knots.

A booking on day n takes room from everyone who must be scanned by any later day m. So the first two
measures, which count the room up to m, add to the price of a slot on every day up to m, and the diary's
whole load adds to that of every day. Tomorrow's slots have no such price, since they would otherwise stay
empty, and a slot of overtime has it only if that is more than its cost. Each class then adds curves of its
own for the last two measures.
"""

import math
from typing import NamedTuple

import numpy as np

from radiology_env.support.arrays import Floats, Integers, Singles
from radiology_env.waiting_list import rules, runs
from radiology_env.waiting_list.rules import DAY, OUTSOURCE, WAITING
from radiology_env.waiting_list.tables import Table

# The measures of a day ahead. "To book" is the rest of this evening's referrals, in slots.
SLACK = 0  # the free slots up to it, less all that falls due by then: to book, or yet to be referred
ROOM = 1  # the free slots up to it, less all to book
FREE = 2  # its own free slots
ROOM_BEFORE = 3  # the free slots before it, less all to book; for tomorrow, its own free slots
MEASURES = 4
SHARED_MEASURES = 2
# The load is the slots in the whole diary and all to book. It belongs to no day, so it takes SLACK's place
# at index 0 of the days ahead.
LOAD_COLUMN = 0

# A referral is booked at most this many days, and a cycle, after the last day that has a booking. Looking
# no further makes a long horizon up to five times as quick.
_DAYS_PAST_LAST_BOOKING = 3


class Prices(NamedTuple):
    """The curves, and what is needed to read them.

    Attributes:
        knots: (curves, days, actions, knots) the price at each knot. The shared measures' curves come
            first, and then each class's own.
        scale: (measures, actions) with `offset`, where a measure lies among its knots. That is its signed
            square root, times the scale, plus the offset. So the knots lie closest where room runs out.
        offset: (measures, actions).
        usual_slots: (days, actions) a day's regular slots, and the overtime that the mean referrals need.
        expected_due: (days, actions) the slots of later evenings' referrals that will fall due by each day.
    """

    knots: Singles
    scale: Singles
    offset: Singles
    usual_slots: Integers
    expected_due: Singles


class Quotes(NamedTuple):
    """What `best_action` has worked out for one referral, as far as the last day that it looked at.

    Attributes:
        places: (measures, actions) where each measure lies among its knots.
        scores: (actions,) each action's cost and price. It is infinite where the action is ruled out.
        priced_slots: (actions,) the slots of the exam for which that score holds the shared curves.
    """

    places: Singles
    scores: Floats
    priced_slots: Integers


def new_quotes(table: Table) -> Quotes:
    """Return the arrays for `best_action` to fill."""
    actions = rules.horizon(table) + 1
    return Quotes(np.zeros((MEASURES, actions), np.float32), np.zeros(actions), np.zeros(actions, np.int64))


def curve_of(measure: int, referral_class: int) -> int:
    """Return the index in `Prices.knots` of a measure's curves for a class."""
    if measure < SHARED_MEASURES:
        return measure
    return measure + referral_class * (MEASURES - SHARED_MEASURES)


def last_day_to_consider(table: Table, state: Integers) -> int:
    """Return how many days ahead the prices look for a slot."""
    last_booked = rules.horizon(table)
    while last_booked > 0 and state[rules.place_of_day(table, last_booked)] == 0:
        last_booked -= 1
    return min(last_booked + len(table.regular) + _DAYS_PAST_LAST_BOOKING, rules.horizon(table))


def write_measures(
    table: Table, prices: Prices, state: Integers, referral_class: int, last: int, measures: Singles
) -> None:
    """Fill `measures` (measures, actions) up to the day `last`."""
    day = state[DAY]
    to_book = runs.work_to_book(table, state) - table.length[referral_class]
    load = to_book
    room = 0
    for ahead in range(1, last + 1):
        booked = state[rules.place_of_day(table, ahead)]
        free = prices.usual_slots[day, ahead] - booked
        measures[ROOM_BEFORE, ahead] = room - to_book
        load += booked
        room += max(free, 0)
        measures[SLACK, ahead] = room - prices.expected_due[day, ahead]
        measures[ROOM, ahead] = room - to_book
        measures[FREE, ahead] = free
    measures[ROOM_BEFORE, 1] = measures[ROOM, 1]
    measures[SLACK, LOAD_COLUMN] = load
    for other in range(referral_class, len(table.length)):
        due = np.float32((state[WAITING + other] - (other == referral_class)) * table.length[other])
        from_target = measures[SLACK, table.target[other] : last + 1]
        for index in range(len(from_target)):
            from_target[index] -= due


def find_places(prices: Prices, last: int, measures: Singles) -> None:
    """Replace each measure, up to the day `last`, by its place among its knots."""
    last_place = np.float32(prices.knots.shape[3] - 1.001)
    for measure in range(MEASURES):
        for ahead in range(last + 1):
            value = measures[measure, ahead]
            root = math.copysign(math.sqrt(abs(value)), value)
            place = root * prices.scale[measure, ahead] + prices.offset[measure, ahead]
            measures[measure, ahead] = min(max(place, np.float32(0)), last_place)


def read_curve(prices: Prices, curve: int, day: int, ahead: int, place: float) -> float:
    """Return a curve's price at a place among its knots."""
    knot = np.uint32(place)  # unsigned, so that the compiled code does not look for a negative index
    lower = prices.knots[curve, day, ahead, knot]
    upper = prices.knots[curve, day, ahead, knot + np.uint32(1)]
    return lower + (upper - lower) * (place - np.float32(knot))


def best_action(table: Table, prices: Prices, state: Integers, referral_class: int, quotes: Quotes) -> int:
    """Return the action whose cost and price are least, and fill `quotes`. A tie goes to the earliest day."""
    places, scores, priced_slots = quotes
    last = last_day_to_consider(table, state)
    write_measures(table, prices, state, referral_class, last, places)
    find_places(prices, last, places)  # in place, since this runs for every booking

    day = state[DAY]
    length = table.length[referral_class]
    outsourcing = table.action_cost[referral_class, OUTSOURCE]
    scores[OUTSOURCE] = outsourcing
    best = OUTSOURCE
    best_score = outsourcing
    price = read_curve(prices, SLACK, day, LOAD_COLUMN, places[SLACK, LOAD_COLUMN])
    for ahead in range(last, 0, -1):
        for measure in range(SHARED_MEASURES):
            price += read_curve(prices, measure, day, ahead, places[measure, ahead])
        scores[ahead] = np.inf
        booked = state[rules.place_of_day(table, ahead)]
        if not rules.fits(table, day, ahead, booked, referral_class):
            continue
        waiting = table.action_cost[referral_class, ahead]
        overtime = rules.overtime_cost(table, day, ahead, booked, referral_class)
        if waiting + overtime > outsourcing:
            continue
        regular_slots = min(max(table.regular[day, ahead] - booked, 0), length)
        if ahead == 1:
            priced_slots[ahead] = 0
        elif price * (length - regular_slots) > overtime:  # the overtime is worth more than it costs
            priced_slots[ahead] = length
            overtime = 0.0
        else:
            priced_slots[ahead] = regular_slots
        score = waiting + overtime + price * priced_slots[ahead]
        for measure in range(SHARED_MEASURES, MEASURES):
            score += read_curve(prices, curve_of(measure, referral_class), day, ahead, places[measure, ahead])
        scores[ahead] = score
        if score <= best_score:
            best = ahead
            best_score = score
    return best
