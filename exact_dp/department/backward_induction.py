"""Backward induction over the forest of offers, with a block of queues q for each node.

    leaf:      W[t](q) = waiting and overtime cost + penalties on the way + sum of p(root) A[t + 1][root](q)
    offer:     V[t](q) = an emergency's child if one can be taken, and else the least of the feasible children
    root:      A[t](q) = E V[t](q less those who leave, plus those who arrive)

A tree is worked from its leaves to its root while its blocks are in the processor's cache. Only A passes
from tick to tick. A `Recorder` says which actions and Q-values to keep on the way.
"""

import dataclasses
import functools
import math
import threading
from typing import NamedTuple

import numpy as np

from exact_dp import ties
from exact_dp.department import blocks, offers, queues, tiles
from exact_dp.department.blocks import Operator, Scratch, apply, mix
from exact_dp.department.offers import NONE, Forest
from exact_dp.progress import Progress
from exact_dp.threads import Workers
from exact_dp.ties import TIE_TOLERANCE
from radiology_env.department import rules
from radiology_env.department.rules import ACTIONS, EMERGENCY, FREE, HOLD, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.compiling import Compiler, inline, subroutine

kernel = Compiler(rules, ties, offers, blocks, tiles, allocates=False)


class Record(NamedTuple):
    """What one tick of the sweep writes down. An empty array is skipped.

    A cell is a place in a flat block. Only a block's `deciding_planes` are kept, and a state that cannot
    occur is left as it was.
    """

    actions: Integers = np.zeros((0, 0), np.int8)  # (decisions, cells)
    q_values: Floats = np.zeros((0, 0, ACTIONS))  # (decisions, cells, actions)
    # The Q-values of chosen states alone. The states are listed node by node.
    first_asked: Integers = np.zeros(0, np.int64)  # (nodes + 1,): where each node's states begin
    asked_cells: Integers = np.zeros(0, np.int32)  # (n,)
    asked_q_values: Floats = np.zeros((0, ACTIONS))  # (n, actions)


class Recorder:
    """Says what a sweep is to write down. This one keeps nothing."""

    def before(self, tick: int) -> Record:
        """Return the arrays that this tick is to fill."""
        return Record()

    def after(self, tick: int, record: Record) -> None:
        """Take note of the arrays, which are now filled."""


@dataclasses.dataclass(frozen=True)
class Keeper(Recorder):
    """Keeps one field of `Record` for the whole day, in an array with a first axis for the ticks."""

    field: str
    kept: np.ndarray

    def before(self, tick: int) -> Record:
        return Record(**{self.field: self.kept[tick]})


class _Tick(NamedTuple):
    """What the kernel needs of one tick."""

    is_open: Booleans  # (scanners,)
    first_status: Integers  # (scanners, kinds)
    shape: tuple[int, int, int]  # of a block
    most_inpatients: int  # with more waiting, a scanner that can take an inpatient must
    queue_costs: Floats  # a block: of waiting through this tick, and of the penalties after it
    overtime_cost: float  # of one busy scanner
    operator: Operator
    later: Floats  # A[t + 1]: the roots' blocks, one after another
    now: Floats  # A[t], likewise, which is to be filled


class _Workspace(NamedTuple):
    """One thread's room for a tree."""

    blocks: Floats  # (nodes of a tree, the padded size of a block)
    planes: Integers  # (nodes of a tree,): how many of each block's planes are needed
    q_values: Floats  # (actions, cells of a plane)
    scratch: Scratch


def sweep(
    table: DepartmentTable,
    forest: Forest,
    most_inpatients: int,
    recorder: Recorder,
    workers: Workers,
    on_progress: Progress,
) -> float:
    """Work from the end of the day to its start, and return the optimal expected cost.

    While more than `most_inpatients` are waiting, a scanner that can take one must.
    """
    ticks = len(table.is_open)
    shape = queues.block_shape(table)
    roots = forest.statuses[forest.first_node[:-1]]
    ticks_left = np.take_along_axis(table.remaining, roots.T, axis=1).sum(axis=0)
    later = (table.overtime_cost[-1] * ticks_left).repeat(math.prod(shape))  # running exams go on
    now = np.empty_like(later)
    worker = _Worker(forest, shape)
    into_next_tick = queues.transition(table, ticks)
    for number in reversed(range(ticks)):
        into_this_tick = queues.transition(table, number)
        queue_costs = queues.waiting_costs(table, number) + queues.penalties(table, into_next_tick)
        tick = _Tick(
            is_open=table.is_open[number],
            first_status=table.first_status,
            shape=shape,
            most_inpatients=most_inpatients,
            queue_costs=queue_costs.ravel(),
            overtime_cost=table.overtime_cost[number],
            operator=blocks.operator(into_this_tick, forwards=False),
            later=later,
            now=now,
        )
        record = recorder.before(number)
        workers.share(functools.partial(worker.work, tick, record), forest.first_node)
        recorder.after(number, record)
        later, now = now, later
        into_next_tick = into_this_tick
        on_progress(1 - number / ticks)
    # The day starts with every scanner free and nobody waiting, which is the first cell of the first root.
    return float(later[0] + queues.penalties(table, into_next_tick)[0, 0, 0])


class _Worker(threading.local):
    """Works ranges of roots. Each thread that uses it gets a workspace, which lasts for the whole sweep."""

    def __init__(self, forest: Forest, shape: tuple[int, int, int]) -> None:
        nodes = np.diff(forest.first_node).max()
        _, rows, columns = shape
        tree = np.empty((nodes, blocks.padded_size(shape)))
        tree[0] = 0.0  # `apply` reads past the end of the root's block
        self._workspace = _Workspace(
            blocks=tree,
            planes=np.empty(nodes, np.int64),
            q_values=np.empty((ACTIONS, rows * columns)),
            scratch=blocks.new_scratch(shape),
        )
        self._forest = forest

    def work(self, tick: _Tick, record: Record, roots: tuple[int, int]) -> None:
        _work_trees(self._forest, tick, record, self._workspace, *roots)


@inline
def _count_planes(forest: Forest, tick: _Tick, first: int, stop: int, planes: Integers) -> None:
    """Fill `planes` with how many planes of each node's block can occur, for the tree of these nodes.

    A scanner that takes emergencies holds or takes somebody else only when none is waiting, and a closed
    one starts nothing. Skipping the other planes saves about half of the leaves' work.
    """
    for node in range(first, stop):
        planes[node - first] = tick.shape[0] if forest.is_first_offer[node] else 0
    for node in range(first, stop):
        scanner = forest.scanner[node]
        own = planes[node - first]
        if scanner == NONE:
            continue
        for branch in range(4):
            child = forest.child[node, branch]
            if child == NONE:
                continue
            if not tick.is_open[scanner]:
                needed = own if branch == HOLD else 0
            elif tick.first_status[scanner, EMERGENCY] == FREE:
                needed = own
            elif branch == 1 + EMERGENCY:
                needed = own - 1
            else:
                needed = min(own, 1)
            planes[child - first] = max(planes[child - first], needed)


@subroutine
def _copy(source: Floats, target: Floats) -> None:
    """Fill `target` from the start of `source`. Numba's own assignment of slices is not vectorised."""
    for cell in range(len(target)):
        target[cell] = source[cell]


@subroutine
def _rule_out(q_values: Floats, first: int, stop: int, step: int) -> None:
    """Mark an action as infeasible in a range of cells."""
    for cell in range(first, stop, step):
        q_values[cell] = np.inf


@inline
def _fill_q_values(
    forest: Forest, tick: _Tick, node: int, first: int, start: int, workspace: _Workspace
) -> None:
    """Fill the workspace's Q-values for the plane of a node's block that begins at the cell `start`.

    Taking a patient leads to the child's cell for a queue that is one shorter.
    """
    _, rows, columns = tick.shape
    cells = rows * columns
    hold = workspace.q_values[HOLD]
    inpatient = workspace.q_values[1 + INPATIENT]
    outpatient = workspace.q_values[1 + OUTPATIENT]
    _copy(workspace.blocks[forest.child[node, HOLD] - first, start:], hold)

    child = forest.child[node, 1 + OUTPATIENT]
    if child == NONE:
        _rule_out(outpatient, 0, cells, 1)
    else:
        _copy(workspace.blocks[child - first, start:], outpatient[1:])
        _rule_out(outpatient, 0, cells, columns)

    child = forest.child[node, 1 + INPATIENT]
    if child == NONE:
        _rule_out(inpatient, 0, cells, 1)
    else:
        _copy(workspace.blocks[child - first, start:], inpatient[columns:])
        _rule_out(inpatient, 0, columns, 1)
        too_many = (tick.most_inpatients + 1) * columns
        _rule_out(hold, too_many, cells, 1)
        _rule_out(outpatient, too_many, cells, 1)


@subroutine
def _take_least(q_values: Floats, values: Floats) -> None:
    for cell in range(len(values)):
        scanning = min(q_values[1 + INPATIENT, cell], q_values[1 + OUTPATIENT, cell])
        values[cell] = min(q_values[HOLD, cell], scanning)


@subroutine
def _choose(q_values: Floats, values: Floats, actions: Integers) -> None:
    """Fill `actions` with the best. Among equally good ones: an outpatient, else an inpatient, else hold."""
    for cell in range(len(values)):
        as_good = values[cell] * (1 + TIE_TOLERANCE)
        action = HOLD
        if q_values[1 + INPATIENT, cell] <= as_good:
            action = 1 + INPATIENT
        if q_values[1 + OUTPATIENT, cell] <= as_good:
            action = 1 + OUTPATIENT
        actions[cell] = action


@inline
def _write_down(
    record: Record, node: int, decision: int, start: int, q_values: Floats, values: Floats
) -> None:
    """Record what is wanted of the plane of a node's block that begins at the cell `start`."""
    if len(record.actions):
        _choose(q_values, values, record.actions[decision, start:])
    if len(record.q_values):
        for cell in range(len(values)):
            for action in range(ACTIONS):
                record.q_values[decision, start + cell, action] = q_values[action, cell]
    if len(record.first_asked):
        for index in range(record.first_asked[node], record.first_asked[node + 1]):
            cell = record.asked_cells[index] - start
            if 0 <= cell < len(values):
                for action in range(ACTIONS):
                    record.asked_q_values[index, action] = q_values[action, cell]


@kernel
def _work_trees(
    forest: Forest, tick: _Tick, record: Record, workspace: _Workspace, first_root: int, stop_root: int
) -> None:
    """Fill `tick.now` for a range of roots."""
    planes, rows, columns = tick.shape
    plane_cells = rows * columns
    cells = planes * plane_cells
    for root in range(first_root, stop_root):
        first = forest.first_node[root]
        stop = forest.first_node[root + 1]
        _count_planes(forest, tick, first, stop, workspace.planes)
        for node in range(stop - 1, first - 1, -1):
            scanner = forest.scanner[node]
            overtime = 0.0
            for status in forest.statuses[node]:
                if status != FREE:
                    overtime += tick.overtime_cost
            for emergencies in range(workspace.planes[node - first]):
                start = emergencies * plane_cells
                values = workspace.blocks[node - first, start : start + plane_cells]
                if scanner == NONE:
                    costs = tick.queue_costs[start:]
                    mix(forest.following, node, tick.later[start:], cells, costs, overtime, values)
                elif not tick.is_open[scanner]:
                    _copy(workspace.blocks[forest.child[node, HOLD] - first, start:], values)
                elif rules.can_take(tick.first_status[scanner, EMERGENCY], emergencies):
                    child = forest.child[node, 1 + EMERGENCY]
                    _copy(workspace.blocks[child - first, start - plane_cells :], values)
                else:
                    _fill_q_values(forest, tick, node, first, start, workspace)
                    _take_least(workspace.q_values, values)
                    _write_down(record, node, forest.decision[node], start, workspace.q_values, values)
        apply(tick.operator, workspace.blocks[0], workspace.scratch, tick.now[root * cells :])
