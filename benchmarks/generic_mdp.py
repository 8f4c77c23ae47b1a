"""A scenario as sparse matrices for QuantEcon: the outside check on the solver, and its speed peer."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from exact_dp.fixed.model import build_model, list_states
from radiology_env import Scenario, StateBatch
from radiology_env.fixed import rules
from radiology_env.fixed.tables import prices_of
from radiology_env.support.arrays import Floats
from radiology_env.support.errors import require_extra

if TYPE_CHECKING:
    from quantecon.markov import DiscreteDP


def generic_mdp(scenario: Scenario) -> tuple["DiscreteDP", Floats]:
    """A `DiscreteDP` over the solver's states and a closing one, and the distribution of the first state."""
    require_extra("dev", "The comparison with QuantEcon")
    from quantecon.markov import DiscreteDP

    listed = list_states(build_model(scenario).periods, 0, scenario.periods).T
    states = list(map(tuple, listed.tolist()))
    number, closed = {state: index for index, state in enumerate(states)}, len(states)
    arrivals = [_arrivals(scenario, row) for row in range(scenario.periods)]
    capacity, prices = scenario.capacity + scenario.overtime_capacity, prices_of(scenario)

    def following(period: int, inpatients: int, outpatients: int) -> list[tuple[int, float]]:
        if period == scenario.periods:
            return [(closed, 1.0)]
        return [
            (number[period + 1, inpatients + i, outpatients + o, e], chance)
            for i, o, e, chance in arrivals[period]
        ]

    owners, actions = np.nonzero(StateBatch(scenario, listed).action_masks())
    rewards, rows = [], []
    for owner, served in zip(owners.tolist(), actions.tolist(), strict=True):
        period, inpatients, outpatients, emergencies = states[owner]
        others = rules.choices(capacity[period - 1], inpatients, outpatients, emergencies)[0] - served
        left = inpatients - served, outpatients - others
        phase = period > scenario.regular_periods, period == scenario.periods
        rewards.append(-sum(rules.period_costs(prices, *phase, served, others, *left)))
        rows.append(following(period, *left))
    rows += [[(closed, 1.0)], following(0, 0, 0)]
    targets, chances = zip(*(entry for row in rows for entry in row), strict=True)
    matrix = sparse.csr_matrix(
        (chances, targets, np.cumsum([0, *map(len, rows)])), shape=(len(rows), closed + 1)
    )
    with warnings.catch_warnings(
        action="ignore"
    ):  # that without discounting only finite horizons are offered
        problem = DiscreteDP(
            np.array([*rewards, 0.0]), matrix[:-1], 1.0, np.append(owners, closed), np.append(actions, 0)
        )
    return problem, matrix[-1].toarray()[0]


def _arrivals(scenario: Scenario, row: int) -> list[tuple[int, int, int, float]]:
    if row >= scenario.regular_periods:
        return [(0, 0, 0, 1.0)]
    shows = np.ones(1)
    for no_show in scenario.outpatient_no_show[row]:
        shows = np.convolve(shows, [no_show, 1 - no_show])
    inpatient, emergency = (
        [1 - rates[row], rates[row]] for rates in (scenario.inpatient_arrival, scenario.emergency_arrival)
    )
    joint = np.einsum("i,o,e->ioe", inpatient, shows, emergency)
    return [(i, o, e, joint[i, o, e]) for i, o, e in np.argwhere(joint).tolist()]
