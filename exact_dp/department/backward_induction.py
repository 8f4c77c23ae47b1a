"""Backward induction over the forest of offers, with a block of queues q for each node.

    leaf:      W[t](q) = waiting and overtime cost + penalties on the way + sum of p(root) A[t + 1][root](q)
    offer:     V[t](q) = an emergency's child if one can be taken, and else the least of the feasible children
    root:      A[t](q) = E V[t](q less those who leave, plus those who arrive)

A tree is worked from its leaves to its root while its blocks are in the processor's cache. Only A
passes from tick to tick, and only the decisions are kept.
"""

import functools
from typing import NamedTuple

import numpy as np

from exact_dp.department import blocks, offers, queues
from exact_dp.department.blocks import Operator, apply, mix, new_spare
from exact_dp.department.offers import NONE, Forest
from exact_dp.progress import Progress
from exact_dp.threads import Workers
from exact_dp.ties import TIE_TOLERANCE
from radiology_env.department import layout, rules
from radiology_env.department.layout import QUEUES, SCANNER, STATUSES, TICK
from radiology_env.department.rules import EMERGENCY, FREE, HOLD, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable
from radiology_env.support.arrays import Array, Floats, Integers
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler(rules, layout, offers, blocks)


class Kept(NamedTuple):
    """Either may have no ticks. `planes` is `deciding_planes`."""

    actions: Integers  # (ticks, decisions, planes, inpatients, outpatients)
    q_values: Floats  # (ticks, decisions, planes, inpatients, actions, outpatients)


class _Tick(NamedTuple):
    number: int
    costs: Floats  # a flat block
    operator: Operator
    later: Floats  # (roots, cells): A[t + 1]
    now: Floats  # likewise, and is filled


def deciding_planes(table: DepartmentTable) -> int:
    """A scanner that takes emergencies needs a decision only when none waits."""
    return 1 if table.first_status[:, EMERGENCY].all() else int(table.room[EMERGENCY]) + 1


def keep(table: DepartmentTable, forest: Forest, actions: bool = False, q_values: bool = False) -> Kept:
    _, rows, width = queues.block_shape(table)
    ticks, shape = len(table.is_open), (int(forest.decision[-1]) + 1, deciding_planes(table), rows)
    return Kept(
        np.zeros((ticks * actions, *shape, width), np.int8),
        np.zeros((ticks * q_values, *shape, rules.ACTIONS, width)),
    )


def sweep(
    table: DepartmentTable,
    forest: Forest,
    kept: Kept,
    most_inpatients: int,
    workers: Workers,
    on_progress: Progress,
) -> float:
    """Fill `kept`, and return the optimal expected cost. Above `most_inpatients`, a scanner must take one."""
    ticks, roots = len(table.is_open), forest.statuses[forest.first_node[:-1]]
    later, now = np.empty((2, len(roots), np.prod(queues.block_shape(table))))
    later[:] = (
        table.overtime_cost[-1] * np.take_along_axis(table.remaining, roots.T, axis=1).sum(axis=0)[:, None]
    )
    passing = queues.passage(table, ticks)
    for number in reversed(range(ticks)):
        costs = queues.waiting_costs(table, number) + queues.penalties(table, passing)
        passing = queues.passage(table, number)
        tick = _Tick(number, costs.ravel(), blocks.operator(passing, forwards=False), later, now)
        workers.share(
            functools.partial(_work_trees, table, forest, tick, kept, most_inpatients),
            forest.first_node,
        )
        later, now = now, later
        on_progress(1 - number / ticks)
    return float(later[0, 0] + queues.penalties(table, passing)[0, 0, 0])


@inline
def _choose(hold: Floats, inpatient: Floats, outpatient: Floats, values: Floats, actions: Integers) -> None:
    """Among equally good actions: an outpatient, else an inpatient, else holding."""
    for cell in range(len(values)):
        best = min(hold[cell], min(inpatient[cell], outpatient[cell]))
        near = best * (1 + TIE_TOLERANCE)
        values[cell] = best
        actions[cell] = (
            1 + OUTPATIENT if outpatient[cell] <= near else 1 + INPATIENT if inpatient[cell] <= near else HOLD
        )


@inline
def _copy(source: Array, target: Array) -> None:
    """Numba's own assignment of slices does not vectorise."""
    for cell in range(len(target)):
        target[cell] = source[cell]


@inline
def _offer(
    table: DepartmentTable,
    forest: Forest,
    tick: int,
    node: int,
    tree: Floats,
    first: int,
    kept: Kept,
    most_inpatients: int,
    options: Floats,
    actions: Integers,
) -> None:
    """Fill a node's block in `tree`, which starts at the node `first`, from its children's."""
    rows, width = table.room[INPATIENT] + 1, table.room[OUTPATIENT] + 1
    takes, child, plane = table.first_status[forest.scanner[node]], forest.child[node], rows * width
    for emergencies in range(table.room[EMERGENCY] + 1):
        start = emergencies * plane
        values = tree[node - first, start : start + plane]
        if not table.is_open[tick, forest.scanner[node]]:
            _copy(tree[child[HOLD] - first, start:], values)
            continue
        if rules.can_take(takes[EMERGENCY], emergencies):
            _copy(tree[child[1 + EMERGENCY] - first, start - plane :], values)
            continue
        options[1:] = np.inf
        _copy(tree[child[HOLD] - first, start:], options[HOLD])
        if rules.can_take(takes[OUTPATIENT], width - 1):
            _copy(tree[child[1 + OUTPATIENT] - first, start:], options[1 + OUTPATIENT, 1:])
            options[1 + OUTPATIENT, ::width] = np.inf
        if rules.can_take(takes[INPATIENT], rows - 1):
            _copy(tree[child[1 + INPATIENT] - first, start:], options[1 + INPATIENT, width:])
            for action in (HOLD, 1 + OUTPATIENT):
                options[action, (most_inpatients + 1) * width :] = np.inf
        _choose(options[0], options[1], options[2], values, actions)
        if len(kept.actions):
            _copy(actions, kept.actions[tick, forest.decision[node], emergencies].reshape(-1))
        if len(kept.q_values):
            for row in range(rows):
                for action in range(rules.ACTIONS):
                    _copy(
                        options[action, row * width :],
                        kept.q_values[tick, forest.decision[node], emergencies, row, action],
                    )


@kernel
def _work_trees(
    table: DepartmentTable,
    forest: Forest,
    tick: _Tick,
    kept: Kept,
    most_inpatients: int,
    roots: tuple[int, int],
) -> None:
    cells = len(tick.costs)
    tree, spare = np.empty((forest.first_node[1], cells)), new_spare(cells)  # the first tree is the largest
    options = np.empty((rules.ACTIONS, cells // (table.room[EMERGENCY] + 1)))
    actions = np.empty(options.shape[1], np.int8)
    for root in range(*roots):
        first = forest.first_node[root]
        for node in range(forest.first_node[root + 1] - 1, first - 1, -1):
            if forest.scanner[node] == NONE:
                overtime = table.overtime_cost[tick.number] * np.count_nonzero(forest.statuses[node])
                mix(forest.following, node, tick.later, tick.costs, overtime, tree[node - first])
            else:
                _offer(table, forest, tick.number, node, tree, first, kept, most_inpatients, options, actions)
        apply(tick.operator, tree[0], spare, tick.now[root])


@kernel
def find_decisions(table: DepartmentTable, forest: Forest, states: Integers, decisions: Integers) -> None:
    """Fill `decisions` with the decision node of each of `states` (fields, n), or NONE if it has none."""
    for index in range(len(decisions)):
        tick, offered, place = states[TICK, index], states[SCANNER, index], 0
        takes, decisions[index] = table.first_status[offered], NONE
        if not (
            tick < len(table.is_open)
            and table.is_open[tick, offered]
            and states[STATUSES + offered, index] == FREE
        ):
            continue
        inpatient = rules.can_take(takes[INPATIENT], states[QUEUES + INPATIENT, index])
        outpatient = rules.can_take(takes[OUTPATIENT], states[QUEUES + OUTPATIENT, index])
        if rules.can_take(takes[EMERGENCY], states[QUEUES + EMERGENCY, index]) or not (
            inpatient | outpatient
        ):
            continue
        # Before the one on offer, a scanner with nothing done was free as the tick began.
        for scanner in range(len(table.statuses)):
            status = states[STATUSES + scanner, index]
            was_free = scanner < offered and table.done[scanner, status] == 0
            place = place * table.statuses[scanner] + (FREE if was_free else status)
        if forest.root_of[place] == NONE:
            continue
        node = forest.first_node[forest.root_of[place]]
        for scanner in range(offered):
            status = states[STATUSES + scanner, index]
            if table.done[scanner, status] == 0:
                node = forest.child[node, table.exam[scanner, status]]
        decisions[index] = forest.decision[node]
