"""The default observation of a waiting list. `RadiologyCTWaitingListEnv` lists its entries."""

import functools
from typing import NamedTuple

import numpy as np

from radiology_env.support.arrays import Integers, Singles
from radiology_env.waiting_list import rules
from radiology_env.waiting_list.description import WaitingList
from radiology_env.waiting_list.rules import DAY, WAITING
from radiology_env.waiting_list.tables import Table, tabulate

LIMIT = 16.0  # no entry lies further from 0


class Scales(NamedTuple):
    """What the observation multiplies its counts by.

    Attributes:
        waiting: (classes,) one over the class's mean referrals on its busiest day.
        free: (2, actions) for the free slots of one day ahead, and for those of all days up to it.
    """

    waiting: Singles
    free: Singles


@functools.lru_cache(maxsize=32)
def scales_of(waiting_list: WaitingList) -> Scales:
    """Return the scales of the list's observation."""
    table = tabulate(waiting_list)
    busiest = np.maximum(table.mean_referrals.max(axis=0), 1)
    longest_day = table.regular.max(initial=1)
    days_ahead = np.maximum(np.arange(waiting_list.horizon + 1), 1)
    free = [np.full(len(days_ahead), 1 / longest_day), 1 / (longest_day * np.sqrt(days_ahead))]
    return Scales((1 / busiest).astype(np.float32), np.array(free, np.float32))


def entry_count(waiting_list: WaitingList) -> int:
    """Return the number of entries in the observation."""
    return waiting_list.cycle + 2 * len(waiting_list.classes) + 2 * waiting_list.horizon


def write(table: Table, scales: Scales, state: Integers, entries: Singles) -> None:
    """Fill the entries of one state's observation."""
    cycle = len(table.regular)
    classes = len(table.length)
    horizon = rules.horizon(table)
    today = state[DAY]
    limit = np.float32(LIMIT)
    for day in range(cycle):
        entries[day] = day == today

    being_booked = rules.next_class(table, state)
    for index in range(classes):
        entries[cycle + index] = index == being_booked
        entries[cycle + classes + index] = min(
            np.float32(state[WAITING + index]) * scales.waiting[index], limit
        )

    before_diary = cycle + 2 * classes - 1
    free_so_far = np.float32(0)
    for ahead in range(1, horizon + 1):
        free = np.float32(table.regular[today, ahead] - state[rules.place_of_day(table, ahead)])
        free_so_far += free
        entries[before_diary + ahead] = max(free * scales.free[0, ahead], -limit)
        entries[before_diary + horizon + ahead] = max(min(free_so_far * scales.free[1, ahead], limit), -limit)
