"""What a new book may do, and whether any book can."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from exact_dp.booking.books import overbooked, patients_of
from radiology_env import Scenario
from radiology_env.fixed.limits import MAX_BOOKED_PER_PERIOD
from radiology_env.support.arrays import Integers
from radiology_env.support.errors import InputError, whole_number


@dataclasses.dataclass(frozen=True, eq=False)
class Places:
    movable: Integers  # the patients who may be moved, in the order of the book
    room: Integers  # for them, in each period

    def earliest(self, rows: Integers, order: Integers) -> Integers:
        """The movable patients, in this order, as early as they can go."""
        placed = rows.copy()
        placed[order] = np.arange(len(self.room)).repeat(self.room)[: len(order)]
        return placed

    def nearest(self, rows: Integers) -> Integers:
        """The book with those who have no room moved to the nearest period that has."""
        placed, room, waiting = rows.copy(), self.room.copy(), []
        for patient in self.movable:
            if room[rows[patient]]:
                room[rows[patient]] -= 1
            else:
                waiting.append(patient)
        for patient in waiting:
            free = np.flatnonzero(room)
            placed[patient] = free[abs(free - rows[patient]).argmin()]
            room[placed[patient]] -= 1
        return placed


def find_places(
    scenario: Scenario, max_per_period: int | None, closed: Iterable[int], only_overbooked: bool
) -> Places:
    _, rows = patients_of(scenario)
    if not len(rows):
        raise InputError("The scenario has no outpatients to place. List them in outpatient_no_show.")
    most = max(scenario.bookings_per_period)
    if max_per_period is not None:
        most = whole_number("max_per_period", max_per_period, 1, MAX_BOOKED_PER_PERIOD)
    room = np.full(scenario.regular_periods, most)
    room[[whole_number("A closed period", period, 1, len(room)) - 1 for period in closed]] = 0
    if room.sum() < len(rows):
        raise InputError(
            f"{len(rows)} patients do not fit in {np.count_nonzero(room)} open periods with at most {most} "
            "in each. Raise max_per_period, close fewer periods, or book fewer patients."
        )
    movable = overbooked(scenario) if only_overbooked else np.ones(len(rows), bool)
    left = room - np.bincount(rows[~movable], minlength=len(room))
    if left.min() < 0:
        row = int(left.argmin())
        limit = f"over the max_per_period of {most}" if room[row] else "closed"
        raise InputError(
            f"Period {row + 1} ({scenario.clock(row + 1)}) is {limit}, but its regular patients may not "
            "move. Drop that limit, or let every patient move."
        )
    return Places(np.flatnonzero(movable), left)
