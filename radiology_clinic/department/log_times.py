"""An exam log's times, in minutes on one running clock."""

import datetime
import re

import numpy as np

from radiology_clinic.reader import dates, times, values
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import InputError

TIMES = ("begin", "time", "arrival", "ordered", "end", "left_at")

_HALF_A_DAY = MINUTES_A_DAY // 2
_EARLIEST = (dates.UNIX_DAY_ZERO + 2) * MINUTES_A_DAY  # before it lie databases' dates for "none"
_SAMPLE = 200


def holds_times(table: Table, column: str) -> bool:
    return any(
        dates.is_time(text)
        or dates.readings(text)
        or len(text) > 2 * text.isdigit() > 0
        or text[:2] in ("0.", "0,")
        for text in table.sheet.filled(column)[:20]
    )


def leave_out_unreadable_times(table: Table) -> None:
    """A few, such as "see note", are counted. Many mean a wrong column, and are an error later."""
    for column in filter(None, map(table.columns.get, TIMES)):
        words_alone = [text for text in table.sheet.filled(column) if not any(map(str.isdigit, text))]
        if (rows := table.sheet.holds(column, words_alone)).mean() < 0.02:
            table.leave_out(rows, "with a word in place of a time")


def read_times(table: Table) -> None:
    """A time with no date of its own lies on the row's date, or across midnight from the row's begin."""
    anchor = np.full(len(table), np.nan)
    read = {part: _read_moments(table, table.columns[part]) for part in TIMES if part in table.columns}
    # Midnight may be a filler, and so dates nothing else, unless the exam has an end.
    ended = read["end"][0] % MINUTES_A_DAY > 0 if "end" in read else False
    for part in TIMES:
        minutes = np.full(len(table), np.nan)
        if part in read:
            minutes, own_date = read[part]
            minutes[minutes < _EARLIEST] = np.nan
            if not own_date:
                before = 3 * 60 if part in ("end", "left_at") else _HALF_A_DAY if part == "time" else 21 * 60
                minutes = np.where(
                    np.isnan(anchor), minutes, anchor + (minutes - anchor + before) % MINUTES_A_DAY - before
                )
            is_real = (minutes % MINUTES_A_DAY > 0) | (ended & (part == "begin"))
            anchor = np.where(np.isnan(anchor) & is_real, minutes, anchor)
        table.rows[part] = minutes
    hours = set(table.rows["begin"] % MINUTES_A_DAY // 60)
    if {1, 11, 12} <= hours and not hours & {0, *range(13, 24)} and not times.in_doubt(table):
        raise InputError(
            f"{table.sheet.path}: every exam begins from 1:00 to 12:59, as on a 12-hour clock. Export the "
            "times with AM and PM, or with 24 hours."
        )
    if "end" in table.columns:
        table.columns.pop("duration", None)
    elif column := table.columns.get("duration"):
        lengths = table.sheet.convert(column, _length)
        seconds = "sec" in column.casefold() or np.nanmedian(lengths) > 3 * 60
        table.notes += [f"The lengths in {column!r} are taken as {'seconds' if seconds else 'minutes'}."]
        table.rows["end"] = table.rows["begin"] + lengths / (60 if seconds else 1)


def ask_about_orders(table: Table, unbooked: Array) -> None:
    """Inpatients and emergencies wait from their order. Under any heading, it comes before their exam."""
    if "ordered" in table.columns or table.answers.columns.keys() & {"ordered", "arrival"}:
        return
    rows = unbooked & ~np.isnan(table.rows["begin"])
    rows &= rows.cumsum() <= _SAMPLE
    begins = table.rows["begin"][rows]
    for column in [each for each in table.unused_columns() if each not in table.settled]:
        texts = table.sheet.cells[column][rows]
        leads = [_lead(text, begin) for text, begin in zip(texts, begins, strict=True) if dates.is_time(text)]
        if min(texts.nunique(), len(leads)) > len(begins) / 4 and 0 < np.median(leads) < MINUTES_A_DAY:
            text = (
                "has times before the exams of inpatients or emergencies. If they are the orders, from which "
                "a wait runs, name it with --ordered; if not, give --ignore."
            )
            table.ask(column, text, ("--ordered", column))


def _lead(text: str, begin: float) -> float:
    """Minutes from the text's moment to `begin`, by the reading of its date that is nearest."""
    lead = begin - dates.time_of_day(text).minute
    days = [datetime.date.fromisoformat(each).toordinal() for each in dates.readings(text)]
    by_clock = (lead + 6 * 60) % MINUTES_A_DAY - 6 * 60
    return min((lead - day * MINUTES_A_DAY for day in days), key=abs, default=by_clock)


def _length(text: str) -> float:
    if clock := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        return 60 * int(clock[1]) + int(clock[2]) + int(clock[3]) / 60
    return values.number(text)


def _read_moments(table: Table, column: str) -> tuple[Array, bool]:
    texts = table.sheet.filled(column)[:20]
    if texts and all(dates.readings(text) and "1899" not in text for text in texts):
        days, minutes = times.read_dates(table, column)
        if minutes is None and column in (table.columns.get("begin"), table.columns.get("end")):
            raise InputError(
                f"{table.sheet.path}, column {column!r}: there are dates and no times. Export it with its "
                "times."
            )
        return days * MINUTES_A_DAY + (np.nan if minutes is None else minutes), True
    folded = values.fold(column)
    own = table.sheet.find([folded.replace("time", "date")] * ("time" in folded) + [f"{folded}date"])
    if own:
        table.used[own] = "a date"
    date = own or table.columns.get("date")
    if (
        date is None
        and texts
        and not any(flag == "--date" for each in table.questions for flag, _ in each.flags)
    ):
        table.ask(
            column,
            f"has times with no date: {quote(texts, 3)}. Name the column of dates with --date.",
            ("--date", "COLUMN"),
        )
    days, minutes = times.read_when(table, date, column)
    assert minutes is not None
    return days * MINUTES_A_DAY + minutes, bool(own) and own != table.columns.get("date")
