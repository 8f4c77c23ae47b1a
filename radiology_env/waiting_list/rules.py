"""The rules of a waiting list, as plain functions that the environments, solver and learners share.

They follow Patrick, Puterman and Queyranne (2008), with a cycle of days, exam lengths and overtime added.

A state is a row of whole numbers: the day of the cycle, the referrals of each class that are still to be
booked this evening, and the slots that are booked on each day ahead. Kernels compile these functions.
"""

from radiology_env.support.arrays import Integers
from radiology_env.waiting_list.tables import Table

OUTSOURCE = 0  # the action; any other books that many days ahead

# The places in a state.
DAY = 0
WAITING = 1  # of the first class

NOBODY = -1  # in place of a class, once the evening's referrals are all booked


def horizon(table: Table) -> int:
    """Return how many days ahead a referral can be booked."""
    return table.regular.shape[1] - 1


def place_of_day(table: Table, ahead: int) -> int:
    """Return the place in a state of the slots that are booked so many days ahead."""
    return len(table.length) + ahead


def next_class(table: Table, state: Integers) -> int:
    """Return the class of the next referral to book, which is the first that has one, or `NOBODY`."""
    first = NOBODY
    for referral_class in range(len(table.length) - 1, -1, -1):  # an early return would be mispredicted
        if state[WAITING + referral_class] > 0:
            first = referral_class
    return first


def fits(table: Table, day: int, ahead: int, booked: int, referral_class: int) -> bool:
    """Return whether an exam fits on a day that has so many slots booked, if need be in overtime."""
    return booked + table.length[referral_class] <= table.capacity[day, ahead]


def fits_regular_slots(table: Table, day: int, ahead: int, booked: int, referral_class: int) -> bool:
    """Return whether an exam fits on that day without overtime."""
    return booked + table.length[referral_class] <= table.regular[day, ahead]


def overtime_cost(table: Table, day: int, ahead: int, booked: int, referral_class: int) -> float:
    """Return the cost of the overtime slots that an exam takes on a day where it fits."""
    beyond_regular = booked - table.regular[day, ahead]
    before = max(beyond_regular, 0)
    after = max(beyond_regular + table.length[referral_class], 0)
    return table.overtime_cost[after] - table.overtime_cost[before]


def booking_cost(table: Table, day: int, ahead: int, booked: int, referral_class: int) -> float:
    """Return the whole cost of a booking that fits: its wait, its lateness and its overtime."""
    waiting = table.action_cost[referral_class, ahead]
    return waiting + overtime_cost(table, day, ahead, booked, referral_class)


def is_feasible(table: Table, state: Integers, referral_class: int, action: int) -> bool:
    """Return whether the next referral can be given this action. Outsourcing is always feasible."""
    if action == OUTSOURCE:
        return True
    return fits(table, state[DAY], action, state[place_of_day(table, action)], referral_class)


def nearest_feasible(table: Table, state: Integers, referral_class: int, action: int) -> int:
    """Return the action if it is feasible, or else the nearest day with room, or else outsourcing.

    Of two days that are as near, it is the earlier.
    """
    if is_feasible(table, state, referral_class, action):
        return action
    nearest = OUTSOURCE
    least_distance = horizon(table)
    for ahead in range(1, horizon(table) + 1):
        distance = abs(ahead - action)
        has_room = fits(table, state[DAY], ahead, state[place_of_day(table, ahead)], referral_class)
        if has_room and distance < least_distance:
            nearest = ahead
            least_distance = distance
    return nearest


def carry_out(table: Table, state: Integers, referral_class: int, action: int) -> tuple[float, float, float]:
    """Apply a feasible action to the state. Return its cost of waiting, of overtime and of outsourcing."""
    state[WAITING + referral_class] -= 1
    if action == OUTSOURCE:
        return 0.0, 0.0, table.action_cost[referral_class, OUTSOURCE]
    place = place_of_day(table, action)
    overtime = overtime_cost(table, state[DAY], action, state[place], referral_class)
    state[place] += table.length[referral_class]
    return table.action_cost[referral_class, action], overtime, 0.0


def move_on(table: Table, state: Integers) -> int:
    """Move the diary on to the next evening, and return the slots that were worked in between."""
    tomorrow = place_of_day(table, 1)
    last = place_of_day(table, horizon(table))
    worked = state[tomorrow]
    for place in range(tomorrow, last):
        state[place] = state[place + 1]
    state[last] = 0
    state[DAY] += 1
    if state[DAY] == len(table.regular):
        state[DAY] = 0
    return worked


def referrals_for(table: Table, day: int, referral_class: int, draw: float) -> int:
    """Return a class's referrals on a day of the cycle, given a uniform draw from [0, 1)."""
    referrals = 0
    for count in range(table.at_most.shape[2]):  # with no branch, this is quicker than a search
        referrals += table.at_most[day, referral_class, count] <= draw
    return referrals


def earliest_regular_day(table: Table, state: Integers, referral_class: int, last: int) -> int:
    """Return the first day up to `last` that has regular room for the exam, or `OUTSOURCE` if none has."""
    for ahead in range(1, last + 1):
        booked = state[place_of_day(table, ahead)]
        if fits_regular_slots(table, state[DAY], ahead, booked, referral_class):
            return ahead
    return OUTSOURCE


def cheapest_action(table: Table, state: Integers, referral_class: int, last: int) -> int:
    """Return what costs least now, of outsourcing and the days up to `last`.

    A tie goes to the earliest day, and to a booking before outsourcing.
    """
    best_action = OUTSOURCE
    best_cost = table.action_cost[referral_class, OUTSOURCE]
    for ahead in range(last, 0, -1):
        booked = state[place_of_day(table, ahead)]
        if fits(table, state[DAY], ahead, booked, referral_class):
            cost = booking_cost(table, state[DAY], ahead, booked, referral_class)
            if cost <= best_cost * (1 + 1e-12):  # the sums of overtime costs are rounded
                best_action = ahead
                best_cost = cost
    return best_action


def within_target(table: Table, state: Integers, referral_class: int) -> int:
    """Return the action of the rule `within-target`, which also fills the diary before an episode."""
    target = table.target[referral_class]
    action = earliest_regular_day(table, state, referral_class, target)
    if action == OUTSOURCE:
        return cheapest_action(table, state, referral_class, target)
    return action
