"""A booking rule that a clerk can follow: keep some of each day's slots for the first class."""

import dataclasses
import itertools
import math

import numpy as np

from radiology_env import StateBatch, WaitingList
from radiology_env.support.arrays import Integers
from radiology_env.support.compiling import Compiler, inline
from radiology_env.waiting_list import rules, runs
from radiology_env.waiting_list.rules import DAY, OUTSOURCE
from radiology_env.waiting_list.runs import Runs, keys_from, new_runs
from radiology_env.waiting_list.tables import Table, tabulate

kernel = Compiler(rules, runs, allocates=False)

_STREAM = 4  # with the seed, so that this run is not that of any other use of it
_RELEASE_DAYS = (1, 2, 3, 5, 7, 10, 14)
_HOLDS_TRIED = 16
_REFERRALS_TRIED = 600_000
# A rule is as good as the best if it costs this share more, and so many more referrals of the whole run.
_AS_GOOD = 0.01
_FEW_REFERRALS = 60


@dataclasses.dataclass(frozen=True)
class HeldSlots:
    """Books each referral on the first day within its target that has room for it, and else outsources it.

    Attributes:
        held: The slots of each day that only the first class may take.
        released: The days ahead from which anyone may take them.
    """

    held: int
    released: int

    def __call__(self, states: StateBatch) -> Integers:
        actions = np.empty(len(states), np.int64)
        _write_actions(states.table, self.held, self.released, states.rows, actions)
        return actions


def best_held_slots(waiting_list: WaitingList, seed: int = 0) -> HeldSlots:
    """Return the rule that holds the fewest slots, of those that outsource about the least on a long run."""
    table = tabulate(waiting_list)
    first_class_work = (
        table.mean_referrals[:, 0].sum() * table.length[0] / np.count_nonzero(table.regular[:, 1])
    )
    most_held = min(math.ceil(2 * first_class_work), int(table.regular.max()))
    holds = np.unique(np.linspace(0, most_held, _HOLDS_TRIED).round().astype(int)).tolist()
    releases = [days for days in _RELEASE_DAYS if days <= table.target[0]]
    key = keys_from(np.random.default_rng([seed, _STREAM]).random(1))

    def cost(rule: HeldSlots) -> float:
        run = new_runs(table, 1)
        run.keys[:] = key
        return _cost_of_outsourcing(table, rule.held, rule.released, run, _REFERRALS_TRIED)

    costs = {rule: cost(rule) for rule in itertools.starmap(HeldSlots, itertools.product(holds, releases))}
    good_enough = (
        min(costs.values()) * (1 + _AS_GOOD) + _FEW_REFERRALS * table.action_cost[:, OUTSOURCE].min()
    )
    fewest_held = min(rule.held for rule in costs if costs[rule] <= good_enough)
    return min((rule for rule in costs if rule.held == fewest_held), key=costs.__getitem__)


@inline
def _action(table: Table, held: int, released: int, state: Integers, referral_class: int) -> int:
    for ahead in range(1, table.target[referral_class] + 1):
        taken = state[rules.place_of_day(table, ahead)]
        if referral_class > 0 and ahead > released:
            taken += held
        if rules.fits_regular_slots(table, state[DAY], ahead, taken, referral_class):
            return ahead
    return OUTSOURCE


@kernel
def _write_actions(table: Table, held: int, released: int, states: Integers, actions: Integers) -> None:
    for index in range(len(states)):
        actions[index] = _action(table, held, released, states[index], rules.next_class(table, states[index]))


@kernel
def _cost_of_outsourcing(table: Table, held: int, released: int, run: Runs, referrals: int) -> float:
    state = run.states[0]
    cost = 0.0
    for _ in range(referrals):
        runs.run_on(table, run, 0)
        referral_class = rules.next_class(table, state)
        action = _action(table, held, released, state, referral_class)
        _, _, outsourcing = rules.carry_out(table, state, referral_class, action)
        cost += outsourcing
    return cost
