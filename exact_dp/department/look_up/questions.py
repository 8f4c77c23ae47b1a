"""What a look-up may ask about the other scanners. Each answer is a number from 0."""

import dataclasses
import math

import numpy as np

from radiology_env import Department, StateBatch
from radiology_env.department.layout import STATUSES
from radiology_env.department.rules import EMERGENCY, FREE
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Booleans, Integers

SOON_MINUTES = (0, 10, 20)  # the answers are: now, within each of the other two, and later


class NoQuestion:
    """The question of a look-up that asks nothing more, and so has one answer."""

    count = 1

    def answers(self, states: StateBatch) -> Integers:
        return np.zeros(len(states), np.intp)


@dataclasses.dataclass(frozen=True, eq=False)
class HowSoonFree:
    """How soon should another open scanner be free? It shows whether this one is worth keeping in reserve.

    Attributes:
        counted: Whether each scanner counts as another.
    """

    counted: Booleans
    count = len(SOON_MINUTES) + 1

    @staticmethod
    def of(day: Department) -> "HowSoonFree":
        """Return the question about the scanners that take emergencies, or about all if under two do."""
        takes_emergencies = tabulate(day).first_status[:, EMERGENCY] != FREE
        if takes_emergencies.sum() < 2 or tabulate(day).room[EMERGENCY] == 0:
            return HowSoonFree(np.ones(len(day.scanners), bool))
        return HowSoonFree(takes_emergencies)

    def answers(self, states: StateBatch) -> Integers:
        table = states.table
        soonest = np.full(len(states), np.inf)
        for other in np.flatnonzero(self.counted).tolist():
            ticks_left = table.remaining[other].take(states.fields[STATUSES + other])
            can_step_in = _is_open(states, other) & (states.scanner != other)
            np.minimum(soonest, ticks_left, out=soonest, where=can_step_in)
        return self.answer_for(soonest * states.scenario.tick_minutes)

    @staticmethod
    def answer_for(minutes: float | np.ndarray) -> Integers:
        """Return the answer, given the expected minutes until the soonest other scanner is free."""
        return np.searchsorted(SOON_MINUTES, np.round(minutes, 6))


@dataclasses.dataclass(frozen=True, eq=False)
class WhichAreFree:
    """Which other open scanners are free now? It shows when a patient is better left to one of them.

    Only a few counts matter. The answer has them as its digits, with the first count as the highest.

    Attributes:
        members: Whether a scanner is in each count, as (the scanner on offer, counts, other scanners).
        most: For each count, the number beyond which more makes no difference.
    """

    members: Booleans
    most: tuple[int, ...]

    @property
    def count(self) -> int:
        return math.prod(most + 1 for most in self.most)

    def answers(self, states: StateBatch) -> Integers:
        is_free = states.fields[STATUSES:].T == FREE
        return self.answer_for(states.scanner, is_free & states.table.is_open[_ticks(states)])

    def answer_for(self, scanner: Integers, is_free: Booleans) -> Integers:
        """Return the answers, given each scanner on offer and which are free, with shape (n, scanners)."""
        counts = (self.members[scanner] & is_free[:, None]).sum(axis=2)
        return np.ravel_multi_index(counts.T, [most + 1 for most in self.most], mode="clip")


Question = NoQuestion | HowSoonFree | WhichAreFree
NO_QUESTION = NoQuestion()


def _ticks(states: StateBatch) -> Integers:
    return np.minimum(states.tick, len(states.table.is_open) - 1)


def _is_open(states: StateBatch, scanner: int) -> Booleans:
    return states.table.is_open[:, scanner].take(_ticks(states))
