"""The paper's rules P1-P5, better rules for each kind of day, and the published rules for a waiting list."""

import functools

import numpy as np
from numpy.typing import ArrayLike

import exact_dp
from agents.kinds import BOOKING_RULES, day_kind_of, kind_of
from agents.rules.booking_rules import book_by_rule
from agents.rules.index.rule import index_rule
from exact_dp.fixed.model import build_model, count_states
from exact_dp.scores import can_score_exactly
from radiology_env import Policy, Scenario, StateBatch
from radiology_env.base.states import check_batch
from radiology_env.department.rules import HOLD
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.errors import InputError, one_of

# In states times periods: finding the best switch time takes one evaluation a period.
_MAX_SWITCH_WORK = 50_000_000


def priority(states: StateBatch, inpatients_first: Booleans) -> Integers:
    """Return the actions that scan inpatients first where that is true, and outpatients first elsewhere."""
    return states.priority_actions(inpatients_first)


def switch_at(period: int) -> Policy:
    """Return the rule that takes outpatients first before this period, and inpatients first from it on."""
    return lambda states: priority(states, states.period >= period)


@functools.lru_cache(maxsize=256)
def best_switch_period(scenario: Scenario) -> int:
    """Return the cheapest period for `switch_at`, by scoring each exactly. One past the last means never."""

    def cost(period: int) -> float:
        return exact_dp.evaluate(scenario, switch_at(period)).expected_cost

    return min(range(1, scenario.periods + 2), key=cost)


def switch_time_is_quick(scenario: Scenario) -> bool:
    """Return whether finding the best switch time is quick enough to do by default."""
    if not can_score_exactly(scenario):
        return False
    return count_states(build_model(scenario)) * scenario.periods <= _MAX_SWITCH_WORK


def _uniform(states: StateBatch) -> Floats:
    masks = day_kind_of(states.scenario).masks_without_holding(states)
    return masks / masks.sum(axis=1, keepdims=True)


def _outpatients_first(states: StateBatch) -> Integers:
    return states.priority_actions(False)


def _inpatients_first(states: StateBatch) -> Integers:
    return states.priority_actions(True)


def _inpatients_then_outpatients(states: StateBatch) -> Integers:
    first_half = day_kind_of(states.scenario).in_first_half(states)
    return priority(states, first_half)


def _outpatients_then_inpatients(states: StateBatch) -> Integers:
    first_half = day_kind_of(states.scenario).in_first_half(states)
    return priority(states, ~first_half)


def _best_switch(states: StateBatch) -> ArrayLike:
    """Take outpatients first until the scenario's best switch time, and then inpatients."""
    rule = switch_at(best_switch_period(states.scenario))
    return rule(states)


def _by_scanner(states: StateBatch) -> Integers:
    """Take inpatients first on the last scanner, and outpatients first on the others."""
    last_scanner = len(states.scenario.scanners) - 1
    return priority(states, states.scanner == last_scanner)


def _in_turn(states: StateBatch) -> Floats:
    """Take each kind of patient that the scanner can, with a probability in proportion to its queue."""
    # The actions after HOLD scan an inpatient and an outpatient.
    weights = states.action_masks().astype(float)
    weights[:, 1:] *= np.column_stack([states.inpatients, states.outpatients])
    weights[:, HOLD] = ~weights[:, 1:].any(axis=1)
    return weights / weights.sum(axis=1, keepdims=True)


def _by_index(states: StateBatch) -> Integers:
    """Take the kind that saves more for the scanner's time, or hold the scanner where neither pays."""
    return index_rule(states.scenario)(states)


PAPER_HEURISTICS: dict[str, Policy] = {
    "P1": _uniform,
    "P2": _outpatients_first,
    "P3": _inpatients_first,
    "P4": _inpatients_then_outpatients,
    "P5": _outpatients_then_inpatients,
}
# The rules for a Scenario, those for a Department, those for a WaitingList, and all together.
HEURISTICS: dict[str, Policy] = {**PAPER_HEURISTICS, "switch-time": _best_switch}
DEPARTMENT_HEURISTICS: dict[str, Policy] = {
    **PAPER_HEURISTICS,
    "by-scanner": _by_scanner,
    "in-turn": _in_turn,
    "index": _by_index,
}
WAITING_LIST_HEURISTICS: dict[str, Policy] = {
    name: functools.partial(book_by_rule, name) for name in BOOKING_RULES
}
ALL_HEURISTICS = HEURISTICS | DEPARTMENT_HEURISTICS | WAITING_LIST_HEURISTICS


def heuristic(name: str) -> Policy:
    """Return a rule by its name. No rule chooses an infeasible action.

    For any day:

    - "P1": uniform over the feasible actions.
    - "P2": outpatients first.
    - "P3": inpatients first.
    - "P4": inpatients first for the first half of the regular hours, then outpatients first.
    - "P5": the opposite of P4.

    For a `Scenario`:

    - "switch-time": outpatients first until the best period for the scenario, then inpatients first.

    For a `Department`:

    - "by-scanner": the last scanner takes inpatients first, and the others outpatients first.
    - "in-turn": each kind of patient by its share of the queue, much as first come, first served.
    - "index": the kind that saves more for a minute of the scanner's time, by a small model of the two
      queues. It holds a scanner for emergencies, or leaves a patient to a better one, where that pays.
      It is the strongest of these rules, and needs no exact solution, so it suits any size.

    For a `WaitingList`:

    - "first-free": the earliest day with regular room.
    - "within-target": the same, up to the class's target.
    - "patrick": as "within-target" for the first class. For the others it is tomorrow, or else the latest
      day up to the target, after Patrick, Puterman and Queyranne (2008).
    - "myopic": whatever costs least now. Where the first three find no regular room, they take the
      cheapest of outsourcing and the days up to the target.

    Args:
        name: One of the names above.

    Returns:
        A policy, which takes a `StateBatch`. "P1" and "in-turn" give action probabilities (n, actions),
        and the others give actions (n,). On the wrong kind of problem it raises `InputError`.

    Raises:
        InputError: If no rule has this name.

    Example:
        In period 1, with one inpatient and three outpatients waiting, P3 scans the inpatient:

        >>> import agents, radiology_env
        >>> states = radiology_env.StateBatch(radiology_env.case_study(), [(1, 1, 3, 0)])
        >>> agents.heuristic("P3")(states).tolist()
        [1]
    """
    one_of("heuristic", name, ALL_HEURISTICS)
    return functools.partial(_apply_to_batch, name)


def _apply_to_batch(name: str, states: StateBatch) -> ArrayLike:
    """Check the states and apply the rule. Unlike a closure, a partial of this can be pickled."""
    problem = check_batch(states).scenario
    rules = kind_of(problem).rules
    if name not in rules:
        raise InputError(
            f"{name} is not a rule for a {type(problem).__name__}. Use one of {', '.join(rules)}."
        )
    return ALL_HEURISTICS[name](states)
