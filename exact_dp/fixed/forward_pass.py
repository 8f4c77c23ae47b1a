"""Carrying the exact distribution of the queues through the day under a policy.

Two planes over (inpatients, outpatients) are carried: the probability of each cell, and the
cost so far, less its mean, weighted by that probability. The second gives the covariance of each
period's cost with all before it, and so the variance of the day's cost.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact_dp.fixed import model as day_model
from exact_dp.fixed.model import Model, Period, build_model, list_states
from exact_dp.policy_answers import Answer, CheckedPolicy
from radiology_env import Policy, Scenario, StateBatch
from radiology_env.fixed import rules, tables
from radiology_env.fixed.states import ScenarioBatch
from radiology_env.support.arrays import Floats, Records
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler(rules, day_model)

BATCH_STATES = 2**18
# A fifth of an evaluation's time, and a training run scores one day again and again.
_tabulate = functools.lru_cache(maxsize=8)(tables.tabulate)

_TOTALS = np.dtype(
    [
        (name, np.float64)
        for name in (
            "waiting_cost",
            "overtime_cost",
            "penalty_cost",
            "variance",
            "exams",
            "infeasible",
            "inpatients_left",
            "outpatients_left",
        )
    ]
)


class _Stretch(NamedTuple):
    """Periods that are played in one call. Its n states are in `list_states` order."""

    first_row: int
    stop_row: int
    visits: Floats  # (n,): is filled with each state's probability


class ForwardPass:
    """Iterate to play the day. Yields batches of states, the policy's answer and their probabilities.

    Attributes:
        totals: Expectations for each period.
        planes: Shape (inpatients, outpatients, 2), after the last period played.
    """

    def __init__(self, scenario: Scenario, policy: Policy) -> None:
        self.model = build_model(scenario)
        self.totals = np.zeros(scenario.periods, _TOTALS)
        self.planes = np.array([[[1.0, 0.0]]])
        self._scenario, self._examiner = scenario, CheckedPolicy(policy)

    def __iter__(self) -> Iterator[tuple[StateBatch, Answer, Floats]]:
        table, periods = _tabulate(self._scenario), self.model.periods
        counted, first = periods["states"].cumsum(), 0
        while first < len(periods):
            before = counted[first] - periods["states"][first]
            stop = max(first + 1, int(counted.searchsorted(before + BATCH_STATES, "right")))
            states = ScenarioBatch.from_fields(self._scenario, table, list_states(periods, first, stop))
            answer, stretch = self._examiner.ask(states), _Stretch(first, stop, np.empty(len(states)))
            self.planes = _play(self.model, stretch, answer, self.planes, self.totals)
            yield states, answer, stretch.visits
            first = stop

    def total(self, name: str) -> float:
        return sum(self.totals[name].tolist())

    @property
    def cost(self) -> float:
        return self.total("waiting_cost") + self.total("overtime_cost") + self.total("penalty_cost")


@inline
def _arrive(left: Floats, period: Period, shows: Floats) -> Floats:
    """The planes after a period's inpatient and outpatients have joined those `left` waiting."""
    rows, width = period.most_inpatients + 1, period.most_outpatients + 1
    new_inpatients = int(period.inpatient_arrival > 0)
    old_rows, old_width = rows - new_inpatients, width - period.may_come
    widened = np.zeros((rows, width, 2))
    for inpatients in range(old_rows):
        old, new = left[inpatients].reshape(-1), widened[inpatients].reshape(-1)
        for cell in range(2 * old_width):
            new[cell] = old[cell]
    source, arrived = widened.reshape(-1), np.zeros(2 * rows * width)
    for inpatient in range(new_inpatients + 1):
        for outpatients in range(period.may_come + 1):
            chance = shows[outpatients] * (
                period.inpatient_arrival if inpatient else 1 - period.inpatient_arrival
            )
            target = arrived[2 * (inpatient * width + outpatients) :]
            for cell in range(len(target)):
                target[cell] += chance * source[cell]
    return arrived.reshape(rows, width, 2)


@kernel
def _play(model: Model, stretch: _Stretch, answer: Answer, left: Floats, totals: Records) -> Floats:
    """Play on from the planes `left`, fill those periods' `totals`, and return the planes after them."""
    periods, prices, visits = model.periods, model.prices, stretch.visits
    index = np.uint64(0)
    for row in range(stretch.first_row, stretch.stop_row):
        period = periods[row]
        arrived = _arrive(left, period, model.shows[row])
        left = np.zeros_like(arrived)
        capacity, overtime, last = period.capacity, row >= model.regular_periods, row == len(periods) - 1
        waiting_cost = overtime_cost = penalty_cost = square = exams_given = infeasible = 0.0
        inpatients_left = outpatients_left = 0.0
        for emergencies in range(period.most_emergencies + 1):
            chance = period.emergency_arrival if emergencies else 1 - period.emergency_arrival
            for inpatients in range(period.most_inpatients + 1):
                for outpatients in range(min(period.most_outpatients, period.most_patients - inpatients) + 1):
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
                        inpatients_left += mass * staying[0]
                        outpatients_left += mass * staying[1]
                        infeasible += mass * (served != action)
                        left[np.uint64(staying[0]), np.uint64(staying[1]), 0] += mass
                        left[np.uint64(staying[0]), np.uint64(staying[1]), 1] += spent * share + mass * cost
                    index += np.uint64(1)
        mean = waiting_cost + overtime_cost + penalty_cost
        cells = left.reshape(-1)
        for cell in range(len(cells) // 2):
            cells[2 * cell + 1] -= mean * cells[2 * cell]
        total = totals[row]
        total.inpatients_left, total.outpatients_left = inpatients_left, outpatients_left
        total.waiting_cost, total.overtime_cost, total.penalty_cost = (
            waiting_cost,
            overtime_cost,
            penalty_cost,
        )
        total.variance, total.exams, total.infeasible = square - mean * mean, exams_given, infeasible
    return left
