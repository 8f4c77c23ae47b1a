"""Play a cohort through the scanners in continuous time, with SimPy. Times are in minutes.

A cohort is the patients of one replay, a room is a scanner, and the chooser is the rule or plan that picks
who is next.
"""

import heapq
import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np
import simpy

from radiology_clinic.log.scanners import NO_SCANNER
from radiology_clinic.operation.hours import STEP
from radiology_clinic.what_if.replay.choosing import Chooser, Exam, Waiting
from radiology_clinic.what_if.replay.cohort import Cohort
from radiology_clinic.what_if.replay.rooms import Room
from radiology_env.department.rules import EMERGENCY, INPATIENT, KIND_COUNT, OUTPATIENT
from radiology_env.support.arrays import Floats, Integers

Process = Generator[simpy.Event, None, None]

# A scanner comes free this long after its time, so that it sees everyone who is ready at that time.
_INSTANT = 1e-6


class Played(NamedTuple):
    """What became of each patient of a cohort."""

    room: Integers  # NO_SCANNER for one who was not scanned
    begin: Floats  # NaN for one who was not
    free_at: Floats  # when the exam and its changeover ended


def play(cohort: Cohort, rooms: list[Room], chooser: Chooser) -> Played:
    """Play until everyone has been scanned or has left, or the timeline ends."""
    return _Department(cohort, rooms, chooser).run()


class _Department:
    """The queues and scanners of one replay. The chooser reads them through `waiting` and `exam_in`.

    The cohort's columns are held as lists, since a simulation reads them an entry at a time.
    """

    def __init__(self, cohort: Cohort, rooms: list[Room], chooser: Chooser) -> None:
        self._clock = simpy.Environment()
        self._cohort = cohort
        self._rooms = rooms
        self._chooser = chooser
        self._kind = cohort.kind.tolist()
        self._usual_room = cohort.usual_room.tolist()
        self._minutes = cohort.minutes.tolist()
        self._turnaround = cohort.turnaround.tolist()
        # For each room and minute, a bit for each kind that it may begin. `np.packbits` is slow on this axis.
        bits = 1 << np.arange(KIND_COUNT, dtype=np.uint8)[:, None]
        self._open_for = [(room.takes * bits).sum(axis=0, dtype=np.uint8).tobytes() for room in rooms]

        # Patients of one kind whom the same rooms can take share a queue, which is a heap.
        groups = set(zip(self._kind, cohort.rooms.tolist(), strict=True))
        self._queues: dict[tuple[int, int], list[Waiting]] = {group: [] for group in groups}
        self._queues_of_room = [
            [self._queues_for(room, kind) for kind in range(KIND_COUNT)] for room in range(len(rooms))
        ]
        self._waiting = [0] * KIND_COUNT
        self._has_left_queue = [False] * len(cohort)
        self._exams: list[Exam | None] = [None] * len(rooms)
        self._will_look_again = False

        self._room_of = [NO_SCANNER] * len(cohort)
        self._begin = [math.nan] * len(cohort)
        self._free_at = [math.nan] * len(cohort)

    def run(self) -> Played:
        self._clock.process(self._arrivals())
        self._clock.process(self._openings())
        self._clock.run(until=len(self._rooms[0].staffed) - 1)
        return Played(np.array(self._room_of, int), np.array(self._begin).round(3), np.array(self._free_at))

    def waiting(self, kind: int) -> int:
        return self._waiting[kind]

    def exam_in(self, room: int) -> Exam | None:
        return self._exams[room]

    def _queues_for(self, room: int, kind: int) -> list[list[Waiting]]:
        """Return the queues of a kind that the room serves. `rooms` has a bit for each room that does."""
        return [
            queue
            for (its_kind, rooms), queue in self._queues.items()
            if its_kind == kind and rooms >> room & 1
        ]

    def _arrivals(self) -> Process:
        """Put each patient in a queue on becoming ready. All who are ready at once join before any starts."""
        cohort = self._cohort
        patients = np.flatnonzero(cohort.ready <= cohort.leaves_at)
        patients = patients[cohort.ready[patients].argsort(kind="stable")]
        columns = (cohort.ready, cohort.turn, cohort.called, cohort.rooms, cohort.leaves_at)
        rows = zip(patients.tolist(), *(column[patients].tolist() for column in columns), strict=True)
        now = self._clock.now
        for patient, ready, turn, called, rooms, leaves_at in rows:
            if ready > now:
                self._fill_rooms()
                yield self._clock.timeout(ready - now)
                now = self._clock.now
            kind = self._kind[patient]
            heapq.heappush(self._queues[kind, rooms], Waiting(turn, patient, called))
            self._waiting[kind] += 1
            if leaves_at < math.inf:  # They leave after that time's arrivals, and before a room frees.
                self._after(max(leaves_at - now, 0) + _INSTANT / 2, self._give_up, patient)
        self._fill_rooms()

    def _openings(self) -> Process:
        """Look for patients whenever a scanner opens."""
        opens = np.any(
            [(room.takes[:, 1:] & ~room.takes[:, :-1]).any(axis=0) for room in self._rooms], axis=0
        )
        for minute in (np.flatnonzero(opens) + 1).tolist():
            yield self._clock.timeout(minute + _INSTANT - self._clock.now)
            self._fill_rooms()

    def _after(self, minutes: float, callback: Callable[[simpy.Event], None], value: object = None) -> None:
        """Call back with an event that has this value. A process for each exam would take three events."""
        simpy.Timeout(self._clock, minutes, value).callbacks.append(callback)

    def _give_up(self, event: Any) -> None:
        self._leave_queue(event.value)

    def _end_exam(self, event: Any) -> None:
        self._exams[event.value] = None
        self._fill_rooms()

    def _look_again(self, _: simpy.Event) -> None:
        """Ask again about a scanner that a plan keeps free."""
        self._will_look_again = False
        self._fill_rooms()

    def _fill_rooms(self) -> None:
        """Give each free room its next patient. A patient goes to their logged room if that is free too."""
        if None not in self._exams:
            return
        now = self._clock.now
        for room, open_for in enumerate(self._open_for):
            while self._exams[room] is None and open_for[int(now)] and any(self._waiting):
                patient = self._next_for(room, now)
                if patient is None:
                    break
                usual = self._usual_room[patient]
                is_usual_free = usual not in (room, NO_SCANNER) and self._exams[usual] is None
                if is_usual_free and self._next_for(usual, now) == patient:
                    self._begin_exam(usual, patient, now)
                else:
                    self._begin_exam(room, patient, now)

    def _next_for(self, room: int, now: float) -> int | None:
        """Return the patient whom a free room would take now, if any."""
        open_for = self._open_for[room][int(now)]
        emergency = self._first_in_line(room, EMERGENCY, open_for)
        if emergency is not None:
            return emergency.patient
        inpatient = self._first_in_line(room, INPATIENT, open_for)
        outpatient = self._first_in_line(room, OUTPATIENT, open_for)
        if inpatient is None and outpatient is None:
            return None
        kind = self._chooser.choose(room, now, inpatient, outpatient, self)
        chosen = inpatient if kind == INPATIENT else outpatient
        if kind is not None and chosen is not None:
            return chosen.patient
        if not self._will_look_again:
            self._will_look_again = True
            self._after(STEP - now % STEP + _INSTANT, self._look_again)
        return None

    def _first_in_line(self, room: int, kind: int, open_for: int) -> Waiting | None:
        """Return the first patient of a kind whom the room can take now."""
        if not (self._waiting[kind] and open_for >> kind & 1):
            return None
        first = None
        for queue in self._queues_of_room[room][kind]:
            while queue and self._has_left_queue[queue[0].patient]:
                heapq.heappop(queue)
            if queue and (first is None or queue[0] < first):
                first = queue[0]
        return first

    def _begin_exam(self, room: int, patient: int, now: float) -> None:
        """Start and record an exam. In the patient's logged room, it has its logged changeover."""
        self._leave_queue(patient)
        scanner = self._rooms[room]
        turnaround = self._turnaround[patient] if room == self._usual_room[patient] else scanner.changeover
        minutes = self._minutes[patient] * scanner.slowness + turnaround
        self._exams[room] = Exam(self._kind[patient], now)
        self._room_of[patient] = room
        self._begin[patient] = now
        self._free_at[patient] = now + minutes
        self._after(minutes + _INSTANT, self._end_exam, room)

    def _leave_queue(self, patient: int) -> None:
        """Mark a patient as gone. `_first_in_line` takes them off the heap later."""
        if not self._has_left_queue[patient]:
            self._has_left_queue[patient] = True
            self._waiting[self._kind[patient]] -= 1
