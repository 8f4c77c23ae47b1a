"""The paper's own question: from a wait of 78 days, what does overbooking do to the wait and the cost?

Run it as `python -m benchmarks.paper.overbooking`. It prints a table in Markdown.
"""

from collections.abc import Sequence
from typing import cast

import gymnasium as gym
import numpy as np

import exact_dp
from exact_dp.day_to_list import evenly_booked
from radiology_env import Scenario, WaitingList, case_study
from radiology_env.support.arrays import Floats

FIRST_WAIT = 78  # days, from da Silva et al. (2021)
USUAL_BOOK = 74  # two outpatients in each period
BOOKS = (USUAL_BOOK, 77, 80, 85)
REFERRALS = (74, 78)  # an assumption, since the paper gives none
EVENINGS = (25, 250)  # on which the wait is read

_HORIZON = 120
_RUNS = 12  # for each book


def linked_list(referrals: int) -> WaitingList:
    """Return the waiting list of the paper's day. Neither of its two further costs enters the table."""
    return exact_dp.waiting_list_for(
        case_study(),
        referrals=referrals,
        wait_cost=0.1,
        outsource_cost=60,
        horizon=_HORIZON,
        most_booked=max(BOOKS),
    )


def waits(waiting_list: WaitingList, books: Sequence[int], evenings: Sequence[int]) -> Floats:
    """Return the mean wait (books, evenings) of a new referral, who gets the first day with room."""
    book_of_run = np.repeat(books, _RUNS)
    envs = gym.make_vec(
        "RadiologyCTWaitingList-v0", len(book_of_run), waiting_list=waiting_list, observation="counts"
    )
    diary = [USUAL_BOOK] * FIRST_WAIT + [0] * (_HORIZON - FIRST_WAIT)
    _, info = envs.reset(seed=0, options={"state": (0, 1, *diary)})
    evening = np.zeros(len(book_of_run), int)
    first_waits = np.zeros((len(book_of_run), len(evenings)))
    while not first_waits.all():
        _, to_book, diaries = np.split(info["state"], [1, 2], axis=1)
        days_ahead = 1 + (diaries < book_of_run[:, None]).argmax(axis=1)
        is_due = (evening[:, None] == evenings) & (first_waits == 0)
        first_waits += is_due * days_ahead[:, None]
        evening += to_book[:, 0] == 1  # the evening's last referral; no evening is without one
        *_, info = envs.step(days_ahead)
    return first_waits.reshape(len(books), _RUNS, -1).mean(axis=1)


def table() -> str:
    """Return a row for each size of book."""
    day = case_study()
    lists = [linked_list(referrals) for referrals in REFERRALS]
    without_outpatients = exact_dp.solve(cast(Scenario, evenly_booked(day, 0))).expected_cost
    all_waits = np.hstack([waits(waiting_list, BOOKS, EVENINGS) for waiting_list in lists])

    headings = ["Booked a day", "Cost of a full day"]
    headings += [f"{referrals} referred: day {evening}" for referrals in REFERRALS for evening in EVENINGS]
    lines = [f"| {' | '.join(headings)} |", "|" + "--:|" * len(headings)]
    for book, own_waits in zip(BOOKS, all_waits, strict=True):
        further_slots = book - np.max(lists[0].slots)
        cost = without_outpatients + sum(lists[0].overtime_costs[:further_slots])
        cells = [str(book), f"{cost:.0f}", *(f"{wait:.0f}" for wait in own_waits)]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())
