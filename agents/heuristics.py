"""The paper's rules P1-P5, and the rule that switches priority once."""

import functools

import numpy as np
from numpy.typing import ArrayLike

import exact_dp
from radiology_env import Policy, Scenario, StateBatch
from radiology_env.base.arrays import Booleans, Floats, Integers
from radiology_env.base.errors import one_of
from radiology_env.fixed.states import check_batch, feasible_choices


def _uniform(states: StateBatch) -> Floats:
    masks = states.action_masks()
    return masks / masks.sum(axis=1, keepdims=True)


def priority(states: StateBatch, inpatients_first: Booleans) -> Integers:
    _, fewest, most = feasible_choices(states)
    return np.where(inpatients_first, most, fewest)


def _first_half(states: StateBatch) -> Booleans:
    return states.period <= (states.scenario.regular_periods + 1) // 2


def _outpatients_first(states: StateBatch) -> Integers:
    return feasible_choices(states)[1]


def _inpatients_first(states: StateBatch) -> Integers:
    return feasible_choices(states)[2]


def _inpatients_then_outpatients(states: StateBatch) -> Integers:
    return priority(states, _first_half(states))


def _outpatients_then_inpatients(states: StateBatch) -> Integers:
    return priority(states, ~_first_half(states))


def switch_at(period: int) -> Policy:
    """Outpatients first before this period, and inpatients first from it on."""
    return lambda states: priority(states, states.period >= period)


@functools.lru_cache(maxsize=256)
def best_switch_period(scenario: Scenario) -> int:
    """Found by scoring each candidate exactly. One past the last period means never."""
    return min(
        range(1, scenario.periods + 2),
        key=lambda period: exact_dp.evaluate(scenario, switch_at(period)).expected_cost,
    )


def _best_switch(states: StateBatch) -> ArrayLike:
    return switch_at(best_switch_period(states.scenario))(states)


PAPER_HEURISTICS: dict[str, Policy] = {
    "P1": _uniform,
    "P2": _outpatients_first,
    "P3": _inpatients_first,
    "P4": _inpatients_then_outpatients,
    "P5": _outpatients_then_inpatients,
}
HEURISTICS: dict[str, Policy] = {**PAPER_HEURISTICS, "switch-time": _best_switch}


def heuristic(name: str) -> Policy:
    """A rule by name. None of them ever chooses an infeasible action.

    - "P1": uniform over the feasible actions.
    - "P2": outpatients first.
    - "P3": inpatients first.
    - "P4": inpatients first for the first half of the regular periods, then outpatients first.
    - "P5": the opposite of P4.
    - "switch-time": outpatients first until the best period for the scenario, then inpatients first.
    """
    return functools.partial(_apply, HEURISTICS[one_of("heuristic", name, HEURISTICS)])


def _apply(rule: Policy, states: StateBatch) -> ArrayLike:
    return rule(check_batch(states))
