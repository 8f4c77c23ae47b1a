"""The waiting list's rules, compiled over many runs or states at once. Importing this loads numba."""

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
)
from radiology_env.support.arrays import Booleans, Floats, Integers, Masks, Singles
from radiology_env.support.compiling import Compiler, inline
from radiology_env.waiting_list import features, rules, runs
from radiology_env.waiting_list.features import Scales
from radiology_env.waiting_list.rules import DAY, OUTSOURCE
from radiology_env.waiting_list.runs import Runs
from radiology_env.waiting_list.tables import Table

kernel = Compiler(rules, runs, features, steps, allocates=False)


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
        money: Is filled.
        flags: Is filled.

    Returns:
        The number of episodes that this step ended, or `OUTSIDE_SPACE` with nothing changed.
    """
    for action in actions:
        if action < 0 or action > rules.horizon(table):
            return OUTSIDE_SPACE
    newly_ended = 0
    for run in range(len(actions)):
        if ended[run]:
            money[:, run] = 0.0
            flags[:, run] = False
            continue
        state = all_runs.states[run]
        referral_class = rules.next_class(table, state)
        action = rules.nearest_feasible(table, state, referral_class, actions[run])
        waiting, overtime, outsourcing = rules.carry_out(table, state, referral_class, action)
        growth = runs.run_on(table, all_runs, run)
        if action == OUTSOURCE:
            growth -= table.length[referral_class]
        ended[run] = all_runs.evenings[run] >= days
        newly_ended += ended[run]

        money[REWARD, run] = -(waiting + overtime + outsourcing + slot_price * growth)
        money[WAITING_COST, run] = waiting
        money[OVERTIME_COST, run] = overtime
        money[PENALTY_COST, run] = outsourcing
        flags[TERMINATED, run] = False
        flags[TRUNCATED, run] = ended[run]
        flags[INFEASIBLE, run] = action != actions[run]
    return newly_ended


@inline
def _write_mask(table: Table, state: Integers, mask: Masks) -> None:
    referral_class = rules.next_class(table, state)
    day = state[DAY]
    mask[OUTSOURCE] = 1
    for ahead in range(1, len(mask)):
        booked = state[rules.place_of_day(table, ahead)]
        mask[ahead] = rules.fits(table, day, ahead, booked, referral_class)


@kernel
def write_masks(table: Table, states: Integers, masks: Masks) -> None:
    """Fill `masks` (n, actions) for `states` (n, fields)."""
    for index in range(len(states)):
        _write_mask(table, states[index], masks[index])


@kernel
def write_features(table: Table, scales: Scales, states: Integers, observations: Singles) -> None:
    """Fill `observations` (n, entries) for `states` (n, fields)."""
    for index in range(len(states)):
        features.write(table, scales, states[index], observations[index])


@kernel
def make_feasible(table: Table, states: Integers, actions: Integers) -> None:
    """Replace each infeasible one of `actions` (rows, n) by the nearest feasible one."""
    for index in range(len(states)):
        state = states[index]
        referral_class = rules.next_class(table, state)
        for row in range(len(actions)):
            wanted = actions[row, index]
            actions[row, index] = rules.nearest_feasible(table, state, referral_class, wanted)
