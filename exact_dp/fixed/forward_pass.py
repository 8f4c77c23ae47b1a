"""Carrying the exact distribution of the queues through the day under a policy.

Two planes over (inpatients, outpatients) are carried: the probability of each cell, and the
cost so far, less its mean, weighted by that probability. The second gives the covariance of each
period's cost with all before it, and so the variance of the day's cost.

Some indices are made unsigned, so that Numba need not test whether they are negative.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact_dp.fixed import model as day_model
from exact_dp.fixed.model import Model, Period, build_model, list_states
from exact_dp.policy_answers import Answer, CheckedPolicy
from radiology_env import Policy, Scenario, ScenarioBatch, StateBatch
from radiology_env.fixed import rules, tables
from radiology_env.support.arrays import Floats, Records
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler(rules, day_model)

BATCH_STATES = 2**18  # the most that a policy is asked about at once, unless one period has more

# The two planes, along the last axis of an array (inpatients, outpatients, 2).
_PROBABILITY = 0
_CENTRED_COST = 1

# Tabulating takes a fifth of an evaluation's time, and a training run scores one day again and again.
_tabulate = functools.lru_cache(maxsize=8)(tables.tabulate)

# One period's expectations.
_TOTALS = np.dtype(
    [
        ("waiting_cost", np.float64),
        ("overtime_cost", np.float64),
        ("penalty_cost", np.float64),
        ("variance", np.float64),  # what the period adds to the variance of the day's cost
        ("exams", np.float64),  # with the emergency's
        ("infeasible", np.float64),  # the probability that the policy's action is infeasible
        ("inpatients_left", np.float64),
        ("outpatients_left", np.float64),
    ]
)


class _Stretch(NamedTuple):
    """Periods that are played in one call. Its n states are in `list_states` order."""

    first_row: int
    stop_row: int
    visits: Floats  # (n,): is filled with each state's probability


class ForwardPass:
    """One day under a policy, which is played by iterating over it once.

    Each item is a batch of states, the policy's answer for them, and their probabilities.

    Attributes:
        model: The scenario's model.
        totals: A record of expectations for each period, with the fields of `_TOTALS`.
        planes: The two planes (inpatients, outpatients, 2), after the last period played.
    """

    def __init__(self, scenario: Scenario, policy: Policy) -> None:
        self.model = build_model(scenario)
        self.totals = np.zeros(scenario.periods, _TOTALS)
        self.planes = np.array([[[1.0, 0.0]]])  # nobody is waiting, and nothing is spent
        self._scenario = scenario
        self._policy = CheckedPolicy(policy)

    def __iter__(self) -> Iterator[tuple[StateBatch, Answer, Floats]]:
        table = _tabulate(self._scenario)
        periods = self.model.periods
        for first_row, stop_row in _split_into_batches(periods):
            fields = list_states(periods, first_row, stop_row)
            states = ScenarioBatch.from_fields(self._scenario, table, fields)
            answer = self._policy.ask(states)
            stretch = _Stretch(first_row, stop_row, np.empty(len(states)))
            by_state = np.ascontiguousarray(answer)  # or a long day's later batches compile the kernel again
            self.planes = _play(self.model, stretch, by_state, self.planes, self.totals)
            yield states, answer, stretch.visits

    def total(self, name: str) -> float:
        """Return the sum of one field of `totals` over the periods played."""
        return sum(self.totals[name].tolist())

    @property
    def cost(self) -> float:
        """The expected cost of the periods played."""
        return self.total("waiting_cost") + self.total("overtime_cost") + self.total("penalty_cost")


def _split_into_batches(periods: Records) -> Iterator[tuple[int, int]]:
    """Yield the first and stop rows of runs of periods, each as long as `BATCH_STATES` allows."""
    states_so_far = periods["states"].cumsum()
    first_row = 0
    while first_row < len(periods):
        states_before = states_so_far[first_row] - periods["states"][first_row]
        rows_that_fit = int(states_so_far.searchsorted(states_before + BATCH_STATES, "right"))
        stop_row = max(first_row + 1, rows_that_fit)
        yield first_row, stop_row
        first_row = stop_row


@inline
def _arrive(left: Floats, period: Period, shows: Floats) -> Floats:
    """Return the planes after a period's inpatient and outpatients have joined those `left` waiting."""
    height = period.most_inpatients + 1
    width = period.most_outpatients + 1
    most_new_inpatients = int(period.inpatient_arrival > 0)

    # Copy the old planes into the new shape, in which an arrival is a shift of the flat array.
    old_height = height - most_new_inpatients
    old_width = width - period.may_come
    widened = np.zeros((height, width, 2))
    for inpatients in range(old_height):
        old_row = left[inpatients].reshape(-1)
        new_row = widened[inpatients].reshape(-1)
        for cell in range(2 * old_width):
            new_row[cell] = old_row[cell]

    source = widened.reshape(-1)
    arrived = np.zeros(2 * height * width)
    for new_inpatients in range(most_new_inpatients + 1):
        inpatient_chance = period.inpatient_arrival if new_inpatients else 1 - period.inpatient_arrival
        for new_outpatients in range(period.may_come + 1):
            chance = shows[new_outpatients] * inpatient_chance
            target = arrived[2 * (new_inpatients * width + new_outpatients) :]
            for cell in range(len(target)):
                target[cell] += chance * source[cell]
    return arrived.reshape(height, width, 2)


@inline
def _centre_costs(planes: Floats, mean_cost: float) -> None:
    """Take a period's mean cost out of the plane of costs, so that the plane sums to 0 again."""
    cells = planes.reshape(-1)
    for cell in range(len(cells) // 2):
        cells[2 * cell + _CENTRED_COST] -= mean_cost * cells[2 * cell + _PROBABILITY]


@kernel
def _play(model: Model, stretch: _Stretch, answer: Answer, left: Floats, totals: Records) -> Floats:
    """Play on from the planes `left`, fill the stretch's `totals`, and return the planes after it.

    The loop over states is in one piece, so that its running sums are local variables.
    """
    periods = model.periods
    prices = model.prices
    visits = stretch.visits
    index = np.uint64(0)  # of the state, in `answer` and `visits`
    for row in range(stretch.first_row, stretch.stop_row):
        period = periods[row]
        capacity = period.capacity
        overtime = row >= model.regular_periods
        last = row == len(periods) - 1
        arrived = _arrive(left, period, model.shows[row])
        left = np.zeros_like(arrived)

        waiting_cost = overtime_cost = penalty_cost = 0.0
        exams_given = infeasible = inpatients_left = outpatients_left = 0.0
        second_moment = 0.0  # E[cost ** 2 + 2 * cost * (the centred cost before this period)]
        for emergencies in range(period.most_emergencies + 1):
            chance = period.emergency_arrival if emergencies else 1 - period.emergency_arrival
            for inpatients in range(period.most_inpatients + 1):
                most_outpatients = min(period.most_outpatients, period.most_patients - inpatients)
                for outpatients in range(most_outpatients + 1):
                    visit = chance * arrived[inpatients, outpatients, _PROBABILITY]
                    visits[index] = visit
                    spent = chance * arrived[inpatients, outpatients, _CENTRED_COST]
                    exams, fewest, most = rules.choices(capacity, inpatients, outpatients, emergencies)
                    exams_given += visit * (exams + emergencies)

                    # The answer is an action, or a probability for each. Numba compiles one case.
                    for option in range(1 if answer.ndim == 1 else answer.shape[-1]):
                        if answer.ndim == 1:
                            action = answer[index]
                            share = 1.0
                        else:
                            action = option
                            share = answer[index, option]
                        served = rules.nearest_feasible(action, fewest, most)
                        inpatients_staying = inpatients - served
                        outpatients_staying = outpatients - (exams - served)
                        for_waiting, for_overtime, for_penalty = rules.period_costs(
                            prices,
                            overtime,
                            last,
                            served,
                            exams - served,
                            inpatients_staying,
                            outpatients_staying,
                        )
                        cost = for_waiting + for_overtime + for_penalty
                        probability = visit * share

                        waiting_cost += probability * for_waiting
                        overtime_cost += probability * for_overtime
                        penalty_cost += probability * for_penalty
                        second_moment += cost * (probability * cost + 2 * spent * share)
                        inpatients_left += probability * inpatients_staying
                        outpatients_left += probability * outpatients_staying
                        infeasible += probability * (served != action)

                        to_row = np.uint64(inpatients_staying)
                        to_column = np.uint64(outpatients_staying)
                        left[to_row, to_column, _PROBABILITY] += probability
                        left[to_row, to_column, _CENTRED_COST] += spent * share + probability * cost
                    index += np.uint64(1)

        mean_cost = waiting_cost + overtime_cost + penalty_cost
        _centre_costs(left, mean_cost)
        total = totals[row]
        total.waiting_cost = waiting_cost
        total.overtime_cost = overtime_cost
        total.penalty_cost = penalty_cost
        total.variance = second_moment - mean_cost * mean_cost
        total.exams = exams_given
        total.infeasible = infeasible
        total.inpatients_left = inpatients_left
        total.outpatients_left = outpatients_left
    return left
