"""Put into words what a log shows of how its department works. No sentence holds a patient's data."""

import numpy as np

from radiology_clinic.operation.hours import STEP, runs
from radiology_clinic.operation.operation import Operation
from radiology_clinic.operation.practice import RULES, Practice
from radiology_clinic.reader.calendar_names import list_weekdays
from radiology_env.department.rules import INPATIENT, OUTPATIENT, PLURALS
from radiology_env.support.arrays import Booleans
from radiology_env.support.clock import clock_at

_FEWEST_TO_NAME = 20  # exams of a type: the name of a rarer one might point to a patient
_MOST_TYPES_NAMED = 5
_SHORTEST_MEAN_CHANGEOVER = 0.25  # minutes: less is the rounding of the log's times


def describe_operation(operation: Operation, exam_types: list[str]) -> list[str]:
    """Return sentences on each scanner, and on any lists that the rooms have of their own."""
    lines = [_describe_scanner(operation, number, exam_types) for number in range(len(operation.scanners))]
    for kind in operation.own_list_kinds:
        lines.append(
            f"Each room works its own list of {PLURALS[kind]}, who wait for it while others are free."
        )
    return lines


def describe_practice(practice: Practice) -> str:
    """Return sentences on who comes first in the log."""
    if not practice.is_shown:
        return "Inpatients and outpatients seldom waited together, so the log does not show who comes first."
    rule = f"{RULES[practice.rule]} ({practice.rule})"
    if not practice.is_followed:
        return f"No simple rule describes who comes first. The nearest is {rule}."
    text = f"After emergencies, the rule that fits the log best is {rule}."
    early_minutes = practice.setting.early_minutes
    if 0 < early_minutes < np.inf:
        text += (
            f" An outpatient who comes early ranks last until {early_minutes:g} minutes before the "
            "appointment."
        )
    return text


def has_both_kinds(operation: Operation) -> bool:
    """Return whether the log has inpatients and outpatients, so that a rule has something to choose."""
    return bool(np.isin([INPATIENT, OUTPATIENT], operation.patients.kind).all())


def _describe_scanner(operation: Operation, number: int, exam_types: list[str]) -> str:
    """Return sentences on one scanner's hours, whom it takes, its changeover and its speed."""
    scanner = operation.scanners[number]
    sentences = [f"{scanner.name} is open {_describe_week(scanner.hours.staffed)}."]
    sentences.append(f"It takes {_describe_patients(operation, number, exam_types)}.")
    if scanner.changeover.minutes >= _SHORTEST_MEAN_CHANGEOVER:
        sentences.append(f"Its changeover takes {scanner.changeover.minutes:.1f} minutes.")
    if scanner.slowness != 1:
        sentences.append(f"Its exams take {scanner.slowness:.0%} of the usual time.")
    stops = runs(scanner.stopped)
    if stops:
        hours = scanner.stopped.sum() / 60
        count = "an unplanned stop" if len(stops) == 1 else f"{len(stops)} unplanned stops"
        sentences.append(f"It seems to have had {count}, of {hours:.1f} hours in all.")
    return " ".join(sentences)


def _describe_week(staffed: Booleans) -> str:
    """Return a week's hours, with the days that have the same ones together."""
    weekdays_by_hours: dict[str, list[int]] = {}
    for weekday, steps in enumerate(staffed):
        spans = [f"{clock_at(STEP * start)}-{clock_at(STEP * stop)}" for start, stop in runs(steps)]
        if spans:
            hours = "round the clock" if steps.all() else " and ".join(spans)
            weekdays_by_hours.setdefault(hours, []).append(weekday)
    parts = []
    for hours, weekdays in weekdays_by_hours.items():
        days = "every day" if len(weekdays) == len(staffed) else f"on {list_weekdays(weekdays)}"
        parts.append(f"{hours} {days}")
    return ", and ".join(parts) or "at no regular hours"


def _describe_patients(operation: Operation, scanner: int, exam_types: list[str]) -> str:
    """Return the kinds that a scanner takes, and any common types of exam that it does not."""
    patients = operation.patients
    able = operation.able[:, scanner]
    kinds = np.unique(patients.kind[able])
    text = " and ".join(PLURALS[kind] for kind in kinds).replace(" and ", ", ", len(kinds) - 2) or "nobody"
    counts = np.bincount(patients.exam_type[~able & np.isin(patients.kind, kinds)], minlength=1)
    refused = [exam for exam in np.argsort(-counts)[:_MOST_TYPES_NAMED] if counts[exam] >= _FEWEST_TO_NAME]
    if refused:
        text += f", but not for {', '.join(repr(exam_types[exam]) for exam in refused)}"
    return text
