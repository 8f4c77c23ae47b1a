"""The compiled functions that play many days of a department at once. Importing this module loads numba.

They write into arrays that the caller gives them. `log` is None, or an array (n, ticks, columns) in
which they record what happens, in the columns that `layout` names. `transitions` has a day's steps.
"""

from collections.abc import Sized

import numpy as np

from radiology_env.base import steps
from radiology_env.base import streams as random_streams
from radiology_env.base.steps import OUTSIDE_SPACE, Step
from radiology_env.base.streams import Streams, next_uniform
from radiology_env.department import control_variate, features, layout, rules, sampling, tables, transitions
from radiology_env.department.features import CLIP, QUEUE_SCALE, FeatureTable
from radiology_env.department.layout import QUEUES, SCANNER, STATUSES, TICK
from radiology_env.department.rules import ACTIONS, HOLD, INPATIENT, KIND_COUNT, OUTPATIENT
from radiology_env.department.sampling import Days, Samplers
from radiology_env.department.tables import DepartmentTable
from radiology_env.department.transitions import can_take, open_day, run_to_decisions, take_action
from radiology_env.support.arrays import Floats, Integers, Masks, Singles
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler(
    rules,
    layout,
    tables,
    sampling,
    features,
    control_variate,
    transitions,
    steps,
    random_streams,
    allocates=False,
)


@kernel
def open_days(
    table: DepartmentTable,
    samplers: Samplers,
    days: Days,
    slots: Integers,
    draws: Floats,
    log: Integers | None,
) -> None:
    """Start a day in each of `slots`, from one uniform draw each, and run it to its first decision."""
    for index, slot in enumerate(slots):
        days.running[index] = slot
        days.over[slot] = False
        days.deciding[slot] = open_day(table, samplers, days, slot, draws[index], log)
    run_to_decisions(table, samplers, days, len(slots), log)


@kernel
def decide(
    table: DepartmentTable,
    samplers: Samplers,
    days: Days,
    slots: Integers,
    actions: Integers,
    log: Integers | None,
) -> int:
    """Take an action in each of `slots` and run to the next decision. Return how many were infeasible."""
    infeasible_count = 0
    for index in range(len(slots)):
        days.running[index] = slots[index]
        slot = days.running[index]  # read back as unsigned, which spares each index a check
        infeasible, deciding = take_action(table, samplers, days, slot, actions[index], log)
        days.deciding[slot] = deciding
        infeasible_count += infeasible
    run_to_decisions(table, samplers, days, len(slots), log)
    for slot in slots:
        days.over[slot] = days.states[slot, TICK] == len(table.is_open)
    return infeasible_count


@kernel
def write_masks(first_status: Integers, ticks: int, states: Integers, masks: Masks) -> None:
    """Fill `masks` (actions, n) with 1 for the actions that are feasible in `states` (n, fields)."""
    masks[HOLD].fill(1)
    for slot in range(len(states)):
        scanner = states[slot, SCANNER]
        day_goes_on = states[slot, TICK] < ticks
        inpatient = can_take(first_status, states, slot, scanner, INPATIENT) & day_goes_on
        outpatient = can_take(first_status, states, slot, scanner, OUTPATIENT) & day_goes_on
        masks[1 + INPATIENT, slot] = inpatient
        masks[1 + OUTPATIENT, slot] = outpatient


@inline
def _copy_four(source: Singles, target: Singles, start: int) -> None:
    """Copy four entries to `target[start:]`. All are read before any is written, so they move as one."""
    entries = (source[0], source[1], source[2], source[3])
    target[start] = entries[0]
    target[start + 1] = entries[1]
    target[start + 2] = entries[2]
    target[start + 3] = entries[3]


@kernel
def write_features(entries: FeatureTable, scanners: Sized, states: Integers, observations: Singles) -> None:
    """Fill `observations` (n, entries) for `states` (n, fields). Only the length of `scanners` counts."""
    for slot in range(len(states)):
        tick = states[slot, TICK]
        _copy_four(entries.of_tick[tick], observations[slot], layout.TIME)
        _copy_four(entries.stopping[tick, states[slot, SCANNER]], observations[slot], layout.STOPPING)

        backlog = np.float32(0)
        for scanner in range(len(scanners)):
            status = states[slot, STATUSES + scanner]
            first_entry = layout.SCANNERS + layout.OWN * scanner
            _copy_four(entries.of_status[scanner, status], observations[slot], first_entry)
            backlog += entries.running[scanner, status]
        observations[slot, layout.SCANNERS + layout.OWN * states[slot, SCANNER] + layout.OFFERED] = 1

        for kind in range(KIND_COUNT):
            waiting = np.float32(states[slot, QUEUES + kind])
            observations[slot, layout.WAITING + kind] = waiting * np.float32(QUEUE_SCALE)
            backlog += waiting * entries.work[kind]

        outpatient_work = np.float32(states[slot, QUEUES + OUTPATIENT]) * entries.work[OUTPATIENT]
        for entry, present_work in ((layout.SURPLUS, backlog - outpatient_work), (layout.OVERFLOW, backlog)):
            excess_work = entries.of_tick[tick, entry] + present_work
            observations[slot, entry] = min(max(excess_work, np.float32(-CLIP)), np.float32(CLIP))


@kernel
def step(
    table: DepartmentTable,
    samplers: Samplers,
    entries: FeatureTable,
    days: Days,
    streams: Streams,
    actions: Integers,
    result: Step,
) -> int:
    """Take an action in each slot, or start a new day where one is over, and fill `result`.

    Returns:
        The number of days that ended, or OUTSIDE_SPACE, with nothing changed, if an action is outside it.
    """
    for action in actions:
        if not 0 <= action < ACTIONS:
            return OUTSIDE_SPACE

    for slot in range(len(actions)):
        if days.over[slot]:
            infeasible = False
            deciding = open_day(table, samplers, days, slot, next_uniform(streams, slot), None)
        else:
            infeasible, deciding = take_action(table, samplers, days, slot, actions[slot], None)
        result.flags[steps.INFEASIBLE, slot] = infeasible
        days.deciding[slot] = deciding
        days.running[slot] = slot
    run_to_decisions(table, samplers, days, len(actions), None)

    ended = 0
    for slot in range(len(actions)):
        waiting = overtime = penalty = variate = 0.0
        # `days.over` still marks the days that have just begun, whose costs belong to their first step.
        if not days.over[slot]:
            waiting = days.owed[slot, layout.WAITING_COST]
            overtime = days.owed[slot, layout.OVERTIME_COST]
            penalty = days.owed[slot, layout.PENALTY_COST]
            variate = days.owed[slot, layout.CONTROL_VARIATE]
            for part in range(layout.REWARD_PARTS):
                days.owed[slot, part] = 0.0
        terminated = (not days.over[slot]) & (days.states[slot, TICK] == len(table.is_open))
        days.over[slot] = terminated
        result.money[steps.REWARD, slot] = variate - (waiting + overtime + penalty)
        result.money[steps.WAITING_COST, slot] = waiting
        result.money[steps.OVERTIME_COST, slot] = overtime
        result.money[steps.PENALTY_COST, slot] = penalty
        result.flags[steps.TERMINATED, slot] = terminated
        result.flags[steps.TRUNCATED, slot] = False
        ended += terminated

    write_masks(table.first_status, len(table.is_open), days.states, result.masks)
    write_features(entries, days.scanners, days.states, result.observations)
    return ended
