"""The rules of the day, compiled over many days at once.

States are `(4, n)` int32 arrays, one row a field of `State`. Slots are taken in runs that share a
period. Days have one length, so there is usually one run, and the loops over it vectorise.
A `DayTable` holds one day for all slots, or one for each.
"""

import numpy as np
from numba import types
from numba.extending import overload

from radiology_env.base import steps
from radiology_env.base.steps import OUTSIDE_SPACE, Step
from radiology_env.fixed import features, rules, tables
from radiology_env.fixed.features import FEATURES
from radiology_env.fixed.tables import DayTable
from radiology_env.support.arrays import Floats, Integers, Masks, Singles
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler(rules, features, tables, steps)


def _of(entry: float | Floats, slot: int) -> float:
    """A table's entry for a slot: the number itself, when all slots share a day."""
    return entry[slot] if isinstance(entry, np.ndarray) else entry


@overload(_of, inline="always")
def _compile_of(entry, slot):  # type: ignore[no-untyped-def]  # numba compares the signatures
    if isinstance(entry, types.Array):
        return lambda entry, slot: entry[slot]
    return lambda entry, slot: entry


@inline
def _run(periods: Integers, start: int) -> int:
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
def draw_arrivals(day: DayTable, draws: Floats, arrivals: Integers) -> None:
    """Fill `arrivals` (periods + 1, 3, n) from uniform `draws` (regular periods, n), which it uses up."""
    for row in range(len(draws)):
        draw, outpatients = draws[row], arrivals[row, 1]
        # One kind of arrival at a time: a loop that writes both runs twelve times slower.
        for kind, rates in ((0, day.inpatient_arrival), (2, day.emergency_arrival)):
            arrives, rate = arrivals[row, kind], rates[row]
            for slot in range(len(draw)):
                arrives[slot], draw[slot] = rules.split_draw(draw[slot], _of(rate, slot))
        outpatients[:] = 0
        for count in range(len(day.shows_at_most)):
            at_most = day.shows_at_most[count, row]
            for slot in range(len(draw)):
                outpatients[slot] += draw[slot] >= _of(at_most, slot)


@inline
def _advance(day: DayTable, arrivals: Integers, states: Integers, actions: Integers, result: Step) -> int:
    """Play one period in every slot whose day has not ended, leaving `states` as it is.

    Writes the states, money and flags of `result`. Returns the number of days that ended, or OUTSIDE_SPACE.
    """
    next_states, money, flags, action_count = result.states, result.money, result.flags, len(result.masks)
    outside = False
    for slot in range(len(actions)):
        outside |= (actions[slot] < 0) | (actions[slot] >= action_count)
    if outside:
        return OUTSIDE_SPACE
    periods, regular_periods, ended, start = len(day.capacity) - 1, len(day.inpatient_arrival), 0, 0
    inpatient_wait, outpatient_wait = day.prices[0], day.prices[1]
    inpatient_overtime, outpatient_overtime = day.prices[2], day.prices[3]
    inpatient_penalty, outpatient_penalty = day.prices[4], day.prices[5]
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
        capacity = day.capacity[period - 1]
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
                rules.Prices(
                    _of(inpatient_wait, slot),
                    _of(outpatient_wait, slot),
                    _of(inpatient_overtime, slot),
                    _of(outpatient_overtime, slot),
                    _of(inpatient_penalty, slot),
                    _of(outpatient_penalty, slot),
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
def write_choices(capacities: Floats, states: Integers, choices: Integers) -> None:
    """Fill `choices` (3, n) with `rules.choices`."""
    inpatients, outpatients, emergencies = states[1], states[2], states[3]
    exams, fewest, most = choices[0], choices[1], choices[2]
    start = 0
    while start < states.shape[1]:
        stop, capacity = _run(states[0], start), capacities[states[0, start] - 1]
        for slot in _slots(start, stop):
            exams[slot], fewest[slot], most[slot] = rules.choices(
                int(_of(capacity, slot)), inpatients[slot], outpatients[slot], emergencies[slot]
            )
        start = stop


@kernel
def write_masks(capacities: Floats, states: Integers, masks: Masks) -> None:
    """Fill `masks` (actions, n)."""
    choices = np.empty((3, states.shape[1]), np.int8)
    write_choices(capacities, states, choices)
    fewest, most = choices[1], choices[2]
    for action in range(len(masks)):
        mask, narrow = masks[action], np.int8(action)
        for slot in range(len(mask)):
            mask[slot] = (fewest[slot] <= narrow) & (narrow <= most[slot])


@kernel
def write_features(day: DayTable, states: Integers, observations: Singles) -> None:
    """Fill `observations` (n, FEATURES)."""
    inpatients, outpatients, emergencies = states[1], states[2], states[3]
    flat, start = observations.reshape(-1), 0
    while start < states.shape[1]:
        stop, row = _run(states[0], start), states[0, start] - 1
        elapsed, overtime = row / (len(day.capacity) - 1), row >= len(day.inpatient_arrival)
        capacity, room_for_inpatients, room = day.capacity[row], day.room_for_inpatients[row], day.room[row]
        for slot in _slots(start, stop):
            values = features.features(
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
def write_summary(day: DayTable, states: Integers, shown: Singles, observations: Singles) -> None:
    """Fill the first rows of `observations` (entries, n) with the features `shown` and the outlook."""
    flat = shown.reshape(-1)
    for feature in range(FEATURES):
        target, source = observations[feature], flat[feature:]
        for slot in _slots(0, len(target)):
            target[slot] = source[slot * np.uint64(FEATURES)]
    capacity, unbooked, start = observations[FEATURES], observations[FEATURES + 1], 0
    while start < states.shape[1]:
        stop, row = _run(states[0], start), states[0, start] - 1
        capacity_left, room_for_inpatients = day.capacity_left[row], day.room_for_inpatients[row]
        for slot in _slots(start, stop):
            capacity[slot], unbooked[slot] = features.outlook(
                _of(capacity_left, slot), _of(room_for_inpatients, slot)
            )
        start = stop


@kernel
def step(day: DayTable, arrivals: Integers, states: Integers, actions: Integers, result: Step) -> int:
    """`_advance`; and masks and features, unless `result` has no room for observations."""
    ended = _advance(day, arrivals, states, actions, result)
    if ended != OUTSIDE_SPACE and len(result.observations):
        write_masks(day.capacity, result.states, result.masks)
        write_features(day, result.states, result.observations)
    return ended
