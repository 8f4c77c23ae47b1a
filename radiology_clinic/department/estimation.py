"""A department from visits, with a comment on where each of its figures comes from."""

from typing import NamedTuple

import numpy as np

from radiology_clinic.department import demand, exam_lengths, opening_hours, practice
from radiology_clinic.department.opening_hours import STEP, Hours
from radiology_clinic.department.visits import Visits
from radiology_clinic.reader.statuses import MISSED
from radiology_env import Department
from radiology_env.department.rules import EMERGENCY, INPATIENT, KINDS, OUTPATIENT, PLURALS
from radiology_env.support.arrays import Booleans, Document, Floats
from radiology_env.support.clock import clock_at

_DEFAULT_COST = (
    "Default, since a log holds no costs: the case study's. The best plan depends on them, so set your own."
)


class Estimate(NamedTuple):
    department: Department
    comments: dict[str, str]  # by the file's keys
    hours: Hours
    is_open: Booleans  # (scanners, steps)
    changeovers: list[float]
    rule: str  # the one most like its practice
    agreement: float | None


def estimate(visits: Visits, tick_minutes: int) -> Estimate:
    frame, hours, days = visits.frame, opening_hours.find_hours(visits), len(visits.days)
    keys: Document = {
        name: clock_at(visits.starts + minute)
        for name, minute in zip(("opens", "closes", "overtime_until"), hours, strict=True)
    }
    comments = {
        "opens": "Measured: it never closes. The day is cut at a quiet hour, and starts with nobody waiting."
        if visits.round_the_clock
        else f"Measured on {days} days: the first exams, the last arrivals and the last exams.",
        "tick_minutes": "The model's step. A shorter one is more precise, and harder to solve exactly.",
        "overtime_per_hour": _DEFAULT_COST,
    } | {f"{plural}.wait_per_hour": _DEFAULT_COST for plural in PLURALS}
    for kind in (INPATIENT, EMERGENCY):
        keys[PLURALS[kind]] = {"per_hour": demand.arrival_rates(visits, hours, kind, tick_minutes)}
        comments[f"{PLURALS[kind]}.per_hour"] = f"Measured from {(frame['kind'] == kind).sum():,} rows."
    keys["outpatients"] = _outpatients(visits, hours, tick_minutes, comments)
    keys["scanners"], is_open, changeovers = _scanners(visits, hours, tick_minutes, comments)
    rule = practice.closest_rule(frame, (hours.opens + hours.closes) / 2)
    return Estimate(
        Department(**keys, tick_minutes=tick_minutes), comments, hours, is_open, changeovers, *rule
    )


def _outpatients(visits: Visits, hours: Hours, tick_minutes: int, comments: dict[str, str]) -> Document:
    outcomes = visits.frame.loc[visits.frame["kind"] == OUTPATIENT, "outcome"]
    missed, (patience, left) = (outcomes == MISSED).sum(), demand.patience(visits)
    comments["outpatients.booked"] = (
        f"Measured from {len(outcomes):,} rows: {len(outcomes) / len(visits.days):.1f} a day, "
        + (
            f"of whom {demand.no_show_rate(visits):.1%} do not show.\n"
            if missed
            else "and the log has no no-shows.\n"
        )
        + "Each number is the chance that nobody comes for a place: it is missed, or not booked that day."
    )
    if patience:
        comments["outpatients.patience_minutes"] = f"Measured from {left:,} who left, and the waits of all."
    else:
        comments["outpatients"] = (
            f"Default: nobody leaves. The log has {left} who did, too few to measure patience_minutes."
        )
    return {"booked": demand.typical_book(visits, hours, tick_minutes), "patience_minutes": patience}


def _scanners(
    visits: Visits, hours: Hours, tick_minutes: int, comments: dict[str, str]
) -> tuple[list[Document], Booleans, list[float]]:
    frame, scanners, is_open, changeovers = visits.frame, [], [], []
    samples: dict[exam_lengths.Cell, Floats] = {}
    for number, name in enumerate(visits.scanners):
        exams, kinds = frame[frame["scanner"] == number], exam_lengths.kinds_taken(frame, number)
        is_open.append(opening_hours.open_steps(visits, hours, number, kinds))
        minutes, gaps = exam_lengths.changeover(exams, is_open[-1])
        changeovers.append(minutes)
        samples |= {
            (number, kind): exams.loc[exams["kind"] == kind, "length"].dropna().to_numpy() + minutes
            for kind in kinds
        }
        always = is_open[-1][hours.opens // STEP : hours.ends // STEP].all()
        scanners.append(
            Document(name=name, hours=None if always else opening_hours.spans(visits, is_open[-1]))
        )
        comments[f"scanners.{number}"] = "\n".join(
            [
                f"Measured from {len(exams):,} exams." + " No break was found." * bool(always),
                *[
                    f"Each length includes {minutes:.1f} minutes of changeover, measured from {gaps:,} gaps "
                    "in which the next patient was waiting."
                ]
                * bool(minutes),
                *(
                    f"It scans no {PLURALS[kind]}, or next to none."
                    for kind in np.unique(frame["kind"])
                    if kind not in kinds
                ),
            ]
        )
        comments[f"scanners.{number}.hours"] = (
            "Measured: at other times it begins next to no exams, though patients need it."
        )
    for (number, kind), (own, pooled) in exam_lengths.pool(samples).items():
        scanners[number][f"{KINDS[kind]}_minutes"] = exam_lengths.length_table(pooled, tick_minutes)
        shared = f", with {len(pooled) - len(own):,} others that are alike" * (len(pooled) > len(own))
        comments[f"scanners.{number}.{KINDS[kind]}_minutes"] = (
            f"Measured from {len(own):,} exams{shared}: a mean of {pooled.mean():.1f} minutes."
        )
    return scanners, np.array(is_open), changeovers
