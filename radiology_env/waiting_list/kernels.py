"""The waiting list's rules, compiled over many runs or states at once. Importing this loads numba."""

import numpy as np

from radiology_env.base import steps
from radiology_env.base.steps import (
    INFEASIBLE,
    OUTSIDE_SPACE,
    OVERTIME_COST,
    PENALTY_COST,
    REWARD,
    TRUNCATED,
    WAITING_COST,
)
from radiology_env.support.arrays import Booleans, Floats, Integers, Masks, Singles
from radiology_env.support.compiling import Compiler, inline
from radiology_env.waiting_list import features, rules, runs
from radiology_env.waiting_list.features import Scales
from radiology_env.waiting_list.rules import DAY, NOBODY, OUTSOURCE, WAITING
from radiology_env.waiting_list.runs import Runs
from radiology_env.waiting_list.tables import Table

kernel = Compiler(rules, runs, features, steps, allocates=False)

_BLOCK = 128  # states, which then stay in the processor's nearest cache


@kernel
def start(table: Table, all_runs: Runs, chosen: Integers, warm_up_days: int) -> None:
    """Start the runs with these indices, whose keys are set."""
    for run in chosen:
        runs.start(table, all_runs, run, warm_up_days)


@kernel
def step(
    table: Table,
    all_runs: Runs,
    actions: Integers,
    days: int,
    slot_price: float,
    ended: Booleans,
    finished_runs: Integers,
    money: Floats,
    flags: Booleans,
) -> int:
    """Book a referral in each run whose episode has not ended, and fill `money` and `flags` of a `Step`.

    Args:
        table: The waiting list.
        all_runs: The runs, which are changed.
        actions: An action for each run.
        days: The evening at which an episode is cut.
        slot_price: What the reward charges for a slot's work while it waits, or 0 for plain money.
        ended: Whether each episode has ended. It is brought up to date.
        finished_runs: Scratch, with an entry for each run.
        money: Is filled.
        flags: Is filled.

    Returns:
        The number of episodes that this step ended, or `OUTSIDE_SPACE` with nothing changed.
    """
    for action in actions:
        if action < 0 or action > rules.horizon(table):
            return OUTSIDE_SPACE
    money[:] = 0.0
    flags[:] = False
    # Evenings end at random, so moving on has a loop of its own, with no branch to mispredict.
    finished = 0
    for run in range(len(actions)):
        if not ended[run]:
            state = all_runs.states[run]
            _book(table, state, actions[run], slot_price, money[:, run], flags[:, run])
            finished_runs[finished] = run
            finished += rules.next_class(table, state) == NOBODY

    newly_ended = 0
    for run in finished_runs[:finished]:
        money[REWARD, run] -= slot_price * runs.run_on(table, all_runs, run)
        if all_runs.evenings[run] >= days:
            ended[run] = flags[TRUNCATED, run] = True
            newly_ended += 1
    return newly_ended


@inline
def _book(
    table: Table, state: Integers, wanted: int, slot_price: float, money: Floats, flags: Booleans
) -> None:
    """Book one run's next referral, and fill its column of a `Step`'s money and flags."""
    referral_class = rules.next_class(table, state)
    action = rules.nearest_feasible(table, state, referral_class, wanted)
    waiting, overtime, outsourcing = rules.carry_out(table, state, referral_class, action)
    refund = slot_price * table.length[referral_class] if action == OUTSOURCE else 0.0
    money[REWARD] = refund - (waiting + overtime + outsourcing)
    money[WAITING_COST] = waiting
    money[OVERTIME_COST] = overtime
    money[PENALTY_COST] = outsourcing
    flags[INFEASIBLE] = action != wanted


@kernel
def write_fields(states: Integers, fields: Integers) -> None:
    """Fill `fields` (fields, n) with `states` (n, fields). In blocks, it takes 0.6 of NumPy's time."""
    for first in range(0, len(states), _BLOCK):
        block = states[first : first + _BLOCK]
        for field in range(len(fields)):
            row = fields[field, first : first + _BLOCK]
            for index in range(len(block)):
                row[index] = block[index, field]


@kernel
def write_masks(table: Table, fields: Integers, scratch: Integers, masks: Masks) -> None:
    """Fill `masks` (actions, n) for the states `fields` (fields, n), as `rules.fits` would for each.

    `scratch` is (2, n).
    """
    length = scratch[0]
    for referral_class in range(len(table.length) - 1, -1, -1):
        waiting = fields[WAITING + referral_class]
        own_length = table.length[referral_class]
        for index in range(len(length)):
            length[index] = own_length if waiting[index] > 0 else length[index]

    masks[OUTSOURCE] = 1
    capacity = scratch[1]
    for ahead in range(1, len(masks)):
        features.look_up_days(table.capacity, fields[DAY], ahead, capacity)
        booked = fields[rules.place_of_day(table, ahead)]
        mask = masks[ahead]
        for index in range(len(mask)):
            mask[index] = np.int32(booked[index] + length[index]) <= capacity[index]


@kernel
def write_features(
    table: Table, scales: Scales, fields: Integers, scratch: Integers, entries: Singles
) -> None:
    """Compile `features.write`."""
    features.write(table, scales, fields, scratch, entries)


@kernel
def make_feasible(table: Table, states: Integers, actions: Integers) -> None:
    """Replace each infeasible one of `actions` (rows, n) by the nearest feasible one."""
    for index in range(len(states)):
        state = states[index]
        referral_class = rules.next_class(table, state)
        for row in range(len(actions)):
            wanted = actions[row, index]
            actions[row, index] = rules.nearest_feasible(table, state, referral_class, wanted)
