"""Put a fit into words: what was measured, how the check went, and what the model leaves out."""

import numpy as np
import pandas as pd

from radiology_clinic.department import demand, self_check
from radiology_clinic.department.estimation import Estimate
from radiology_clinic.department.logged_days import DatedVisits, LoggedDays
from radiology_clinic.department.practice import RULES, Practice
from radiology_clinic.department.self_check import AGREES, DISAGREES, UNSURE, Check
from radiology_clinic.reader import dates
from radiology_clinic.reader.table import Table
from radiology_env import Department
from radiology_env.department.rules import KINDS, OUTPATIENT, PLURALS
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support.charts import data_url
from radiology_env.support.pages import render_page

_PUNCTUAL_MINUTES = 5  # an outpatient who comes this near the appointment is on time


def describe_measurements(days: LoggedDays, fitted: Estimate) -> list[str]:
    """Return sentences on the hours, the demand, each scanner, and who comes first."""
    department = fitted.department
    arrivals = expected_arrivals(tabulate(department)).sum(axis=1)
    volumes = ", ".join(f"{count:.1f} {plural}" for count, plural in zip(arrivals, PLURALS, strict=True))
    return [
        _describe_hours(department, days.round_the_clock),
        f"A day brings {volumes}. Of those booked, {demand.no_show_rate(days.visits):.1%} do not show.",
        _describe_patience(department),
        *_describe_scanners(fitted),
        _describe_practice(fitted.practice),
    ]


def describe_check(checked: Check | None) -> str:
    """Return the verdict of the check, or why there was none."""
    if checked is None:
        return (
            f"The model is not checked: that takes {self_check.FEWEST_DAYS} days, with every scanner in use "
            "from early on. Export a longer period before you trust it."
        )
    wrong = _name_measures(checked, DISAGREES)
    unsure = _name_measures(checked, UNSURE)
    if wrong:
        finding = f"disagrees with the log on: {wrong}. Do not rely on it for these"
    elif unsure:
        finding = f"agrees with the log, but these days are too few to tell for: {unsure}"
    else:
        finding = "agrees with the log"
    verdict = f"On {len(checked.dates)} days that it was not fitted on, the model {finding}."
    if checked.untimed:
        verdict += f" The log gives no waits for {' or '.join(checked.untimed)}, so those are not checked."
    return verdict


def check_page(
    days: LoggedDays, fitted: Estimate, checked: Check | None, doubts: list[str], table: Table
) -> str:
    """Return the HTML page that shows the model beside the log."""
    sections = {
        "What was measured": describe_measurements(days, fitted),
        "What is doubtful in the log": doubts,
        "What the model leaves out": _describe_omissions(days, fitted),
        "The log's rows": _count_rows(table),
    }
    shown: dict[str, object] = {"comparisons": [], "trusted": False}
    if checked:
        all_agree = all(comparison.verdict == AGREES for comparison in checked.comparisons)
        shown = {
            "comparisons": checked.comparisons,
            "trusted": all_agree and not checked.untimed,
            "assumed": RULES[checked.rule],
            "held_out": len(checked.dates),
            "first": dates.iso_date(checked.dates[0]),
            "last": dates.iso_date(checked.dates[-1]),
            "picture": data_url(checked.figure),
        }
    return render_page(
        "radiology_clinic",
        "department-check.html",
        verdict=describe_check(checked),
        days=len(days.dates),
        sections=sections,
        **shown,
    )


def _describe_hours(department: Department, round_the_clock: bool) -> str:
    """Return a sentence on the opening hours and any overtime."""
    if round_the_clock:
        return f"Open round the clock, with the day cut at {department.opens}."
    hours = f"Open {department.opens} to {department.closes}"
    if department.overtime_until != department.closes:
        hours += f", with overtime until {department.overtime_until}"
    return f"{hours}."


def _describe_patience(department: Department) -> str:
    """Return a sentence on how long outpatients wait before they give up."""
    patience = department.outpatients.patience_minutes
    if patience:
        return f"Outpatients' mean patience is {patience:.0f} minutes."
    return (
        f"Fewer than {demand.FEWEST_WHO_LEFT} outpatients gave up waiting, so the model assumes that "
        "nobody does."
    )


def _describe_scanners(fitted: Estimate) -> list[str]:
    """Return a line on each scanner's hours and its mean exam lengths in the model."""
    department = fitted.department
    table = tabulate(department)
    lines = []
    for number, scanner in enumerate(department.scanners):
        means = []
        for kind, first_status in zip(KINDS, table.first_status[number], strict=True):
            if first_status:  # it takes this kind
                minutes = table.remaining[number][first_status] * department.tick_minutes
                means.append(f"{kind} {minutes:.1f}")
        changeover = fitted.scanners[number].changeover.minutes
        if changeover:
            means.append(f"of which {changeover:.1f} changeover")
        hours = "all day" if scanner.hours is None else ", ".join(scanner.hours)
        lines.append(f"{scanner.name}: {hours}. Mean minutes: {', '.join(means)}.")
    return lines


def _describe_practice(practice: Practice) -> str:
    """Return a sentence on who comes first in the log."""
    if practice.agreement is None:
        return "Inpatients and outpatients seldom waited together, so the log does not show who comes first."
    return (
        f"Who comes first is most like the rule {practice.rule}, {RULES[practice.rule]}: in "
        f"{practice.agreement:.0%} of the choices."
    )


def _name_measures(checked: Check, verdict: str) -> str:
    """List the measures that got a verdict, each with the model's figure and the log's."""
    return "; ".join(
        f"{comparison.measure} ({comparison.model:.1f} against {comparison.log:.1f})"
        for comparison in checked.comparisons
        if comparison.verdict == verdict
    )


def _count_rows(table: Table) -> list[str]:
    """Account for the log's rows by counts alone, since the table's notes may quote the log."""
    lines = [f"Used {len(table):,} of {table.rows_read:,}."]
    for reason, count in table.counts_left_out().items():
        lines.append(f"Left out {count:,} as {reason}.")
    return lines


def _describe_omissions(days: LoggedDays, fitted: Estimate) -> list[str]:
    """List what the model leaves out, with how much it matters in this log where that can be measured."""
    visits = days.visits
    omissions = [_describe_punctuality(visits)]
    ordered_early = (visits.ready < fitted.hours.opens) & (visits.kind != OUTPATIENT)
    if ordered_early.any():
        minutes_early = fitted.hours.opens - visits.ready[ordered_early]
        per_day = len(minutes_early) / len(days.dates)
        omissions.append(
            f"Waits before opening. {per_day:.1f} patients a day were ordered by "
            f"then, on average {minutes_early.mean():.0f} minutes before. Their wait counts from opening."
        )
    return [
        *omissions,
        "Differences between days. Every day has the same rates, book and scanners, and starts with nobody "
        "waiting. Breakdowns and busy seasons make real waits longer.",
        "Transport, preparation and staffing. A patient can be scanned from the moment of the order, "
        "whenever a scanner is free.",
        "Clinical priority within a kind. Emergencies go first, and each kind is scanned in order of "
        "arrival.",
        f"Time within a step. The model moves in steps of {fitted.department.tick_minutes} minutes, which "
        "makes short waits a minute or two too short.",
    ]


def _describe_punctuality(visits: DatedVisits) -> str:
    """Return a paragraph on how far the log's outpatients are from coming on time."""
    minutes_early = visits.booked - visits.came
    minutes_early = minutes_early[~np.isnan(minutes_early)]
    if not len(minutes_early):
        return (
            "Early and late arrival. The model's outpatients come on time. The log does not give both an "
            "appointment and an arrival."
        )
    share_early = np.mean(minutes_early > _PUNCTUAL_MINUTES)
    share_late = np.mean(minutes_early < -_PUNCTUAL_MINUTES)
    share_scanned_early = np.sum(visits.begin < visits.booked) / len(minutes_early)
    waits_from_arrival = pd.Series(visits.begin - visits.came)[visits.kind == OUTPATIENT].clip(lower=0)
    return (
        "Early and late arrival. The model's outpatients come on time, and their wait starts then. In "
        f"the log {share_early:.0%} come over {_PUNCTUAL_MINUTES} minutes early, {share_late:.0%} over "
        f"{_PUNCTUAL_MINUTES} minutes late, and {share_scanned_early:.0%} are scanned before their time. "
        f"From arrival, they wait {waits_from_arrival.mean():.1f} minutes."
    )
