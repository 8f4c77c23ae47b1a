"""The scanners of a replay: those of the log, with a what-if's changes."""

from typing import NamedTuple

import numpy as np

from radiology_clinic.operation.hours import (
    LONG_CLOSURE_STEPS,
    STEP,
    WeeklyHours,
)
from radiology_clinic.operation.operation import Operation
from radiology_clinic.operation.patients import DAYS_A_WEEK
from radiology_clinic.what_if.changes import HoursChange, WhatIf
from radiology_env.department.time_checks import span_minutes
from radiology_env.support.arrays import Booleans
from radiology_env.support.clock import MINUTES_A_DAY, minute_of_day

LONG_CLOSURE_MINUTES = LONG_CLOSURE_STEPS * STEP
_EXCEPTION_MINUTES = 10  # for which a scanner opens where the log has an exam outside its hours


class Room(NamedTuple):
    """One scanner of a replay."""

    name: str
    like: int  # the logged scanner that it is, or is a copy of
    takes: Booleans  # (kinds, minutes): whether it may begin an exam
    staffed: Booleans  # (minutes,): its regular hours
    changeover: float
    slowness: float


def make_rooms(operation: Operation, what_if: WhatIf) -> list[Room]:
    """Return the log's scanners and then the added ones. A removed one is there, and never open."""
    originals = [*range(len(operation.scanners)), *what_if.added]
    rooms = []
    for number, (name, like) in enumerate(zip(what_if.names, originals, strict=True)):
        scanner = operation.scanners[like]
        takes = scanner.hours.by_minute()
        staffed = scanner.hours.staffed_by_minute()
        new_hours = [entry for entry in what_if.hours if entry.scanner == number]
        if number == like:
            _open_for_exceptions(takes, operation, number)
        for entry in new_hours:
            _apply_hours(takes, staffed, scanner.hours, entry)
        if number == like:
            takes &= ~scanner.stopped
        if number in what_if.removed:
            takes.fill(False)
            staffed.fill(False)
        rooms.append(Room(name, like, takes, staffed, scanner.changeover.minutes, scanner.slowness))
    return rooms


def _open_for_exceptions(takes: Booleans, operation: Operation, scanner: int) -> None:
    """Open the scanner for a moment wherever the log has it begin an exam outside its hours."""
    exams = operation.patients.take(operation.patients.scanner == scanner)
    begins = operation.timeline.positions(exams.until)
    outside = ~takes[exams.kind, begins]
    for kind, begin in zip(exams.kind[outside], begins[outside], strict=True):
        takes[kind, begin : begin + _EXCEPTION_MINUTES] = True


def _apply_hours(takes: Booleans, staffed: Booleans, usual: WeeklyHours, new: HoursChange) -> None:
    """Replace a scanner's hours, on the named days of the week or else on the dates when it runs."""
    weekdays = np.arange(len(usual.runs_on)) % DAYS_A_WEEK
    ran_weekly = np.any(usual.staffed, axis=1)[weekdays]
    changed = ran_weekly & usual.runs_on
    if new.weekdays is not None:
        changed = np.isin(weekdays, new.weekdays) & (usual.runs_on | ~ran_weekly)

    starts = np.flatnonzero(changed) * MINUTES_A_DAY
    is_open = np.zeros(len(staffed) + MINUTES_A_DAY, bool)  # a span may run through midnight
    for span in new.spans:
        opens, closes = span.split("-")
        minutes = minute_of_day(opens) + np.arange(span_minutes(opens, closes))
        is_open[starts[:, None] + minutes] = True
    is_open = is_open[: len(staffed)]
    kept = ~changed.repeat(MINUTES_A_DAY)
    takes[:] = (takes & kept) | is_open
    staffed[:] = (staffed & kept) | is_open
