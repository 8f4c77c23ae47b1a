"""Who comes first today. Each rule implies its own ready times, and the likeliest rule is the practice."""

import functools
import math
from typing import NamedTuple

import numpy as np

from radiology_clinic.operation import readiness
from radiology_clinic.operation.patients import Patients
from radiology_clinic.operation.readiness import Readiness, latest_up_to
from radiology_env.department.rules import EMERGENCY, INPATIENT, OUTPATIENT
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY

IN_TURN = "in-turn"
# Emergencies come first under all of them. Of rules that fit a log equally, the first is taken.
RULES = {
    "P2": "outpatients first",
    "P3": "inpatients first",
    IN_TURN: "first come, first served",
    "by-scanner": "inpatients first on the last scanner, and outpatients on the others",
    "P5": "outpatients first in the first half of the day, then inpatients",
    "P4": "inpatients first in the first half of the day, then outpatients",
}
MIXED = "mixed"  # for a log that follows no rule: inpatients come first in as many of the choices as it shows

# The values that are tried for `Setting.early_minutes`. The first is kept where the log cannot tell.
_EARLY_MINUTES = (0, 5, 10, 15, 20, 30, math.inf)

_FEWEST_CHOICES = 20  # between an inpatient and an outpatient: fewer cannot tell the rules apart
# A rule fits unless its log-likelihood is below the best one's by so many standard errors (Vuong's test).
_STANDARD_ERRORS = 3
# A rule is broken where it passes over a patient who was very likely ready. Chance makes some of those.
_LIKELY_READY_QUANTILE = 0.95
_MOST_OVER_CHANCE = 2
_MOST_EXCEPTIONS = 0.05  # of a kind's patients, beyond that


class Setting(NamedTuple):
    """What the rules need to know of a department."""

    last_scanner: int
    midday: float  # the minute of the day that halves its hours
    opening: float  # the minute of the day from which they count
    early_minutes: float = 0  # an outpatient ranks last until so long before the appointment
    inpatient_share: float = 0.5  # of the choices, under MIXED

    def inpatients_first(self, rule: str, scanner: int, times: Floats) -> Booleans:
        """Return whether a rule other than IN_TURN prefers inpatients on a scanner at these times."""
        in_first_half = (times - self.opening) % MINUTES_A_DAY < (self.midday - self.opening) % MINUTES_A_DAY
        everywhere = np.ones(np.shape(times), bool)
        by_rule = {
            "P2": ~everywhere,
            "P3": everywhere,
            "by-scanner": everywhere & (scanner == self.last_scanner),
            "P5": ~in_first_half,
            "P4": in_first_half,
        }
        return by_rule[rule]


class Practice(NamedTuple):
    """The rules that fit a log.

    Attributes:
        rule: The key in `RULES` of the likeliest.
        rivals: Those of the others that the log cannot rule out.
        is_shown: Whether inpatients and outpatients waited together often enough to show anything.
        is_followed: Whether the likeliest rule describes the log, and is not merely the least wrong.
        setting: The department, with the treatment of early outpatients that fits best.
        readiness: When the patients were ready, under each rule and under MIXED.
    """

    rule: str
    rivals: list[str]
    is_shown: bool
    is_followed: bool
    setting: Setting
    readiness: dict[str, Readiness]

    @property
    def best_description(self) -> str:
        """The rule to replay the log under."""
        return self.rule if self.is_followed else MIXED


def find_practice(
    by_idleness: Readiness, idle_moments: Floats, eligible: Booleans, setting: Setting
) -> Practice:
    """Estimate the delays under each rule, and compare how well they explain the log.

    Args:
        by_idleness: The delays that idle scanners show by themselves.
        idle_moments: The last moment at which a scanner was free for each patient.
        eligible: Whether each scanner takes each patient, with shape (patients, scanners).
        setting: What the rules need to know.
    """
    patients = by_idleness.patients
    usually_ready = np.maximum(patients.came + by_idleness.delay_quantile(0.5), patients.earliest)
    measured = patients.scanned & patients.timed

    @functools.cache
    def readiness_under(rule: str, early_minutes: float) -> Readiness:
        tried = setting._replace(early_minutes=early_minutes)
        turns = place_in_turn(patients, usually_ready, tried)
        passed_over = _last_passed_over(patients, eligible, rule, tried, turns)
        return readiness.estimate(patients, by_idleness.group, np.maximum(idle_moments, passed_over))

    def likelihood(rule: str, early_minutes: float) -> float:
        return readiness_under(rule, early_minutes).log_likelihoods()[measured].sum()

    if np.any(patients.until < patients.called):
        # The two extremes are enough to show which rule to refine.
        leading = max(RULES, key=lambda rule: max(likelihood(rule, 0), likelihood(rule, math.inf)))
        setting = setting._replace(
            early_minutes=max(_EARLY_MINUTES, key=functools.partial(likelihood, leading))
        )
    under = {rule: readiness_under(rule, setting.early_minutes) for rule in RULES}
    under[MIXED] = by_idleness
    setting = setting._replace(inpatient_share=_inpatient_share(patients, eligible, usually_ready))

    logs = {rule: under[rule].log_likelihoods()[measured] for rule in RULES}
    is_shown = _count_choices(patients, eligible) >= _FEWEST_CHOICES
    best = max(RULES, key=lambda rule: logs[rule].sum()) if is_shown else "P2"
    rivals = [rule for rule in RULES if rule != best and not _is_clearly_better(logs[best], logs[rule])]
    if is_shown:  # a rule that makes the very same choices here is no other rule
        rivals = [rule for rule in rivals if not np.array_equal(logs[rule], logs[best])]
    return Practice(best, rivals, is_shown, _is_followed(under[best], by_idleness), setting, under)


def place_in_turn(patients: Patients, ready: Floats, setting: Setting) -> Floats:
    """Return each patient's place in the queue: the appointment or order, or else when they were ready.

    For each kind it is whichever the log's order of exams follows more often.
    """
    places = ready.copy()
    for kind in np.unique(patients.kind):
        own = patients.kind == kind
        exams = np.flatnonzero(own & patients.scanned)
        exams = exams[patients.until[exams].argsort(kind="stable")]
        if np.sum(np.diff(patients.called[exams]) < 0) <= np.sum(np.diff(ready[exams]) < 0):
            places[own] = patients.called[own]
    places[patients.booked] = np.maximum(places, patients.called - setting.early_minutes)[patients.booked]
    return places


def _last_passed_over(
    patients: Patients, eligible: Booleans, rule: str, setting: Setting, turns: Floats
) -> Floats:
    """Return when a scanner that could have had each patient last took one whom the rule ranks lower."""
    moments = np.full(len(patients), -np.inf)
    for scanner in range(eligible.shape[1]):
        exams = np.flatnonzero(patients.scanner == scanner)
        exams = exams[patients.until[exams].argsort(kind="stable")]
        begins = patients.until[exams]
        for kind, other in ((EMERGENCY, None), (INPATIENT, OUTPATIENT), (OUTPATIENT, INPATIENT)):
            own = np.flatnonzero(patients.scanned & (patients.kind == kind) & eligible[:, scanner])
            just_before = patients.until[own] - 1  # of two exams in one minute, either may be the first
            if other is None:
                found = latest_up_to(begins[patients.kind[exams] != EMERGENCY], just_before)
            elif rule == IN_TURN:
                found = _last_overtaken(patients, own, exams[patients.kind[exams] == other], turns)
            else:
                is_preferred = setting.inpatients_first(rule, scanner, begins) == (kind == INPATIENT)
                is_preferred |= begins < patients.called[exams] - setting.early_minutes
                found = latest_up_to(begins[(patients.kind[exams] == other) & is_preferred], just_before)
            if kind == OUTPATIENT:
                found[
                    patients.booked[own] & (found <= patients.called[own] - setting.early_minutes)
                ] = -np.inf
            moments[own] = np.maximum(moments[own], found)
    return moments


def _last_overtaken(patients: Patients, own: Integers, rivals: Integers, turns: Floats) -> Floats:
    """Return the last begin, during each of the own patients' waits, of a rival whose turn was later."""
    begins = patients.until[rivals]
    found = np.full(len(own), -np.inf)
    candidate = begins.searchsorted(patients.until[own]) - 1
    searching = np.flatnonzero(candidate >= 0)
    while len(searching):
        rival = rivals[candidate[searching]]
        during_wait = patients.until[rival] > patients.earliest[own[searching]]
        overtook = during_wait & (turns[rival] > turns[own[searching]])
        found[searching[overtook]] = patients.until[rival[overtook]]
        candidate[searching] -= 1
        searching = searching[during_wait & ~overtook & (candidate[searching] >= 0)]
    return found


def _count_choices(patients: Patients, eligible: Booleans) -> int:
    """Count the inpatients and outpatients during whose wait a scanner of theirs took the other kind."""
    was_passed = np.zeros(len(patients), bool)
    for scanner in range(eligible.shape[1]):
        for kind, other in ((INPATIENT, OUTPATIENT), (OUTPATIENT, INPATIENT)):
            begins = np.sort(patients.until[(patients.scanner == scanner) & (patients.kind == other)])
            own = patients.scanned & (patients.kind == kind) & eligible[:, scanner]
            was_passed[own] |= latest_up_to(begins, patients.until[own] - 1) > patients.earliest[own]
    return int(was_passed.sum())


def _is_clearly_better(best: Floats, other: Floats) -> bool:
    """Return whether one rule's log-likelihoods beat another's by more than chance."""
    differences = best - other
    return bool(differences.sum() > _STANDARD_ERRORS * np.sqrt(np.sum(differences**2)))


def _is_followed(under_rule: Readiness, by_idleness: Readiness) -> bool:
    """Return whether a rule seldom needs a longer delay than idle scanners, by themselves, make likely."""
    patients = under_rule.patients
    likely_delay = by_idleness.delay_quantile(_LIKELY_READY_QUANTILE)
    is_broken = (under_rule.shortest > likely_delay) & (by_idleness.shortest <= likely_delay)
    is_late_by_chance = by_idleness.draw(np.random.default_rng(0)) > np.maximum(
        patients.came + likely_delay, patients.earliest
    )
    for kind in np.intersect1d(patients.kind, [INPATIENT, OUTPATIENT]):
        own = patients.kind == kind
        if is_broken[own].mean() > _MOST_OVER_CHANCE * is_late_by_chance[own].mean() + _MOST_EXCEPTIONS:
            return False
    return True


def _inpatient_share(patients: Patients, eligible: Booleans, usually_ready: Floats) -> float:
    """Return how often an inpatient was taken, of the times that both kinds were likely ready and due."""
    joins = np.maximum(usually_ready, patients.called)
    choices = {INPATIENT: 1, OUTPATIENT: 1}
    for scanner in range(eligible.shape[1]):
        for kind, other in ((INPATIENT, OUTPATIENT), (OUTPATIENT, INPATIENT)):
            taken = (
                (patients.scanner == scanner) & (patients.kind == kind) & (patients.called <= patients.until)
            )
            rivals = (patients.kind == other) & eligible[:, scanner] & (joins < patients.until)
            begins = patients.until[taken]
            waiting = np.sort(joins[rivals]).searchsorted(begins) - np.sort(
                patients.until[rivals]
            ).searchsorted(begins, "right")
            choices[kind] += np.sum(waiting > 0)
    return float(choices[INPATIENT] / (choices[INPATIENT] + choices[OUTPATIENT]))
