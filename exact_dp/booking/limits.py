"""Where a new book may place its patients, and whether any book can keep to those limits."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from exact_dp.booking.books import overbooked
from radiology_env.fixed.limits import MAX_BOOKED_PER_PERIOD
from radiology_env.support.arrays import Booleans, Integers
from radiology_env.support.errors import InputError, whole_number


@dataclasses.dataclass(frozen=True, eq=False)
class Places:
    """The patients whom a search may move, and the places that there are for them.

    Attributes:
        movable: The indices of those patients, in the order of the book.
        room: How many of them each period can take.
    """

    movable: Integers
    room: Integers

    def earliest(self, rows: Integers, order: Integers) -> Integers:
        """Return the rows with the movable patients as early as they can go, in this order."""
        row_of_each_place = np.arange(len(self.room)).repeat(self.room)
        placed = rows.copy()
        placed[order] = row_of_each_place[: len(order)]
        return placed

    def nearest(self, rows: Integers) -> Integers:
        """Return the rows with each patient who has no room moved to the nearest period that has."""
        room_left = self.room.copy()
        displaced = []
        for patient in self.movable:
            if room_left[rows[patient]]:
                room_left[rows[patient]] -= 1
            else:
                displaced.append(patient)
        placed = rows.copy()
        for patient in displaced:
            free_rows = np.flatnonzero(room_left)
            nearest_row = free_rows[abs(free_rows - rows[patient]).argmin()]
            placed[patient] = nearest_row
            room_left[nearest_row] -= 1
        return placed


def find_places(
    rows: Integers, is_open: Booleans, names: Sequence[str], max_per_period: int | None, only_overbooked: bool
) -> Places:
    """Return the places that the arguments of `find_book` leave.

    Args:
        rows: Each patient's period or slot in the starting book, in rising order.
        is_open: Whether each takes bookings.
        names: What to call each in a message.
        max_per_period: As for `find_book`.
        only_overbooked: As for `find_book`.

    Raises:
        InputError: If an argument is out of range, or no book keeps to the limits.
    """
    if max_per_period is None:
        most = int(np.bincount(rows).max())
    else:
        most = whole_number("max_per_period", max_per_period, 1, MAX_BOOKED_PER_PERIOD)

    room = np.where(is_open, most, 0)
    if room.sum() < len(rows):
        raise InputError(
            f"{len(rows)} patients do not fit in {np.count_nonzero(room)} open periods with at most {most} "
            "in each. Raise max_per_period, close fewer periods, or book fewer patients."
        )

    is_movable = overbooked(rows) if only_overbooked else np.ones(len(rows), bool)
    room_left = room - np.bincount(rows[~is_movable], minlength=len(room))
    if room_left.min() < 0:
        row = int(room_left.argmin())
        limit = f"over the max_per_period of {most}" if room[row] else "closed"
        raise InputError(
            f"{names[row]} is {limit}, but its regular patients may not move. Drop that limit, or let every "
            "patient move."
        )
    return Places(np.flatnonzero(is_movable), room_left)
