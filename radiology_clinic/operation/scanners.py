"""Each scanner's changeover and speed, whom and what it takes, and whether it works a list of its own."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.operation.hours import Activity, runs
from radiology_clinic.operation.patients import Patients
from radiology_env.support.arrays import Booleans, Floats, Integers

# A scanner takes a group only by exception if it has no more than this share of the exams that an even
# spread would give it. If that spread would give it next to none, their absence shows nothing.
_EXCEPTION_SHARE = 0.02
_FEWEST_EXPECTED = 4

_LONGEST_CHANGEOVER = 60  # minutes
_FEWEST_GAPS = 8  # in a peak
_PEAK_OVER_BACKGROUND = 2.5
_LEAST_SHARE_OF_PEAK = 0.04  # a count under this share of the peak's is outside it
_BACKGROUND_MINUTES = 20  # of gaps, beyond the peak, that show how often chance gives any one gap

_SPEED_ROUNDS = 10
_SPEED_STANDARD_ERRORS = 3  # a scanner is slower or faster than the rest only beyond these

# With own lists, patients wait for one scanner while another is idle.
_IDLE_MINUTES = 3  # that the other scanner must have stood idle while the patient was there
_LONGEST_IDLE_MINUTES = 45  # one that is idle for longer may have broken down
_FEWEST_CASES = 15
# With one queue, such a patient was not yet ready, and by chance alone became so just as a scanner came
# free. That happens in under one case in ten. With own lists it is the usual case.
_LEAST_SHARE_QUEUED = 0.35


class Changeover(NamedTuple):
    """The time from one exam's end to the next one's begin, where that patient is ready."""

    minutes: float  # the mean
    longest: float  # a longer gap is idle time
    gaps: int  # how many were measured


class Turns(NamedTuple):
    """How the exams follow each other. The arrays have an entry for each patient."""

    changeovers: list[Changeover]  # of each scanner
    turnaround: Floats  # the changeover after this exam: as logged, or else the scanner's mean
    follows_on: Booleans  # whether the exam began as soon as its scanner was free


def find_turns(patients: Patients, scanner_count: int) -> Turns:
    """Measure each scanner's changeover, and see which exams came back to back."""
    turnaround = np.full(len(patients), np.nan)
    follows_on = np.zeros(len(patients), bool)
    changeovers = []
    for scanner in range(scanner_count):
        exams = np.flatnonzero(patients.scanner == scanner)
        exams = exams[patients.until[exams].argsort(kind="stable")]
        ends = (patients.until + patients.length)[exams[:-1]]
        gaps = (patients.until[exams[1:]] - ends).clip(min=0)
        next_was_there = patients.earliest[exams[1:]] <= ends
        changeover = _measure_changeover(gaps[next_was_there])
        changeovers.append(changeover)

        is_changeover = gaps <= changeover.longest
        turnaround[exams] = changeover.minutes
        turnaround[exams[:-1][is_changeover]] = gaps[is_changeover]
        follows_on[exams[1:]] = is_changeover
    return Turns(changeovers, turnaround, follows_on)


def _measure_changeover(gaps: Floats) -> Changeover:
    """Find the changeover among the gaps before patients who were there already.

    Some of those patients were not yet ready, and their gaps are of any length. The changeovers are the
    peak that stands out from that background.
    """
    counts = np.bincount(gaps.round().astype(int), minlength=3 * _LONGEST_CHANGEOVER)
    peak = int(counts[: _LONGEST_CHANGEOVER + 1].argmax())
    beyond = min(2 * peak, peak + 15) + 6
    background = counts[beyond : beyond + _BACKGROUND_MINUTES].mean()
    least_count = max(_PEAK_OVER_BACKGROUND * background, _LEAST_SHARE_OF_PEAK * counts[peak])

    first = last = peak
    while first > 0 and counts[first - 1] > least_count:
        first -= 1
    while last < _LONGEST_CHANGEOVER and counts[last + 1] > least_count:
        last += 1
    in_peak = counts[first : last + 1]
    if in_peak.sum() < _FEWEST_GAPS or counts[peak] <= least_count:
        return Changeover(0.0, 0.0, 0)
    mean = np.average(np.arange(first, last + 1), weights=in_peak - background)
    return Changeover(float(mean), float(last), int(in_peak.sum()))


def find_eligibility(patients: Patients, scanner_count: int) -> Booleans:
    """Return whether each scanner takes each patient's kind and type of exam, as (patients, scanners)."""
    by_kind = _takes_group(patients.kind, patients.scanner, scanner_count)
    eligible = by_kind.copy()
    for kind in np.unique(patients.kind):
        own = patients.kind == kind
        eligible[own] &= _takes_group(patients.exam_type[own], patients.scanner[own], scanner_count)
    eligible[~eligible.any(axis=1)] = True
    return eligible


def _takes_group(groups: Integers, scanners: Integers, scanner_count: int) -> Booleans:
    """Return, for each patient and scanner, whether it takes that patient's group other than by exception."""
    _, group_of = np.unique(groups, return_inverse=True)
    counts = np.zeros((group_of.max() + 1, scanner_count))
    scanned = scanners >= 0
    np.add.at(counts, (group_of[scanned], scanners[scanned]), 1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1)
    takes = (counts > _EXCEPTION_SHARE * expected) | (expected < _FEWEST_EXPECTED)
    return takes[group_of]


def find_slowness(patients: Patients, scanner_count: int) -> Floats:
    """Return how many times as long as on a usual scanner the same exam takes on each."""
    exams = patients.take(patients.scanned)
    groups = [exams.kind, exams.exam_type]
    slowness = np.ones(scanner_count)
    for _ in range(_SPEED_ROUNDS):
        usual = pd.Series(exams.length / slowness[exams.scanner]).groupby(groups).transform("mean")
        ratios = (
            (exams.length / usual).groupby(exams.scanner).agg(["mean", "sem"]).reindex(range(scanner_count))
        )
        slowness = ratios["mean"].fillna(1).to_numpy()
    typical = np.median(slowness)
    stands_out = np.abs(slowness - typical) > _SPEED_STANDARD_ERRORS * ratios["sem"].to_numpy()
    return np.where(stands_out, slowness / typical, 1.0)


def waits_for_one_scanner(
    patients: Patients, kind: int, eligible: Booleans, activity: Activity, open_by_minute: list[Booleans]
) -> bool:
    """Return whether patients of this kind often queued for their scanner while another could have had them.

    Args:
        patients: The log's patients.
        kind: The kind in question.
        eligible: Whether each scanner takes each patient, with shape (patients, scanners).
        activity: What the scanners did.
        open_by_minute: For each scanner, whether it is open, with shape (kinds, minutes).
    """
    begins = activity.timeline.positions(patients.until)
    had_an_alternative = np.zeros(len(patients), bool)
    for scanner, is_open in enumerate(open_by_minute):
        available = is_open[kind] & ~activity.busy[scanner]
        for start, stop in runs(available):
            if stop - start > _LONGEST_IDLE_MINUTES:
                available[start:stop] = False
        stood_idle = np.all([available[begins - minute] for minute in range(_IDLE_MINUTES + 1)], axis=0)
        had_an_alternative |= stood_idle & eligible[:, scanner]
    was_there = patients.earliest <= patients.until - _IDLE_MINUTES
    cases = patients.scanned & (patients.kind == kind) & was_there & had_an_alternative
    queued = activity.follows_on[cases]
    return bool(queued.sum() >= _FEWEST_CASES and queued.mean() >= _LEAST_SHARE_QUEUED)


def bound_to_own_scanner(patients: Patients, kinds: list[int], eligible: Booleans) -> Booleans:
    """Return `eligible` with the scanned patients of these kinds confined to the scanner that they had."""
    is_bound = patients.scanned & np.isin(patients.kind, kinds)
    is_own = patients.scanner[:, None] == np.arange(eligible.shape[1])
    return np.where(is_bound[:, None], is_own, eligible)
