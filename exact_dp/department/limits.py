"""How much work and memory a department needs, and whether it can be done exactly."""

import math
from typing import NamedTuple

from exact_dp.department import offers, twins
from exact_dp.department.queues import block_shape, deciding_planes
from exact_dp.memory import TooLargeError, require_memory
from radiology_env import Department
from radiology_env.department.rules import ACTIONS, INPATIENT
from radiology_env.department.tables import DepartmentTable, tabulate

MAX_MULTIPLICATIONS = 10**13  # of a sweep, which then takes about a quarter of an hour on one core
MAX_EVALUATED_STATES = 10**10  # asking a network about that many takes several minutes
MAX_NODES = 400_000  # the forest is grown in Python, which takes seconds at this size

_NUMBER_BYTES = 8
_NODE_BYTES = 1_000  # of the forest, while it is grown
_OUTCOME_BYTES = 100  # likewise, of each way for a leaf's exams to end or go on
_WIDEST_BAND = 25  # a queue hardly ever changes by more in a tick, so its matrix is a band this wide

_ADVICE = "agents.score estimates a policy's score for a department of any size."


class Needs(NamedTuple):
    """What a sweep of backward induction takes."""

    nodes: int
    multiplications: int
    sweep_bytes: int
    action_bytes: int  # more, to keep the optimal actions
    q_value_bytes: int  # more, to keep the Q-values


def count_states(table: DepartmentTable) -> int:
    """Return the number of states in which a tick can begin, with twins told apart."""
    roots = offers.count_nodes(table, twins.apart(table)).roots
    return len(table.is_open) * roots * math.prod(block_shape(table))


def needs(day: Department, most_inpatients: int | None = None) -> Needs:
    """Return what it takes to solve a department. Twins share their states, and so their work."""
    table = tabulate(day)
    limits_inpatients = most_inpatients is not None and most_inpatients < table.room[INPATIENT]
    counts = offers.count_nodes(table, twins.find_twins(table, limits_inpatients))
    shape = block_shape(table)
    cells = math.prod(shape)
    per_root = sum(min(length, _WIDEST_BAND) for length in shape)
    kept_states = day.ticks * counts.decisions * deciding_planes(table) * shape[1] * shape[2]
    return Needs(
        nodes=counts.leaves + counts.decisions,
        multiplications=day.ticks * cells * (counts.roots * per_root + counts.outcomes),
        sweep_bytes=2 * counts.roots * cells * _NUMBER_BYTES + _forest_bytes(counts),
        action_bytes=kept_states,
        q_value_bytes=kept_states * ACTIONS * _NUMBER_BYTES,
    )


def check_size(
    day: Department,
    *,
    actions: bool = False,
    q_values: bool = False,
    evaluating: bool = False,
    most_inpatients: int | None = None,
) -> None:
    """Raise `TooLargeError` unless the department can be solved, with room for what is named.

    Args:
        day: The department.
        actions: The optimal actions are to be kept.
        q_values: The Q-values are to be kept.
        evaluating: A policy is to be scored exactly as well.
        most_inpatients: The solver's limit on the inpatients waiting, which can part twins.
    """
    solving = needs(day, most_inpatients)
    _check_work(day, solving)
    needed = solving.sweep_bytes
    if evaluating:  # the sweep and the evaluator do not run at the same time
        needed = max(needed, _check_evaluable(day))
    if actions:
        needed += solving.action_bytes
    if q_values:
        needed += solving.q_value_bytes
    require_memory(needed, f"{_describe(day)}. The exact work on it", f"{_to_shrink(day)} {_ADVICE}")


def fits(day: Department, *, actions: bool = False, q_values: bool = False, evaluating: bool = False) -> bool:
    """Return whether `check_size` lets this work go ahead."""
    try:
        check_size(day, actions=actions, q_values=q_values, evaluating=evaluating)
    except TooLargeError:
        return False
    return True


def _check_work(day: Department, solving: Needs) -> None:
    """Raise unless a sweep would end in reasonable time."""
    if solving.nodes > MAX_NODES:
        raise TooLargeError(
            f"{_describe(day)}. Its scanners can be filled in {solving.nodes:,} ways, and the exact solver's "
            f"limit is {MAX_NODES:,}. Use fewer scanners, or make more of them alike in their hours and exam "
            f"lengths. {_ADVICE}"
        )
    if solving.multiplications > MAX_MULTIPLICATIONS:
        raise TooLargeError(
            f"{_describe(day)}. Solving it takes {solving.multiplications:.1e} multiplications, and the "
            f"exact solver's limit is {MAX_MULTIPLICATIONS:.0e}. {_to_shrink(day)} {_ADVICE}"
        )


def _check_evaluable(day: Department) -> int:
    """Raise unless an exact score would end in reasonable time. Return the bytes that it needs."""
    table = tabulate(day)
    counts = offers.count_nodes(table, twins.apart(table))
    nodes = counts.leaves + counts.decisions
    if count_states(table) > MAX_EVALUATED_STATES or nodes > MAX_NODES:
        raise TooLargeError(
            f"{_describe(day)}. That is too large for an exact score, which must visit them all, since a "
            f"policy may tell alike scanners apart. The limits are {MAX_EVALUATED_STATES:,} states and "
            f"{MAX_NODES:,} ways to fill the scanners. {_ADVICE}"
        )
    return 2 * nodes * math.prod(block_shape(table)) * _NUMBER_BYTES + _forest_bytes(counts)


def _forest_bytes(counts: offers.NodeCounts) -> int:
    return (counts.leaves + counts.decisions) * _NODE_BYTES + counts.outcomes * _OUTCOME_BYTES


def _describe(day: Department) -> str:
    """Return the start of a refusal, which gives the department's size."""
    table = tabulate(day)
    statuses = offers.count_nodes(table, twins.apart(table)).roots
    return (
        f"This department has {count_states(table):,} states ({day.ticks} ticks, {statuses:,} statuses of "
        f"its {len(day.scanners)} scanners and {math.prod(block_shape(table)):,} combinations of queues)"
    )


def _to_shrink(day: Department) -> str:
    """Return advice on making a department smaller. A longer tick is none: it lengthens short exams."""
    emergencies, inpatients, outpatients = (length - 1 for length in block_shape(tabulate(day)))
    return (
        f"To shrink it, use fewer scanners, or less room than {emergencies} emergencies, {inpatients} "
        f"inpatients and {outpatients} outpatients."
    )
