"""Carrying the exact distribution of the queues through the day under a policy.

Two planes over (inpatients, outpatients) are carried: the probability of each cell, and the
cost so far, less its mean, weighted by that probability. The second gives the covariance of each
period's cost with all before it, and so the variance of the day's cost.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exact_dp.fixed import backward_induction
from exact_dp.fixed.backward_induction import (
    CAPACITY,
    EMERGENCIES,
    EMERGENCY,
    INPATIENT,
    INPATIENTS,
    MAY_COME,
    OUTPATIENTS,
    PATIENTS,
    SHOWS,
    STATES,
)
from exact_dp.policy_answers import ask
from radiology_env import Policy, Scenario, StateBatch
from radiology_env.base.compiling import inline, kernel
from radiology_env.fixed import rules, tables
from radiology_env.fixed.states import unchecked_batch

Array = NDArray[Any]

BATCH_STATES = 2**18

# Columns of `ForwardPass.totals`: expectations for a period.
WAITING_COST, OVERTIME_COST, PENALTY_COST, VARIANCE, EXAMS, INFEASIBLE = range(6)


class ForwardPass:
    """Iterate to play the day. Yields batches of states, the policy's answer and their probabilities."""

    def __init__(self, scenario: Scenario, policy: Policy) -> None:
        self.model = backward_induction.build_model(scenario)
        self.totals = np.zeros((scenario.periods, INFEASIBLE + 1))
        self.planes = opening_planes()
        self._scenario, self._policy = scenario, policy

    def __iter__(self) -> Iterator[tuple[StateBatch, Array, Array]]:
        table, sizes = tables.tabulate(self._scenario), self.model.sizes
        counted, first = sizes[:, STATES].cumsum(), 0
        while first < len(sizes):
            before = counted[first] - sizes[first, STATES]
            stop = max(first + 1, int(counted.searchsorted(before + BATCH_STATES, "right")))
            states = unchecked_batch(
                self._scenario, table, backward_induction.list_states(sizes, first, stop)
            )
            answer, visits = ask(self._policy, states), np.empty(len(states))
            self.planes = _play(*self.model, first, stop, answer, self.planes, visits, self.totals)
            yield states, answer, visits
            first = stop


def opening_planes() -> Array:
    return np.array([[[1.0, 0.0]]])


@inline
def _arrive(left: Array, sizes: Array, chances: Array) -> Array:
    """The planes after a period's inpatient and outpatients have joined those `left` waiting."""
    rows, width = sizes[INPATIENTS] + 1, sizes[OUTPATIENTS] + 1
    new_inpatients = int(chances[INPATIENT] > 0)
    old_rows, old_width = rows - new_inpatients, width - sizes[MAY_COME]
    widened = np.zeros((rows, width, 2))
    for inpatients in range(old_rows):
        old, new = left[inpatients].reshape(-1), widened[inpatients].reshape(-1)
        for cell in range(2 * old_width):
            new[cell] = old[cell]
    source, arrived = widened.reshape(-1), np.zeros(2 * rows * width)
    for inpatient in range(new_inpatients + 1):
        for outpatients in range(sizes[MAY_COME] + 1):
            chance = chances[SHOWS + outpatients] * (
                chances[INPATIENT] if inpatient else 1 - chances[INPATIENT]
            )
            target = arrived[2 * (inpatient * width + outpatients) :]
            for cell in range(len(target)):
                target[cell] += chance * source[cell]
    return arrived.reshape(rows, width, 2)


@kernel
def _play(
    sizes: Array,
    chances: Array,
    prices: rules.Prices,
    regular_periods: int,
    first_row: int,
    stop_row: int,
    answer: Array,
    left: Array,
    visits: Array,
    totals: Array,
) -> Array:
    """Play the periods whose states `answer` covers, in `list_states` order, and return the planes."""
    index = np.uint64(0)
    for row in range(first_row, stop_row):
        arrived = _arrive(left, sizes[row], chances[row])
        left = np.zeros_like(arrived)
        capacity, overtime, last = sizes[row, CAPACITY], row >= regular_periods, row == len(sizes) - 1
        waiting_cost = overtime_cost = penalty_cost = square = exams_given = infeasible = 0.0
        for emergencies in range(sizes[row, EMERGENCIES] + 1):
            chance = chances[row, EMERGENCY] if emergencies else 1 - chances[row, EMERGENCY]
            for inpatients in range(sizes[row, INPATIENTS] + 1):
                for outpatients in range(min(sizes[row, OUTPATIENTS], sizes[row, PATIENTS] - inpatients) + 1):
                    visit = visits[index] = chance * arrived[inpatients, outpatients, 0]
                    spent = chance * arrived[inpatients, outpatients, 1]
                    exams, fewest, most = rules.choices(capacity, inpatients, outpatients, emergencies)
                    exams_given += visit * (exams + emergencies)
                    for option in range(1 if answer.ndim == 1 else answer.shape[-1]):
                        if answer.ndim == 1:
                            action, share = answer[index], 1.0
                        else:
                            action, share = option, answer[index, option]
                        served = rules.nearest_feasible(action, fewest, most)
                        staying = inpatients - served, outpatients - (exams - served)
                        split = rules.period_costs(
                            prices, overtime, last, served, exams - served, staying[0], staying[1]
                        )
                        mass, cost = visit * share, split[0] + split[1] + split[2]
                        waiting_cost += mass * split[0]
                        overtime_cost += mass * split[1]
                        penalty_cost += mass * split[2]
                        square += cost * (mass * cost + 2 * spent * share)
                        infeasible += mass * (served != action)
                        left[np.uint64(staying[0]), np.uint64(staying[1]), 0] += mass
                        left[np.uint64(staying[0]), np.uint64(staying[1]), 1] += spent * share + mass * cost
                    index += np.uint64(1)
        mean = waiting_cost + overtime_cost + penalty_cost
        cells = left.reshape(-1)
        for cell in range(len(cells) // 2):
            cells[2 * cell + 1] -= mean * cells[2 * cell]
        totals[row] = waiting_cost, overtime_cost, penalty_cost, square - mean * mean, exams_given, infeasible
    return left
