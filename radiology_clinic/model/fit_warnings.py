"""The warnings that a fitted department carries: what its check found wrong, or could not tell."""

import numpy as np

from radiology_clinic.log.logged_days import LoggedDays
from radiology_clinic.model.estimation import Estimate
from radiology_clinic.model.self_check import DISAGREES, FEWEST_DAYS, UNSURE, Check, Comparison
from radiology_clinic.reader.statuses import LEFT, MISSED
from radiology_env.department.rules import OUTPATIENT, PLURALS

_WAY_ON = "For waits and what-ifs, use `radiology-ct department replay` on the log."
_NO_CAUSE = (
    "No trait of the log explains it. The likely causes are chance, a change over time, and the model's time "
    "step, which lengthens the wait of the kind that comes last. "
)

# A trait of the log is named as a cause once it touches this share of the patients.
_NOTABLE_SHARE = 0.02
_NOTABLE_STOP_MINUTES = 5  # a day
_OFF_TIME_MINUTES = 10  # an outpatient who is ready this far from the appointment is not on time
_MANY_OFF_TIME = 0.3
_BUSY_DAYS_VARIANCE = 2  # the days' counts of unbooked patients vary so many times as much as by chance


def warnings_of(
    days: LoggedDays, fitted: Estimate, own_days: list[Comparison], checked: Check | None
) -> list[str]:
    """Return a warning for what the model gets wrong, and one for what is not known to be right.

    Args:
        days: The days that the model was fitted on.
        fitted: The model.
        own_days: Its waits beside those of all these days.
        checked: The check on days that were held out, if there was one.
    """
    wrong, unsure = measures_in_doubt(own_days, checked)
    causes = _causes(days, fitted)
    leaves_out = f"The model leaves out that {'; that '.join(causes)}. " if causes else ""
    warnings = []
    if wrong:
        why = leaves_out or _NO_CAUSE
        warnings.append(f"The model does not match its log on: {name_measures(wrong)}. {why}{_WAY_ON}")
        leaves_out = ""
    if unsure:
        warnings.append(
            f"The log has too few days to tell whether the model is right on: {name_measures(unsure)}. "
            f"{leaves_out}{_WAY_ON}"
        )
    if checked is None:
        warnings.append(
            f"The model was not checked on other days, which takes {FEWEST_DAYS} days with every scanner in "
            f"use from early on. {_WAY_ON}"
        )
    visits = days.visits
    untimed = [PLURALS[kind] for kind in np.setdiff1d(visits.kind, visits.kind[visits.timed])]
    if untimed:
        warnings.append(f"The log gives no waits for {' or '.join(untimed)}, so the model's are not checked.")
    return warnings


def are_savings_in_doubt(own_days: list[Comparison], checked: Check | None) -> bool:
    """Return whether a saving in the model would rest on something wrong, or on a wait that is unsure."""
    if checked is None or checked.untimed:
        return True
    wrong, unsure = measures_in_doubt(own_days, checked)
    waits = {each.measure for each in own_days}
    return bool(wrong) or any(each.measure in waits for each in unsure)


def measures_in_doubt(
    own_days: list[Comparison], checked: Check | None
) -> tuple[list[Comparison], list[Comparison]]:
    """Return the measures that the model gets wrong in either comparison, and the others that are unsure."""
    comparisons = [*(checked.comparisons if checked else []), *own_days]
    wrong = {each.measure: each for each in comparisons if each.verdict == DISAGREES}
    unsure = {each.measure: each for each in comparisons if each.verdict == UNSURE}
    return list(wrong.values()), [each for measure, each in unsure.items() if measure not in wrong]


def name_measures(comparisons: list[Comparison]) -> str:
    """List measures, each with the model's figure and the log's."""
    return "; ".join(
        f"{each.measure} ({each.model:.1f} against the log's {each.log:.1f})" for each in comparisons
    )


def _causes(days: LoggedDays, fitted: Estimate) -> list[str]:
    """Return what the log has and the model lacks. Each goes on from "The model leaves out that"."""
    visits = days.visits
    operation = fitted.operation
    patients = operation.patients
    causes = []
    for kind, plural in enumerate(PLURALS):
        own = visits.kind == kind
        if kind != OUTPATIENT and own.any() and np.mean(visits.outcome[own] == LEFT) > _NOTABLE_SHARE:
            causes.append(f"{np.sum(visits.outcome[own] == LEFT):,} {plural} gave up waiting")
    for kind in operation.own_list_kinds:
        causes.append(f"each room works its own list of {PLURALS[kind]}")

    booked = ~np.isnan(visits.booked) & (visits.outcome != MISSED)
    off_time = np.abs(fitted.joins - visits.booked)[booked] > _OFF_TIME_MINUTES
    if booked.any() and off_time.mean() > _MANY_OFF_TIME:
        causes.append("outpatients are ready well before or after their appointments")

    takes_kind = np.array([np.isin(patients.kind, scanner.kinds) for scanner in fitted.scanners]).T
    if np.mean((takes_kind & ~operation.able).any(axis=1)) > _NOTABLE_SHARE:
        causes.append("some types of exam can be done on only some scanners")
    unbooked = visits.kind != OUTPATIENT
    if unbooked.any() and np.mean(visits.due[unbooked] < 0) > _NOTABLE_SHARE:
        causes.append("patients are carried over from one day to the next")
    counts = np.bincount(days.dates.searchsorted(visits.day[unbooked]), minlength=len(days.dates))
    if counts.var() > _BUSY_DAYS_VARIANCE * counts.mean():
        causes.append("some days are much busier than others")
    if not operation.practice.is_followed:
        causes.append("no simple rule says who comes first")
    if sum(scanner.stopped.sum() for scanner in operation.scanners) > _NOTABLE_STOP_MINUTES * len(days.dates):
        causes.append("scanners have unplanned stops")
    return causes
