"""Read an exam log's times, in minutes on one running clock."""

import datetime
from typing import NamedTuple

import numpy as np

from radiology_clinic.log.durations import read_durations
from radiology_clinic.reader import dates, time_zones, times, values
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Booleans, Floats
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import InputError

# The parts that are times; "time" is the appointment. A row's first one in this order dates the rest.
TIMES = ("begin", "time", "arrival", "ordered", "end", "left_at")

# A time with no date lies in the 24 hours that start this many minutes before the row's first time.
# Arrivals and orders come before an exam, and ends after it, with three hours' grace for mistakes.
_MOST_MINUTES_BEFORE = {
    "begin": 21 * 60,
    "time": 12 * 60,
    "arrival": 21 * 60,
    "ordered": 21 * 60,
    "end": 3 * 60,
    "left_at": 3 * 60,
}
_EARLIEST = (dates.UNIX_DAY_ZERO + 2) * MINUTES_A_DAY  # before it lie databases' dates for "none"
_EXCEL_YEAR_ZERO = "1899"  # the date that Excel gives a bare time of day
_TEXTS_SAMPLED = 20  # of a column, to see what it holds
_FEW_UNREADABLE = 0.02  # the share of rows with words for times that may be slips, not a wrong column

# For telling a column of orders under an unknown heading.
_EXAMS_SAMPLED = 200
_LEAST_SHARE_ORDERED = 0.25  # with distinct times: fewer are a note or a fixed slot
_MOST_MINUTES_AFTER = 6 * 60  # an undated time that is later still after the exam is the day before's


class _Moments(NamedTuple):
    minutes: Floats
    has_own_date: bool  # if not, it has the row's date, which is wrong across midnight


def holds_times(table: Table, column: str) -> bool:
    """Return whether any of a column's first texts could be a time or a date."""
    return any(map(_may_be_a_time, table.sheet.filled(column)[:_TEXTS_SAMPLED]))


def leave_out_unreadable_times(table: Table) -> None:
    """Leave out the few rows that have words, such as "see note", in place of a time.

    Many such rows mean a wrong column, and are an error later.
    """
    for part in TIMES:
        column = table.columns.get(part)
        if not column:
            continue
        words_alone = [text for text in table.sheet.filled(column) if not any(map(str.isdigit, text))]
        unreadable = table.sheet.holds(column, words_alone)
        if unreadable.mean() < _FEW_UNREADABLE:
            table.leave_out(unreadable, "with a word in place of a time")


def read_times(table: Table) -> None:
    """Store each of `TIMES` in `table.rows`, with NaN where the log has none."""
    moments = {part: _read_moments(table, table.columns[part]) for part in TIMES if part in table.columns}
    table.rows.update(_on_one_clock(moments, len(table)))
    _undo_clock_changes(table)
    _refuse_twelve_hour_clock(table)
    if "end" in table.columns:
        table.columns.pop("duration", None)
    elif table.columns.get("duration"):
        table.rows["end"] = table.rows["begin"] + read_durations(table, table.columns["duration"])
    elif table.answers.exam_minutes is not None:
        table.rows["end"] = table.rows["begin"] + table.answers.exam_minutes


def ask_about_orders(table: Table, unbooked: Booleans) -> None:
    """Ask about any unused column whose times come shortly before the exams of `unbooked` patients.

    Inpatients and emergencies wait from their order, which may stand under any heading.
    """
    if "ordered" in table.columns or table.answers.columns.keys() & {"ordered", "arrival"}:
        return
    sample = unbooked & ~np.isnan(table.rows["begin"])
    sample &= sample.cumsum() <= _EXAMS_SAMPLED
    begins = table.rows["begin"][sample]
    candidates = [column for column in table.unused_columns() if column not in table.settled]
    for column in candidates:
        texts = table.sheet.cells[column][sample]
        leads = [_lead(text, begin) for text, begin in zip(texts, begins, strict=True) if dates.is_time(text)]
        has_many_times = min(texts.nunique(), len(leads)) > _LEAST_SHARE_ORDERED * len(begins)
        if has_many_times and 0 < np.median(leads) < MINUTES_A_DAY:
            question = (
                "has times before the exams of inpatients or emergencies. If they are the orders, from which "
                "a wait runs, name it with --ordered; if not, give --ignore."
            )
            table.ask(column, question, ("--ordered", column))


def _may_be_a_time(text: str) -> bool:
    """Return whether a text is a time or date, digits as in 830, or a fraction of a day as in 0.35."""
    if dates.is_time(text) or dates.readings(text):
        return True
    return (text.isdigit() and len(text) > 2) or text.startswith(("0.", "0,"))


def _read_moments(table: Table, column: str) -> _Moments:
    """Read a column of times, with the dates in its own cells or in another column."""
    texts = table.sheet.filled(column)[:_TEXTS_SAMPLED]
    if texts and all(dates.readings(text) and _EXCEL_YEAR_ZERO not in text for text in texts):
        return _Moments(_read_dated_times(table, column), has_own_date=True)

    own_date_column = _find_own_date_column(table, column)
    if own_date_column:
        table.used[own_date_column] = "a date"
    date_column = own_date_column or table.columns.get("date")
    if date_column is None and texts:
        _ask_for_dates(table, column, texts)
    days, minutes = times.read_when(table, date_column, column)
    assert minutes is not None
    has_own_date = bool(own_date_column) and own_date_column != table.columns.get("date")
    return _Moments(days * MINUTES_A_DAY + minutes, has_own_date)


def _read_dated_times(table: Table, column: str) -> Floats:
    """Read a column whose cells have dates. Bare dates count as no time."""
    days, minutes = times.read_dates(table, column)
    if minutes is not None:
        return days * MINUTES_A_DAY + minutes
    if column in (table.columns.get("begin"), table.columns.get("end")):
        raise InputError(
            f"{table.sheet.path}, column {column!r}: there are dates and no times. Export it with its times."
        )
    return np.full(len(days), np.nan)


def _find_own_date_column(table: Table, column: str) -> str | None:
    """Return the column, such as "Order Date", that dates a column such as "Order Time" or "Order"."""
    folded = values.fold(column)
    names = [f"{folded}date"]
    if "time" in folded:
        names.insert(0, folded.replace("time", "date"))
    return table.sheet.find(names)


def _ask_for_dates(table: Table, column: str, texts: list[str]) -> None:
    """Ask for the column of dates, once for the whole log."""
    if any(flag == "--date" for question in table.questions for flag, _ in question.flags):
        return
    question = f"has times with no date: {quote(texts, 3)}. Name the column of dates with --date."
    table.ask(column, question, ("--date", "COLUMN"))


def _on_one_clock(moments: dict[str, _Moments], row_count: int) -> dict[str, Floats]:
    """Return the minutes of each of `TIMES`.

    A time with no date of its own lies on the row's date, or across midnight from the row's first time.
    """
    has_end = np.zeros(row_count, bool)
    if "end" in moments:
        has_end = moments["end"].minutes % MINUTES_A_DAY > 0

    first_time = np.full(row_count, np.nan)
    minutes_by_part = {}
    for part in TIMES:
        if part not in moments:
            minutes_by_part[part] = np.full(row_count, np.nan)
            continue
        minutes, has_own_date = moments[part]
        minutes = np.where(minutes < _EARLIEST, np.nan, minutes)
        if not has_own_date:
            before = _MOST_MINUTES_BEFORE[part]
            nearby = first_time + (minutes - first_time + before) % MINUTES_A_DAY - before
            minutes = np.where(np.isnan(first_time), minutes, nearby)
        # Midnight may be a filler, and so dates nothing else, unless it begins an exam that has an end.
        is_real = minutes % MINUTES_A_DAY > 0
        if part == "begin":
            is_real |= has_end
        first_time = np.where(np.isnan(first_time) & is_real, minutes, first_time)
        minutes_by_part[part] = minutes
    return minutes_by_part


def _undo_clock_changes(table: Table) -> None:
    """Put all of a row's times on the clock of its first, so that summer time adds nothing to a span.

    That clock's offset from UTC is stored as "utc_offset", with 0 where it is not known.
    """
    row_offsets = np.full(len(table), np.nan)
    for part in TIMES:
        if part not in table.columns:
            continue
        minutes = table.rows[part]
        offsets = time_zones.local_offsets(table, table.columns[part], minutes)
        row_offsets = np.where(np.isnan(row_offsets) & ~np.isnan(minutes), offsets, row_offsets)
        table.rows[part] = minutes + np.nan_to_num(row_offsets - offsets)
    table.rows["utc_offset"] = np.nan_to_num(row_offsets)


def _refuse_twelve_hour_clock(table: Table) -> None:
    """Refuse a log whose exams run through 11, 12 and 1 o'clock, and never past 12:59."""
    hours = set(table.rows["begin"] % MINUTES_A_DAY // 60)
    passes_noon = {11, 12, 1} <= hours
    has_24_hours = bool(hours & {0, *range(13, 24)})
    if passes_noon and not has_24_hours and not times.in_doubt(table):
        raise InputError(
            f"{table.sheet.path}: every exam begins from 1:00 to 12:59, as on a 12-hour clock. Export the "
            "times with AM and PM, or with 24 hours."
        )


def _lead(text: str, begin: float) -> float:
    """Return the minutes from the text's moment to `begin`, by the reading of its date that is nearest."""
    lead_from_day_zero = begin - dates.time_of_day(text).minute
    days = [datetime.date.fromisoformat(reading).toordinal() for reading in dates.readings(text)]
    if not days:
        return (lead_from_day_zero + _MOST_MINUTES_AFTER) % MINUTES_A_DAY - _MOST_MINUTES_AFTER
    return min((lead_from_day_zero - day * MINUTES_A_DAY for day in days), key=abs)
