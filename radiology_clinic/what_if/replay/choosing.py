"""Whom a free scanner takes in a replay, when no emergency is waiting for it."""

import random
from typing import NamedTuple, Protocol

import numpy as np

from radiology_clinic.operation.practice import IN_TURN, MIXED, Setting
from radiology_env.department.rules import INPATIENT, OUTPATIENT
from radiology_env.support.clock import MINUTES_A_DAY


class Waiting(NamedTuple):
    """A patient in a queue. The lowest sorts first."""

    turn: float  # the place in the queue
    patient: int  # the position in the `Cohort`
    called: float  # an outpatient's appointment, or when anyone else's wait began


class Exam(NamedTuple):
    """An exam that is running."""

    kind: int
    began: float


class Floor(Protocol):
    """What a chooser may know of the department at this moment."""

    def waiting(self, kind: int) -> int:
        """Return how many of a kind are ready and waiting."""

    def exam_in(self, room: int) -> Exam | None:
        """Return a room's exam, or None if it is free."""


class Chooser(Protocol):
    """A rule or a plan."""

    def choose(
        self, room: int, now: float, inpatient: Waiting | None, outpatient: Waiting | None, floor: Floor
    ) -> int | None:
        """Return the kind to take, given the first of each that the room can take; or None to stay free."""


class ByRule:
    """One of the rules of `practice`, which never leave a scanner free."""

    def __init__(self, rule: str, setting: Setting, room_count: int) -> None:
        self._rule = rule
        self._setting = setting
        self._inpatients_first: list[list[bool]] = []  # by room and minute of the day
        if rule not in (IN_TURN, MIXED):
            minutes = np.arange(float(MINUTES_A_DAY))
            by_room = [setting.inpatients_first(rule, room, minutes) for room in range(room_count)]
            self._inpatients_first = np.array(by_room).tolist()

    def choose(
        self, room: int, now: float, inpatient: Waiting | None, outpatient: Waiting | None, floor: Floor
    ) -> int | None:
        if inpatient is None:
            return OUTPATIENT
        if outpatient is None or now < outpatient.called - self._setting.early_minutes:
            return INPATIENT
        if self._rule == IN_TURN:
            takes_inpatient = inpatient < outpatient
        elif self._rule == MIXED:
            # The draw belongs to the pair, so that it is the same under every what-if.
            draw = random.Random(inpatient.patient << 32 | outpatient.patient).random()
            takes_inpatient = draw < self._setting.inpatient_share
        else:
            takes_inpatient = self._inpatients_first[room][int(now) % MINUTES_A_DAY]
        return INPATIENT if takes_inpatient else OUTPATIENT
