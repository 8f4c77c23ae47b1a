"""The changes that lead from one book to the next: a patient moves, or two of different risk swap."""

from collections.abc import Iterator

import numpy as np

from exact_dp.booking.limits import Places
from radiology_env.support.arrays import Floats, Integers

_FAR_SHARE = 0.3  # of the random moves, which go anywhere in the day. The others go a few slots.
_MEAN_STEP = 2  # slots
_SWAP_SHARE = 0.3  # of the random moves to a slot that has both room and someone to swap with


def random_change(rows: Integers, places: Places, risks: Floats, rng: np.random.Generator) -> Integers | None:
    """Return the book after a random change, or None if the one that was drawn cannot be made."""
    open_rows = np.flatnonzero(places.room)
    patient = int(rng.choice(places.movable))
    if rng.random() < _FAR_SHARE:
        position = int(rng.integers(len(open_rows)))
    else:
        step = rng.geometric(1 / _MEAN_STEP) * rng.choice((-1, 1))
        position = open_rows.searchsorted(rows[patient]) + step
    if not 0 <= position < len(open_rows):
        return None

    changes = list(_changes(rows, places, risks, patient, open_rows[position]))
    if len(changes) > 1 and rng.random() < _SWAP_SHARE:
        return changes[rng.integers(1, len(changes))]
    return changes[0] if changes else None


def every_change(rows: Integers, places: Places, risks: Floats) -> Iterator[Integers]:
    """Yield every book that is one change away."""
    for patient in places.movable.tolist():
        for row in np.flatnonzero(places.room).tolist():
            yield from _changes(rows, places, risks, patient, row)


def _changes(rows: Integers, places: Places, risks: Floats, patient: int, row: int) -> Iterator[Integers]:
    """Yield the books with one patient in another row: moved there if it has room, and then each swap."""
    if row == rows[patient]:
        return
    others = places.movable[rows[places.movable] == row]
    moved = rows.copy()
    moved[patient] = row
    if len(others) < places.room[row]:
        yield moved
    for other in others[risks[others] != risks[patient]]:
        swapped = moved.copy()
        swapped[other] = rows[patient]
        yield swapped
