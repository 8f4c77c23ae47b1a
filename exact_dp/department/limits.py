"""How large a department is, and whether it can be done exactly."""

import math

from exact_dp.department import offers
from exact_dp.department.backward_induction import deciding_planes
from exact_dp.department.queues import block_shape
from exact_dp.memory import TooLargeError, require_memory
from radiology_env import Department
from radiology_env.department.rules import ACTIONS
from radiology_env.department.tables import DepartmentTable, tabulate

MAX_STATES = 10_000_000_000
MAX_NODES = 400_000
_NODE_BYTES = 1_000  # of the forest, while it is grown


def count_states(table: DepartmentTable) -> int:
    """As a tick begins."""
    return (
        len(table.is_open) * offers.count_nodes(table, offers.apart(table))[0] * math.prod(block_shape(table))
    )


def check_size(
    day: Department, *, actions: bool = False, q_values: bool = False, evaluating: bool = False
) -> None:
    """Refuse a day unless there is room to solve it, to keep what is named, and to evaluate a policy."""
    table = tabulate(day)
    states, (planes, rows, width) = count_states(table), block_shape(table)
    statuses, leaves, decisions = offers.count_nodes(table, offers.apart(table))
    size = (
        f"This department has {states:,} states ({day.ticks} ticks, {statuses:,} statuses of its "
        f"{len(day.scanners)} scanners and {planes * rows * width:,} queues)"
    )
    rooms = f", less room than {planes - 1} emergencies, {rows - 1} inpatients and {width - 1} outpatients,"
    if states <= MAX_STATES and leaves + decisions > MAX_NODES:
        rooms = ""  # the ways to fill the scanners do not depend on them
    advice = (
        f"Shrink it with a longer tick_minutes than {day.tick_minutes}{rooms} or fewer scanners. Its "
        "environment, simulate and agents.train run as it is."
    )
    if states > MAX_STATES or leaves + decisions > MAX_NODES:
        limit = (
            f"{MAX_STATES:,} states" if states > MAX_STATES else f"{MAX_NODES:,} ways to fill the scanners"
        )
        raise TooLargeError(f"{size}, over the exact solver's limit of {limit}. {advice}")
    roots, _, kept = offers.count_nodes(table, offers.twins(table))
    blocks = 2 * (leaves + decisions if evaluating else roots)
    kept_bytes = day.ticks * kept * deciding_planes(table) * (actions + 8 * ACTIONS * q_values)
    needed = rows * width * (8 * planes * blocks + kept_bytes) + _NODE_BYTES * (leaves + decisions)
    require_memory(needed, f"{size}. The exact work on it", advice)
