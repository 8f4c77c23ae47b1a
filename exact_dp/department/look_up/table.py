"""A policy that is a table of actions."""

import dataclasses

import numpy as np

from exact_dp.department.look_up.questions import NO_QUESTION, Question
from radiology_env import Department, StateBatch
from radiology_env.department.rules import FREE, HOLD, INPATIENT, OUTPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Booleans, Integers


@dataclasses.dataclass(frozen=True, eq=False)
class LookUp:
    """A policy that staff can look up.

    Attributes:
        actions: Of shape (ticks, scanners, answers, rows, columns).
        inpatients: For each row, the fewest waiting inpatients for whom it holds. It starts with 0 and 1.
        outpatients: The same for each column.
        question: What it asks about the other scanners.
    """

    actions: Integers
    inpatients: Integers
    outpatients: Integers
    question: Question = NO_QUESTION

    def __call__(self, states: StateBatch) -> Integers:
        tick = np.minimum(states.tick, len(self.actions) - 1)
        row = place_of(states.inpatients, self.inpatients)
        column = place_of(states.outpatients, self.outpatients)
        return self.actions[tick, states.scanner, self.question.answers(states), row, column]


def place_of(waiting: Integers, lengths: Integers) -> Integers:
    """Return the row or column for each number waiting, given the fewest for which each holds."""
    by_length = lengths.searchsorted(np.arange(lengths[-1] + 1), "right") - 1
    return by_length.take(waiting, mode="clip")


def by_priority(day: Department, inpatients_first: Booleans) -> LookUp:
    """Return the look-up of a priority rule, which never holds a scanner.

    Args:
        day: The department.
        inpatients_first: Of shape (ticks, scanners): where inpatients come before outpatients.
    """
    takes = tabulate(day).first_status != FREE
    actions = np.full((day.ticks, len(day.scanners), 1, 2, 2), HOLD, np.int8)
    actions[:, takes[:, OUTPATIENT], :, :, 1] = 1 + OUTPATIENT
    actions[:, takes[:, INPATIENT], :, 1, 0] = 1 + INPATIENT
    actions[(inpatients_first | ~takes[:, OUTPATIENT]) & takes[:, INPATIENT], :, 1, 1] = 1 + INPATIENT
    none_or_some = np.arange(2)
    return LookUp(actions, none_or_some, none_or_some)


def outpatients_first(day: Department) -> LookUp:
    """Return the look-up of the rule P2."""
    return by_priority(day, np.zeros((day.ticks, len(day.scanners)), bool))


def with_limit(day: Department, look_up: LookUp, most_inpatients: int | None) -> LookUp:
    """Return the look-up with inpatients first wherever more than so many are waiting."""
    if most_inpatients is None:
        return look_up
    lengths = np.union1d(look_up.inpatients, most_inpatients + 1)
    actions = look_up.actions.take(place_of(lengths, look_up.inpatients), axis=3)
    takes_inpatients = tabulate(day).first_status[:, INPATIENT] != FREE
    actions[:, takes_inpatients, :, lengths.searchsorted(most_inpatients + 1) :] = 1 + INPATIENT
    return dataclasses.replace(look_up, actions=actions, inpatients=lengths)
