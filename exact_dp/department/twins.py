"""Which scanners are twins: alike in all but their names, so that the optimum need not tell them apart."""

import math

import numpy as np

from radiology_env.department.rules import EMERGENCY, FREE, INPATIENT
from radiology_env.department.tables import DepartmentTable
from radiology_env.support.arrays import Integers

Groups = list[list[int]]
"""Every scanner's number, once, in groups of twins. Each group is in ascending order."""


def apart(table: DepartmentTable) -> Groups:
    """Return a group for each scanner alone. The evaluator uses this, since a policy may tell twins apart."""
    return [[scanner] for scanner in range(len(table.statuses))]


def find_twins(table: DepartmentTable, limits_inpatients: bool = False) -> Groups:
    """Group the scanners that can change places with no change to any optimal value.

    Scanners are offered in the order listed. That order matters only between two that are both forced to
    take the same kind of patient, so alike scanners are twins unless such a rival stands between them.

    Args:
        table: The department.
        limits_inpatients: Whether a scanner must take an inpatient while too many are waiting. It must
            always take an emergency.
    """
    forced_kinds = []
    if table.room[EMERGENCY] > 0:
        forced_kinds.append(EMERGENCY)
    if limits_inpatients:
        forced_kinds.append(INPATIENT)
    is_forced = table.first_status[:, forced_kinds] != FREE

    groups: Groups = []
    for scanner in range(len(table.statuses)):
        for group in groups:
            between = is_forced[group[-1] + 1 : scanner]
            has_rival = (between & is_forced[scanner]).any()
            if _alike(table, group[0], scanner) and not has_rival:
                group.append(scanner)
                break
        else:
            groups.append([scanner])
    return groups


def _alike(table: DepartmentTable, one: int, other: int) -> bool:
    """Return whether two scanners have the same hours and the same exam lengths for the same kinds."""
    traits = (table.is_open.T, table.first_status, table.ends)
    return all(np.array_equal(trait[one], trait[other]) for trait in traits)


def count_multisets(choices: int, size: int) -> int:
    """Return the number of ways to give `size` twins each one of so many `choices`."""
    return math.comb(choices + size - 1, size)


def number_statuses(table: DepartmentTable, groups: Groups, statuses: Integers) -> Integers:
    """Give each row of `statuses` (n, scanners) a number, the same for rows in which twins only swap places.

    The numbers run from 0 with no gaps. A group's is the rank of its sorted statuses in the combinatorial
    number system.
    """
    numbers = np.zeros(len(statuses), np.int64)
    for group in groups:
        choices = int(table.statuses[group[0]])
        numbers *= count_multisets(choices, len(group))
        in_order = np.sort(statuses[:, group], axis=1)
        for place in range(len(group)):
            ranks = np.array([count_multisets(status, place + 1) for status in range(choices)])
            numbers += ranks[in_order[:, place]]
    return numbers
