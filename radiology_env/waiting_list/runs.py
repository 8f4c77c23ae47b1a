"""Runs of a waiting list in progress, and how one goes from an evening to the next.

A run's referrals are a hash of its key and the evening's number. They so owe nothing to the actions, and
any policy, or any copy of a state, can be given the same ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radiology_env.support.arrays import Floats, Integers
from radiology_env.waiting_list import rules
from radiology_env.waiting_list.rules import DAY, NOBODY, WAITING
from radiology_env.waiting_list.tables import Table

Keys = NDArray[np.uint64]

# The constants of SplitMix64 (Steele, Lea and Flood, 2014).
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)


class Runs(NamedTuple):
    """Several runs of one waiting list.

    Attributes:
        states: int32 (runs, fields) the state of each, which always has a referral to book.
        keys: (runs,) what decides each one's referrals.
        evenings: int64 (runs,) the number of each one's evening. It is negative during a warm-up.
    """

    states: Integers
    keys: Keys
    evenings: Integers


def new_runs(table: Table, count: int) -> Runs:
    """Return runs with empty diaries and no referrals yet."""
    fields = rules.place_of_day(table, rules.horizon(table)) + 1
    return Runs(np.zeros((count, fields), np.int32), np.zeros(count, np.uint64), np.zeros(count, np.int64))


def keys_from(draws: Floats) -> Keys:
    """Return a key for each uniform draw."""
    return (draws * 2.0**53).astype(np.uint64) * _FIRST_MULTIPLIER


def hashed_draw(key: np.uint64, number: int) -> float:
    """Return a key's draw from [0, 1) with this number. It is for kernels, whose integers wrap round."""
    bits = key + np.uint64(number) * _INCREMENT
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MULTIPLIER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MULTIPLIER
    bits ^= bits >> np.uint64(31)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


def refer(table: Table, state: Integers, key: np.uint64, evening: int) -> None:
    """Put an evening's referrals into the state."""
    classes = len(table.length)
    for referral_class in range(classes):
        draw = hashed_draw(key, evening * classes + referral_class)
        state[WAITING + referral_class] = rules.referrals_for(table, state[DAY], referral_class, draw)


def expected_work(table: Table, day: int) -> float:
    """Return the mean number of slots that the referrals of a day of the cycle ask for."""
    work = 0.0
    for referral_class in range(len(table.length)):
        work += table.mean_referrals[day, referral_class] * table.length[referral_class]
    return work


def work_to_book(table: Table, state: Integers) -> int:
    """Return the slots that this evening's unbooked referrals ask for."""
    work = 0
    for referral_class in range(len(table.length)):
        work += state[WAITING + referral_class] * table.length[referral_class]
    return work


def next_evening(table: Table, runs: Runs, run: int) -> int:
    """Move a run's diary on a day, add that evening's referrals, and return the slots that were worked."""
    worked = rules.move_on(table, runs.states[run])
    runs.evenings[run] += 1
    refer(table, runs.states[run], runs.keys[run], runs.evenings[run])
    return worked


def run_on(table: Table, runs: Runs, run: int) -> float:
    """Take a run on to its next referral, and return how much work is expected to pile up meanwhile.

    That is the slots that the evenings on the way are expected to ask for, less the slots that are worked.
    """
    state = runs.states[run]
    growth = 0.0
    while rules.next_class(table, state) == NOBODY:
        growth -= next_evening(table, runs, run)
        growth += expected_work(table, state[DAY])
    return growth


def start(table: Table, runs: Runs, run: int, warm_up_days: int) -> None:
    """Start a run from an empty diary so many days before its evening 0, and book by a rule until then."""
    state = runs.states[run]
    state[:] = 0
    state[DAY] = -warm_up_days % len(table.regular)
    runs.evenings[run] = -warm_up_days
    refer(table, state, runs.keys[run], -warm_up_days)
    run_on(table, runs, run)
    while runs.evenings[run] < 0:
        referral_class = rules.next_class(table, state)
        action = rules.within_target(table, state, referral_class)
        rules.carry_out(table, state, referral_class, action)
        run_on(table, runs, run)
