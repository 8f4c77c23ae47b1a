"""`department fit`: from an exam log to a department file, and a page that checks it."""

import dataclasses
import hashlib
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from radiology_clinic.department import demand, self_check
from radiology_clinic.department.estimation import Estimate, estimate
from radiology_clinic.department.exam_log import read_log
from radiology_clinic.department.practice import RULES
from radiology_clinic.department.self_check import DISAGREES, UNSURE, Check, Comparison
from radiology_clinic.department.visits import Visits, usual_visits
from radiology_clinic.reader import calendar_names, dates
from radiology_clinic.reader.answers import Reading
from radiology_clinic.reader.formats import Source, path_of
from radiology_env import Department, InputError
from radiology_env.department import day_file
from radiology_env.department.rules import KINDS, PLURALS
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support import files
from radiology_env.support.charts import data_url
from radiology_env.support.errors import whole_number
from radiology_env.support.pages import render_page

_SEAL = "# Until you edit this file, another fit may replace it: "


@dataclasses.dataclass(frozen=True, kw_only=True)
class DepartmentFit:
    """A department that was fitted to a log.

    Attributes:
        rows_left_out: How many, by reason.
        policy: The rule that is most like the log's practice, for `forecast_department`.
        measured: What it found, in words.
        doubts: What is odd in the log, and what was done about it.
        comparisons: The model beside days that it was not fitted on; `verdict` sums them up.
        notes: How the log was read.
        files: The department and the page.
    """

    department: Department = dataclasses.field(repr=False)
    days: int
    rows_used: int
    rows_left_out: dict[str, int]
    no_show_rate: float
    policy: str
    measured: list[str]
    doubts: list[str]
    comparisons: list[Comparison]
    verdict: str
    notes: list[str]
    files: list[Path]


def fit_department(
    log: Source,
    *,
    out: files.PathLike,
    page: files.PathLike | None = None,
    weekdays: str | Sequence[str] | None = None,
    tick_minutes: int = 5,
    **reading: Unpack[Reading],
) -> DepartmentFit:
    """Fit a department to its exam log, and check it on days that it has not seen.

    Args:
        log: A row an exam: a file or a data frame.
        out: The TOML department file. One that has been edited is never replaced.
        page: The check's HTML page; by default beside the file.
        weekdays: The days to fit, like "sat,sun". By default those that are like most.
        tick_minutes: The model's step.
        reading: The command's flags for columns, words and dates, as keywords.
    """
    out, inputs = Path(out), [path_of(log), reading.get("profile")]
    files.check_output(out, inputs)
    page = Path(page or out.with_name(f"{out.stem}-check.html"))
    files.check_output(page, [*inputs, out])
    if not _is_unedited(out):
        files.check_new(out)
    tick_minutes, chosen = whole_number("tick_minutes", tick_minutes, 1, 30), _weekdays(weekdays)
    exams = read_log(log, reading)
    doubts = list(exams.doubts)
    visits, table = usual_visits(exams, chosen, doubts), exams.table
    fitted = estimate(visits, tick_minutes)
    checked = self_check.check(visits, tick_minutes)
    rule, verdict = fitted.rule, _verdict(checked)
    measured = _measured(visits, fitted)
    sections = {
        "What was measured": measured,
        "What is doubtful in the log": doubts,
        "What the model leaves out": self_check.left_out_of_the_model(visits, fitted),
        # Counts alone: notes and rows may quote the log.
        "The log's rows": [
            f"Used {len(table):,} of {table.rows_read:,}.",
            *(f"Left out {count:,} as {reason}." for reason, count in table.counts_left_out().items()),
        ],
    }
    heading = (
        f"Fitted from {len(table):,} rows of an exam log, on {len(visits.days)} days. It holds no patient's "
        f"data. {verdict}\nThe log is most like the rule {rule}, {RULES[rule]}: to forecast as you work "
        f"today, give --policy {rule}.\nDefault: each queue has room for nearly everyone."
    )
    with files.together():
        files.write_atomically(out, _sealed(fitted, heading))
        files.write_atomically(page, _page(visits, checked, verdict, sections))
    table.keep_answers()
    return DepartmentFit(
        department=fitted.department,
        days=len(visits.days),
        rows_used=len(table),
        rows_left_out=table.counts_left_out(),
        no_show_rate=demand.no_show_rate(visits),
        policy=rule,
        measured=measured,
        doubts=doubts,
        comparisons=checked.comparisons if checked else [],
        verdict=verdict,
        notes=[table.describe_columns(), *table.account()],
        files=[out, page],
    )


def _weekdays(given: str | Sequence[str] | None) -> list[int] | None:
    if not given:
        return None
    names = [
        name.strip() for each in ([given] if isinstance(given, str) else given) for name in each.split(",")
    ]
    found = dict(enumerate(range(7))) if names == ["all"] else calendar_names.weekdays(names)
    if found is None:
        raise InputError(
            f"--weekdays {','.join(names)} are not days of the week. Write them like sat,sun, or give all."
        )
    return list(found.values())


def _measured(visits: Visits, fitted: Estimate) -> list[str]:
    day = fitted.department
    table, overtime = (
        tabulate(day),
        f", with overtime until {day.overtime_until}" * (day.overtime_until != day.closes),
    )
    volumes = ", ".join(
        f"{count:.1f} {plural}"
        for count, plural in zip(expected_arrivals(table).sum(axis=1), PLURALS, strict=True)
    )
    patience = day.outpatients.patience_minutes
    lines = [
        f"Open round the clock, with the day cut at {day.opens}."
        if visits.round_the_clock
        else f"Open {day.opens} to {day.closes}{overtime}.",
        f"A day brings {volumes}. Of those booked, {demand.no_show_rate(visits):.1%} do not show.",
        f"Outpatients' mean patience is {patience:.0f} minutes."
        if patience
        else "Too few outpatients left to measure patience, so in the model none does.",
    ]
    for scanner, remaining, first, changeover in zip(
        day.scanners, table.remaining, table.first_status, fitted.changeovers, strict=True
    ):
        lengths = ", ".join(
            f"{kind} {remaining[status] * day.tick_minutes:.1f}"
            for kind, status in zip(KINDS, first, strict=True)
            if status
        )
        hours = "all day" if scanner.hours is None else ", ".join(scanner.hours)
        lines.append(
            f"{scanner.name}: {hours}. Mean minutes: {lengths}"
            + f", of which {changeover:.1f} changeover" * bool(changeover)
            + "."
        )
    if fitted.agreement is None:
        return [
            *lines,
            "Inpatients and outpatients seldom waited together, so the log does not show who comes first.",
        ]
    return [
        *lines,
        f"Who comes first is most like the rule {fitted.rule}, {RULES[fitted.rule]}: in "
        f"{fitted.agreement:.0%} of the choices.",
    ]


def _verdict(checked: Check | None) -> str:
    if checked is None:
        return (
            f"The model is not checked: that takes {self_check.FEWEST_DAYS} days, with every scanner in use "
            "from early on. Export a longer period before you trust it."
        )
    wrong, unsure = (
        [each for each in checked.comparisons if each.verdict == verdict] for verdict in (DISAGREES, UNSURE)
    )
    named = "; ".join(f"{each.measure} ({each.model:.1f} against {each.log:.1f})" for each in wrong or unsure)
    days = f"{len(checked.days)} days that it was not fitted on"
    if wrong:
        verdict = f"disagrees with the log on: {named}. Do not rely on it for these"
    else:
        verdict = "agrees with the log" + f", but these days are too few to tell for: {named}" * bool(unsure)
    unchecked = f" The log gives no waits for {' or '.join(checked.untimed)}, so those are not checked."
    return f"On {days}, the model {verdict}." + unchecked * bool(checked.untimed)


def _page(visits: Visits, checked: Check | None, verdict: str, sections: dict[str, list[str]]) -> str:
    shown: dict[str, object] = {"comparisons": [], "trusted": False}
    if checked:
        shown = {
            "comparisons": checked.comparisons,
            "trusted": not checked.untimed
            and all(each.verdict == self_check.AGREES for each in checked.comparisons),
            "assumed": RULES[checked.rule],
            "held_out": len(checked.days),
            "first": dates.iso_date(checked.days[0]),
            "last": dates.iso_date(checked.days[-1]),
            "picture": data_url(checked.figure),
        }
    return render_page(
        "radiology_clinic",
        "department-check.html",
        verdict=verdict,
        days=len(visits.days),
        sections=sections,
        **shown,
    )


def _sealed(fitted: Estimate, heading: str) -> str:
    comments = {
        key: "\n".join(textwrap.fill(line, 108) for line in text.splitlines())
        for key, text in (fitted.comments | {"": heading}).items()
    }
    text = day_file.to_text(day_file.to_document(fitted.department), comments) + "\n"
    return f"{text}{_SEAL}{_digest(text)}\n"


def _is_unedited(path: Path) -> bool:
    if not path.is_file():
        return False
    text, _, seal = files.read_bytes(path, "department file", 16).decode(errors="replace").rpartition(_SEAL)
    return seal.strip() == _digest(text)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
