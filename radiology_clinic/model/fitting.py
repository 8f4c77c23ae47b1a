"""`department fit`: from an exam log to a department file, and a page that checks it."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from radiology_clinic.log.exam_log import read_log
from radiology_clinic.log.logged_days import cut_into_days
from radiology_clinic.log.usual_days import keep_usual_days, require_enough_exams
from radiology_clinic.log.visits import find_visits
from radiology_clinic.model import demand, fit_report, fit_warnings, fitted_file, self_check
from radiology_clinic.model.estimation import Estimate, estimate
from radiology_clinic.model.self_check import Comparison
from radiology_clinic.reader import calendar_names
from radiology_clinic.reader.answers import Reading
from radiology_clinic.reader.formats import Source, path_of
from radiology_env import Department, FitRecord, InputError
from radiology_env.support import files
from radiology_env.support.errors import whole_number

_LONGEST_TICK_MINUTES = 30  # a longer step outlasts most exams


@dataclasses.dataclass(frozen=True, kw_only=True)
class DepartmentFit:
    """A department that was fitted to a log, as `fit_department` returns it.

    Attributes:
        department: The model, as it was written to the file.
        days: How many days of the log it was fitted on.
        rows_used: How many rows of the log those days have.
        rows_left_out: How many other rows the log has, by the reason for leaving them out.
        no_show_rate: The share of the outpatients who missed their appointment.
        policy: The name of the rule that is most like the log's practice, for `forecast_department`.
        measured: What the fit found, in sentences.
        doubts: What is odd in the log, and what was done about it.
        comparisons: The model beside days that it was not fitted on. Empty if the log is too short.
        verdict: What the comparisons come to, in words.
        notes: How the log was read. They may quote the log.
        files: The department file and the check's page.
        warnings: What forecasts, plans and books from this department will warn of.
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
    warnings: list[str] = dataclasses.field(default_factory=list)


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

    The file is fitted on all the usual days. The check fits a second model on the first three quarters
    of them, and compares it with the rest.

    Args:
        log: A file or a data frame with a row for each exam.
        out: The TOML department file to write. One that has been edited is never replaced.
        page: The check's HTML page. By default it is beside the file, and ends in "-check.html".
        weekdays: The days of the week to fit, such as "sat,sun", or "all". By default, those that are
            as busy as most.
        tick_minutes: The model's step, from 1 to 30.
        **reading: The command's flags for columns, words and dates, as keywords, such as
            `begin="Exam Start"` or `where="modality=CT"`.

    Returns:
        The department, with what was measured, what is doubtful and how the check went.

    Raises:
        InputError: If the log cannot be read, leaves a question open or has fewer than 30 usable exams;
            if an argument is out of range; if a file cannot be written; or if `out` may hold your edits.

    Example:
        >>> import tempfile
        >>> import radiology_clinic
        >>> log = radiology_clinic.simulate_department(days=5).rows
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit = radiology_clinic.fit_department(log, out=f"{folder}/ours.toml")
        >>> fit.days, len(fit.department.scanners)
        (5, 3)
    """
    out = Path(out)
    inputs = [path_of(log), reading.get("profile")]
    files.check_output(out, inputs)
    page = Path(page or out.with_name(f"{out.stem}-check.html"))
    files.check_output(page, [*inputs, out])
    if not fitted_file.is_unedited(out):
        files.check_new(out)
    tick_minutes = whole_number("tick_minutes", tick_minutes, 1, _LONGEST_TICK_MINUTES)
    weekday_numbers = _parse_weekdays(weekdays)

    exam_log = read_log(log, reading)
    table = exam_log.table
    require_enough_exams(exam_log.rows, table)
    visit_log = find_visits(exam_log)
    days, doubts_on_days = keep_usual_days(cut_into_days(visit_log), table, weekday_numbers)
    doubts = visit_log.doubts + doubts_on_days

    fitted = estimate(days, tick_minutes)
    checked = self_check.check(days, fitted.joins, tick_minutes)
    own_days = self_check.compare_on_own_days(days, fitted)
    verdict = fit_report.describe_check(checked, own_days)
    warnings = fit_warnings.warnings_of(days, fitted, own_days, checked)
    fitted = _with_warnings(fitted, warnings, fit_warnings.are_savings_in_doubt(own_days, checked))
    text = fitted_file.sealed_text(fitted, len(table), len(days.dates), verdict)
    with files.keeping_edits():
        with files.keeping_edits(fitted_file.is_unedited):
            files.write_atomically(out, text)
        files.write_atomically(page, fit_report.check_page(days, fitted, checked, verdict, doubts, table))
    table.keep_answers()
    return DepartmentFit(
        department=fitted.department,
        days=len(days.dates),
        rows_used=len(table),
        rows_left_out=table.counts_left_out(),
        no_show_rate=demand.no_show_rate(days.visits),
        policy=fitted.operation.practice.rule,
        measured=fit_report.describe_measurements(days, fitted),
        doubts=doubts,
        comparisons=checked.comparisons if checked else [],
        verdict=verdict,
        warnings=warnings,
        notes=[table.describe_columns(), *table.account()],
        files=[out, page],
    )


def _with_warnings(fitted: Estimate, warnings: list[str], in_doubt: bool) -> Estimate:
    """Return the estimate with the warnings stored in its department."""
    record = dataclasses.replace(
        fitted.department.fit or FitRecord(), warnings=tuple(warnings), in_doubt=in_doubt
    )
    return fitted._replace(department=dataclasses.replace(fitted.department, fit=record))


def _parse_weekdays(given: str | Sequence[str] | None) -> list[int] | None:
    """Return the numbers of the named days of the week, with 0 for Monday, or None if none is named."""
    if not given:
        return None
    texts = [given] if isinstance(given, str) else given
    names = [name.strip() for text in texts for name in text.split(",")]
    if names == ["all"]:
        return list(range(7))
    numbers = calendar_names.weekdays(names)
    if numbers is None:
        raise InputError(
            f"--weekdays {','.join(names)} are not days of the week. Write them like sat,sun, or give all."
        )
    return list(numbers.values())
