"""The rules of the day, compiled over many days at once.

States are `(4, n)` int32 arrays, one row a field of `State`. Slots are taken in runs that share a
period. Days have one length, so there is usually one run, and the loops over it vectorise.
`columns` and `prices` are those of a `DayTable`: one day for all slots, or one for each.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload
from numpy.typing import NDArray

from radiology_env.base.compiling import inline, kernel
from radiology_env.fixed import rules
from radiology_env.fixed.features import FEATURES, features, outlook
from radiology_env.fixed.tables import (
    CAPACITY,
    CAPACITY_LEFT,
    EMERGENCY_ARRIVAL,
    INPATIENT_ARRIVAL,
    ROOM,
    ROOM_FOR_INPATIENTS,
    SHOWS_AT_MOST,
)

Array = NDArray[Any]

OUTSIDE_SPACE = -1


def _of(entry: Any, slot: Any) -> Any:
    """A table's entry for a slot: the number itself, when all slots share a day."""
    raise NotImplementedError("Only compiled code calls this.")


@overload(_of, inline="always")
def _compile_of(entry, slot):  # type: ignore[no-untyped-def]  # numba compares the signatures
    if isinstance(entry, types.Array):
        return lambda entry, slot: entry[slot]
    return lambda entry, slot: entry


@inline
def _run(periods: Array, start: int) -> int:
    """Where the run of slots that are in the same period as `start` ends."""
    period = periods[start]
    if start == 0:
        differs = 0
        for slot in range(len(periods)):
            differs |= periods[slot] ^ period
        if differs == 0:
            return len(periods)
    stop = start + 1
    while stop < len(periods) and periods[stop] == period:
        stop += 1
    return stop


@inline
def _slots(start: int, stop: int) -> range:
    # Unsigned indices spare numba's check for negative ones, which would stop vectorisation.
    return range(np.uint64(start), np.uint64(stop))


@kernel
def draw_arrivals(columns: Array, draws: Array, arrivals: Array) -> None:
    """Fill `arrivals` (periods + 1, 3, n) from uniform `draws` (regular periods, n), which it uses up."""
    for row in range(len(draws)):
        draw, outpatients = draws[row], arrivals[row, 1]
        # One kind of arrival at a time: a loop that writes both runs twelve times slower.
        for kind, column in ((0, INPATIENT_ARRIVAL), (2, EMERGENCY_ARRIVAL)):
            arrives, rate = arrivals[row, kind], columns[row, column]
            for slot in range(len(draw)):
                arrives[slot], draw[slot] = rules.split_draw(draw[slot], _of(rate, slot))
        outpatients[:] = 0
        for column in range(SHOWS_AT_MOST, columns.shape[1]):
            at_most = columns[row, column]
            for slot in range(len(draw)):
                outpatients[slot] += draw[slot] >= _of(at_most, slot)


@kernel
def advance(
    columns: Array,
    prices: Array,
    regular_periods: int,
    action_count: int,
    arrivals: Array,
    states: Array,
    actions: Array,
    next_states: Array,
    money: Array,
    flags: Array,
) -> int:
    """Play one period in every slot whose day has not ended, leaving `states` as it is.

    Writes `next_states`, `money` (reward, waiting, overtime, penalty) and `flags` (terminated,
    truncated, infeasible). Returns the number of days that ended, or OUTSIDE_SPACE.
    """
    outside = False
    for slot in range(len(actions)):
        outside |= (actions[slot] < 0) | (actions[slot] >= action_count)
    if outside:
        return OUTSIDE_SPACE
    periods, ended, start = len(columns) - 1, 0, 0
    wait_in, wait_out, over_in, over_out, pen_in, pen_out = (
        prices[0],
        prices[1],
        prices[2],
        prices[3],
        prices[4],
        prices[5],
    )
    inpatients, outpatients, emergencies = states[1], states[2], states[3]
    next_inpatients, next_outpatients, next_emergencies = next_states[1], next_states[2], next_states[3]
    reward, waiting, overtime, penalty, infeasible = money[0], money[1], money[2], money[3], flags[2]
    while start < len(actions):
        stop, period = _run(states[0], start), states[0, start]
        last, is_overtime = period == periods, period > regular_periods
        flags[0, start:stop] = last
        flags[1, start:stop] = False
        if period > periods:
            for slot in _slots(start, stop):
                infeasible[slot] = False
                for field in range(4):
                    next_states[field, slot] = states[field, slot]
                    money[field, slot] = 0.0
            start = stop
            continue
        capacity = columns[period - 1, CAPACITY]
        for slot in _slots(start, stop):
            exams, fewest, most = rules.choices(
                int(_of(capacity, slot)), inpatients[slot], outpatients[slot], emergencies[slot]
            )
            served = rules.nearest_feasible(actions[slot], fewest, most)
            infeasible[slot] = served != actions[slot]
            next_inpatients[slot] = inpatients[slot] - served
            next_outpatients[slot] = outpatients[slot] - (exams - served)
        for slot in _slots(start, stop):
            costs = rules.period_costs(
                (
                    _of(wait_in, slot),
                    _of(wait_out, slot),
                    _of(over_in, slot),
                    _of(over_out, slot),
                    _of(pen_in, slot),
                    _of(pen_out, slot),
                ),
                is_overtime,
                last,
                inpatients[slot] - next_inpatients[slot],
                outpatients[slot] - next_outpatients[slot],
                next_inpatients[slot],
                next_outpatients[slot],
            )
            waiting[slot], overtime[slot], penalty[slot] = costs
            reward[slot] = 0.0 - (costs[0] + costs[1] + costs[2])
        next_states[0, start:stop] = period + 1
        new_inpatients, new_outpatients, new_emergencies = (
            arrivals[period, 0],
            arrivals[period, 1],
            arrivals[period, 2],
        )
        for slot in _slots(start, stop):
            next_inpatients[slot] += new_inpatients[slot]
            next_outpatients[slot] += new_outpatients[slot]
            next_emergencies[slot] = new_emergencies[slot]
        ended += last * (stop - start)
        start = stop
    return ended


@kernel
def write_choices(columns: Array, states: Array, choices: Array) -> None:
    """Fill `choices` (3, n) with `rules.choices`."""
    inpatients, outpatients, emergencies = states[1], states[2], states[3]
    exams, fewest, most = choices[0], choices[1], choices[2]
    start = 0
    while start < states.shape[1]:
        stop, capacity = _run(states[0], start), columns[states[0, start] - 1, CAPACITY]
        for slot in _slots(start, stop):
            exams[slot], fewest[slot], most[slot] = rules.choices(
                int(_of(capacity, slot)), inpatients[slot], outpatients[slot], emergencies[slot]
            )
        start = stop


@kernel
def write_masks(columns: Array, states: Array, masks: Array) -> None:
    """Fill `masks` (actions, n)."""
    choices = np.empty((3, states.shape[1]), np.int8)
    write_choices(columns, states, choices)
    fewest, most = choices[1], choices[2]
    for action in range(len(masks)):
        mask, narrow = masks[action], np.int8(action)
        for slot in range(len(mask)):
            mask[slot] = (fewest[slot] <= narrow) & (narrow <= most[slot])


@kernel
def write_features(columns: Array, regular_periods: int, states: Array, observations: Array) -> None:
    """Fill `observations` (n, FEATURES)."""
    inpatients, outpatients, emergencies = states[1], states[2], states[3]
    flat, start = observations.reshape(-1), 0
    while start < states.shape[1]:
        stop, row = _run(states[0], start), states[0, start] - 1
        elapsed, overtime = row / (len(columns) - 1), row >= regular_periods
        capacity, room_for_inpatients, room = (
            columns[row, CAPACITY],
            columns[row, ROOM_FOR_INPATIENTS],
            columns[row, ROOM],
        )
        for slot in _slots(start, stop):
            values = features(
                elapsed,
                overtime,
                _of(capacity, slot),
                _of(room_for_inpatients, slot),
                _of(room, slot),
                inpatients[slot],
                outpatients[slot],
                emergencies[slot],
            )
            for feature in range(FEATURES):
                flat[slot * np.uint64(FEATURES) + np.uint64(feature)] = values[feature]
        start = stop


@kernel
def write_summary(columns: Array, states: Array, features: Array, observations: Array) -> None:
    """Fill the first rows of `observations` (entries, n) with `features` (n, FEATURES) and the outlook."""
    flat = features.reshape(-1)
    for feature in range(FEATURES):
        target, source = observations[feature], flat[feature:]
        for slot in _slots(0, len(target)):
            target[slot] = source[slot * np.uint64(FEATURES)]
    capacity, unbooked, start = observations[FEATURES], observations[FEATURES + 1], 0
    while start < states.shape[1]:
        stop, row = _run(states[0], start), states[0, start] - 1
        capacity_left, room_for_inpatients = columns[row, CAPACITY_LEFT], columns[row, ROOM_FOR_INPATIENTS]
        for slot in _slots(start, stop):
            capacity[slot], unbooked[slot] = outlook(_of(capacity_left, slot), _of(room_for_inpatients, slot))
        start = stop


@kernel
def step(
    columns: Array,
    prices: Array,
    regular_periods: int,
    arrivals: Array,
    states: Array,
    actions: Array,
    next_states: Array,
    money: Array,
    flags: Array,
    masks: Array,
    observations: Array,
) -> int:
    """`advance`, masks and features in one call from Python."""
    ended = advance(
        columns, prices, regular_periods, len(masks), arrivals, states, actions, next_states, money, flags
    )
    if ended != OUTSIDE_SPACE:
        write_masks(columns, next_states, masks)
        write_features(columns, regular_periods, next_states, observations)
    return ended
