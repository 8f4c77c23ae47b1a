"""Fit a department to days of a log, with a comment on where each of its figures comes from."""

from typing import NamedTuple

import numpy as np

from radiology_clinic.log.logged_days import DatedVisits, LoggedDays
from radiology_clinic.model import delays, demand, exam_lengths, opening_hours
from radiology_clinic.model.exam_lengths import Cell, Lengths
from radiology_clinic.model.opening_hours import OpeningHours
from radiology_clinic.operation.hours import STEP
from radiology_clinic.operation.operation import Operation, infer
from radiology_clinic.operation.scanners import Changeover
from radiology_clinic.reader.statuses import MISSED
from radiology_env import Department, FitRecord
from radiology_env.department.rules import EMERGENCY, INPATIENT, KINDS, OUTPATIENT, PLURALS
from radiology_env.support.arrays import Booleans, Document, Floats
from radiology_env.support.clock import MINUTES_A_DAY, clock_at

_DEFAULT_COST = (
    "Default, since a log holds no costs: the case study's. The best plan depends on them, so set your own."
)
_COMMENTS_ON_THE_FIT = {
    "fit": "What the log showed beyond the model. Forecasts, plans and books repeat the warnings.",
    **{
        f"fit.{kind}_delay_minutes": "Estimated: equally likely times until a patient is ready."
        for kind in KINDS
    },
}


class MeasuredScanner(NamedTuple):
    """What a log shows of one scanner."""

    name: str
    exam_count: int
    kinds: list[int]  # that it takes
    is_open: Booleans  # in each `STEP` from the start of the day
    spans: list[str] | None  # its hours as a file writes them, or None if it has no break
    changeover: Changeover


class Estimate(NamedTuple):
    """A fitted department, and the measurements behind it."""

    department: Department
    comments: dict[str, str]  # by the keys of its file
    hours: OpeningHours
    scanners: list[MeasuredScanner]
    operation: Operation
    joins: Floats  # for each visit, when the patient joined the model's queue


def estimate(days: LoggedDays, tick_minutes: int) -> Estimate:
    """Measure the hours, demand, scanners and practice of these days, and make a department of them."""
    operation = infer(days.on_running_clock(), days.scanners)
    ready = _ready_times(days, operation)
    hours = opening_hours.find_hours(days, ready)
    joins = np.maximum(ready, hours.opens)
    patience = demand.measure_patience(days.visits)
    scanners = [_measure_scanner(days, hours, operation, number) for number in range(len(days.scanners))]
    lengths = exam_lengths.pool(_length_samples(days.visits, scanners))

    def rates_of(chosen: Booleans) -> float | dict[str, float]:
        return demand.arrival_rates(days, hours, ready[chosen], tick_minutes)

    walks_in = demand.is_walk_in(days.visits)
    # A department that never closes has no overtime. Its model only runs on to finish the day's patients.
    overtime = {"overtime_per_hour": 0} if days.round_the_clock else {}
    department = Department(
        opens=clock_at(days.starts + hours.opens),
        closes=clock_at(days.starts + hours.closes),
        overtime_until=clock_at(days.starts + hours.ends),
        tick_minutes=tick_minutes,
        inpatients={"per_hour": rates_of(days.visits.kind == INPATIENT)},
        emergencies={"per_hour": rates_of(days.visits.kind == EMERGENCY)},
        outpatients={
            "booked": demand.typical_book(days, hours, tick_minutes),
            "patience_minutes": patience.minutes,
            "walk_ins_per_hour": rates_of(walks_in) if walks_in.any() else None,
        },
        scanners=_scanner_tables(scanners, lengths, tick_minutes),
        fit=_fit_record(days.visits, operation, joins),
        **overtime,
    )
    comments = {
        **_comments_on_the_day(days),
        **_comments_on_outpatients(days, patience),
        **_comments_on_scanners(days.visits, scanners),
        **_comments_on_lengths(lengths),
        **_COMMENTS_ON_THE_FIT,
    }
    return Estimate(department, comments, hours, scanners, operation, joins)


def _ready_times(days: LoggedDays, operation: Operation) -> Floats:
    """Draw when each visit's patient was ready, in minutes from the start of the visit's day."""
    practice = operation.practice
    drawn = practice.readiness[practice.best_description].draw(np.random.default_rng(0))
    visit = operation.patients.visit
    ready = days.visits.due.copy()
    ready[visit] = drawn + operation.timeline.first_day * MINUTES_A_DAY - days.origins[visit]
    return ready


def _fit_record(visits: DatedVisits, operation: Operation, joins: Floats) -> FitRecord:
    """Return the practice and the delays. The check adds its warnings later."""
    delay = joins - np.fmax(visits.due, visits.booked)
    measured = visits.timed & ~np.isnan(visits.begin)
    by_kind: Document = {
        f"{name}_delay_minutes": delays.summarise(delay[measured & (visits.kind == kind)])
        for kind, name in enumerate(KINDS)
    }
    practice = operation.practice
    return FitRecord(practice=practice.rule if practice.is_shown else None, **by_kind)


def _measure_scanner(
    days: LoggedDays, hours: OpeningHours, operation: Operation, number: int
) -> MeasuredScanner:
    """Return which kinds a scanner takes, when it is open on these days, and its changeover."""
    patients = operation.patients
    scanner = operation.scanners[number]
    kinds = np.unique(patients.kind[operation.able[:, number]]).tolist()
    is_open = opening_hours.open_steps(days, hours, scanner.hours)
    always_open = is_open[hours.opens // STEP : hours.ends // STEP].all()
    return MeasuredScanner(
        name=days.scanners[number],
        exam_count=int(np.sum(patients.scanner == number)),
        kinds=kinds,
        is_open=is_open,
        spans=None if always_open else opening_hours.spans(days, is_open),
        changeover=scanner.changeover,
    )


def _length_samples(visits: DatedVisits, scanners: list[MeasuredScanner]) -> dict[Cell, Floats]:
    """Return the minutes for which each exam took up its scanner, changeover included."""
    samples = {}
    for number, scanner in enumerate(scanners):
        measured = (visits.scanner == number) & ~np.isnan(visits.length)
        for kind in scanner.kinds:
            lengths = visits.length[measured & (visits.kind == kind)]
            samples[Cell(number, kind)] = lengths + scanner.changeover.minutes
    return samples


def _scanner_tables(
    scanners: list[MeasuredScanner], lengths: dict[Cell, Lengths], tick_minutes: int
) -> list[Document]:
    """Return the [[scanners]] tables of the department's file."""
    tables: list[Document] = [{"name": scanner.name, "hours": scanner.spans} for scanner in scanners]
    for cell, sample in lengths.items():
        key = f"{KINDS[cell.kind]}_minutes"
        tables[cell.scanner][key] = exam_lengths.length_table(sample.pooled, tick_minutes)
    return tables


def _comments_on_the_day(days: LoggedDays) -> dict[str, str]:
    """Return the comments on the hours, the costs and the unbooked patients."""
    if days.round_the_clock:
        on_hours = (
            "Measured: it never closes. The day is cut in the night, and runs on at no cost in overtime "
            "until those who are waiting then have been scanned."
        )
    else:
        on_hours = (
            f"Measured on {len(days.dates)} days: the first exams, the last arrivals and the last exams."
        )
    comments = {
        "opens": on_hours,
        "tick_minutes": "The model's step. Keep it no longer than the shortest exams.",
        "overtime_per_hour": _DEFAULT_COST,
    }
    if days.round_the_clock:
        del comments["overtime_per_hour"]
    for plural in PLURALS:
        comments[f"{plural}.wait_per_hour"] = _DEFAULT_COST
    for kind in (INPATIENT, EMERGENCY):
        comments[f"{PLURALS[kind]}.per_hour"] = f"Measured from {np.sum(days.visits.kind == kind):,} rows."
    return comments


def _comments_on_outpatients(days: LoggedDays, patience: demand.Patience) -> dict[str, str]:
    """Return the comments on the book and on patience."""
    walks_in = demand.is_walk_in(days.visits)
    outcomes = days.visits.outcome[(days.visits.kind == OUTPATIENT) & ~walks_in]
    if np.any(outcomes == MISSED):
        no_shows = f"of whom {demand.no_show_rate(days.visits):.1%} do not show"
    else:
        no_shows = "and the log has no no-shows"
    per_day = len(outcomes) / len(days.dates)
    comments = {
        "outpatients.booked": (
            f"Measured from {len(outcomes):,} rows: {per_day:.1f} a day, {no_shows}.\n"
            "Each number is the chance that nobody comes for a place: it is missed, or not booked that day."
        ),
        "outpatients.walk_ins_per_hour": f"Measured from {walks_in.sum():,} outpatients with no appointment.",
    }
    if patience.minutes:
        comments["outpatients.patience_minutes"] = (
            f"Measured from {patience.leavers:,} who left, and the waits of all."
        )
    else:
        comments["outpatients"] = (
            f"Default: nobody leaves. The log has {patience.leavers} who did, too few to measure "
            "patience_minutes."
        )
    return comments


def _comments_on_scanners(visits: DatedVisits, scanners: list[MeasuredScanner]) -> dict[str, str]:
    """Return the comments on each scanner and its hours."""
    comments = {}
    for number, scanner in enumerate(scanners):
        lines = [f"Measured from {scanner.exam_count:,} exams."]
        if scanner.spans is None:
            lines[0] += " No break was found."
        if scanner.changeover.minutes:
            lines.append(
                f"Each length includes {scanner.changeover.minutes:.1f} minutes of changeover, measured from "
                f"{scanner.changeover.gaps:,} gaps in which the next patient was waiting."
            )
        for kind in np.unique(visits.kind):
            if kind not in scanner.kinds:
                lines.append(f"It scans no {PLURALS[kind]}, or next to none.")
        comments[f"scanners.{number}"] = "\n".join(lines)
        comments[f"scanners.{number}.hours"] = (
            "Measured: at other times it begins next to no exams, though patients need it."
        )
    return comments


def _comments_on_lengths(lengths: dict[Cell, Lengths]) -> dict[str, str]:
    """Return the comment on each table of exam lengths."""
    comments = {}
    for cell, (own, pooled) in lengths.items():
        source = f"{len(own):,} exams"
        if len(pooled) > len(own):
            source += f", with {len(pooled) - len(own):,} others that are alike"
        key = f"scanners.{cell.scanner}.{KINDS[cell.kind]}_minutes"
        comments[key] = f"Measured from {source}: a mean of {pooled.mean():.1f} minutes."
    return comments
