"""Read an exam log: each row's kind of patient, outcome, scanner and times."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.log import kinds, outcomes, times
from radiology_clinic.log.aligned import AlignedColumns
from radiology_clinic.log.columns import find_columns
from radiology_clinic.log.scanners import read_scanners
from radiology_clinic.reader import columns, screening, table_kinds
from radiology_clinic.reader.answers import Reading, answers_in
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.profile import open_profile
from radiology_clinic.reader.statuses import ATTENDED, MISSED, PLANNED
from radiology_clinic.reader.table import Table
from radiology_env.department.rules import OUTPATIENT, PLURALS
from radiology_env.support.arrays import Floats, Integers


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class LogRows(AlignedColumns):
    """The rows of a log that count, as the file gives them.

    A time is in minutes on one running clock: the date's ordinal times 1,440, plus the minute of the
    day. It is NaN where the log has none.

    Attributes:
        kind: `INPATIENT`, `OUTPATIENT` or `EMERGENCY`.
        outcome: `ATTENDED`, `MISSED` or `LEFT` of `statuses`, or `log_outcomes.UNSERVED`.
        scanner: The position of the exam's scanner among the log's, or `NO_SCANNER`.
        exam_type: The position of its type of exam among the log's.
        appointment: The time that was booked.
        ordered: When the exam was ordered.
        arrival: When the patient came to the department.
        begin: When the exam began.
        end: When the exam ended.
        left_at: When the patient went away.
        utc_offset: The minutes by which the row's clock is ahead of UTC, or 0 if that is not known.
    """

    kind: Integers
    outcome: Integers
    scanner: Integers
    exam_type: Integers
    appointment: Floats
    ordered: Floats
    arrival: Floats
    begin: Floats
    end: Floats
    left_at: Floats
    utc_offset: Floats


class ExamLog(NamedTuple):
    """A log that has been read."""

    rows: LogRows
    scanners: list[str]  # their names
    exam_types: list[str]  # likewise
    doubts: list[str]  # what is odd in the log, and what was done about it
    table: Table  # aligned with `rows`: it names them in messages, and accounts for those left out


def read_log(source: Source, reading: Reading) -> ExamLog:
    """Read a log, or raise an InputError with every question that the user must answer first."""
    table = _open_table(source, reading)
    # A question may set rows aside at any step. So until the last one, the times, "outcome" and "kind"
    # wait in `table.rows`, which the table keeps aligned.
    exam_column = table.columns.pop("exam", None)  # until it has been screened for other modalities
    with table.asking():
        find_columns(table)
        times.leave_out_unreadable_times(table)
        times.read_times(table)
        outcomes.read_outcomes(table)
        _ask_about_scanners(table)
        screening.screen(table, screening.modalities)
        kinds.read_kinds(table)
        times.ask_about_orders(table, unbooked=table.rows["kind"] != OUTPATIENT)
        _ask_about_lengths(table)
    doubts = [*outcomes.settle_no_shows(table), *kinds.doubts_on_kinds(table)]
    _leave_out_unusable_rows(table)
    scanners = read_scanners(table)
    exam_names, exam_types = _read_exam_types(table, exam_column)
    if not {"end", "duration"} & table.columns.keys():
        doubts.append(
            f"The log has no ends, so every exam is taken to last {table.answers.exam_minutes:g} minutes."
        )
    rows = LogRows(
        kind=table.rows["kind"].astype(int),
        # An unknown status is not asked about in a log without begins, which has no exams anyway.
        outcome=np.nan_to_num(table.rows["outcome"], nan=PLANNED).astype(int),
        scanner=scanners.of_row,
        exam_type=exam_types,
        appointment=table.rows["time"],
        ordered=table.rows["ordered"],
        arrival=table.rows["arrival"],
        begin=table.rows["begin"],
        end=table.rows["end"],
        left_at=table.rows["left_at"],
        utc_offset=table.rows["utc_offset"],
    )
    table.rows.clear()
    return ExamLog(rows, scanners.names, exam_names, doubts + scanners.doubts, table)


def _open_table(source: Source, reading: Reading) -> Table:
    """Open the file, and find the columns that the user named or that have a usual name."""
    usual_names = dict(columns.LOG)
    if reading.get("arrival"):
        # Waits then run from that column, so an order is used only if it is named too.
        usual_names["ordered"] = ""
    return Table(
        source,
        table_kinds.LOG,
        answers_in(reading),
        usual_names,
        headings=usual_names["begin"].split(),
        profile=open_profile(reading.get("profile")),
    )


def _ask_about_scanners(table: Table) -> None:
    """Ask about scanners whose names suggest another modality than CT."""
    column = table.columns.get("scanner")
    if not column or column in table.settled:
        return
    texts = table.sheet.filled(column)
    others = screening.other_modalities(screening.Column(column, "scanner", texts, texts, False))
    if others:
        screening.ask(table, column, screening.Doubt("and only CT counts", others))


def _leave_out_unusable_rows(table: Table) -> None:
    """Leave out the rows that do not say who came, or when."""
    table.leave_out(table.rows["outcome"] == PLANNED, "still planned, or with no begin and no status")

    attended = table.rows["outcome"] == ATTENDED
    table.leave_out(attended & np.isnan(table.rows["begin"]), "done, but with no begin")

    missed = table.rows["outcome"] == MISSED
    table.leave_out(missed & (table.rows["kind"] != OUTPATIENT), "a no-show who was no outpatient")

    any_time = np.fmin.reduce([table.rows[part] for part in ("begin", "time", "arrival", "ordered")])
    table.leave_out(np.isnan(any_time), "without a time")


def _ask_about_lengths(table: Table) -> None:
    """Ask how long exams take, if the log does not say. The question gives the waits that it does show."""
    has_lengths = {"end", "duration"} & table.columns.keys() or table.answers.exam_minutes is not None
    if has_lengths or table.has_asked_for("--end", "--begin"):
        return
    question = (
        f"No column is known to hold each exam's end or length. {_describe_waits(table)}To go on, give a "
        "usual exam's length with --exam-minutes. If a column does hold them, name it with --end or "
        "--duration."
    )
    table.ask(None, question, ("--exam-minutes", "MINUTES"))


def _describe_waits(table: Table) -> str:
    """Return a sentence on each kind's mean wait, followed by a space; or no text if the log has no waits."""
    rows = table.rows
    outpatient = rows["kind"] == OUTPATIENT
    ordered = np.where(np.isnan(rows["ordered"]), rows["arrival"], rows["ordered"])
    due = np.where(outpatient, np.fmax(rows["time"], rows["arrival"]), ordered)
    waits = pd.Series(rows["begin"] - due).clip(lower=0).groupby(rows["kind"]).mean().dropna()
    if waits.empty:
        return ""
    listed = ", ".join(f"{wait:.1f} minutes for {PLURALS[int(kind)]}" for kind, wait in waits.items())
    return f"The log does show the mean wait: {listed}. "


def _read_exam_types(table: Table, column: str | None) -> tuple[list[str], Integers]:
    """Return the names of the exam types, and each row's position among them."""
    if column is None:
        return [""], np.zeros(len(table), int)
    table.columns["exam"] = column
    labels = table.sheet.labels(column)
    spellings = pd.Series(table.sheet.cells[column].to_numpy()).groupby(labels.codes).first()
    return spellings.reindex(range(len(labels.categories)), fill_value="").tolist(), labels.codes.astype(int)
