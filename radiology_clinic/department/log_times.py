"""An exam log's times, in minutes on one running clock."""

import re

import numpy as np

from radiology_clinic.reader import dates, times, values
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.table import Table
from radiology_env.base.arrays import Array
from radiology_env.base.clock import MINUTES_A_DAY
from radiology_env.base.errors import InputError

TIMES = ("begin", "time", "arrival", "ordered", "end", "left_at")


_HALF_A_DAY = MINUTES_A_DAY // 2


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
    for part in TIMES:
        minutes = np.full(len(table), np.nan)
        if column := table.columns.get(part):
            minutes, own_date = _read_moments(table, column)
            minutes[minutes < (dates.UNIX_DAY_ZERO + 2) * MINUTES_A_DAY] = (
                np.nan
            )  # a database's date for none
            if not own_date:
                before = 3 * 60 if part in ("end", "left_at") else _HALF_A_DAY if part == "time" else 21 * 60
                minutes = np.where(
                    np.isnan(anchor), minutes, anchor + (minutes - anchor + before) % MINUTES_A_DAY - before
                )
            # Midnight may be a filler, and so dates nothing else.
            anchor = np.where(np.isnan(anchor) & (minutes % MINUTES_A_DAY > 0), minutes, anchor)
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
