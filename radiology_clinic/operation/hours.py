"""When each scanner is open, by the day of the week.

A scanner is shut where it begins next to no exams, although it is idle and somebody whom it could take is
waiting. Each step of the clock gets a log-likelihood ratio for being shut, and Viterbi's algorithm divides
the day into open and shut stretches. Where the log has no evidence, the scanner counts as open.
"""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.operation.patients import DAYS_A_WEEK, Patients, Timeline
from radiology_env.department.rules import KIND_COUNT
from radiology_env.support.arrays import Array, Booleans, Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY

STEP = 5  # minutes: hours and breaks are found to the nearest step
STEPS_A_DAY = MINUTES_A_DAY // STEP
LONG_CLOSURE_STEPS = 4 * 60 // STEP  # so long a closure ends a working day, and overtime lasts no longer

_EXCEPTIONS = 0.02  # a shut scanner begins this share of the exams that it would if it were open
_SWITCH_PENALTY = 5.0  # in log-likelihood, for each opening and closing
_PASSED_OVER_WEIGHT = 0.5  # that another scanner was chosen says less, since staff have their favourites
_LEAST_SURPRISE = 0.1  # and it says nothing if that scanner is chosen over nine times in ten anyway
_SHORTEST_BREAK_STEPS = 15 // STEP  # a shorter gap may be the one between two booked slots
_MOST_BREAKS = 3  # in a day. More are the rhythm of a book, and no breaks.
_BUSY_SCANNER_EXAMS = 6  # a day: one that does fewer may do none by chance, without being down
_QUIET_EXAMS = 0.03  # begun in a half hour, on average: about one a month
_SHORTEST_NIGHT_HALF_HOURS = 6
_CLOSING_QUANTILE = 0.9  # of the days' last arrivals: a typical day does not fill its hours


class WeeklyHours(NamedTuple):
    """One scanner's usual week."""

    takes: Booleans  # (kinds, weekdays, steps): whether it may begin an exam, in overtime too
    staffed: Booleans  # (weekdays, steps): its regular hours
    runs_on: Booleans  # (days of the timeline,): false on a date when it was down, or the department shut

    def by_minute(self) -> Booleans:
        """Return whether it may begin an exam of each kind in each minute of the timeline."""
        return self._on_each_day(self.takes)

    def staffed_by_minute(self) -> Booleans:
        """Return whether each minute of the timeline is within its regular hours."""
        return self._on_each_day(self.staffed)

    def _on_each_day(self, week: Booleans) -> Booleans:
        days = week[..., np.arange(len(self.runs_on)) % DAYS_A_WEEK, :] & self.runs_on[:, None]
        return days.repeat(STEP, axis=-1).reshape(*week.shape[:-2], -1)


class Activity(NamedTuple):
    """What the scanners did, by the minute."""

    timeline: Timeline
    busy: Booleans  # (scanners, minutes): in an exam or its changeover, for all or part of the minute
    follows_on: Booleans  # as in `Turns`


def find_hours(patients: Patients, eligible: Booleans, activity: Activity, scanner: int) -> WeeklyHours:
    """Return one scanner's hours. `eligible` is (patients, scanners)."""
    runs_on = _dates_running(patients, activity.timeline, scanner)
    own_exams = patients.take(patients.scanner == scanner)
    evidence = _evidence_of_closure(patients, eligible, activity, scanner, runs_on)
    takes = np.zeros((KIND_COUNT, DAYS_A_WEEK, STEPS_A_DAY), bool)
    staffed = np.zeros((DAYS_A_WEEK, STEPS_A_DAY), bool)
    for weekdays in _alike_weekdays(evidence.sum(axis=0), np.unique(_weekday(own_exams.until)).tolist()):
        by_kind = evidence[:, weekdays].sum(axis=1)
        is_open = ~_best_closures(by_kind.sum(axis=0))[0]
        breaks = [(start, stop) for start, stop in runs(~is_open) if start > 0 and stop < STEPS_A_DAY]
        if len(breaks) > _MOST_BREAKS:
            _keep_only_long_breaks(is_open, breaks)
        open_for = np.array([is_open | _open_by_exception(is_open, scores) for scores in by_kind])

        exams = patients.take(patients.scanned & np.isin(_weekday(patients.until), weekdays))
        regular, overtime = _working_day(exams, np.any(open_for, axis=0))
        takes[:, weekdays] = (open_for & (regular | overtime))[:, None]
        staffed[weekdays] = open_for.any(axis=0) & regular
    return WeeklyHours(takes, staffed, runs_on)


def runs(chosen: Booleans) -> list[list[int]]:
    """Return the start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()


def _weekday(times: Floats) -> Integers:
    return (np.nan_to_num(times) // MINUTES_A_DAY).astype(int) % DAYS_A_WEEK


def _dates_running(patients: Patients, timeline: Timeline, scanner: int) -> Booleans:
    """Return false for each date of the log on which nothing ran, or this usually busy scanner did not."""
    days = (patients.until[patients.scanned] // MINUTES_A_DAY).astype(int)
    own = np.bincount(days[patients.scanner[patients.scanned] == scanner], minlength=timeline.days)
    by_weekday = pd.Series(np.where(own > 0, own, np.nan)).groupby(np.arange(timeline.days) % DAYS_A_WEEK)
    was_down = (own == 0) & (by_weekday.transform("median").to_numpy() >= _BUSY_SCANNER_EXAMS)
    running = (np.bincount(days, minlength=timeline.days) > 0) & ~was_down
    running[days.max() + 1 :] = True
    return running


def _evidence_of_closure(
    patients: Patients, eligible: Booleans, activity: Activity, scanner: int, runs_on: Booleans
) -> Floats:
    """Return the log-likelihood ratio for the scanner's being shut, with shape (kinds, weekdays, steps)."""
    timeline = activity.timeline

    def by_step(by_minute: Array) -> Array:
        return by_minute.reshape(timeline.days, STEPS_A_DAY, STEP)

    def begins_of(chosen: Booleans) -> Booleans:
        begins = np.zeros((timeline.days, STEPS_A_DAY), bool)
        begins.flat[timeline.positions(patients.until[chosen]) // STEP] = True
        return begins

    began_nothing = ~begins_of(patients.scanner == scanner) & runs_on[:, None]
    is_idle = ~by_step(activity.busy[scanner]).any(axis=2) & runs_on[:, None]
    others_idle = eligible & ~activity.busy[:, timeline.positions(patients.until)].T
    was_chosen = ~activity.follows_on & others_idle.any(axis=1)
    # An exam that seems to follow on in a step's first minute may have begun just before a break.
    may_be_rounded = activity.follows_on & (patients.until % STEP == 0)

    evidence = []
    for kind in range(KIND_COUNT):
        could_take = (patients.kind == kind) & eligible[:, scanner] & ~np.isnan(patients.until)
        took = (patients.kind == kind) & (patients.scanner == scanner)
        waiting = timeline.count_within(patients.earliest[could_take], patients.until[could_take])
        began = begins_of(took & ~may_be_rounded)
        kept_waiting = began_nothing & by_step((waiting > 0) & ~activity.busy[scanner]).any(axis=2)

        at_work = began.any(axis=0)
        score = kept_waiting * _surprise(began[:, at_work], kept_waiting[:, at_work])
        passing_over = np.zeros(score.shape)
        for other in np.setdiff1d(patients.scanner[could_take & patients.scanned], scanner):
            passed_over = is_idle & ~kept_waiting & begins_of(could_take & (patients.scanner == other))
            preferred = begins_of(took & was_chosen & others_idle[:, other])
            surprise = _surprise(preferred[:, at_work], passed_over[:, at_work])
            if surprise > _LEAST_SURPRISE:
                passing_over = np.maximum(passing_over, passed_over * surprise)
        score += _PASSED_OVER_WEIGHT * passing_over
        score += began * np.log(_EXCEPTIONS)
        evidence.append(score.reshape(-1, DAYS_A_WEEK, STEPS_A_DAY).sum(axis=0))
    return np.array(evidence)


def _surprise(taken: Booleans, missed: Booleans) -> float:
    """Return minus the log probability that an open scanner misses a chance, given how often it does."""
    return float(-np.log(np.clip((missed.sum() + 1) / (missed.sum() + taken.sum() + 1), 0.1, 1)))


def _best_closures(scores: Floats) -> tuple[Booleans, float]:
    """Return the shut steps that have the highest total score less the penalties, and that total."""
    if_open = if_shut = 0.0
    came_from_shut = []  # for each step: whether the best way to be open, and to be shut, was shut before
    for score in scores.tolist():
        reopens = if_shut - _SWITCH_PENALTY > if_open
        stays_shut = if_shut > if_open - _SWITCH_PENALTY
        came_from_shut.append((reopens, stays_shut))
        if_open, if_shut = max(if_open, if_shut - _SWITCH_PENALTY), max(if_shut, if_open - _SWITCH_PENALTY)
        if_shut += score - 1e-6  # so that a step with no evidence goes to the open side of a boundary

    is_shut = np.zeros(len(scores), bool)
    shut = if_shut > if_open
    for step in reversed(range(len(scores))):
        is_shut[step] = shut
        shut = came_from_shut[step][shut]
    for start, stop in runs(is_shut):
        if stop - start < _SHORTEST_BREAK_STEPS and start > 0 and stop < len(scores):
            is_shut[start:stop] = False
    return is_shut, max(if_open, if_shut)


def _alike_weekdays(evidence: Floats, weekdays: list[int]) -> list[list[int]]:
    """Group the days of the week, for as long as one set of hours explains two groups as well as two do."""
    totals: dict[tuple[int, ...], float] = {}

    def total(group: tuple[int, ...]) -> float:
        if group not in totals:
            _, totals[group] = _best_closures(evidence[list(group)].sum(axis=0))
        return totals[group]

    groups: list[tuple[int, ...]] = [(weekday,) for weekday in weekdays]
    while len(groups) > 1:
        gains = {(a, b): total(a + b) - total(a) - total(b) for a, b in itertools.combinations(groups, 2)}
        pair = max(gains, key=gains.__getitem__)
        if gains[pair] < -_SWITCH_PENALTY:
            break
        groups = [group for group in groups if group not in pair] + [pair[0] + pair[1]]
    return [sorted(group) for group in groups]


def _keep_only_long_breaks(is_open: Booleans, breaks: list[tuple[int, int]]) -> None:
    """Open again those of many breaks that are not much longer than the rest."""
    usual_steps = np.median([stop - start for start, stop in breaks])
    for start, stop in breaks:
        if stop - start <= 2 * usual_steps:
            is_open[start:stop] = True


def _open_by_exception(is_open: Booleans, scores: Floats) -> Booleans:
    """Return the shut stretches in which one kind's own evidence clearly shows that it is scanned."""
    reopened = np.zeros(STEPS_A_DAY, bool)
    shut_for_kind, _ = _best_closures(scores)
    for start, stop in runs(~is_open & ~shut_for_kind):
        reopened[start:stop] = scores[start:stop].sum() < -4 * _SWITCH_PENALTY
    return reopened


def _working_day(exams: Patients, is_open: Booleans) -> tuple[Booleans, Booleans]:
    """Return the steps of the regular hours and those of overtime, given the whole department's exams.

    A scanner that is never seen to keep anyone waiting in the evening works on until everyone is scanned.
    Its regular hours then end with the usual last arrival.
    """
    night = _night(exams)
    if night is None:
        return np.ones(STEPS_A_DAY, bool), np.zeros(STEPS_A_DAY, bool)
    opening, night_steps = night
    since_opening = (np.arange(STEPS_A_DAY) - opening) % STEPS_A_DAY
    night_begins = STEPS_A_DAY - night_steps
    closing = night_begins
    if is_open[(opening + night_begins) % STEPS_A_DAY]:
        day_start = (exams.until - opening * STEP) // MINUTES_A_DAY * MINUTES_A_DAY + opening * STEP
        last_called = pd.Series(exams.called - day_start).groupby(day_start).max()
        quarters = last_called.quantile(_CLOSING_QUANTILE, "lower") + opening * STEP
        closing = min(night_begins, int((quarters // 15 + 1) * 15 // STEP) - opening)
    overtime_ends = night_begins + min(LONG_CLOSURE_STEPS, night_steps // 2)
    return since_opening < closing, (closing <= since_opening) & (since_opening < overtime_ends)


def _night(exams: Patients) -> tuple[int, int] | None:
    """Return the step at which the department opens, and how many it is shut before; None if it never is."""
    steps = (exams.until % MINUTES_A_DAY // STEP).astype(int)
    begun = np.bincount(steps, minlength=STEPS_A_DAY)
    steps_a_half_hour = 30 // STEP
    days = len(np.unique(exams.until // MINUTES_A_DAY))
    is_quiet = begun.reshape(-1, steps_a_half_hour).sum(axis=1) < _QUIET_EXAMS * days
    # The clock is laid out twice, so that the night can run through midnight.
    start, stop = max(runs(np.tile(is_quiet, 2)), key=lambda run: run[1] - run[0], default=(0, 0))
    if not _SHORTEST_NIGHT_HALF_HOURS <= stop - start < len(is_quiet):
        return None
    first_step = stop * steps_a_half_hour
    while begun[first_step % STEPS_A_DAY] == 0:
        first_step += 1
    return first_step % STEPS_A_DAY, first_step - start * steps_a_half_hour
