"""The paper's rules P1-P5, and a better simple rule for each kind of day."""

import functools

import numpy as np
from numpy.typing import ArrayLike

import exact_dp
from radiology_env import Department, Policy, Scenario, StateBatch
from radiology_env.base.states import check_batch
from radiology_env.department.rules import HOLD
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.errors import InputError, one_of


def _uniform(states: StateBatch) -> Floats:
    masks = states.action_masks()
    if isinstance(states.scenario, Department):
        masks[:, HOLD] = ~(masks[:, 1] | masks[:, 2]) & 1
    return masks / masks.sum(axis=1, keepdims=True)


def priority(states: StateBatch, inpatients_first: Booleans) -> Integers:
    return states.priority_actions(inpatients_first)


def _first_half(states: StateBatch) -> Booleans:
    if isinstance(states.scenario, Department):
        return states.tick < (states.scenario.regular_ticks + 1) // 2
    return states.period <= (states.scenario.regular_periods + 1) // 2


def _outpatients_first(states: StateBatch) -> Integers:
    return states.priority_actions(False)


def _inpatients_first(states: StateBatch) -> Integers:
    return states.priority_actions(True)


def _inpatients_then_outpatients(states: StateBatch) -> Integers:
    return priority(states, _first_half(states))


def _outpatients_then_inpatients(states: StateBatch) -> Integers:
    return priority(states, ~_first_half(states))


def _by_scanner(states: StateBatch) -> Integers:
    if not isinstance(states.scenario, Department):
        raise InputError("by-scanner is a rule for a Department. A Scenario has no separate scanners.")
    return priority(states, states.scanner == len(states.scenario.scanners) - 1)


def _in_turn(states: StateBatch) -> Floats:
    if not isinstance(states.scenario, Department):
        raise InputError("in-turn is a rule for a Department. For a Scenario, try P1.")
    shares = states.action_masks().astype(float)
    shares[:, 1:] *= np.column_stack([states.inpatients, states.outpatients])
    shares[:, HOLD] = ~shares[:, 1:].any(axis=1)
    return shares / shares.sum(axis=1, keepdims=True)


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
    if isinstance(states.scenario, Department):
        raise InputError("switch-time is a rule for a Scenario. For a Department, try by-scanner.")
    return switch_at(best_switch_period(states.scenario))(states)


PAPER_HEURISTICS: dict[str, Policy] = {
    "P1": _uniform,
    "P2": _outpatients_first,
    "P3": _inpatients_first,
    "P4": _inpatients_then_outpatients,
    "P5": _outpatients_then_inpatients,
}
HEURISTICS: dict[str, Policy] = {**PAPER_HEURISTICS, "switch-time": _best_switch}
DEPARTMENT_HEURISTICS: dict[str, Policy] = {
    **PAPER_HEURISTICS,
    "by-scanner": _by_scanner,
    "in-turn": _in_turn,
}


def heuristic(name: str) -> Policy:
    """A rule by name. None of them ever chooses an infeasible action, or holds a scanner.

    - "P1": uniform over the feasible actions.
    - "P2": outpatients first.
    - "P3": inpatients first.
    - "P4": inpatients first for the first half of the regular periods, then outpatients first.
    - "P5": the opposite of P4.
    - "switch-time": outpatients first until the best period for the scenario, then inpatients first.
    - "by-scanner": a department's last scanner takes inpatients first, and the others outpatients first.
    - "in-turn": a department takes each kind by its share of the queue, much as first come, first served.
    """
    rules = HEURISTICS | DEPARTMENT_HEURISTICS
    return functools.partial(_apply, rules[one_of("heuristic", name, rules)])


def _apply(rule: Policy, states: StateBatch) -> ArrayLike:
    return rule(check_batch(states))
