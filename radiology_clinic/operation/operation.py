"""Everything that a log shows of how its department works."""

import dataclasses
from typing import NamedTuple

import numpy as np

from radiology_clinic.log.visits import Visits
from radiology_clinic.operation import hours, practice, readiness, scanners
from radiology_clinic.operation.hours import Activity, WeeklyHours
from radiology_clinic.operation.patients import Patients, Timeline, find_patients
from radiology_clinic.operation.practice import Practice, Setting
from radiology_clinic.operation.scanners import Changeover, Turns
from radiology_env.department.rules import EMERGENCY, INPATIENT, KIND_COUNT, OUTPATIENT
from radiology_env.support.arrays import Booleans, Floats
from radiology_env.support.clock import MINUTES_A_DAY


class ScannerAtWork(NamedTuple):
    """What a log shows of one scanner."""

    name: str
    hours: WeeklyHours
    changeover: Changeover
    slowness: float  # how many times as long as on a usual scanner an exam takes
    stopped: Booleans  # (minutes,): when it was open, and yet seems to have been out of action


class Operation(NamedTuple):
    """How a department works, and the patients of its log."""

    timeline: Timeline
    patients: Patients
    turnaround: Floats  # (patients,): the changeover after each exam
    scanners: list[ScannerAtWork]
    able: Booleans  # (patients, scanners): whether it takes the patient's kind and type of exam
    own_list_kinds: list[int]  # the kinds of patient who wait for the scanner of their own list
    practice: Practice


def infer(visits: Visits, names: list[str]) -> Operation:
    """Work out how the department works from its visits, given its scanners' names."""
    patients, timeline = find_patients(visits)
    turns = scanners.find_turns(patients, len(names))
    activity = _activity(patients, turns, timeline)
    able = scanners.find_eligibility(patients, len(names))
    weekly, own_list_kinds = _hours_and_own_lists(patients, able, activity)
    eligible = scanners.bound_to_own_scanner(patients, own_list_kinds, able)

    is_open = [each.by_minute() for each in weekly]
    patients = _held_until_taken(patients, able, is_open, timeline)
    group = readiness.group_patients(patients, _came_at_quiet_hours(patients, able, is_open, timeline))
    idle = [by_kind & ~busy for by_kind, busy in zip(is_open, activity.busy, strict=True)]
    without_stops = readiness.estimate(patients, group, readiness.last_idle_moments(patients, eligible, idle))
    stops = []
    for scanner, by_kind in enumerate(idle):
        stops.append(readiness.find_stops(without_stops, eligible[:, scanner], by_kind, timeline))
        by_kind &= ~stops[-1]
    idle_moments = readiness.last_idle_moments(patients, eligible, idle)
    by_idleness = readiness.estimate(patients, group, idle_moments)

    setting = _setting(weekly)
    slowness = scanners.find_slowness(patients, len(names)).tolist()
    return Operation(
        timeline=timeline,
        patients=patients,
        turnaround=turns.turnaround,
        scanners=list(map(ScannerAtWork, names, weekly, turns.changeovers, slowness, stops)),
        able=able,
        own_list_kinds=own_list_kinds,
        practice=practice.find_practice(by_idleness, idle_moments, eligible, setting),
    )


def _activity(patients: Patients, turns: Turns, timeline: Timeline) -> Activity:
    """Mark each scanner's busy minutes. Times are rounded down, so the minute after a changeover is one."""
    busy = []
    for scanner, changeover in enumerate(turns.changeovers):
        exams = patients.take(patients.scanner == scanner)
        free_from = np.ceil(exams.until + exams.length + changeover.longest) + 1
        busy.append(timeline.count_within(exams.until, free_from) > 0)
    return Activity(timeline, np.array(busy), turns.follows_on)


def _hours_and_own_lists(
    patients: Patients, able: Booleans, activity: Activity
) -> tuple[list[WeeklyHours], list[int]]:
    """Find the hours, and the kinds that have own lists. A scanner that waits for its list may seem shut."""

    def hours_given(kinds: list[int]) -> list[WeeklyHours]:
        eligible = scanners.bound_to_own_scanner(patients, kinds, able)
        return [hours.find_hours(patients, eligible, activity, each) for each in range(able.shape[1])]

    weekly = hours_given([])
    is_open = [each.by_minute() for each in weekly]
    kinds = [
        kind
        for kind in (INPATIENT, OUTPATIENT)
        if scanners.waits_for_one_scanner(patients, kind, able, activity, is_open)
    ]
    if kinds:
        weekly = hours_given(kinds)
    return weekly, kinds


def _held_until_taken(
    patients: Patients, able: Booleans, is_open: list[Booleans], timeline: Timeline
) -> Patients:
    """Return the patients with `earliest` moved to the end of any hours in which their kind is held back.

    Those are hours in which a scanner that could take them works, but no scanner takes their kind.
    """
    earliest = patients.earliest.copy()
    for kind in range(KIND_COUNT):
        own = patients.kind == kind
        takers = [is_open[scanner] for scanner in np.flatnonzero(able[own].any(axis=0))]
        if not takers:
            continue
        is_taken = np.any([by_kind[kind] for by_kind in takers], axis=0)
        is_held = np.any([by_kind[EMERGENCY] for by_kind in takers], axis=0) & ~is_taken
        held = own & is_held[timeline.positions(earliest)]
        openings = np.append(np.flatnonzero(is_taken), timeline.minutes)
        earliest[held] = np.fmin(openings[openings.searchsorted(earliest[held])], patients.until[held])
    return dataclasses.replace(patients, earliest=earliest)


def _came_at_quiet_hours(
    patients: Patients, able: Booleans, is_open: list[Booleans], timeline: Timeline
) -> Booleans:
    """Return whether each unbooked patient came at a time of day when most of their scanners are shut."""
    share_open = np.array(
        [by_kind.any(axis=0).reshape(-1, MINUTES_A_DAY).mean(axis=0) for by_kind in is_open]
    )
    # A scanner's breaks are no quiet hours, so its day runs from its first opening to its last closing.
    at_work = share_open > share_open.max(axis=1, keepdims=True) / 2
    at_work = (
        np.maximum.accumulate(at_work, axis=1) & np.maximum.accumulate(at_work[:, ::-1], axis=1)[:, ::-1]
    )
    open_on_coming = able & at_work[:, timeline.positions(patients.came) % MINUTES_A_DAY].T
    return (patients.kind != OUTPATIENT) & (open_on_coming.sum(axis=1) <= able.sum(axis=1) / 2)


def _setting(weekly: list[WeeklyHours]) -> Setting:
    """Return what the rules need: the last scanner, and the middle of the longest regular hours."""
    staffed = np.any([each.staffed.any(axis=0) for each in weekly], axis=0)
    nights = hours.runs(np.tile(~staffed, 2))
    start, stop = max(nights, key=lambda run: run[1] - run[0], default=(0, 0))
    opening = stop * hours.STEP % MINUTES_A_DAY
    open_minutes = MINUTES_A_DAY - (stop - start) * hours.STEP
    return Setting(len(weekly) - 1, midday=opening + open_minutes / 2, opening=opening)
