"""Whom a free scanner takes in a replay when no emergency waits for it: by a rule, or by a day plan."""

import bisect
import math
import random
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from exact_dp.department.look_up.questions import HowSoonFree, WhichAreFree
from radiology_clinic.log.scanners import scanner_key
from radiology_clinic.operation.practice import IN_TURN, MIXED, RULES, Setting
from radiology_clinic.output.plan_data import PlanData, read_plan
from radiology_clinic.what_if.changes import WhatIf
from radiology_env import InputError
from radiology_env.department.rules import INPATIENT, OUTPATIENT
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import suggestion
from radiology_env.support.files import PathLike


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


def load_plan(source: PathLike, what_if: WhatIf, otherwise: Chooser) -> Chooser:
    """Return the plan in a folder as a chooser, which asks `otherwise` outside the plan's hours."""
    if not Path(source).exists():
        raise InputError(
            f"--policy {source} is neither a rule nor a plan's folder. {suggestion(source, RULES)}"
        )
    plan = read_plan(source)
    position_of = {scanner_key(name): position for position, name in enumerate(plan["scanners"])}
    logged_count = len(what_if.names) - len(what_if.added)
    originals = [*range(logged_count), *what_if.added]
    positions = [
        position_of.get(scanner_key(name), position_of.get(scanner_key(what_if.names[like])))
        for name, like in zip(what_if.names, originals, strict=True)
    ]
    if all(position is None for position in positions):
        raise InputError(
            f"The plan is for the scanners {', '.join(plan['scanners'])}, and the log has "
            f"{', '.join(what_if.names)}. Make the plan from a department that was fitted to this log."
        )
    return _ByPlan(plan, positions, otherwise)


class _ByPlan:
    """A plan as a `Chooser`.

    Args:
        plan: The plan.
        positions: Each room's position among the plan's scanners, or None for one that the plan lacks.
        otherwise: Chooses wherever the plan says nothing.
    """

    def __init__(self, plan: PlanData, positions: list[int | None], otherwise: Chooser) -> None:
        self._plan = plan
        self._positions = positions
        self._otherwise = otherwise
        self._which_are_free = None
        if plan["members"] is not None:
            self._which_are_free = WhichAreFree(np.array(plan["members"]), tuple(plan["most"] or ()))

    def choose(
        self, room: int, now: float, inpatient: Waiting | None, outpatient: Waiting | None, floor: Floor
    ) -> int | None:
        plan = self._plan
        scanner = self._positions[room]
        tick = int((now - plan["opens"]) % MINUTES_A_DAY // plan["periodMinutes"])
        if scanner is None or tick >= len(plan["table"]) or not plan["isOpen"][tick][scanner]:
            return self._otherwise.choose(room, now, inpatient, outpatient, floor)

        # A kind counts as waiting only if this room can take one of them.
        inpatients = 0 if inpatient is None else floor.waiting(INPATIENT)
        outpatients = 0 if outpatient is None else floor.waiting(OUTPATIENT)
        row = bisect.bisect_right(plan["inpatients"], inpatients) - 1
        column = bisect.bisect_right(plan["outpatients"], outpatients) - 1
        grid = plan["grids"][plan["table"][tick][scanner][self._answer(room, scanner, tick, now, floor)]]
        return {"I": INPATIENT, "O": OUTPATIENT}.get(grid[row * len(plan["outpatients"]) + column])

    def _answer(self, room: int, scanner: int, tick: int, now: float, floor: Floor) -> int:
        """Return the answer to the plan's question about the other scanners."""
        plan = self._plan
        minutes_left = np.full(len(plan["scanners"]), math.inf)
        for other_room, other in enumerate(self._positions):
            if other is None or other_room == room or not plan["isOpen"][tick][other]:
                continue
            exam = floor.exam_in(other_room)
            left = 0.0
            if exam is not None:
                left = max(plan["examMinutes"][other][exam.kind] - (now - exam.began), plan["periodMinutes"])
            minutes_left[other] = min(minutes_left[other], left)
        if plan["counted"] is not None:
            return int(HowSoonFree.answer_for(minutes_left[plan["counted"]].min()))
        if self._which_are_free is not None:
            return int(self._which_are_free.answer_for(np.array([scanner]), minutes_left[None] == 0)[0])
        return 0
