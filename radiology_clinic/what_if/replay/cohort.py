"""The patients of one replay: the log's own, with ready times drawn, and with more or fewer of them."""

import dataclasses
from collections.abc import Hashable

import numpy as np
import pandas as pd

from radiology_clinic.log.aligned import AlignedColumns
from radiology_clinic.log.visits import first_known
from radiology_clinic.operation import censoring
from radiology_clinic.operation.hours import runs
from radiology_clinic.operation.operation import Operation
from radiology_clinic.operation.patients import DAYS_A_WEEK, Patients
from radiology_clinic.operation.practice import place_in_turn
from radiology_clinic.what_if.changes import WhatIf
from radiology_clinic.what_if.replay.rooms import LONG_CLOSURE_MINUTES, Room
from radiology_env import InputError
from radiology_env.department.rules import OUTPATIENT, PLURALS
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY

_TIMES = ("due", "called", "ready", "turn", "leaves_at")
_LONGEST_SLOT_FACTOR = 2  # times the usual gap between appointments. The rest of a longer gap is a break.
_GOLDEN_RATIO = (5**0.5 - 1) / 2  # its multiples, less their whole parts, are spread most evenly


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Cohort(AlignedColumns):
    """An entry for each patient of a replay. Times are minutes on the log's `Timeline`.

    Attributes:
        kind: As in `Patients`.
        timed: As in `Patients`.
        booked: As in `Patients`.
        due: As in `Patients`.
        called: As in `Patients`.
        usual_room: The scanner that the log gives the patient, who has it again if it is free.
        rooms: A bit for each room that can take the patient.
        ready: When the patient can be scanned.
        turn: The patient's place in the queue of their kind. The lowest goes first.
        leaves_at: When the patient goes away unscanned, or infinity.
        minutes: The exam's length on a scanner of the usual speed.
        turnaround: The changeover after it, in its usual room.
    """

    kind: Integers
    timed: Booleans
    booked: Booleans
    due: Floats
    called: Floats
    usual_room: Integers
    rooms: Integers
    ready: Floats
    turn: Floats
    leaves_at: Floats
    minutes: Floats
    turnaround: Floats


def make_cohort(
    operation: Operation, rule: str, what_if: WhatIf, rooms: list[Room], seed: list[int]
) -> Cohort:
    """Draw the patients of one replay. One seed gives the same patients under every what-if.

    Args:
        operation: The log.
        rule: The practice, under which the ready times were inferred.
        what_if: The changes.
        rooms: The scanners with those changes.
        seed: The seed of all draws.
    """
    rng = np.random.default_rng(seed)
    patients = operation.patients
    ready = operation.practice.readiness[rule].draw(rng)
    turn = place_in_turn(patients, ready, operation.practice.setting)
    slowness = np.array([scanner.slowness for scanner in operation.scanners])
    minutes = _with_lengths_for_all(patients, patients.length / slowness[patients.scanner], rng)
    cohort = Cohort(
        kind=patients.kind,
        timed=patients.timed,
        booked=patients.booked,
        due=patients.due,
        called=patients.called,
        usual_room=patients.scanner,
        rooms=_room_bits(operation, what_if, rooms),
        ready=ready,
        turn=turn,
        leaves_at=_leaving_times(patients, rng),
        minutes=minutes * what_if.exam_length,
        turnaround=operation.turnaround,
    )
    logged = cohort
    cohort = _with_demand(logged, what_if.demand, patients, seed)
    if what_if.demand[OUTPATIENT] != 1:
        cohort = _rebooked(cohort, logged, has_own_lists=OUTPATIENT in operation.own_list_kinds)
    return _sent_home_at_night(cohort, np.unique(patients.kind[patients.unserved]), rooms)


def _with_lengths_for_all(patients: Patients, minutes: Floats, rng: np.random.Generator) -> Floats:
    """Give each patient who was never scanned the length of a random exam of the same kind."""
    minutes = minutes.copy()
    for kind in np.unique(patients.kind[~patients.scanned]):
        donors = patients.scanned & (patients.kind == kind)
        if not donors.any():
            donors = patients.scanned
        lacking = ~patients.scanned & (patients.kind == kind)
        minutes[lacking] = rng.choice(minutes[donors], lacking.sum())
    return minutes


def _room_bits(operation: Operation, what_if: WhatIf, rooms: list[Room]) -> Integers:
    """Return the rooms that can take each patient, or raise `InputError` if that leaves some with none."""
    patients = operation.patients
    originals = np.array([room.like for room in rooms])
    exists = ~np.isin(np.arange(len(rooms)), what_if.removed)
    is_own = (patients.scanner[:, None] == originals) & exists
    able = (operation.able[:, originals] & exists) | is_own

    # A patient on a room's own list waits for it or for a copy of it, unless it is gone or shut for the day.
    due = operation.timeline.positions(patients.called)
    soon = operation.timeline.positions(patients.called + LONG_CLOSURE_MINUTES)
    open_so_far = (room.staffed.cumsum() for room in rooms)
    is_open = np.array([minutes[soon] > minutes[due] for minutes in open_so_far]).T
    has_new_hours = np.isin(patients.scanner, [entry.scanner for entry in what_if.hours])
    keeps_list = is_own.any(axis=1) & ((is_own & is_open).any(axis=1) | ~has_new_hours)
    is_bound = np.isin(patients.kind, operation.own_list_kinds) & keeps_list
    able[is_bound] = is_own[is_bound]

    stranded = ~able.any(axis=1) & (np.take(what_if.demand, patients.kind) > 0)
    if stranded.any():
        plural = PLURALS[patients.kind[stranded][0]]
        raise InputError(
            f"With this change, no scanner takes {stranded.sum():,} of the log's patients, such as its "
            f"{plural}: the log shows their exams only on a scanner that is removed. Keep it, or add another "
            "like it."
        )
    return able @ (1 << np.arange(len(rooms)))


def _leaving_times(patients: Patients, rng: np.random.Generator) -> Floats:
    """Draw when each patient would give up. One who was scanned had at least the patience for that wait."""
    leaves_at = np.full(len(patients), np.inf)
    gave_up = ~patients.scanned & ~patients.unserved
    for kind in np.unique(patients.kind[gave_up]):
        own = (patients.kind == kind) & ~patients.unserved
        group = patients.take(own)
        waited = (group.until - group.due).clip(min=0)
        lows = np.where(group.scanned, waited + 1, first_known(waited, 0))
        highs = np.where(group.scanned, np.inf, first_known(waited, _wait_until_overtaken(group)))
        leaves_at[own] = group.due + censoring.estimate(lows, highs).draw(lows, highs, rng)
    return leaves_at


def _wait_until_overtaken(patients: Patients) -> Floats:
    """Return each patient's wait until the next one to come was scanned, by when a leaver had surely gone."""
    scanned = patients.take(patients.scanned)
    order = scanned.due.argsort()
    next_begins = np.append(scanned.until[order], np.inf)[scanned.due[order].searchsorted(patients.due)]
    return (next_begins - patients.due - 1).clip(0, MINUTES_A_DAY)


def _with_demand(cohort: Cohort, factors: tuple[float, ...], logged: Patients, seed: list[int]) -> Cohort:
    """Drop patients at random, or add copies of them on the same day of other weeks.

    A higher factor keeps every patient of a lower one, so that levels of demand differ only by what is added.
    """
    if all(factor == 1 for factor in factors):
        return cohort
    rng = np.random.default_rng([*seed, 1])
    days = (first_known(logged.until, logged.due) // MINUTES_A_DAY).astype(int)
    parts = []
    for copy in range(int(np.ceil(max(factors))) or 1):
        is_kept = copy + _lots(cohort, rng) < np.take(factors, cohort.kind)
        shifts = _shifts_to_other_weeks(days, rng) * MINUTES_A_DAY
        moved = _moved(cohort, shifts) if copy > 0 else cohort
        parts.append(vars(moved.take(is_kept)))
    return Cohort(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _moved(cohort: Cohort, minutes: Floats | Integers) -> Cohort:
    """Return the patients with all their times later by so many minutes."""
    return dataclasses.replace(cohort, **{name: getattr(cohort, name) + minutes for name in _TIMES})


def _rebooked(cohort: Cohort, logged: Cohort, has_own_lists: bool) -> Cohort:
    """Spread each day's appointments over its logged sessions, as shorter or longer slots would."""

    def lists_of(patients: Cohort) -> dict[Hashable, Integers]:
        booked = np.flatnonzero(patients.booked)
        booked = booked[patients.called[booked].argsort(kind="stable")]
        keys = [patients.called[booked] // MINUTES_A_DAY, patients.usual_room[booked] * has_own_lists]
        return {key: booked[places] for key, places in pd.Series(booked).groupby(keys).indices.items()}

    shifts = np.zeros(len(cohort))
    logged_lists = lists_of(logged)
    for key, patients in lists_of(cohort).items():
        if key in logged_lists:
            times = _spread_like(logged.called[logged_lists[key]], len(patients))
            shifts[patients] = times - cohort.called[patients]
    return _moved(cohort, shifts)


def _spread_like(times: Floats, count: int) -> Floats:
    """Return so many times, as densely spread through the day as these sorted ones. Breaks stay empty."""
    slots, booked = np.unique(times, return_counts=True)
    gaps = np.diff(slots)
    usual_gap = np.median(gaps) if len(gaps) else 0
    lengths = np.append(gaps, usual_gap).clip(max=_LONGEST_SLOT_FACTOR * usual_gap)
    places = np.arange(count) * len(times) / count
    slot = booked.cumsum().searchsorted(places, "right")
    # A place between two logged ones lies that far into the slot, and a slot's own patients start together.
    past_last_of_slot = (places - booked.cumsum()[slot] + 1).clip(min=0)
    return slots[slot] + (lengths[slot] * past_last_of_slot).round()


def _lots(cohort: Cohort, rng: np.random.Generator) -> Floats:
    """Return a number from 0 to 1 for each patient. Those below any limit are that share of each kind.

    Unbooked patients are chosen at random. Booked ones are chosen evenly through the book, as a scheduler
    would add or drop them.
    """
    lots = np.zeros(len(cohort))
    for kind in np.unique(cohort.kind):
        unbooked = (cohort.kind == kind) & ~cohort.booked
        lots[unbooked] = (rng.permutation(unbooked.sum()) + 0.5) / max(unbooked.sum(), 1)
    booked = np.flatnonzero(cohort.booked)
    in_order = booked[cohort.called[booked].argsort(kind="stable")]
    lots[in_order] = (rng.random() + _GOLDEN_RATIO * np.arange(len(booked))) % 1
    return lots


def _shifts_to_other_weeks(days: Integers, rng: np.random.Generator) -> Integers:
    """Return the days by which to move each patient: to the same weekday of another week, if there is one."""
    shifts = np.zeros(len(days), int)
    for weekday in np.unique(days % DAYS_A_WEEK):
        own = days % DAYS_A_WEEK == weekday
        dates = np.unique(days[own])
        if len(dates) == 1:
            dates = np.unique(days)
        # Each date moves as a whole, so that every date gains as much as any other.
        steps = rng.integers(1, max(len(dates), 2))
        shifts[own] = dates[(dates.searchsorted(days[own]) + steps) % len(dates)] - days[own]
    return shifts


def _sent_home_at_night(cohort: Cohort, kinds: Integers, rooms: list[Room]) -> Cohort:
    """Let patients of these kinds go unscanned when the day ends, since the log shows that they do."""
    leaves_at = cohort.leaves_at.copy()
    for kind in kinds:
        is_shut = ~np.any([room.takes[kind] for room in rooms], axis=0)
        nights = [start for start, stop in runs(is_shut) if stop - start >= LONG_CLOSURE_MINUTES]
        own = cohort.kind == kind
        next_night = np.append(nights, np.inf)[np.searchsorted(nights, cohort.ready[own])]
        leaves_at[own] = np.minimum(leaves_at[own], next_night)
    return dataclasses.replace(cohort, leaves_at=leaves_at)
