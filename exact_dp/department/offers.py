"""What the scanners can do within a tick, as a forest over their statuses.

A root is the scanners' statuses as a tick begins. Its tree offers each free scanner in turn: a node
has a child for staying free and one for each exam that it can start. A leaf is the statuses once all
have been offered, and leads to a few roots of the next tick, as exams end or go on. The queues are
no part of this: the recursions keep a block of them for each node.
"""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from radiology_env.department.rules import FREE
from radiology_env.department.tables import DepartmentTable
from radiology_env.support.arrays import Floats, Integers

NONE = -1

Statuses = tuple[int, ...]


class Mixtures(NamedTuple):
    """A sparse matrix, by rows."""

    starts: Integers  # (rows + 1,)
    columns: Integers
    weights: Floats


class Forest(NamedTuple):
    first_node: Integers  # (roots + 1,): a tree's nodes follow its root, and children their parents
    scanner: Integers  # (nodes,): the one on offer; NONE for a leaf
    statuses: Integers  # (nodes, scanners)
    child: Integers  # (nodes, 4): for holding and for starting each kind; NONE for a kind not taken
    decision: Integers  # (nodes,): the node's number among those that are no leaf
    following: Mixtures  # (nodes, roots): the probability that a leaf leads to a root
    root_of: Integers  # flat, with an axis for each scanner's status; NONE where an exam has just begun


def twins(table: DepartmentTable) -> list[range]:
    """Runs of scanners that differ in nothing but their names, and so can change places in the optimum."""

    def alike(one: int, other: int) -> bool:
        traits = table.is_open.T, table.first_status, table.ends
        return all(np.array_equal(each[one], each[other]) for each in traits)

    count = len(table.statuses)
    starts = [scanner for scanner in range(count) if scanner == 0 or not alike(scanner - 1, scanner)]
    return list(map(range, starts, [*starts[1:], count]))


def apart(table: DepartmentTable) -> list[range]:
    """Each scanner alone, since a policy may tell twins apart."""
    return [range(scanner, scanner + 1) for scanner in range(len(table.statuses))]


def opening_statuses(table: DepartmentTable, scanner: int) -> list[int]:
    """Those that a scanner can have as a tick begins."""
    return [FREE, *np.flatnonzero(table.done[scanner]).tolist()]


def count_nodes(table: DepartmentTable, runs: list[range]) -> tuple[int, int, int]:
    """The roots, leaves and other nodes that `grow` would make."""
    roots, leaves, decisions = 1, 1, 0
    for run in runs:
        busy, children = len(opening_statuses(table, run[0])) - 1, len({FREE, *table.first_status[run[0]]})
        ways = [
            math.comb(busy + len(run) - free - 1, len(run) - free) if free < len(run) else 1
            for free in range(len(run) + 1)
        ]
        offers = sum(count * children**earlier for free, count in enumerate(ways) for earlier in range(free))
        roots, decisions = roots * sum(ways), decisions * sum(ways) + leaves * offers
        leaves *= sum(count * children**free for free, count in enumerate(ways))
    return roots, leaves, decisions


def grow(table: DepartmentTable, runs: list[range]) -> Forest:
    """Within each of `runs`, only sorted statuses get a root. The first has every scanner free."""
    choices = (combinations_with_replacement(opening_statuses(table, run[0]), len(run)) for run in runs)
    roots = [sum(parts, ()) for parts in product(*choices)]
    first_node, nodes = [0], list[tuple[int, Statuses, list[int]]]()
    for root in roots:
        _add_tree(nodes, table.first_status.tolist(), root, 0)
        first_node.append(len(nodes))
    scanner, statuses, child = map(np.array, zip(*nodes, strict=True))
    every = np.indices(table.statuses.tolist()).reshape(len(table.statuses), -1)
    for run in runs:
        every[run.start : run.stop].sort(axis=0)
    numbers = np.full(table.statuses.tolist(), NONE)
    numbers[tuple(np.transpose(roots))] = range(len(roots))
    root_of = numbers[tuple(every)]
    following = sparse.csr_array((len(nodes), len(roots)))
    for chances, after in _ways_to_go_on(table, statuses):
        leaves = np.flatnonzero(chances * (scanner == NONE))
        reached = root_of[np.ravel_multi_index(tuple(after[leaves].T), table.statuses.tolist())]
        following += sparse.csr_array((chances[leaves], (leaves, reached)), following.shape)
    return Forest(
        np.array(first_node),
        scanner,
        statuses,
        child,
        (scanner != NONE).cumsum() - 1,
        _mixtures(following),
        root_of,
    )


def preceding(forest: Forest) -> Mixtures:
    """Shape (roots, nodes): `following`, transposed."""
    starts, columns, weights = forest.following
    return _mixtures(
        sparse.csr_array((weights, columns, starts), (len(starts) - 1, len(forest.first_node) - 1)).T.tocsr()
    )


def _add_tree(
    nodes: list[tuple[int, Statuses, list[int]]], takes: list[list[int]], statuses: Statuses, first: int
) -> int:
    number, children = len(nodes), [NONE] * 4
    scanner = next((each for each in range(first, len(statuses)) if statuses[each] == FREE), NONE)
    nodes.append((scanner, statuses, children))
    if scanner != NONE:
        made = {
            status: _add_tree(
                nodes, takes, (*statuses[:scanner], status, *statuses[scanner + 1 :]), scanner + 1
            )
            for status in sorted({FREE, *takes[scanner]})
        }
        children[:] = made[FREE], *(NONE if status == FREE else made[status] for status in takes[scanner])
    return number


def _ways_to_go_on(table: DepartmentTable, statuses: Integers) -> Iterator[tuple[Floats, Integers]]:
    """For each set of exams that may end: its probability at each node, and the statuses after it."""
    ends = np.where(statuses == FREE, 1.0, np.take_along_axis(table.ends, statuses.T, axis=1).T)
    for ending in product((True, False), repeat=statuses.shape[1]):
        yield np.where(ending, ends, 1 - ends).prod(axis=1), np.where(ending, FREE, statuses + 1)


def _mixtures(matrix: sparse.csr_array) -> Mixtures:
    return Mixtures(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)
