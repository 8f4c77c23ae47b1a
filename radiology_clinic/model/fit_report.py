"""Put a fit into words: what was measured, how the check went, and what the model leaves out."""

import numpy as np
import pandas as pd

from radiology_clinic.log.logged_days import DatedVisits, LoggedDays
from radiology_clinic.model import demand, self_check
from radiology_clinic.model.estimation import Estimate
from radiology_clinic.model.fit_warnings import measures_in_doubt, name_measures
from radiology_clinic.model.self_check import DISAGREES, Check, Comparison
from radiology_clinic.operation.findings import describe_practice
from radiology_clinic.operation.practice import RULES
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
        *_describe_delays(department),
        describe_practice(fitted.operation.practice),
    ]


def describe_check(checked: Check | None, own_days: list[Comparison]) -> str:
    """Return the verdict of the check, or why there was none. It "agrees" only if nothing is in doubt."""
    if checked is None:
        return (
            f"The model is not checked: that takes {self_check.FEWEST_DAYS} days, with every scanner in use "
            "from early on. Export a longer period before you trust it."
        )
    wrong = [each for each in checked.comparisons if each.verdict == DISAGREES]
    known_wrong = {each.measure for each in wrong}
    wrong_on_own_days = [
        each for each in own_days if each.verdict == DISAGREES and each.measure not in known_wrong
    ]
    _, unsure = measures_in_doubt(own_days, checked)

    held_out = f"{len(checked.dates)} days that it was not fitted on"
    sentences = []
    if wrong:
        sentences.append(f"On {held_out}, the model disagrees with the log on: {name_measures(wrong)}.")
    if wrong_on_own_days:
        sentences.append(
            f"Over all its days, the model disagrees with the log on: {name_measures(wrong_on_own_days)}."
        )
    if sentences:
        sentences.append("Do not rely on it for these.")
    if unsure:
        sentences.append(
            f"The log has too few days to tell whether the model is right on: {name_measures(unsure)}."
        )
    if checked.untimed:
        sentences.append(
            f"The log gives no waits for {' or '.join(checked.untimed)}, so those are not checked."
        )
    if not sentences:
        return f"On {held_out}, the model agrees with the log."
    return " ".join([*sentences, "The other measures match the log."])


def check_page(
    days: LoggedDays, fitted: Estimate, checked: Check | None, verdict: str, doubts: list[str], table: Table
) -> str:
    """Return the HTML page that shows the model beside the log."""
    warnings = fitted.department.fit.warnings if fitted.department.fit else ()
    sections = {
        "What was measured": describe_measurements(days, fitted),
        "What is doubtful in the log": doubts,
        "What the model leaves out": _describe_omissions(days, fitted),
        "The log's rows": _count_rows(table),
    }
    shown: dict[str, object] = {"comparisons": [], "trusted": False}
    if checked:
        shown = {
            "comparisons": checked.comparisons,
            "trusted": not warnings,
            "assumed": RULES[checked.rule],
            "held_out": len(checked.dates),
            "first": dates.iso_date(checked.dates[0]),
            "last": dates.iso_date(checked.dates[-1]),
            "picture": data_url(checked.figure),
        }
    return render_page(
        "radiology_clinic",
        "department-check.html",
        verdict=verdict,
        warnings=warnings,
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


def _describe_delays(department: Department) -> list[str]:
    """Return a sentence for each kind that is not ready at once."""
    lines = []
    for kind, plural in enumerate(PLURALS):
        delays = np.array(department.fit.delays(kind) if department.fit else [0])
        minutes = delays.clip(min=0).mean()
        if minutes >= 1:
            lines.append(
                f"Of the wait of {plural}, an estimated {minutes:.0f} minutes pass before they can be "
                "scanned. Forecasts include that time."
            )
    return lines


def _count_rows(table: Table) -> list[str]:
    """Account for the log's rows by counts alone, since the table's notes may quote the log."""
    lines = [f"Used {len(table):,} of {table.rows_read:,}."]
    for reason, count in table.counts_left_out().items():
        lines.append(f"Left out {count:,} as {reason}.")
    return lines


def _describe_omissions(days: LoggedDays, fitted: Estimate) -> list[str]:
    """List what the model leaves out, with how much it matters in this log where that can be measured."""
    return [
        _describe_punctuality(days.visits),
        "Differences between days. Every day has the same rates, book and scanners, and starts with nobody "
        "waiting. Breakdowns and busy seasons make real waits longer.",
        "Staffing. Once a patient is ready, any free scanner that takes their kind can have them. The time "
        "for transport and preparation does not depend on the queue.",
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
        "Early and late arrival. The model's outpatients join the queue on time. In "
        f"the log {share_early:.0%} come over {_PUNCTUAL_MINUTES} minutes early, {share_late:.0%} over "
        f"{_PUNCTUAL_MINUTES} minutes late, and {share_scanned_early:.0%} are scanned before their time. "
        f"From arrival, they wait {waits_from_arrival.mean():.1f} minutes."
    )
