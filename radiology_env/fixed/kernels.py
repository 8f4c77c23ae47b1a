"""The rules of the day, compiled over many days at once.

Each of the n days is a slot, and the last axis of an array runs over the slots:

- `states` is int32 of shape (4, n), with a row for each field of `State`.
- `arrivals` is (periods + 1, 3, n): the inpatients, outpatients and emergencies who arrive in each
  period. Its rows for overtime and for after closing stay 0.
- A `DayTable` holds one day for all slots, or one for each. `_for_slot` reads either.

Slots are taken in runs of neighbours that are in the same period. Days have one length, so there is
usually one run, and the loops over it vectorise.
"""

import numpy as np
from numba import types
from numba.extending import overload

from radiology_env.base import steps
from radiology_env.base.steps import (
    INFEASIBLE,
    OUTSIDE_SPACE,
    OVERTIME_COST,
    PENALTY_COST,
    REWARD,
    TERMINATED,
    TRUNCATED,
    WAITING_COST,
    Step,
)
from radiology_env.fixed import features, rules, tables
from radiology_env.fixed.features import FEATURES
from radiology_env.fixed.tables import DayTable
from radiology_env.support.arrays import Floats, Integers, Masks, Singles
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler(rules, features, tables, steps)


def _for_slot(entry: float | Floats, slot: int) -> float:
    """Return a table's entry for a slot, which is the number itself when all slots share a day."""
    if isinstance(entry, np.ndarray):
        return entry[slot]
    return entry


@overload(_for_slot, inline="always")
def _compile_for_slot(entry, slot):  # type: ignore[no-untyped-def]  # numba compares the signatures
    """Give numba the branch of `_for_slot` that fits the entry's type, so that no test is left to run."""
    if isinstance(entry, types.Array):
        return lambda entry, slot: entry[slot]
    return lambda entry, slot: entry


@inline
def _end_of_run(periods: Integers, start: int) -> int:
    """Return the first slot after `start` that is in another period, or n if there is none."""
    period = periods[start]
    if start == 0:
        # Usually all slots are in one period. This test of that has no early exit, so it vectorises.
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
    """Fill `arrivals` from uniform `draws` (regular periods, n), which it overwrites.

    This is `tables.draw_arrivals` for many slots.
    """
    for row in range(len(draws)):
        draw = draws[row]
        outpatients = arrivals[row, 1]
        # One kind of arrival at a time: a loop that writes both runs twelve times slower.
        for kind, rates in ((0, day.inpatient_arrival), (2, day.emergency_arrival)):
            arrives = arrivals[row, kind]
            rate = rates[row]
            for slot in range(len(draw)):
                arrives[slot], draw[slot] = rules.split_draw(draw[slot], _for_slot(rate, slot))
        outpatients[:] = 0
        for count in range(len(day.shows_at_most)):
            at_most = day.shows_at_most[count, row]
            for slot in range(len(draw)):
                outpatients[slot] += draw[slot] >= _for_slot(at_most, slot)


@inline
def _any_outside_space(actions: Integers, action_count: int) -> bool:
    """Return whether any action is outside the action space. With no early exit, the loop vectorises."""
    outside = False
    for slot in range(len(actions)):
        outside |= (actions[slot] < 0) | (actions[slot] >= action_count)
    return outside


@inline
def _advance(day: DayTable, arrivals: Integers, states: Integers, actions: Integers, result: Step) -> int:
    """Play one period in every slot whose day has not ended, and return the number of days that end.

    Writes the states, money and flags of `result`, and leaves `states` as it is. The stages are one
    function so that they share the views of the rows, which are taken once and not for every run.
    """
    periods = len(day.capacity) - 1
    regular_periods = len(day.inpatient_arrival)
    inpatient_wait = day.prices[0]
    outpatient_wait = day.prices[1]
    inpatient_overtime = day.prices[2]
    outpatient_overtime = day.prices[3]
    inpatient_penalty = day.prices[4]
    outpatient_penalty = day.prices[5]

    inpatients = states[1]
    outpatients = states[2]
    emergencies = states[3]
    next_states = result.states
    next_inpatients = next_states[1]
    next_outpatients = next_states[2]
    next_emergencies = next_states[3]

    money = result.money
    reward = money[REWARD]
    waiting_cost = money[WAITING_COST]
    overtime_cost = money[OVERTIME_COST]
    penalty_cost = money[PENALTY_COST]
    flags = result.flags
    infeasible = flags[INFEASIBLE]

    ended = 0
    start = 0
    while start < len(actions):
        stop = _end_of_run(states[0], start)
        period = states[0, start]
        last = period == periods
        overtime = period > regular_periods
        flags[TERMINATED, start:stop] = last
        flags[TRUNCATED, start:stop] = False

        # A day that has already ended stays as it is, at no cost.
        if period > periods:
            for slot in _slots(start, stop):
                infeasible[slot] = False
                for row in range(4):
                    next_states[row, slot] = states[row, slot]
                    money[row, slot] = 0.0
            start = stop
            continue

        # Serve the patients.
        capacity = day.capacity[period - 1]
        for slot in _slots(start, stop):
            exams, fewest, most = rules.choices(
                int(_for_slot(capacity, slot)), inpatients[slot], outpatients[slot], emergencies[slot]
            )
            served = rules.nearest_feasible(actions[slot], fewest, most)
            infeasible[slot] = served != actions[slot]
            next_inpatients[slot] = inpatients[slot] - served
            next_outpatients[slot] = outpatients[slot] - (exams - served)

        # Pay for the period.
        for slot in _slots(start, stop):
            prices = rules.Prices(
                _for_slot(inpatient_wait, slot),
                _for_slot(outpatient_wait, slot),
                _for_slot(inpatient_overtime, slot),
                _for_slot(outpatient_overtime, slot),
                _for_slot(inpatient_penalty, slot),
                _for_slot(outpatient_penalty, slot),
            )
            inpatients_served = inpatients[slot] - next_inpatients[slot]
            outpatients_served = outpatients[slot] - next_outpatients[slot]
            costs = rules.period_costs(
                prices,
                overtime,
                last,
                inpatients_served,
                outpatients_served,
                next_inpatients[slot],
                next_outpatients[slot],
            )
            waiting_cost[slot], overtime_cost[slot], penalty_cost[slot] = costs
            reward[slot] = 0.0 - (costs[0] + costs[1] + costs[2])  # a bare minus would give -0.0

        # Add the next period's arrivals. Periods count from 1, so this period's number is their row.
        next_states[0, start:stop] = period + 1
        new_inpatients = arrivals[period, 0]
        new_outpatients = arrivals[period, 1]
        new_emergencies = arrivals[period, 2]
        for slot in _slots(start, stop):
            next_inpatients[slot] += new_inpatients[slot]
            next_outpatients[slot] += new_outpatients[slot]
            next_emergencies[slot] = new_emergencies[slot]

        if last:
            ended += stop - start
        start = stop
    return ended


@kernel
def write_choices(capacities: Floats, states: Integers, choices: Integers) -> None:
    """Fill `choices` (3, n) with the exams to share out, and the fewest and most that inpatients can get."""
    inpatients = states[1]
    outpatients = states[2]
    emergencies = states[3]
    exams = choices[0]
    fewest = choices[1]
    most = choices[2]
    start = 0
    while start < states.shape[1]:
        stop = _end_of_run(states[0], start)
        row = states[0, start] - 1
        capacity = capacities[row]
        for slot in _slots(start, stop):
            exams[slot], fewest[slot], most[slot] = rules.choices(
                int(_for_slot(capacity, slot)), inpatients[slot], outpatients[slot], emergencies[slot]
            )
        start = stop


@kernel
def write_masks(capacities: Floats, states: Integers, masks: Masks) -> None:
    """Fill `masks` (actions, n) with 1 where an action is feasible and 0 elsewhere."""
    # Everything is int8, like the masks, so that one vector instruction compares many slots.
    choices = np.empty((3, states.shape[1]), np.int8)
    write_choices(capacities, states, choices)
    fewest = choices[1]
    most = choices[2]
    for action in range(len(masks)):
        mask = masks[action]
        served = np.int8(action)
        for slot in range(len(mask)):
            mask[slot] = (fewest[slot] <= served) & (served <= most[slot])


@kernel
def write_features(day: DayTable, states: Integers, observations: Singles) -> None:
    """Fill `observations` (n, FEATURES) with the default observation of each state."""
    inpatients = states[1]
    outpatients = states[2]
    emergencies = states[3]
    # Indexing the flat array tells the compiler that the slots lie FEATURES apart.
    flat = observations.reshape(-1)
    start = 0
    while start < states.shape[1]:
        stop = _end_of_run(states[0], start)
        row = states[0, start] - 1
        elapsed = row / (len(day.capacity) - 1)
        overtime = row >= len(day.inpatient_arrival)
        capacity = day.capacity[row]
        room_for_inpatients = day.room_for_inpatients[row]
        room = day.room[row]
        for slot in _slots(start, stop):
            values = features.features(
                elapsed,
                overtime,
                _for_slot(capacity, slot),
                _for_slot(room_for_inpatients, slot),
                _for_slot(room, slot),
                inpatients[slot],
                outpatients[slot],
                emergencies[slot],
            )
            for feature in range(FEATURES):
                flat[slot * np.uint64(FEATURES) + np.uint64(feature)] = values[feature]
        start = stop


@kernel
def write_summary(day: DayTable, states: Integers, state_features: Singles, observations: Singles) -> None:
    """Fill the rows of the varied days' `observations` (entries, n) that change with the state.

    They are the `state_features` (n, FEATURES), transposed, and then the two of `features.outlook`.
    """
    flat = state_features.reshape(-1)
    for feature in range(FEATURES):
        target = observations[feature]
        source = flat[feature:]
        for slot in _slots(0, len(target)):
            target[slot] = source[slot * np.uint64(FEATURES)]

    scaled_capacity = observations[FEATURES]
    scaled_unbooked = observations[FEATURES + 1]
    start = 0
    while start < states.shape[1]:
        stop = _end_of_run(states[0], start)
        row = states[0, start] - 1
        capacity_left = day.capacity_left[row]
        room_for_inpatients = day.room_for_inpatients[row]
        for slot in _slots(start, stop):
            scaled_capacity[slot], scaled_unbooked[slot] = features.outlook(
                _for_slot(capacity_left, slot), _for_slot(room_for_inpatients, slot)
            )
        start = stop


@kernel
def step(day: DayTable, arrivals: Integers, states: Integers, actions: Integers, result: Step) -> int:
    """Play one period in every slot whose day has not ended, and write the step into `result`.

    `states` is left as it is. Masks and features are skipped if `result` has no room for observations.

    Returns:
        The number of days that ended, or `OUTSIDE_SPACE`, with nothing written, if an action is outside
        the action space.
    """
    action_count = len(result.masks)
    if _any_outside_space(actions, action_count):
        return OUTSIDE_SPACE
    ended = _advance(day, arrivals, states, actions, result)
    if len(result.observations):
        write_masks(day.capacity, result.states, result.masks)
        write_features(day, result.states, result.observations)
    return ended
