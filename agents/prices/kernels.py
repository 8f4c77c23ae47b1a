"""Booking by prices, and trials of what another booking would have cost. Importing this loads numba.

A trial copies a state, gives the copies two different actions, and lets the prices book both with the same
referrals. Sooner or later the two diaries are the same again, and the difference in cost until then is an
unbiased sample of the difference between the two actions in the long run.
"""

from typing import Any, NamedTuple

import numpy as np

from agents.prices import pricing
from agents.prices.pricing import LOAD_COLUMN, MEASURES, SHARED_MEASURES, SLACK, Prices, Quotes
from radiology_env.support.arrays import Floats, Integers, Singles
from radiology_env.support.compiling import Compiler, inline
from radiology_env.waiting_list import rules, runs
from radiology_env.waiting_list.rules import DAY
from radiology_env.waiting_list.runs import Runs
from radiology_env.waiting_list.tables import Table

kernel = Compiler(rules, runs, pricing, allocates=False)


class Plan(NamedTuple):
    """How a round of trials is run.

    Attributes:
        steps: The bookings to simulate, those of the trials included.
        close_call: An action whose score is this far behind the best is tried a quarter as often as a tie.
        distant_calls: How often actions are tried however far behind they are, beside the close calls.
        trial_rate: The chance that a tie is tried.
        longest_trial: The days after which a trial ends even if its diaries still differ.
        slot_price: What is then charged for each slot of work that one has more than the other.
        key: An odd number that decides which actions are tried, and the trials' referrals.
    """

    steps: int
    close_call: float
    distant_calls: float
    trial_rate: float
    longest_trial: int
    slot_price: float
    key: np.uint64


class Findings(NamedTuple):
    """What the trials found.

    Attributes:
        expected: (trials,) how much dearer the second choice was by its score.
        actual: (trials,) how much dearer it turned out.
        row_start: (trials + 1,) with `knot` and `weight`, a sparse matrix in CSR form. Its row for a trial
            says how much each knot, by its flat index, adds to `expected`.
        knot: (entries,).
        weight: (entries,).
    """

    expected: Floats
    actual: Floats
    row_start: Integers
    knot: Integers
    weight: Singles


@kernel
def write_actions(table: Table, prices: Prices, quotes: Quotes, states: Integers, actions: Integers) -> None:
    """Fill `actions` with the prices' choice in each of `states` (n, fields)."""
    for index in range(len(states)):
        referral_class = rules.next_class(table, states[index])
        actions[index] = pricing.best_action(table, prices, states[index], referral_class, quotes)


@inline
def _book(table: Table, all_runs: Runs, run: int, action: int) -> float:
    """Carry out an action, take the run on to its next referral, and return the cost."""
    state = all_runs.states[run]
    waiting, overtime, outsourcing = rules.carry_out(table, state, rules.next_class(table, state), action)
    runs.run_on(table, all_runs, run)
    return waiting + overtime + outsourcing


@inline
def _book_by_prices(table: Table, prices: Prices, quotes: Quotes, all_runs: Runs, run: int) -> float:
    state = all_runs.states[run]
    action = pricing.best_action(table, prices, state, rules.next_class(table, state), quotes)
    return _book(table, all_runs, run, action)


@kernel
def cost_of_run(table: Table, prices: Prices, quotes: Quotes, one_run: Runs, steps: int) -> float:
    """Book so many referrals of a run by the prices, and return their cost."""
    cost = 0.0
    for _ in range(steps):
        cost += _book_by_prices(table, prices, quotes, one_run, 0)
    return cost


@inline
def trial_weights(behind: Any, plan: Plan) -> tuple[Any, Any]:
    """Return how often an action so far behind the best is tried as a close call, and as a distant one."""
    distance = behind / plan.close_call
    return 1 / (1 + distance * distance) ** 2, plan.distant_calls / (1 + distance / 2)


@inline
def _second_choice(scores: Floats, best: int, plan: Plan, draw: float) -> int:
    """Return an action to try, with close calls the likeliest, or `best` if none is to be tried."""
    threshold = draw / plan.trial_rate
    for action in range(len(scores)):
        if action != best:
            close, distant = trial_weights(scores[action] - scores[best], plan)
            threshold -= close + distant
            if threshold < 0:
                return action
    return best


@inline
def _differ(states: Integers) -> bool:
    differences = 0
    for place in range(states.shape[1]):
        differences |= states[0, place] ^ states[1, place]
    return differences != 0


@inline
def _copy_twice(state: Integers, key: np.uint64, copies: Runs) -> None:
    for copy in range(2):
        copies.keys[copy] = key
        copies.evenings[copy] = 0
        for place in range(len(state)):
            copies.states[copy, place] = state[place]


@inline
def _play_out(table: Table, prices: Prices, quotes: Quotes, copies: Runs, days: int) -> tuple[float, int]:
    """Book both copies until they are the same. Return how much more the second cost, and the steps."""
    extra_cost = 0.0
    steps = 0
    while _differ(copies.states) and copies.evenings[0] < days:
        for copy, sign in ((0, -1), (1, 1)):
            extra_cost += sign * _book_by_prices(table, prices, quotes, copies, copy)
        steps += 2
    return extra_cost, steps


@inline
def _add_curve(
    prices: Prices, curve: tuple[int, int, int], place: float, factor: int, found: Findings, trial: int
) -> None:
    """Add a curve, given by its index, day and day ahead, to a trial's row so many times."""
    if factor == 0:
        return
    _, days, actions, knots = prices.knots.shape
    index, day, ahead = curve
    knot = int(place)
    entry = found.row_start[trial + 1]
    found.knot[entry] = ((index * days + day) * actions + ahead) * knots + knot
    found.knot[entry + 1] = found.knot[entry] + 1
    found.weight[entry] = factor * (1 - (place - knot))
    found.weight[entry + 1] = factor * (place - knot)
    found.row_start[trial + 1] += 2


@inline
def _write_row(
    table: Table,
    prices: Prices,
    quotes: Quotes,
    state: Integers,
    choices: tuple[int, int],
    found: Findings,
    trial: int,
) -> None:
    """Write how each knot moves the score of the second of two choices against that of the first."""
    best, other = choices
    referral_class = rules.next_class(table, state)
    day = state[DAY]
    best_pays = quotes.priced_slots[best]
    other_pays = quotes.priced_slots[other]
    found.row_start[trial + 1] = found.row_start[trial]
    _add_curve(
        prices,
        (SLACK, day, LOAD_COLUMN),
        quotes.places[SLACK, LOAD_COLUMN],
        other_pays - best_pays,
        found,
        trial,
    )
    for ahead in range(1, pricing.last_day_to_consider(table, state) + 1):
        shared = other_pays * (other <= ahead) - best_pays * (best <= ahead)
        own = int(other == ahead) - int(best == ahead)
        for measure in range(MEASURES):
            curve = (pricing.curve_of(measure, referral_class), day, ahead)
            factor = shared if measure < SHARED_MEASURES else own
            _add_curve(prices, curve, quotes.places[measure, ahead], factor, found, trial)


@kernel
def run_trials(
    table: Table, prices: Prices, quotes: Quotes, plan: Plan, all_runs: Runs, copies: Runs, found: Findings
) -> tuple[int, int, int]:
    """Book the runs in turn by the prices, and try second choices on the way, in the two `copies`.

    Returns:
        The number of trials, the steps of the runs themselves, and the steps of the trials.
    """
    trials = 0
    run_steps = 0
    trial_steps = 0
    last_entry = len(found.knot) - 2 * quotes.places.size
    while run_steps + trial_steps < plan.steps:
        if trials == len(found.actual) or found.row_start[trials] > last_entry:
            break
        run = run_steps % len(all_runs.keys)
        state = all_runs.states[run]
        best = pricing.best_action(table, prices, state, rules.next_class(table, state), quotes)
        scores = quotes.scores[: pricing.last_day_to_consider(table, state) + 1]
        draw = runs.hashed_draw(plan.key, run_steps)
        other = _second_choice(scores, best, plan, draw)
        if other != best:
            found.expected[trials] = scores[other] - scores[best]
            _write_row(table, prices, quotes, state, (best, other), found, trials)
            _copy_twice(state, np.uint64(draw * 2.0**53) * plan.key, copies)
            extra_cost = _book(table, copies, 1, other) - _book(table, copies, 0, best)
            later_cost, steps = _play_out(table, prices, quotes, copies, plan.longest_trial)
            tomorrow = rules.place_of_day(table, 1)
            work_left = copies.states[1, tomorrow:].sum() - copies.states[0, tomorrow:].sum()
            found.actual[trials] = extra_cost + later_cost + plan.slot_price * work_left
            trials += 1
            trial_steps += steps + 2
        _book(table, all_runs, run, best)
        run_steps += 1
    return trials, run_steps, trial_steps
