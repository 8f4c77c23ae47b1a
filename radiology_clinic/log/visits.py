"""Turn a log's rows into visits on one running clock, and count what is doubtful in them."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.log.aligned import AlignedColumns
from radiology_clinic.log.exam_log import ExamLog, LogRows
from radiology_clinic.log.scanners import NO_SCANNER
from radiology_clinic.reader.statuses import ATTENDED, MISSED
from radiology_clinic.reader.table import Table
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import MINUTES_A_DAY

# An exam that lasts many times the median was probably left open. The limit stays within bounds that
# allow for a biopsy, and for no more than half a shift.
_MOST_MEDIANS = 8
_ALWAYS_CREDIBLE_MINUTES = 90
_NEVER_CREDIBLE_MINUTES = 4 * 60

_ROUNDING_MINUTES = 1  # two times may be out of order by this much through rounding alone
_MANY_OVERLAPS = 0.2  # of the exams: more are no longer slips of entry
_SAME_VISIT_MINUTES = MINUTES_A_DAY / 2  # an outpatient's time that is further off is of another day
_LONGEST_TYPICAL_DELAY = 90  # minutes from appointment to exam: a greater median suggests two time zones
_ROWS_NAMED = 5  # as examples in a doubt


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Visits(AlignedColumns):
    """An entry for each visit of a patient, and for each missed appointment.

    Times are minutes on the running clock of `LogRows`, and NaN where they are not known.

    Attributes:
        kind: As in `LogRows`.
        outcome: As in `LogRows`.
        scanner: As in `LogRows`.
        exam_type: As in `LogRows`.
        booked: An outpatient's appointment.
        came: An outpatient's arrival, or the others' order.
        due: When the wait began: the later of `booked` and `came`, but no later than `begin`. It is
            always known.
        timed: Whether the log says when the wait began. If not, `due` is `begin`.
        arrival: When the patient reached the department.
        until: When the wait ended, with the exam or with leaving.
        begin: When the exam began.
        end: When the log says that the exam ended.
        length: The exam's minutes, cut at the next exam on its scanner. NaN where it is doubtful.
    """

    kind: Integers
    outcome: Integers
    scanner: Integers
    exam_type: Integers
    booked: Floats
    came: Floats
    due: Floats
    timed: Booleans
    arrival: Floats
    until: Floats
    begin: Floats
    end: Floats
    length: Floats


class VisitLog(NamedTuple):
    """All the visits of a log, on whatever day."""

    visits: Visits
    scanners: list[str]  # their names
    exam_types: list[str]  # likewise
    doubts: list[str]  # those of reading the log too
    table: Table  # aligned with `visits`


def find_visits(log: ExamLog) -> VisitLog:
    """Join the rows of each visit, and find its exam's length and when its wait began and ended.

    The rows that this leaves out leave `log.table` too.
    """
    table = log.table
    rows = _join_rows_of_one_visit(table, log.rows)
    length, length_doubts = _credible_lengths(table, rows)
    length, overlap_doubts = _cut_overlaps(table, rows, length)

    booked = _booked(rows)
    came = _came(rows)
    # An outpatient joins the queue at the appointment or on arrival, if later; the others when ordered.
    due = np.where(rows.kind == OUTPATIENT, np.fmax(booked, came), first_known(came, rows.appointment))
    visits = Visits(
        kind=rows.kind,
        outcome=rows.outcome,
        scanner=rows.scanner,
        exam_type=rows.exam_type,
        booked=booked,
        came=came,
        due=np.fmin(due, rows.begin),
        timed=~np.isnan(due),
        arrival=np.where(rows.kind == OUTPATIENT, came, rows.arrival),
        until=np.where(rows.outcome == ATTENDED, rows.begin, np.fmin(rows.left_at, rows.end)),
        begin=rows.begin,
        end=rows.end,
        length=length,
    )
    doubts = [
        *log.doubts,
        *length_doubts,
        *overlap_doubts,
        *_doubts_on_waits(table, visits),
        *_doubts_on_time_zones(visits),
    ]
    visits = visits.leave_out(table, np.isnan(visits.due), "without a time")
    return VisitLog(visits, log.scanners, log.exam_types, doubts, table)


def first_known(preferred: Floats, fallback: Floats | float) -> Floats:
    """Return `preferred`, with `fallback` wherever that is NaN."""
    return np.where(np.isnan(preferred), fallback, preferred)


def _join_rows_of_one_visit(table: Table, rows: LogRows) -> LogRows:
    """Keep one row for each visit, from its first begin to its last end.

    A chest and an abdomen are often two rows.
    """
    patient, is_named = _identify_patients(table)
    order = np.lexsort((rows.begin, rows.scanner, patient))
    earlier = order[:-1]
    later = order[1:]
    same_patient = patient[later] == patient[earlier]
    same_scanner = rows.scanner[later] == rows.scanner[earlier]
    same_times = (rows.begin[later] == rows.begin[earlier]) & (rows.end[later] == rows.end[earlier])
    repeats = same_times & (rows.scanner[later] != NO_SCANNER)
    runs_on = is_named[later] & (rows.begin[later] <= rows.end[earlier])
    is_further_row = np.zeros(len(rows), bool)
    is_further_row[later] = same_patient & same_scanner & (repeats | runs_on)

    visit_number = np.empty(len(rows), int)
    visit_number[order] = np.cumsum(~is_further_row[order])
    last_end = pd.Series(rows.end).groupby(visit_number).transform("max").to_numpy()

    bookings = pd.DataFrame({"patient": patient, "time": rows.appointment, "outcome": rows.outcome})
    missed_again = is_named & (rows.outcome == MISSED) & bookings.duplicated().to_numpy()
    joined = dataclasses.replace(rows, end=last_end)
    return joined.leave_out(table, is_further_row | missed_again, "a further row of one visit")


def _identify_patients(table: Table) -> tuple[Integers, Booleans]:
    """Return a number for each row's patient, and whether the row names one. The unnamed share a number."""
    column = table.columns.get("patient")
    if not column:
        return np.zeros(len(table), int), np.zeros(len(table), bool)
    labels = table.sheet.labels(column)
    return labels.codes, np.asarray(labels != "")


def _credible_lengths(table: Table, rows: LogRows) -> tuple[Floats, list[str]]:
    """Return each exam's minutes, with NaN for those that cannot be right, and the doubts on those."""
    scanned = rows.outcome == ATTENDED
    length = rows.end - rows.begin
    median = np.median(length[length > 0])
    longest = min(_NEVER_CREDIBLE_MINUTES, max(_ALWAYS_CREDIBLE_MINUTES, _MOST_MEDIANS * median))
    faults = {
        "end before they begin": length < 0,
        "end as they begin": length == 0,
        "have no end": scanned & np.isnan(length),
        f"last over {longest:.0f} minutes": length > longest,
        "name no scanner": scanned & (rows.scanner == NO_SCANNER),
    }
    doubts = []
    for fault, faulty in faults.items():
        if faulty.any():
            doubts.append(
                f"{faulty.sum():,} exams {fault} ({table.sheet.name_rows(faulty, _ROWS_NAMED)}). They count "
                "as arrivals, and not for lengths."
            )
            length[faulty] = np.nan
    return length, doubts


def _cut_overlaps(table: Table, rows: LogRows, length: Floats) -> tuple[Floats, list[str]]:
    """Return the lengths, each cut at the next exam on its scanner, and the doubts on those that were."""
    measured = np.flatnonzero(~np.isnan(length))
    begin = rows.begin - rows.utc_offset  # the clock shows one hour twice when summer time ends
    in_order = measured[np.argsort(begin[measured])]
    next_begin = np.full(len(rows), np.nan)
    next_begin[in_order] = pd.Series(begin[in_order]).groupby(rows.scanner[in_order]).shift(-1)
    room = next_begin - begin
    overlaps = length > room + _ROUNDING_MINUTES

    doubts = []
    if overlaps.any():
        doubts.append(
            f"{overlaps.sum():,} exams overlap the next on their scanner "
            f"({table.sheet.name_rows(overlaps, _ROWS_NAMED)}). Each is cut at the next one's begin."
        )
    if overlaps.sum() > _MANY_OVERLAPS * np.sum(rows.outcome == ATTENDED):
        doubts.append(
            "So many overlaps suggest that one name stands for several scanners, or that the times are "
            "not the scanner's own. Do not trust the lengths: check --scanner, --begin and --end."
        )
    cut_length = np.where(room > 0, room, np.nan)
    return np.where(overlaps, cut_length, length), doubts


def _booked(rows: LogRows) -> Floats:
    """Return each outpatient's appointment, unless it lies on another day than the exam."""
    on_another_day = np.abs(rows.appointment - rows.begin) > _SAME_VISIT_MINUTES
    return np.where((rows.kind == OUTPATIENT) & ~on_another_day, rows.appointment, np.nan)


def _came(rows: LogRows) -> Floats:
    """Return each outpatient's arrival, and for the others their order, or failing that their arrival."""
    outpatient = rows.kind == OUTPATIENT
    came = np.where(outpatient, rows.arrival, first_known(rows.ordered, rows.arrival))
    # An outpatient's order is weeks old, unless it is the only time that a walk-in has.
    came = np.where(np.isnan(came) & np.isnan(rows.appointment), rows.ordered, came)
    on_an_earlier_day = first_known(rows.begin, rows.appointment) - came > _SAME_VISIT_MINUTES
    return np.where(outpatient & on_an_earlier_day, np.nan, came)


def _doubts_on_waits(table: Table, visits: Visits) -> list[str]:
    """Report the waits that are negative or unknown."""
    doubts = []
    too_early = visits.begin < visits.came - _ROUNDING_MINUTES
    if too_early.any():
        doubts.append(
            f"{too_early.sum():,} exams begin before their arrival or order "
            f"({table.sheet.name_rows(too_early, _ROWS_NAMED)}). Their wait counts as 0."
        )
    untimed = ~visits.timed
    if untimed.any():
        doubts.append(
            f"{untimed.sum():,} exams have no appointment, arrival or order time "
            f"({table.sheet.name_rows(untimed, _ROWS_NAMED)}). They count as arriving when they began, and "
            "their waits are not known."
        )
    return doubts


def _doubts_on_time_zones(visits: Visits) -> list[str]:
    """Report it if exams typically begin hours from their appointment."""
    delays = visits.begin - visits.booked
    delays = delays[~np.isnan(delays)]
    if not len(delays) or abs(np.median(delays)) <= _LONGEST_TYPICAL_DELAY:
        return []
    return [
        f"Exams begin a median of {np.median(delays):.0f} minutes from their appointment. Do not trust "
        "the hours: the two columns may be in different time zones."
    ]
