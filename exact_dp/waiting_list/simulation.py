"""A policy's long-run cost on a waiting list of any size, estimated from long independent runs.

A large list forgets its past only over thousands of days, so where a run starts matters, and so does its
luck. Half of the runs therefore start with an empty diary and half with a full one, and no day counts until
the two halves have met. Luck is then taken out with control variates, which are sums whose mean is 0 under
every policy.
"""

import dataclasses
import warnings
from typing import NamedTuple

import numpy as np

from exact_dp.estimates import SampledPolicy, summarise_replications, without_luck
from exact_dp.policy_answers import ask, draw_actions
from exact_dp.progress import Progress
from exact_dp.waiting_list.results import Tally, WaitingListEvaluation, class_figures, single_figures
from radiology_env import Policy, WaitingList, WaitingListBatch
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Compiler, Pinned, inline
from radiology_env.waiting_list import rules, runs
from radiology_env.waiting_list.rules import DAY, NOBODY
from radiology_env.waiting_list.runs import Runs, keys_from, new_runs
from radiology_env.waiting_list.tables import Table, tabulate

kernel = Compiler(rules, runs, allocates=False)

RUNS = 64
_STREAM = 1  # with the seed, so that these runs are not those of any other use of it
_PROGRESS_STEPS = 20

# The control variates of a run. The surprise of an evening is the work that it brings less the mean, and
# the load is the slots in the diary before it. The last two are changes from the first evening to the last.
_SURPRISE, _SURPRISE_BY_LOAD, _LOAD_GAINED, _SQUARED_LOAD_GAINED = range(4)
_CONTROLS = 4


class UnsettledWarning(UserWarning):
    """The runs of an estimate still showed where they had started when their days began to count."""


class _Counts(NamedTuple):
    """What is counted in each run: the fields of a `Tally`, as totals, and the control variates."""

    bookings: Floats
    overtime_cost: Floats
    infeasible: Floats
    controls: Floats


class Simulation:
    """A policy that plays `RUNS` runs. Under one seed, every policy has the same referrals on counted days.

    Args:
        waiting_list: The list.
        policy: The policy, which may sample its own actions.
        days: The days of each run that count. They are rounded up to whole cycles.
        seed: Decides the referrals.
    """

    def __init__(self, waiting_list: WaitingList, policy: Policy, days: int, seed: int) -> None:
        self._list = waiting_list
        self._policy = policy
        self._table = tabulate(waiting_list)
        self._days = self._whole_cycles(days)
        self._rng = np.random.default_rng([seed, _STREAM])
        self._runs = new_runs(self._table, RUNS)
        self._runs.keys[:] = keys_from(self._rng.random(RUNS))
        bookings = np.zeros((RUNS, *self._table.action_cost.shape))
        self._counts = _Counts(bookings, np.zeros(RUNS), np.zeros(RUNS), np.zeros((RUNS, _CONTROLS)))

    def sample(self, on_progress: Progress) -> SampledPolicy:
        """Play the runs, and return what the policy did in each."""
        self._warm_up()
        for step in range(1, _PROGRESS_STEPS + 1):
            self._play_until(self._days * step // _PROGRESS_STEPS)
            on_progress(step / _PROGRESS_STEPS)

        bookings, overtime_cost, infeasible, controls = (total / self._days for total in self._counts)
        figures = single_figures(self._list, Tally(bookings, overtime_cost, infeasible))
        figures["expected_cost"] = without_luck(figures["expected_cost"], controls)
        sample = summarise_replications(WaitingListEvaluation, figures)
        means = dataclasses.replace(sample.means, **class_figures(self._list, bookings.mean(axis=0)))
        return sample._replace(means=means, days_each=self._days)

    def mean_bookings(self) -> Floats:
        """Play the runs, and return the referrals (classes, actions) that get each action in a mean day."""
        self._warm_up()
        self._play_until(self._days)
        return self._counts.bookings.mean(axis=0) / self._days

    def _whole_cycles(self, days: int) -> int:
        return days + -days % self._list.cycle

    def _warm_up(self) -> None:
        """Play until the runs that started full are no fuller than the others, and then twice as long."""
        stretch = self._whole_cycles(4 * self._list.horizon)
        most_days = max(self._days // stretch, 1) * stretch
        first_evening = -3 * (most_days + stretch)  # so far back that no evening is met twice
        played = self._play_until_halves_meet(first_evening, stretch, most_days)
        # Each run keeps its place in the cycle, and skips to where it has twice as long until evening 0.
        reached = first_evening + played
        self._runs.evenings[:] += -2 * played - reached
        self._play_until(0)

    def _play_until_halves_meet(self, first_evening: int, stretch: int, most_days: int) -> int:
        """Start half of the runs full and half empty, play a stretch at a time, and return the days."""
        diaries = self._runs.states[:, rules.place_of_day(self._table, 1) :]
        started_full = diaries[::2]
        started_empty = diaries[1::2]
        started_full[:, :-1] = self._table.regular[0, 1:-1]
        self._begin_at(first_evening)
        for played in range(stretch, most_days + 1, stretch):
            self._play_until(first_evening + played)
            if started_full.sum() <= started_empty.sum():
                return played

        loads = started_empty.sum(axis=1)
        if started_full.sum(axis=1).mean() > loads.mean() + loads.std():
            warnings.warn(
                f"After {most_days:,} days the diary still showed whether it had started full or empty, so "
                "this estimate may be further from the long-run cost than its interval says. Give it more "
                "days.",
                UnsettledWarning,
                stacklevel=2,
            )
        return most_days

    def _begin_at(self, evening: int) -> None:
        self._runs.evenings[:] = evening
        _begin(self._table, self._runs)

    def _play_until(self, evening: int) -> None:
        """Book every run's referrals before this evening."""
        unfinished = True
        while unfinished:
            states = WaitingListBatch.from_fields(self._list, self._table, self._runs.states.copy().T)
            actions = draw_actions(ask(self._policy, states), self._rng)
            unfinished = _BOOK.call(self._table, self._runs, actions, evening, self._days, self._counts)


@kernel
def _begin(table: Table, all_runs: Runs) -> None:
    """Give each run the referrals of its evening, and take it on to the first of them."""
    for run in range(len(all_runs.keys)):
        runs.refer(table, all_runs.states[run], all_runs.keys[run], all_runs.evenings[run])
        runs.run_on(table, all_runs, run)


@inline
def _count_luck(table: Table, state: Integers, evening: int, days: int, controls: Floats) -> None:
    """Add an evening whose referrals have just come to a run's control variates."""
    load = float(state[rules.place_of_day(table, 1) :].sum())
    if 0 <= evening < days:
        surprise = runs.work_to_book(table, state) - runs.expected_work(table, state[DAY])
        controls[_SURPRISE] += surprise
        controls[_SURPRISE_BY_LOAD] += surprise * load
    if evening == 0 or evening == days:
        sign = 1 if evening == days else -1
        controls[_LOAD_GAINED] += sign * load
        controls[_SQUARED_LOAD_GAINED] += sign * load**2


@kernel
def _book(table: Table, all_runs: Runs, actions: Integers, until: int, days: int, counts: _Counts) -> bool:
    """Book a referral in each run that is not yet at the evening `until`. Return whether any still is not."""
    unfinished = False
    for run in range(len(actions)):
        if all_runs.evenings[run] >= until:
            continue
        state = all_runs.states[run]
        referral_class = rules.next_class(table, state)
        action = rules.nearest_feasible(table, state, referral_class, actions[run])
        _, overtime_cost, _ = rules.carry_out(table, state, referral_class, action)
        if all_runs.evenings[run] >= 0:
            counts.bookings[run, referral_class, action] += 1
            counts.overtime_cost[run] += overtime_cost
            counts.infeasible[run] += action != actions[run]
        while rules.next_class(table, state) == NOBODY:
            runs.next_evening(table, all_runs, run)
            _count_luck(table, state, all_runs.evenings[run], days, counts.controls[run])
        unfinished |= all_runs.evenings[run] < until
    return unfinished


_BOOK = Pinned(_book)
