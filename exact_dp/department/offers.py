"""What the scanners can do within a tick, as a forest over their statuses.

A root is the scanners' statuses as a tick begins. Its tree offers each free scanner in turn: a node has a
child for staying free, and one for each exam that the scanner can start. A leaf is the statuses once all
have been offered. It leads to a few roots of the next tick, as exams end or go on.

Nodes that differ only in which twin does what are one node, which may then have several parents. The queues
are no part of the forest: the recursions keep a block of them for each node.
"""

import collections
import functools
import math
from collections.abc import Iterator
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from exact_dp.department.blocks import SparseRows, sparse_rows
from exact_dp.department.twins import Groups, count_multisets, number_statuses
from radiology_env import StateBatch
from radiology_env.department.layout import SCANNER, STATUSES
from radiology_env.department.rules import EMERGENCY, FREE, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable
from radiology_env.support.arrays import Array, Booleans, Integers

NONE = -1  # in place of a scanner or a node

_UNKNOWN = -2  # in place of a node that has not been looked for
_MOST_REMEMBERED = 2**22  # combinations of the scanner on offer and the statuses, of 4 bytes each


class Forest(NamedTuple):
    """The nodes of all trees, numbered so that a tree's nodes follow its root, and children their parents."""

    first_node: Integers  # (roots + 1,): each root's number, and then the number of nodes
    scanner: Integers  # (nodes,): the one on offer, or NONE for a leaf
    statuses: Integers  # (nodes, scanners): in ascending order among twins
    child: Integers  # (nodes, 4): for holding and for starting each kind, or NONE for a kind not taken
    # (nodes,): whether a tick can begin here. Besides its root, a tree has such a node for each other order
    # in which its free scanners are offered when twins that do not stand together swap places.
    is_first_offer: Booleans
    decision: Integers  # (nodes,): the node's number among those that are not leaves
    key: Integers  # (nodes,): a number from its statuses and the scanners that are still to be offered
    following: SparseRows  # (nodes, roots): the probability that a leaf leads to a root


class NodeCounts(NamedTuple):
    roots: int
    leaves: int
    decisions: int  # the nodes that are not leaves
    outcomes: int  # the ways for all leaves' exams to end or go on, which `following` lists at most


class _Node(NamedTuple):
    statuses: tuple[int, ...]
    # The scanners that are still to be offered, in order. Each stands for any free twin of its own, and is
    # the latest in the list that can, so that one order of offers has one spelling.
    to_offer: tuple[int, ...]


def count_nodes(table: DepartmentTable, groups: Groups) -> NodeCounts:
    """Count the nodes that `grow` would make. Twins that do not stand together add a few more decisions."""
    roots = 1
    leaves = 1
    decisions = 0
    outcomes = 1
    for group in groups:
        statuses = int(table.statuses[group[0]])
        own_roots = count_multisets(len(_opening_statuses(table, group[0])), len(group))
        own_decisions = sum(count_multisets(statuses, settled) for settled in range(len(group)))
        # While a group is on offer, earlier groups are as in a leaf, and later ones as in a root.
        decisions = decisions * own_roots + leaves * own_decisions
        roots *= own_roots
        leaves *= count_multisets(statuses, len(group))
        ends = table.ends[group[0]]
        uncertain = int(np.count_nonzero((ends > 0) & (ends < 1)))  # statuses with two outcomes
        outcomes *= count_multisets(statuses + uncertain, len(group))
    return NodeCounts(roots, leaves, decisions, outcomes)


def grow(table: DepartmentTable, groups: Groups) -> Forest:
    """Build the forest. Its first root has every scanner free, and the largest tree."""
    grower = _Grower(table, groups)
    first_node = [0]
    for root in _roots(table, groups):
        grower.add_tree(root)
        first_node.append(len(grower.nodes))
    statuses = np.array([node.statuses for node in grower.nodes])
    scanner = np.array([node.to_offer[0] if node.to_offer else NONE for node in grower.nodes])
    offer_bits = np.array([sum(1 << each for each in node.to_offer) for node in grower.nodes])
    return Forest(
        first_node=np.array(first_node),
        scanner=scanner,
        statuses=statuses,
        child=np.array(grower.children),
        is_first_offer=np.array(grower.is_first_offer),
        decision=(scanner != NONE).cumsum() - 1,
        key=_keys(table, groups, statuses, offer_bits),
        following=_following(table, groups, statuses, scanner == NONE, first_node[:-1]),
    )


def preceding(forest: Forest) -> SparseRows:
    """Return `forest.following` transposed, of shape (roots, nodes)."""
    starts, columns, weights = forest.following
    shape = (len(forest.scanner), len(forest.first_node) - 1)
    return sparse_rows(sparse.csr_array((weights, columns, starts), shape).T)


class NodeFinder:
    """Finds the node of a forest at which a state's decision is made."""

    def __init__(self, table: DepartmentTable, groups: Groups, forest: Forest) -> None:
        self._table = table
        self._groups = groups
        self._latest_twin = _latest_twins(groups)
        self._nodes = forest.key.argsort()
        self._keys = forest.key[self._nodes]
        self._shape = (len(table.statuses), *table.statuses.tolist())

    def find(self, states: StateBatch) -> Integers:
        """Return each state's node, or NONE for a state that is not a decision."""
        if math.prod(self._shape) <= _MOST_REMEMBERED:
            nodes = self._recall(states.fields)
        else:
            nodes = self._search(states.fields)
        return np.where(self._has_choice(states), nodes, NONE)

    @functools.cached_property
    def _remembered(self) -> Integers:
        return np.full(math.prod(self._shape), _UNKNOWN, np.int32)

    def _recall(self, fields: Integers) -> Integers:
        """Return the states' nodes, and search only for new ones. Sampled days meet the same few again."""
        places = np.ravel_multi_index((fields[SCANNER], *fields[STATUSES:]), self._shape)
        is_new = self._remembered[places] == _UNKNOWN
        if is_new.any():
            self._remembered[places[is_new]] = self._search(fields[:, is_new])
        return self._remembered[places]

    def _search(self, fields: Integers) -> Integers:
        """Return the states' nodes. The evaluator asks about long runs that differ only in their queues."""
        count = fields.shape[1]
        starts_run = np.ones(count, bool)
        starts_run[1:] = fields[SCANNER, 1:] != fields[SCANNER, :-1]
        starts_run[1:] |= (fields[STATUSES:, 1:] != fields[STATUSES:, :-1]).any(axis=0)
        firsts = np.flatnonzero(starts_run)
        nodes = self._nodes_of(fields[SCANNER, firsts], fields[STATUSES:, firsts].T)
        return nodes.repeat(np.diff(firsts, append=count))

    def _has_choice(self, states: StateBatch) -> Booleans:
        """Return whether the scanner on offer is open, with no emergency to take and somebody else."""
        table = self._table
        masks = states.action_masks()
        can_scan = (masks[:, 1 + INPATIENT] | masks[:, 1 + OUTPATIENT]) > 0  # never after the last tick
        is_open = table.is_open[np.minimum(states.tick, len(table.is_open) - 1), states.scanner]
        takes_emergencies = table.first_status[:, EMERGENCY] != FREE
        is_forced = takes_emergencies[states.scanner] & (states.emergencies > 0)
        return can_scan & is_open & ~is_forced

    def _nodes_of(self, offered: Integers, statuses: Integers) -> Integers:
        """Return the nodes with these scanners on offer and these `statuses` (n, scanners), or NONE."""
        count, scanners = statuses.shape
        offer_bits = np.zeros(count, np.int64)
        earliest = np.full(count, scanners)  # of the scanners that stand for the offers so far
        possible = statuses[np.arange(count), offered] == FREE
        for scanner in reversed(range(scanners)):
            is_free = statuses[:, scanner] == FREE
            is_to_come = scanner >= offered
            has_just_started = ~is_free & (self._table.done[scanner, statuses[:, scanner]] == 0)
            possible &= ~(is_to_come & has_just_started)
            rows = np.flatnonzero(is_to_come & is_free)
            earliest[rows] = self._latest_twin[scanner, earliest[rows]]
            offer_bits[rows] |= 1 << earliest[rows]
        keys = _keys(self._table, self._groups, statuses, offer_bits)
        places = self._keys.searchsorted(keys).clip(max=len(self._keys) - 1)
        return np.where(possible & (self._keys[places] == keys), self._nodes[places], NONE)


class _Grower:
    """Collects the nodes of one tree after another."""

    def __init__(self, table: DepartmentTable, groups: Groups) -> None:
        self.nodes: list[_Node] = []
        self.children: list[list[int]] = []
        self.is_first_offer: list[bool] = []
        self._groups = groups
        self._group_of = {scanner: group for group in groups for scanner in group}
        self._first_status: list[list[int]] = table.first_status.tolist()
        self._latest_twin: list[list[int]] = _latest_twins(groups).tolist()
        self._orders = functools.cache(self._list_orders)

    def add_tree(self, root: tuple[int, ...]) -> None:
        """Add a root's nodes, breadth first."""
        free_counts = tuple([root[scanner] for scanner in group].count(FREE) for group in self._groups)
        first_offers = [_Node(root, order) for order in self._orders(free_counts, len(root))]
        first = len(self.nodes)
        numbers = {node: first + place for place, node in enumerate(first_offers)}
        waiting = collections.deque(first_offers)
        while waiting:
            node = waiting.popleft()
            children = []
            for child in self._children(node):
                if child is not None and child not in numbers:
                    numbers[child] = first + len(numbers)
                    waiting.append(child)
                children.append(NONE if child is None else numbers[child])
            self.is_first_offer.append(numbers[node] < first + len(first_offers))
            self.nodes.append(node)
            self.children.append(children)

    def _children(self, node: _Node) -> Iterator[_Node | None]:
        """Yield the child for holding and for starting each kind, or None where there is none."""
        if not node.to_offer:
            yield from [None] * 4
            return
        scanner = node.to_offer[0]
        later_offers = node.to_offer[1:]
        yield _Node(node.statuses, later_offers)
        group = self._group_of[scanner]
        for status in self._first_status[scanner]:
            if status == FREE:
                yield None
                continue
            statuses = list(node.statuses)
            others = [statuses[twin] for twin in group[1:]]  # FREE is the lowest, so the first twin is free
            for twin, new_status in zip(group, sorted([status, *others]), strict=True):
                statuses[twin] = new_status
            yield _Node(tuple(statuses), later_offers)

    def _list_orders(self, free_counts: tuple[int, ...], stop: int) -> list[tuple[int, ...]]:
        """List the orders of offers when so many of each group are free, among the scanners before `stop`."""
        for group, count in zip(self._groups, free_counts, strict=True):
            if count > 0 and group[count - 1] >= stop:
                return []
        if not any(free_counts):
            return [()]
        orders = []
        for index, group in enumerate(self._groups):
            if free_counts[index] == 0:
                continue
            last = self._latest_twin[group[0]][stop]
            fewer = (*free_counts[:index], free_counts[index] - 1, *free_counts[index + 1 :])
            orders += [(*earlier, last) for earlier in self._orders(fewer, last)]
        return orders


def _opening_statuses(table: DepartmentTable, scanner: int) -> list[int]:
    """Return the statuses that a scanner can have as a tick begins: free, or with some of an exam done."""
    return [FREE, *np.flatnonzero(table.done[scanner]).tolist()]


def _roots(table: DepartmentTable, groups: Groups) -> Iterator[tuple[int, ...]]:
    """Yield the statuses of each root. Neighbours in this order lead to many of the same roots."""
    by_group = [
        combinations_with_replacement(_opening_statuses(table, group[0]), len(group)) for group in groups
    ]
    place_of = np.argsort(np.concatenate(groups)).tolist()
    for parts in product(*by_group):
        statuses = sum(parts, ())
        yield tuple(statuses[place] for place in place_of)


def _latest_twins(groups: Groups) -> Integers:
    """Return, for each scanner and each stop, the last of its group that comes before the stop, or NONE."""
    scanners = sum(map(len, groups))
    latest = np.full((scanners, scanners + 1), NONE)
    for group in groups:
        for twin in group:
            latest[group, twin + 1 :] = twin
    return latest


def _keys(table: DepartmentTable, groups: Groups, statuses: Integers, offer_bits: Integers) -> Integers:
    """Return the nodes' keys. `offer_bits` has a bit set for each scanner that is still to be offered."""
    return (number_statuses(table, groups, statuses) << statuses.shape[1]) | offer_bits


def _following(
    table: DepartmentTable, groups: Groups, statuses: Integers, is_leaf: Booleans, roots: list[int]
) -> SparseRows:
    """Return the probability that each leaf leads to each root, as its exams end or go on."""
    leaves = np.flatnonzero(is_leaf)
    root_of = np.full(len(leaves), NONE)
    root_of[number_statuses(table, groups, statuses[roots])] = range(len(roots))

    # An outcome is a leaf, the statuses after it and their probability. Each scanner in turn splits every
    # outcome in two, and outcomes that are the same but for twins are joined again.
    leaf = leaves
    after = np.full((len(leaves), statuses.shape[1]), FREE, np.int32)
    probability: Array = np.ones(len(leaves))
    for scanner in range(statuses.shape[1]):
        status = statuses[leaf, scanner]
        ends = np.where(status == FREE, 1.0, table.ends[scanner, status])
        may_end = ends > 0
        may_go_on = ends < 1
        going_on = after[may_go_on]
        going_on[:, scanner] = status[may_go_on] + 1
        leaf = np.concatenate([leaf[may_end], leaf[may_go_on]])
        after = np.concatenate([after[may_end], going_on])
        probability = np.concatenate([(probability * ends)[may_end], (probability * (1 - ends))[may_go_on]])
        if any(scanner in group[1:] for group in groups):
            outcomes = leaf * len(leaves) + number_statuses(table, groups, after)
            _, kept, joined_to = np.unique(outcomes, return_index=True, return_inverse=True)
            leaf = leaf[kept]
            after = after[kept]
            probability = np.bincount(joined_to, probability)
    reached = root_of[number_statuses(table, groups, after)]
    return sparse_rows(sparse.csr_array((probability, (leaf, reached)), (len(statuses), len(roots))))
