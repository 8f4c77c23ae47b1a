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


def look_up_days(by_day: Integers, days: Integers, ahead: int, slots: Integers) -> None:
    """Fill `slots` from one of the table's arrays (days, actions), for each of these days of the cycle."""
    slots[:] = by_day[0, ahead]
    if len(by_day) > 1:
        for index in range(len(days)):
            slots[index] = by_day[days[index], ahead]


def write(table: Table, scales: Scales, fields: Integers, scratch: Integers, entries: Singles) -> None:
    """Fill `entries` (entries, n) for the states `fields` (fields, n). `scratch` is (2, n).

    Each loop runs along the states, and so uses vector instructions. That is three times as fast as a
    state at a time.
    """
    cycle = len(table.regular)
    classes = len(table.length)
    horizon = rules.horizon(table)
    limit = np.float32(LIMIT)
    days = fields[DAY]
    for day in range(cycle):
        for index in range(len(days)):
            entries[day, index] = days[index] == day

    waiting_so_far = scratch[0]
    waiting_so_far[:] = 0
    for referral_class in range(classes):
        waiting = fields[WAITING + referral_class]
        is_next = entries[cycle + referral_class]
        scaled = entries[cycle + classes + referral_class]
        scale = scales.waiting[referral_class]
        for index in range(len(days)):
            is_next[index] = (waiting_so_far[index] == 0) & (waiting[index] > 0)
            scaled[index] = min(np.float32(waiting[index]) * scale, limit)
            waiting_so_far[index] += waiting[index]

    free_so_far = scratch[0]
    free_so_far[:] = 0
    regular = scratch[1]
    before_diary = cycle + 2 * classes - 1
    for ahead in range(1, horizon + 1):
        look_up_days(table.regular, days, ahead, regular)
        booked = fields[rules.place_of_day(table, ahead)]
        of_day = entries[before_diary + ahead]
        of_days = entries[before_diary + horizon + ahead]
        day_scale = scales.free[0, ahead]
        days_scale = scales.free[1, ahead]
        for index in range(len(days)):
            free = np.int32(regular[index] - booked[index])
            free_so_far[index] += free
            of_day[index] = max(np.float32(free) * day_scale, -limit)
            of_days[index] = max(min(np.float32(free_so_far[index]) * days_scale, limit), -limit)
