"""When each patient was ready to be scanned, which no log records.

It was no later than the exam's begin. It was after the last moment at which a scanner that could have taken
the patient stood open and idle, or took somebody who ranks below them. So the delay after arrival or order
is known only to lie in an interval. `censoring` estimates its distribution for each group of like patients.
Process mining calls these extraneous delays (Chapela-Campa and Dumas, 2024).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.operation import censoring
from radiology_clinic.operation.censoring import Distribution
from radiology_clinic.operation.hours import runs
from radiology_clinic.operation.patients import Patients, Timeline
from radiology_env.department.rules import KIND_COUNT
from radiology_env.support.arrays import Booleans, Floats, Integers

_SMALLEST_GROUP = 40  # a type of exam with fewer patients shares the delays of other rare types

# An idle stretch is an unplanned stop if it is long, and would otherwise mean unusual delays for several.
_SHORTEST_STOP_MINUTES = 25
_FEWEST_KEPT_WAITING = 3
_USUAL_DELAY_QUANTILE = 0.75
_UNUSUAL_DELAY_FACTOR = 1.5
_UNUSUAL_DELAY_MINUTES = 15


class Readiness(NamedTuple):
    """What a log shows of when its patients were ready. The arrays have an entry for each patient."""

    patients: Patients
    group: Integers
    shortest: Floats  # the least that the delay after `Patients.came` can have been
    longest: Floats
    delays: list[Distribution]  # of each group

    def draw(self, rng: np.random.Generator) -> Floats:
        """Draw the time at which each patient was ready, within that patient's own interval."""
        delays = np.zeros(len(self.group))
        for group, distribution in enumerate(self.delays):
            own = self.group == group
            delays[own] = distribution.draw(self.shortest[own], self.longest[own], rng)
        return np.maximum(self.patients.came + delays, self.patients.earliest)

    def log_likelihoods(self) -> Floats:
        """Return the log probability of each patient's interval."""
        logs = np.zeros(len(self.group))
        for group, distribution in enumerate(self.delays):
            own = self.group == group
            logs[own] = distribution.log_likelihood(self.shortest[own], self.longest[own])
        return logs

    def delay_quantile(self, share: float) -> Floats:
        """Return, for each patient, this quantile of their group's delay."""
        return np.array([distribution.quantile(share) for distribution in self.delays])[self.group]


def group_patients(patients: Patients, at_quiet_hours: Booleans) -> Integers:
    """Number the groups that have delays of their own: by kind, type of exam and the time of coming.

    Patients who come while most scanners are shut are apart, since many of those are held until morning.
    """
    traits = pd.DataFrame({"kind": patients.kind, "quiet": at_quiet_hours, "exam": patients.exam_type})
    for trait in ("exam", "quiet"):
        sizes = traits.groupby(list(traits.columns))[trait].transform("size")
        traits[trait] = traits[trait].astype(int).where(sizes >= _SMALLEST_GROUP, -1)
    return traits.groupby(list(traits.columns)).ngroup().to_numpy()


def estimate(patients: Patients, group: Integers, not_ready_before: Floats) -> Readiness:
    """Estimate the delays, given the last moment at which each patient was seen not to be ready."""
    is_bounded = not_ready_before > patients.earliest
    longest = np.nan_to_num(patients.until - patients.came, nan=np.inf)
    shortest = np.minimum(np.where(is_bounded, not_ready_before - patients.came, 0), longest)
    delays = []
    for number in range(group.max() + 1):
        # One who left may never have been ready, and one with no known wait shows nothing.
        own = (group == number) & patients.scanned & patients.timed
        if own.any():
            delays.append(censoring.estimate(shortest[own], longest[own]))
        else:
            delays.append(Distribution(np.zeros(1), np.ones(1)))
    return Readiness(patients, group, shortest, longest, delays)


def last_idle_moments(patients: Patients, eligible: Booleans, idle: list[Booleans]) -> Floats:
    """Return, for each patient, the last moment before the exam at which a scanner was free for them.

    `idle` has an array (kinds, minutes) for each scanner, which is true where it was open and idle.
    """
    moments = np.full(len(patients), -np.inf)
    for scanner, by_kind in enumerate(idle):
        for kind in range(KIND_COUNT):
            own = patients.scanned & (patients.kind == kind) & eligible[:, scanner]
            ends_of_idle_minutes = np.flatnonzero(by_kind[kind]).astype(float) + 1
            moments[own] = np.maximum(moments[own], latest_up_to(ends_of_idle_minutes, patients.until[own]))
    return moments


def latest_up_to(moments: Floats, times: Floats) -> Floats:
    """Return, for each time, the latest of the sorted moments that is not after it, or minus infinity."""
    return np.append(-np.inf, moments)[moments.searchsorted(times, "right")]


def find_stops(readiness: Readiness, eligible: Booleans, idle: Booleans, timeline: Timeline) -> Booleans:
    """Return the minutes in which one scanner seems to have been out of action, as in a breakdown.

    Args:
        readiness: The delays, as estimated with no stops.
        eligible: Whether it takes each patient.
        idle: Whether it was open and idle, with shape (kinds, minutes).
        timeline: The log's weeks.
    """
    patients = readiness.patients
    usual_delay = _UNUSUAL_DELAY_FACTOR * readiness.delay_quantile(_USUAL_DELAY_QUANTILE)
    overdue_from = np.maximum(patients.came + usual_delay, patients.earliest) + _UNUSUAL_DELAY_MINUTES
    overdue = np.zeros(timeline.minutes, int)
    for kind in range(KIND_COUNT):
        own = patients.scanned & eligible & (patients.kind == kind)
        overdue += idle[kind] * timeline.count_within(overdue_from[own], patients.until[own])

    stopped = np.zeros(timeline.minutes, bool)
    for start, stop in runs(np.any(idle, axis=0)):
        if stop - start >= _SHORTEST_STOP_MINUTES and overdue[start:stop].max() >= _FEWEST_KEPT_WAITING:
            stopped[start:stop] = True
    return stopped
