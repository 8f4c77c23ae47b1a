"""The four published rules for a waiting list. Importing this module loads numba."""

import numpy as np

from radiology_env import StateBatch
from radiology_env.support.arrays import Integers
from radiology_env.support.compiling import Compiler, inline
from radiology_env.waiting_list import rules
from radiology_env.waiting_list.rules import DAY, OUTSOURCE
from radiology_env.waiting_list.tables import Table

kernel = Compiler(rules, allocates=False)

_FIRST_FREE, _WITHIN_TARGET, _PATRICK, _MYOPIC = range(4)
_NUMBERS = {
    "first-free": _FIRST_FREE,
    "within-target": _WITHIN_TARGET,
    "patrick": _PATRICK,
    "myopic": _MYOPIC,
}


def book_by_rule(name: str, states: StateBatch) -> Integers:
    """Return the named rule's action in each state."""
    actions = np.empty(len(states), np.int64)
    _write_actions(states.table, _NUMBERS[name], states.rows, actions)
    return actions


@inline
def _first_free(table: Table, state: Integers, referral_class: int) -> int:
    """Book the earliest day with regular room, however late it is."""
    action = rules.earliest_regular_day(table, state, referral_class, rules.horizon(table))
    if action == OUTSOURCE:
        return rules.cheapest_action(table, state, referral_class, table.target[referral_class])
    return action


@inline
def _patrick(table: Table, state: Integers, referral_class: int) -> int:
    """Book all but the first class tomorrow, or else as late as their target allows."""
    if referral_class == 0:
        return rules.within_target(table, state, referral_class)
    if rules.earliest_regular_day(table, state, referral_class, 1) == 1:
        return 1
    target = table.target[referral_class]
    for ahead in range(target, 1, -1):
        booked = state[rules.place_of_day(table, ahead)]
        if rules.fits_regular_slots(table, state[DAY], ahead, booked, referral_class):
            return ahead
    return rules.cheapest_action(table, state, referral_class, target)


@kernel
def _write_actions(table: Table, rule: int, states: Integers, actions: Integers) -> None:
    for index in range(len(states)):
        state = states[index]
        referral_class = rules.next_class(table, state)
        if rule == _FIRST_FREE:
            actions[index] = _first_free(table, state, referral_class)
        elif rule == _WITHIN_TARGET:
            actions[index] = rules.within_target(table, state, referral_class)
        elif rule == _PATRICK:
            actions[index] = _patrick(table, state, referral_class)
        else:
            actions[index] = rules.cheapest_action(table, state, referral_class, rules.horizon(table))
