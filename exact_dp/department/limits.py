"""How large a department is, and whether it can be done exactly."""

import math

from exact_dp.department import offers, twins
from exact_dp.department.queues import block_shape, deciding_planes
from exact_dp.memory import TooLargeError, require_memory
from radiology_env import Department
from radiology_env.department.rules import ACTIONS
from radiology_env.department.tables import DepartmentTable, tabulate

MAX_STATES = 10_000_000_000
MAX_NODES = 400_000
_NODE_BYTES = 1_000  # of the forest, while it is grown


def count_states(table: DepartmentTable) -> int:
    """Return the number of states in which a tick can begin."""
    roots = offers.count_nodes(table, twins.apart(table)).roots
    return len(table.is_open) * roots * math.prod(block_shape(table))


def check_size(
    day: Department, *, actions: bool = False, q_values: bool = False, evaluating: bool = False
) -> None:
    """Refuse a day unless there is room to solve it, to keep what is named, and to evaluate a policy."""
    table = tabulate(day)
    states = count_states(table)
    planes, rows, columns = block_shape(table)
    all_nodes = offers.count_nodes(table, twins.apart(table))
    nodes = all_nodes.leaves + all_nodes.decisions
    size = (
        f"This department has {states:,} states ({day.ticks} ticks, {all_nodes.roots:,} statuses of its "
        f"{len(day.scanners)} scanners and {planes * rows * columns:,} queues)"
    )
    rooms = f", less room than {planes - 1} emergencies, {rows - 1} inpatients and {columns - 1} outpatients,"
    if states <= MAX_STATES and nodes > MAX_NODES:
        rooms = ""  # the ways to fill the scanners do not depend on them
    advice = (
        f"Shrink it with a longer tick_minutes than {day.tick_minutes}{rooms} or fewer scanners. Its "
        "environment, simulate and agents.train run as it is."
    )
    if states > MAX_STATES:
        raise TooLargeError(f"{size}, over the exact solver's limit of {MAX_STATES:,} states. {advice}")
    if nodes > MAX_NODES:
        raise TooLargeError(
            f"{size}, over the exact solver's limit of {MAX_NODES:,} ways to fill the scanners. {advice}"
        )
    solver_nodes = offers.count_nodes(table, twins.find_twins(table))
    blocks = 2 * (nodes if evaluating else solver_nodes.roots)
    kept_bytes = (
        day.ticks * solver_nodes.decisions * deciding_planes(table) * (actions + 8 * ACTIONS * q_values)
    )
    needed = rows * columns * (8 * planes * blocks + kept_bytes) + _NODE_BYTES * nodes
    require_memory(needed, f"{size}. The exact work on it", advice)
