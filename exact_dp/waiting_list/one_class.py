"""The optimum of a waiting list with one class, at any size.

Where every day of waiting costs the same, only the length of the list matters, and not its dates (Truong,
Management Science 61(7), 2015). With x on the list before an evening's referrals and q after them,

    G(q) = wait_cost * q + the least over u scanned tomorrow of their overtime + V'(q - u)
    V(x) = the mean over referrals of the least, over how many are kept, of outsourcing the rest + G(q)

where V' is the next evening's V. Policy iteration solves this. No booking policy can cost less, since this
one may change its dates. It never needs to: the dates come from running it on with no more referrals, and
a longer list only adds to them. That holds so long as the horizon, or a target with a late cost, leaves
room for those dates.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from exact_dp.memory import TooLargeError, require_memory
from exact_dp.ties import NEGLIGIBLE, TIE_TOLERANCE
from exact_dp.waiting_list.solution import WaitingListSolution
from radiology_env import InputError, StateBatch, WaitingList
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Compiler
from radiology_env.waiting_list import rules
from radiology_env.waiting_list.rules import DAY, OUTSOURCE
from radiology_env.waiting_list.tables import Table, most_referrals, referral_probabilities, tabulate

kernel = Compiler(rules, allocates=False)

_RARE = 1e-10  # a share of evenings that is too small to move the optimal cost
_MOST_ROUNDS = 200
_BYTES_PER_TRANSITION = 120  # with the factors of the matrix


class Rule(NamedTuple):
    """The optimal policy by the length of the list.

    Attributes:
        scanned: (days, lengths) how many of a list of each length are scanned tomorrow.
        longest: (days,) the length from which further referrals are outsourced.
    """

    scanned: Integers
    longest: Integers


class SolutionByLength(WaitingListSolution):
    """The solution of a list with one class. It has a policy, but no value for each diary."""

    def __init__(self, waiting_list: WaitingList, cost: float, rule: Rule) -> None:
        self.scenario = waiting_list
        self.expected_cost = cost
        self._rule = rule

    @property
    def state_count(self) -> int:
        """The number of lengths of the list that were solved, over the days of the cycle."""
        return self._rule.scanned.size

    def q_values(self, state: Sequence[int] | StateBatch) -> Floats:
        """Raise `InputError`, since only the lengths of the list have values."""
        raise InputError(
            "This list is too large for a value in each state. Its solution has the optimal cost, and the "
            "optimal actions from `action` and `policy`."
        )

    def policy(self, states: StateBatch) -> Integers:
        """Return the optimal action in each state, so long as this policy booked the diary too."""
        states = self._own_batch(states)
        actions = np.empty(len(states), np.int64)
        _write_dates(states.table, self._rule, states.rows, actions)
        return actions


@functools.lru_cache(maxsize=8)
def solve(waiting_list: WaitingList) -> SolutionByLength:
    """Solve a list with one class, or raise `TooLargeError` if its dates would not fit."""
    (only_class,) = waiting_list.classes
    table = tabulate(waiting_list)
    last_day = table.target[0] if only_class.late_cost > 0 else waiting_list.horizon
    most_scanned = table.capacity[:, 1] // only_class.length
    (most_referred,) = most_referrals(waiting_list)
    if table.regular.max() < only_class.length:
        raise TooLargeError(
            "This list is too large to solve state by state, and its exams fit no day without overtime. "
            "agents.score estimates a policy's cost on any list."
        )

    # The list is cut off at a length that it hardly ever reaches.
    cut_off = 2 * (most_referred + int(most_scanned.sum()))
    while True:
        recursion = _Recursion(waiting_list, cut_off)
        cost, rule, share_of_evenings = recursion.solve()
        if share_of_evenings[_days_to_clear(rule, last_day) > last_day].sum() > _RARE:
            raise _dates_do_not_fit(last_day)
        if share_of_evenings[:, -most_referred:].sum() < _RARE / 100:
            return SolutionByLength(waiting_list, cost, rule)
        cut_off *= 2


def _dates_do_not_fit(last_day: int) -> TooLargeError:
    return TooLargeError(
        "This list is too large to solve state by state, and its length alone does not decide its optimum, "
        f"since the best dates would lie over {last_day} days ahead. Raise wait_cost, the horizon "
        "or the target. agents.score estimates a policy's cost on any list."
    )


def _days_to_clear(rule: Rule, last_day: int) -> Integers:
    """Return the days that a list of each length takes with no more referrals, counted up to one too many."""
    cycle, lengths = rule.scanned.shape
    left = np.tile(np.arange(lengths), (cycle, 1))
    days = np.zeros_like(left)
    for ahead in range(last_day + 1):
        days += left > 0
        evenings = (np.arange(cycle) + ahead) % cycle
        left -= rule.scanned[evenings[:, None], left]
    return days


class _Recursion:
    """The recursion on lists of up to `cut_off` exams. Its arrays of values are (days, lengths)."""

    def __init__(self, waiting_list: WaitingList, cut_off: int) -> None:
        (self._class,) = waiting_list.classes
        self._table = tabulate(waiting_list)
        self._cycle = waiting_list.cycle
        self._lengths = np.arange(cut_off + 1)
        self._probability = referral_probabilities(waiting_list)[:, 0]
        transitions = (self._probability > NEGLIGIBLE).sum() * len(self._lengths)
        require_memory(transitions * _BYTES_PER_TRANSITION, "Solving this list", "Raise its wait_cost.")

    def solve(self) -> tuple[float, Rule, Floats]:
        """Return the optimal cost, its rule, and the share of evenings that end with each length."""
        # Under these first values, a list is scanned as fast as it pays to.
        values = np.tile(self._lengths * self._class.outsource_cost, (self._cycle, 1))
        rule = self._best_rule(values)
        for _ in range(_MOST_ROUNDS):
            cost, values, share_of_evenings = self._evaluate(rule)
            improved = self._best_rule(values)
            if all(map(np.array_equal, rule, improved)):
                return cost, rule, share_of_evenings
            rule = improved
        raise TooLargeError(
            "This list's policy did not settle. agents.score still estimates a policy's cost."
        )

    def _overtime_costs(self, day: int) -> Floats:
        """Return the cost of scanning 0, 1, 2 and so on exams on the day after this evening."""
        slots = np.arange(0, self._table.capacity[day, 1] + 1, self._class.length)
        return self._table.overtime_cost[np.maximum(slots - self._table.regular[day, 1], 0)]

    def _best_rule(self, values: Floats) -> Rule:
        """Return the best rule against these values, which are taken to be convex, as the optimal ones are.

        Each further exam is then scanned or left over, whichever adds less. So the steps of G are those of
        the overtime and those of V', sorted together.
        """
        scanned = np.zeros(values.shape, np.int64)
        longest = np.zeros(self._cycle, np.int64)
        for day in range(self._cycle):
            scanning = np.diff(self._overtime_costs(day))
            leaving = np.maximum.accumulate(np.diff(values[(day + 1) % self._cycle]).clip(min=0))
            tolerance = TIE_TOLERANCE * self._class.outsource_cost
            steps = np.concatenate([scanning, leaving + tolerance])
            cheapest = steps.argsort(kind="stable")[: len(self._lengths) - 1]
            scanned[day, 1:] = (cheapest < len(scanning)).cumsum()
            longest[day] = (steps[cheapest] + self._class.wait_cost <= self._class.outsource_cost).sum()
        return Rule(scanned, longest)

    def _evaluate(self, rule: Rule) -> tuple[float, Floats, Floats]:
        """Return a rule's cost of a day, its V, and the share of evenings that end with each length."""
        size = len(self._lengths)
        keeping = []
        costs = []
        blocks: list[list[object]] = [[None] * self._cycle for _ in range(self._cycle)]
        for day in range(self._cycle):
            kept, outsourced = self._keep_referrals(day, rule.longest[day])
            cost_of_length = (
                self._class.wait_cost * self._lengths + self._overtime_costs(day)[rule.scanned[day]]
            )
            left_over = self._lengths - rule.scanned[day]
            scanning = sparse.csr_array((np.ones(size), (self._lengths, left_over)), (size, size))
            keeping.append(kept)
            costs.append(self._class.outsource_cost * outsourced + kept @ cost_of_length)
            blocks[day][(day + 1) % self._cycle] = kept @ scanning

        # V of the first state is 0, so its column serves for the cost of a day.
        balance = (sparse.eye_array(self._cycle * size) - sparse.block_array(blocks)).tocsc()
        factors = linalg.splu(sparse.hstack([np.ones((self._cycle * size, 1)), balance[:, 1:]], format="csc"))
        values = factors.solve(np.concatenate(costs))
        cost = float(values[0])
        if cost < TIE_TOLERANCE * self._class.outsource_cost:  # rounding error would make any gap absurd
            cost = 0.0
        values[0] = 0.0
        # The transposed equations say that the shares add up to 1, and that a day leaves them as they are.
        only_the_total = np.arange(len(values)) == 0
        opening = factors.solve(only_the_total.astype(float), trans="T").reshape(self._cycle, size)
        closing = np.array([share @ kept for share, kept in zip(opening, keeping, strict=True)])
        return cost, values.reshape(self._cycle, size), closing

    def _keep_referrals(self, day: int, longest: int) -> tuple[sparse.csr_array, Floats]:
        """Return the chance of each length after an evening given that before, and the mean outsourced."""
        (referrals,) = np.nonzero(self._probability[day] > NEGLIGIBLE)
        probability = self._probability[day, referrals]
        before = self._lengths[:, None]
        after = np.maximum(before, np.minimum(before + referrals, longest))
        entries = np.tile(probability, len(before))
        places = (self._lengths.repeat(len(referrals)), after.ravel())
        kept = sparse.csr_array((entries, places), (len(before), len(before)))
        return kept, (before + referrals - after) @ probability


@kernel
def _write_dates(table: Table, rule: Rule, states: Integers, actions: Integers) -> None:
    """Book each referral on the first day that has fewer exams than the rule would scan on it."""
    length = table.length[0]
    for index in range(len(states)):
        state = states[index]
        day = state[DAY]
        to_scan = state[rules.place_of_day(table, 1) :].sum() // length + 1
        actions[index] = OUTSOURCE
        if to_scan > rule.longest[day]:
            continue
        for ahead in range(1, rules.horizon(table) + 1):
            booked = state[rules.place_of_day(table, ahead)]
            planned = rule.scanned[(day + ahead - 1) % len(rule.longest), to_scan]
            if booked + length <= planned * length:
                actions[index] = ahead
                break
            to_scan -= booked // length
