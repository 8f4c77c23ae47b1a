"""Fit a department to days of a log, with a comment on where each of its figures comes from."""

from typing import NamedTuple

import numpy as np

from radiology_clinic.department import demand, exam_lengths, opening_hours
from radiology_clinic.department.exam_lengths import Cell, Changeover, Lengths
from radiology_clinic.department.logged_days import DatedVisits, LoggedDays
from radiology_clinic.department.opening_hours import STEP, Hours
from radiology_clinic.department.practice import Practice, closest_rule
from radiology_clinic.reader.statuses import MISSED
from radiology_env import Department
from radiology_env.department.rules import EMERGENCY, INPATIENT, KINDS, OUTPATIENT, PLURALS
from radiology_env.support.arrays import Booleans, Document, Floats
from radiology_env.support.clock import clock_at

_DEFAULT_COST = (
    "Default, since a log holds no costs: the case study's. The best plan depends on them, so set your own."
)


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
    hours: Hours
    scanners: list[MeasuredScanner]
    practice: Practice


def estimate(days: LoggedDays, tick_minutes: int) -> Estimate:
    """Measure the hours, demand, scanners and practice of these days, and make a department of them."""
    hours = opening_hours.find_hours(days)
    patience = demand.measure_patience(days.visits)
    scanners = [_measure_scanner(days, hours, number) for number in range(len(days.scanners))]
    lengths = exam_lengths.pool(_length_samples(days.visits, scanners))
    department = Department(
        opens=clock_at(days.starts + hours.opens),
        closes=clock_at(days.starts + hours.closes),
        overtime_until=clock_at(days.starts + hours.ends),
        tick_minutes=tick_minutes,
        inpatients={"per_hour": demand.arrival_rates(days, hours, INPATIENT, tick_minutes)},
        emergencies={"per_hour": demand.arrival_rates(days, hours, EMERGENCY, tick_minutes)},
        outpatients={
            "booked": demand.typical_book(days, hours, tick_minutes),
            "patience_minutes": patience.minutes,
        },
        scanners=_scanner_tables(scanners, lengths, tick_minutes),
    )
    comments = {
        **_comments_on_the_day(days),
        **_comments_on_outpatients(days, patience),
        **_comments_on_scanners(days.visits, scanners),
        **_comments_on_lengths(lengths),
    }
    practice = closest_rule(days.visits, midday=(hours.opens + hours.closes) / 2)
    return Estimate(department, comments, hours, scanners, practice)


def _measure_scanner(days: LoggedDays, hours: Hours, number: int) -> MeasuredScanner:
    """Find which kinds a scanner takes, when it is open, and its changeover."""
    exams = days.visits.take(days.visits.scanner == number)
    kinds = exam_lengths.kinds_taken(days.visits, number)
    is_open = opening_hours.open_steps(days, hours, number, kinds)
    always_open = is_open[hours.opens // STEP : hours.ends // STEP].all()
    return MeasuredScanner(
        name=days.scanners[number],
        exam_count=len(exams),
        kinds=kinds,
        is_open=is_open,
        spans=None if always_open else opening_hours.spans(days, is_open),
        changeover=exam_lengths.measure_changeover(exams, is_open),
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
            "Measured: it never closes. The day is cut at a quiet hour, and starts with nobody waiting."
        )
    else:
        on_hours = (
            f"Measured on {len(days.dates)} days: the first exams, the last arrivals and the last exams."
        )
    comments = {
        "opens": on_hours,
        "tick_minutes": "The model's step. A shorter one is more precise, and harder to solve exactly.",
        "overtime_per_hour": _DEFAULT_COST,
    }
    for plural in PLURALS:
        comments[f"{plural}.wait_per_hour"] = _DEFAULT_COST
    for kind in (INPATIENT, EMERGENCY):
        comments[f"{PLURALS[kind]}.per_hour"] = f"Measured from {np.sum(days.visits.kind == kind):,} rows."
    return comments


def _comments_on_outpatients(days: LoggedDays, patience: demand.Patience) -> dict[str, str]:
    """Return the comments on the book and on patience."""
    outcomes = days.visits.outcome[days.visits.kind == OUTPATIENT]
    if np.any(outcomes == MISSED):
        no_shows = f"of whom {demand.no_show_rate(days.visits):.1%} do not show"
    else:
        no_shows = "and the log has no no-shows"
    per_day = len(outcomes) / len(days.dates)
    comments = {
        "outpatients.booked": (
            f"Measured from {len(outcomes):,} rows: {per_day:.1f} a day, {no_shows}.\n"
            "Each number is the chance that nobody comes for a place: it is missed, or not booked that day."
        )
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
