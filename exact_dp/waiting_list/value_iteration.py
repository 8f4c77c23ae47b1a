"""The optimum of a small waiting list, by relative value iteration.

With W(batch, diary) the least cost to go while that batch is still to be booked, an evening is

    W(0, diary)     = V'(the diary, moved on a day)
    W(batch, diary) = the least over actions of their cost + W(the batch less one, the diary they leave)
    V(diary)        = the sum over batches of their probability * W(batch, diary)

where V' is the next evening's V. A pass through the cycle raises each V by between the least and the most
that it raises any, and the optimal cost of a cycle lies between the two (Odoni, 1969). So the result is
proven to within that span, however V was guessed, and Anderson's method is free to speed up the guessing.

Only V is kept between passes. W is held for a few batches at a time, until a policy is asked for.
"""

import math
from typing import NamedTuple

import numpy as np

from exact_dp.progress import Progress
from exact_dp.waiting_list.numbering import Numbering, number_states, shared_rows
from radiology_env import InputError, WaitingList
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Compiler, inline
from radiology_env.waiting_list import rules
from radiology_env.waiting_list.rules import OUTSOURCE
from radiology_env.waiting_list.tables import Table, tabulate

kernel = Compiler(rules, allocates=False)

PRECISION = 1e-9  # of the optimal cost, as a share of it
ROUNDING = 1e-13  # of a value, as a share of the largest
_MOST_PASSES = 100_000
_REMEMBERED_PASSES = 10
_SETBACK = 10  # an extrapolation that makes the span this many times its best is undone
_LEAST_TILE = 200  # diaries; in shorter runs the loop's own work outweighs the vector instructions


class Bookings(NamedTuple):
    """What booking costs on one day of the cycle, laid out so that the sweep runs along tiles of diaries.

    Attributes:
        cost: (classes, actions, slots booked) the cost of a booking. It is infinite where the exam does not
            fit, and where it costs more than outsourcing, since a fuller diary is never better.
        tile_cost: (classes, near days + 1, tile) the same for each diary of a tile, on the near days, which
            are those whose digits vary within a tile.
        needed: (classes,) the diaries that an optimal evening can reach while that class is being booked.
    """

    cost: Floats
    tile_cost: Floats
    needed: Integers


class Optimum(NamedTuple):
    """The least cost of a day, and V on the cycle's first evening, less that of the empty diary."""

    cost: float
    opening_values: Floats


class _Evenings:
    """Carries values back through the evenings of a list's cycle."""

    def __init__(self, waiting_list: WaitingList) -> None:
        self._table = tabulate(waiting_list)
        self._numbering = number_states(waiting_list)
        self._bookings = [_lay_out(self._table, self._numbering, day) for day in range(waiting_list.cycle)]
        # A tile reads ahead of itself for bookings that do not fit, whose cost is infinite anyway.
        self._margin = int(self._table.length.max() * max(each.tile_cost.shape[2] for each in self._bookings))
        self._rows = shared_rows(self._numbering)
        self._working = np.zeros((self._rows.max() + 1) * self._numbering.diaries.max() + self._margin)

    def back_a_cycle(self, values: Floats) -> Floats:
        """Return V on the first evening, given that of a cycle later."""
        for day in reversed(range(len(self._bookings))):
            values = self._back_a_day(day, values, self._bookings[day], self._rows, self._working)
        return values

    def all_values(self, optimum: Optimum) -> Floats:
        """Return W of every state by its number, with the optimal cost taken off for each day."""
        numbering = self._numbering
        all_values = np.zeros(numbering.first_state[-1] + self._margin)
        own_rows = np.arange(len(self._rows))
        values = optimum.opening_values
        for day in reversed(range(len(self._bookings))):
            bookings = self._bookings[day]
            everywhere = bookings._replace(needed=np.full_like(bookings.needed, numbering.diaries[day]))
            of_day = all_values[numbering.first_state[day] :]
            values = self._back_a_day(day, values - optimum.cost, everywhere, own_rows, of_day)
        return all_values

    def _back_a_day(
        self, day: int, next_values: Floats, bookings: Bookings, rows: Integers, working: Floats
    ) -> Floats:
        values = np.zeros(self._numbering.opening_diaries[day])
        _sweep(self._table, self._numbering, bookings, day, next_values, rows, working, values)
        return values


def find_optimum(waiting_list: WaitingList, on_progress: Progress) -> Optimum:
    """Iterate until the optimal cost is known to `PRECISION`."""
    evenings = _Evenings(waiting_list)
    values = np.zeros(number_states(waiting_list).opening_diaries[0])
    extrapolation = _Anderson(len(values))
    best_span = math.inf
    best_values = values
    for _ in range(_MOST_PASSES):
        raised = evenings.back_a_cycle(values)
        rise = raised - values
        least, most = rise.min(), rise.max()
        span = most - least
        raised -= raised[0]
        if span <= PRECISION * most + ROUNDING * raised.max():
            on_progress(1.0)
            return Optimum(max((least + most) / 2, 0.0) / waiting_list.cycle, raised)
        if span < best_span:
            best_span = span
            best_values = raised
            on_progress(float(np.clip(math.log(span / max(most, span)) / math.log(PRECISION), 0, 1)))
        if span > _SETBACK * best_span:
            extrapolation.forget()
            values = best_values
        else:
            values = extrapolation.next_guess(raised, rise - rise.mean())
    raise InputError(
        f"This list's values did not settle in {_MOST_PASSES:,} passes. agents.score still estimates a "
        "policy's cost."
    )


def all_values(waiting_list: WaitingList, optimum: Optimum) -> Floats:
    """Return the optimal cost to go of every state, by its number, beyond the long-run mean."""
    return _Evenings(waiting_list).all_values(optimum)


class _Anderson:
    """Anderson's method: the next guess is the mix of the last results whose errors best cancel."""

    def __init__(self, size: int) -> None:
        self._results = np.zeros((_REMEMBERED_PASSES, size))
        self._errors = np.zeros((_REMEMBERED_PASSES, size))
        self._products = np.zeros((_REMEMBERED_PASSES, _REMEMBERED_PASSES))
        self._count = 0
        self._plain_passes = 0
        self._setbacks = 0

    def forget(self) -> None:
        """Start afresh, after a run of plain passes that grows each time, since those always converge."""
        self._count = 0
        self._setbacks += 1
        self._plain_passes = 2**self._setbacks

    def next_guess(self, result: Floats, error: Floats) -> Floats:
        if self._plain_passes > 0:
            self._plain_passes -= 1
            return result
        place = self._count % _REMEMBERED_PASSES
        self._count += 1
        used = min(self._count, _REMEMBERED_PASSES)
        self._results[place] = result
        self._errors[place] = error
        self._products[place] = self._products[:, place] = self._errors @ error

        products = self._products[:used, :used]
        damped = products + np.diag(1e-10 * products.diagonal())
        weights = np.linalg.solve(damped, np.ones(used))
        return (weights / weights.sum()) @ self._results[:used]


def _lay_out(table: Table, numbering: Numbering, day: int) -> Bookings:
    """Return the costs of booking on one evening of the cycle."""
    classes, actions = table.action_cost.shape
    cost = np.full((classes, actions, numbering.digits[day].max()), np.inf)
    _write_costs(table, day, cost)
    cost[cost > table.action_cost[:, OUTSOURCE, None, None]] = np.inf

    step = numbering.step[day]
    near_days = min(int((step[1:] < _LEAST_TILE).sum()), actions - 2)  # the last day is never a near one
    tile = np.arange(step[near_days + 1])
    tile_cost = np.zeros((classes, near_days + 1, len(tile)))
    for ahead in range(1, near_days + 1):
        tile_cost[:, ahead] = cost[:, ahead, tile // step[ahead] % numbering.digits[day, ahead]]

    books_last_day = np.isfinite(cost[:, -1]).any(axis=1)
    needed = np.where(books_last_day.cumsum() > 0, numbering.diaries[day], numbering.opening_diaries[day])
    return Bookings(cost, tile_cost, needed)


@kernel
def _write_costs(table: Table, day: int, cost: Floats) -> None:
    for referral_class in range(cost.shape[0]):
        for ahead in range(1, cost.shape[1]):
            for booked in range(cost.shape[2]):
                if rules.fits(table, day, ahead, booked, referral_class):
                    cost[referral_class, ahead, booked] = rules.booking_cost(
                        table, day, ahead, booked, referral_class
                    )


@inline
def _book_one(
    table: Table,
    numbering: Numbering,
    bookings: Bookings,
    day: int,
    referral_class: int,
    after: Floats,
    before: Floats,
) -> None:
    """Fill `before` with W of a batch, given `after`, which is W of that batch less its next referral."""
    _, first_far_day, tile = bookings.tile_cost.shape
    outsourcing = table.action_cost[referral_class, OUTSOURCE]
    for first in range(0, bookings.needed[referral_class], tile):
        best = before[first : first + tile]
        unchanged = after[first : first + tile]
        for diary in range(tile):
            best[diary] = outsourcing + unchanged[diary]
        for ahead in range(1, rules.horizon(table) + 1):
            step = numbering.step[day, ahead]
            booked_values = after[first + step * table.length[referral_class] :]
            if ahead < first_far_day:
                costs = bookings.tile_cost[referral_class, ahead]
                for diary in range(tile):
                    best[diary] = min(best[diary], costs[diary] + booked_values[diary])
                continue
            cost = bookings.cost[referral_class, ahead, first // step % numbering.digits[day, ahead]]
            if cost < np.inf:
                for diary in range(tile):
                    best[diary] = min(best[diary], cost + booked_values[diary])


@kernel
def _sweep(
    table: Table,
    numbering: Numbering,
    bookings: Bookings,
    day: int,
    next_values: Floats,
    rows: Integers,
    working: Floats,
    values: Floats,
) -> None:
    """Add one evening's V to `values`. W of each batch is left in its row of `working`."""
    diaries = numbering.diaries[day]
    tomorrows_digits = numbering.digits[day, 1]
    for moved_on in range(len(next_values)):
        first = moved_on * tomorrows_digits
        working[first : first + tomorrows_digits] = next_values[moved_on]

    for batch in range(len(rows)):
        own = working[rows[batch] * diaries :]
        if batch > 0:
            after = working[rows[numbering.following[batch]] * diaries :]
            _book_one(table, numbering, bookings, day, numbering.next_class[batch], after, own)
        probability = numbering.probability[day, batch]
        for diary in range(len(values)):
            values[diary] += probability * own[diary]
