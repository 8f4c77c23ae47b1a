"""A number for every state of a small waiting list.

A diary is a number whose digits are the slots booked on each day ahead, with tomorrow's the lowest. So a
booking adds a constant, moving on a day is a division, and the diaries that an evening can start with,
whose last day is empty, are the first ones. The referrals that are still to book are a second number, the
batch, whose digits are the classes. Booking one of them always leads to a lower batch.
"""

import functools
import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from exact_dp.memory import TooLargeError, require_memory
from radiology_env import WaitingList, WaitingListBatch
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Compiler
from radiology_env.waiting_list import rules
from radiology_env.waiting_list.rules import DAY, WAITING
from radiology_env.waiting_list.tables import Table, most_referrals, referral_probabilities, tabulate

kernel = Compiler(rules, allocates=False)

MAX_STATES = 200_000_000
MAX_BATCHES = 100_000  # over the whole cycle; the evaluator asks a policy about each apart
# A value for each state, and what the evaluator keeps of a policy that reaches them all.
_BYTES_PER_STATE = 24
_ADVICE = "agents.score and the command `evaluate` estimate a policy's cost on a list of any size."


class Numbering(NamedTuple):
    """How a list's states are numbered.

    Attributes:
        digits: (days, actions) how many values the digit of each day ahead has. Column 0 is 1.
        step: (days, actions) what one more slot on each day ahead adds to a diary. Column 0 is 0.
        diaries: (days,) the number of diaries.
        opening_diaries: (days,) how many of them an evening can start with.
        waiting: (batches, classes) the referrals in each batch. Batch 0 has none.
        batch_step: (classes,) what one more referral of each class adds to a batch.
        next_class: (batches,) the class that is booked next.
        following: (batches,) the batch that is left after that booking.
        probability: (days, batches) the chance that an evening brings each batch.
        first_state: (days + 1,) the number of each day's first state. They go by batch, and then by diary.
    """

    digits: Integers
    step: Integers
    diaries: Integers
    opening_diaries: Integers
    waiting: Integers
    batch_step: Integers
    next_class: Integers
    following: Integers
    probability: Floats
    first_state: Integers


def count_states(waiting_list: WaitingList) -> int:
    """Return the number of states, without building anything of that size."""
    digits = (tabulate(waiting_list).capacity + 1).tolist()
    return _count_batches(waiting_list) * sum(math.prod(row) for row in digits)


def _count_batches(waiting_list: WaitingList) -> int:
    return math.prod(most + 1 for most in most_referrals(waiting_list))


def check_size(waiting_list: WaitingList) -> None:
    """Raise `TooLargeError` unless every state of the list can be visited."""
    states = count_states(waiting_list)
    if states > MAX_STATES:
        raise TooLargeError(
            f"This waiting list has about {Decimal(states):.1e} states, and the limit of exact work is "
            f"{MAX_STATES:,}. {_ADVICE}"
        )
    if _count_batches(waiting_list) * waiting_list.cycle > MAX_BATCHES:
        raise TooLargeError(
            f"This list's evenings can bring over {MAX_BATCHES:,} different sets of referrals, which is the "
            f"limit of exact work. Lower `most`, or join some classes. {_ADVICE}"
        )
    require_memory(states * _BYTES_PER_STATE, "Exact work on this waiting list", _ADVICE)


@functools.lru_cache(maxsize=8)
def number_states(waiting_list: WaitingList) -> Numbering:
    """Return the numbering of a list's states, or raise `TooLargeError`."""
    check_size(waiting_list)
    digits = tabulate(waiting_list).capacity.astype(np.int64) + 1
    products = digits.cumprod(axis=1)
    step = products // digits
    step[:, 0] = 0

    counts = np.array(most_referrals(waiting_list)) + 1
    batch_step = counts.cumprod() // counts
    batches = np.arange(counts.prod())
    waiting = batches[:, None] // batch_step % counts
    next_class = (waiting > 0).argmax(axis=1)
    by_class = referral_probabilities(waiting_list)[:, np.arange(len(counts)), waiting]

    diaries = products[:, -1].copy()
    return Numbering(
        digits=digits,
        step=step,
        diaries=diaries,
        opening_diaries=step[:, -1].copy(),
        waiting=waiting,
        batch_step=batch_step,
        next_class=next_class,
        following=np.maximum(batches - batch_step[next_class], 0),
        probability=np.ascontiguousarray(by_class.prod(axis=2)),
        first_state=np.cumsum([0, *(diaries * len(batches))]),
    )


def shared_rows(numbering: Numbering) -> Integers:
    """Return a row of working memory for each batch, so that a pass over the batches needs few rows.

    In rising order, a batch's row is not used again until every batch that leads to it is done. There are
    two rows for each class, which take turns, and row 0 is that of the empty batch.
    """
    batches = np.arange(len(numbering.waiting))
    count = numbering.waiting[batches, numbering.next_class]
    rows = 1 + 2 * numbering.next_class + count % 2
    rows[0] = 0
    return rows


def states_numbered(waiting_list: WaitingList, numbers: Integers) -> WaitingListBatch:
    """Return the states with these numbers."""
    table = tabulate(waiting_list)
    rows = np.empty((len(numbers), WAITING + len(waiting_list.classes) + waiting_list.horizon), np.int32)
    _write_states(table, number_states(waiting_list), numbers, rows)
    return WaitingListBatch.from_fields(waiting_list, table, rows.T)


@kernel
def _write_states(table: Table, numbering: Numbering, numbers: Integers, rows: Integers) -> None:
    for index in range(len(numbers)):
        day = 0
        while numbers[index] >= numbering.first_state[day + 1]:
            day += 1
        batch, diary = divmod(numbers[index] - numbering.first_state[day], numbering.diaries[day])
        rows[index, DAY] = day
        for referral_class in range(len(table.length)):
            rows[index, WAITING + referral_class] = numbering.waiting[batch, referral_class]
        for ahead in range(1, rules.horizon(table) + 1):
            diary, booked = divmod(diary, numbering.digits[day, ahead])
            rows[index, rules.place_of_day(table, ahead)] = booked
