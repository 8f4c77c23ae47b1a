"""Read an exam log: each row's kind of patient, outcome, scanner and times."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.department import log_columns, log_kinds, log_outcomes, log_times
from radiology_clinic.department.aligned import AlignedColumns
from radiology_clinic.reader import columns, screening, values
from radiology_clinic.reader.answers import Reading, answers_in
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.profile import open_profile
from radiology_clinic.reader.statuses import ATTENDED, MISSED, PLANNED
from radiology_clinic.reader.table import Table
from radiology_env.department.day import MAX_SCANNERS
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.errors import InputError

NO_SCANNER = -1


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class LogRows(AlignedColumns):
    """The rows of a log that count, as the file gives them.

    A time is in minutes on one running clock: the date's ordinal times 1,440, plus the minute of the
    day. It is NaN where the log has none.

    Attributes:
        kind: `INPATIENT`, `OUTPATIENT` or `EMERGENCY`.
        outcome: `ATTENDED`, `MISSED` or `LEFT` of `statuses`, or `log_outcomes.UNSERVED`.
        scanner: The position of the exam's scanner among the log's, or `NO_SCANNER`.
        appointment: The time that was booked.
        ordered: When the exam was ordered.
        arrival: When the patient came to the department.
        begin: When the exam began.
        end: When the exam ended.
        left_at: When the patient went away.
    """

    kind: Integers
    outcome: Integers
    scanner: Integers
    appointment: Floats
    ordered: Floats
    arrival: Floats
    begin: Floats
    end: Floats
    left_at: Floats


class ExamLog(NamedTuple):
    """A log that has been read."""

    rows: LogRows
    scanners: list[str]  # their names
    doubts: list[str]  # what is odd in the log, and what was done about it
    table: Table  # aligned with `rows`: it names them in messages, and accounts for those left out


def read_log(source: Source, reading: Reading) -> ExamLog:
    """Read a log, or raise an InputError with every question that the user must answer first."""
    table = _open_table(source, reading)
    # A question may set rows aside at any step. So until the last one, the times, "outcome" and "kind"
    # wait in `table.rows`, which the table keeps aligned.
    with table.asking():
        log_columns.find_columns(table)
        log_times.leave_out_unreadable_times(table)
        log_times.read_times(table)
        log_outcomes.read_outcomes(table)
        _ask_about_scanners(table)
        screening.screen(table, screening.modalities)
        log_kinds.read_kinds(table)
        log_times.ask_about_orders(table, unbooked=table.rows["kind"] != OUTPATIENT)
    doubts = [*log_outcomes.settle_no_shows(table), *log_kinds.doubts_on_kinds(table)]
    _leave_out_unusable_rows(table)
    names, scanner_numbers = _read_scanners(table)
    rows = LogRows(
        kind=table.rows["kind"].astype(int),
        # An unknown status is not asked about in a log without begins, which has no exams anyway.
        outcome=np.nan_to_num(table.rows["outcome"], nan=PLANNED).astype(int),
        scanner=scanner_numbers,
        appointment=table.rows["time"],
        ordered=table.rows["ordered"],
        arrival=table.rows["arrival"],
        begin=table.rows["begin"],
        end=table.rows["end"],
        left_at=table.rows["left_at"],
    )
    table.rows.clear()
    return ExamLog(rows, names, doubts, table)


def _open_table(source: Source, reading: Reading) -> Table:
    """Open the file, and find the columns that the user named or that have a usual name."""
    usual_names = dict(columns.LOG)
    if reading.get("arrival"):
        # Waits then run from that column, so an order is used only if it is named too.
        usual_names["ordered"] = ""
    return Table(
        source,
        "log",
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


def _read_scanners(table: Table) -> tuple[list[str], Integers]:
    """Return the scanners' names in order, and each row's position among them."""
    scanned = table.rows["outcome"] == ATTENDED
    column = table.columns.get("scanner")
    if column is None:
        return ["Scanner 1"], np.where(scanned, 0, NO_SCANNER)

    cells = pd.Series(table.sheet.cells[column].to_numpy()[scanned])
    rarest_first = cells.value_counts().index[::-1]
    spellings = {}  # the commonest of each name, which is the last to be stored
    for text in rarest_first:
        if values.fold(text) and not values.is_blank(text):
            spellings[values.fold(text)] = text
    if not 0 < len(spellings) <= MAX_SCANNERS:
        raise InputError(
            f"{table.sheet.path}, column {column!r}: its exams name {len(spellings)} scanners, and a "
            f"department has 1 to {MAX_SCANNERS}. Check --scanner, or choose some with --where."
        )

    folded_names = sorted(spellings, key=_scanner_order)
    positions = {name: position for position, name in enumerate(folded_names)}
    numbers = table.sheet.convert(column, lambda text: positions.get(values.fold(text), NO_SCANNER), int)
    names = ["".join(filter(str.isprintable, spellings[name])) for name in folded_names]
    return names, np.where(scanned, numbers, NO_SCANNER)


def _scanner_order(name: str) -> tuple[int, str]:
    """Return a key that sorts names by the alphabet, and then bare numbers by size, with 9 before 10."""
    digits = len(name) if name.isdigit() else 0
    return digits, name
