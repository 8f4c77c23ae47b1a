"""When each row is, by the clinic's own clock: from dates, times, AM and PM, and zones."""

import dataclasses
import datetime

import numpy as np
import pandas as pd

from radiology_clinic.reader import calendar_names, dates, values, words
from radiology_clinic.reader.questions import OpenQuestions, choice, quote
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import InputError

NOON = MINUTES_A_DAY // 2
_SETTLE_TIME = {"--date-order", "--time-zone", "--time", "--date"}


def in_doubt(table: Table) -> bool:
    """Whether an open question may yet move rows in time."""
    return any(flag in _SETTLE_TIME for question in table.questions for flag, _ in question.flags)


def moments(table: Table, column: str) -> Array:
    try:
        return table.sheet.moments(column)
    except OpenQuestions as unclear:  # go on either way, to find the other questions
        table.questions += unclear.questions
        table.sheet = dataclasses.replace(table.sheet, date_order="day-first")
        return table.sheet.moments(column)


def read_dates(table: Table, column: str, ask: bool = True) -> tuple[Array, Array | None]:
    """The days, and the minutes if it has any.

    Stamps that are all at midnight are dates, whatever their zone.
    """
    stamps = moments(table, column)
    if not (stamps[:, 1] > 0).any():
        return stamps[:, 0], None
    return _in_the_clinics_zone(table, column, stamps, ask)


def read_when(
    table: Table, date: str | None, time: str | None, day: float = np.nan, lenient: bool = False
) -> tuple[Array, Array | None]:
    """Each row's day and minute, NaN where it has none. `day` stands in for a column of dates."""
    if time is not None and time == date:
        return _in_the_clinics_zone(table, time, moments(table, time), True)
    days, minutes = read_dates(table, date) if date else (np.full(len(table), day), None)
    if time is None:
        return days, minutes
    stamps = table.sheet.times(time, lenient=lenient)
    stamps[:, 1] = _with_half_of_day(table, time, _with_minutes(table, time, stamps[:, 1]))
    if date and minutes is None and "" in (zones := _zone_beside(table, date) or {}):  # as under "Date (UTC)"
        stamps[np.isnan(stamps[:, 2]), 2] = _offsets(np.zeros(1), zones[""])[0]
    if np.isnan(stamps[:, 2]).all() and not _zone_beside(table, time):
        return days, stamps[:, 1]
    own_dates = (stamps[:, 0] > dates.DAY_ZERO_1904).all()
    stamps[:, 0] = moments(table, time)[:, 0] if own_dates else moments(table, date)[:, 0] if date else day
    moved, minutes = _in_the_clinics_zone(table, time, stamps, True)
    return moved, minutes


def _with_minutes(table: Table, time: str, minutes: Array) -> Array:
    """Whole hours may have their minutes in the next column."""
    columns, hours = list(table.sheet.cells), table.sheet.filled(time)
    if time == columns[-1] or not all(text.isdigit() and len(text) <= 2 for text in hours):
        return minutes
    column = columns[columns.index(time) + 1]
    texts = table.sheet.filled(column)
    if column in table.ignored or not all(text.isdigit() and int(text) < 60 for text in texts):
        return minutes
    if values.fold(column).endswith(("minute", "minuto")) or values.fold(column) in ("min", "mm"):
        table.used[column] = "minutes"
        table.settled.add(column)
        return minutes + np.nan_to_num(table.sheet.numbers(column))
    if column not in table.settled and table.what == "list" and all(int(text) % 5 == 0 for text in texts):
        text = (
            f"has {quote(texts)} beside whole hours. If they are the minutes, call it 'minute'; if not, "
            "give --ignore."
        )
        table.ask(column, text, ("--ignore", "COLUMN"))
    return minutes


def _with_half_of_day(table: Table, time: str, minutes: Array) -> Array:
    twelve_hours = not (minutes >= NOON + 60).any()
    if any(text.casefold().rstrip(". ").endswith("m") for text in table.sheet.filled(time)):
        return minutes
    for column in table.sheet.cells:
        if column in table.ignored or len(table.sheet.cells[column].cat.categories) > 8:
            continue
        kind = words.heading_kind(column)
        if kind not in (None, "plain", "exam") or not (texts := table.sheet.filled(column)):
            continue
        halves = {"am": False, "pm": True} | ({"a": False, "p": True} if "pm" in values.fold(column) else {})
        if values.fold(column) in ("pm", "ispm"):
            halves |= {
                values.fold(text): yes for text in texts if (yes := values.yes_or_no(text)) is not None
            }
        if twelve_hours and table.what == "list" and not all(values.fold(text) in halves for text in texts):
            halves |= calendar_names.halves_of_the_day()
        exact = all(values.fold(text) in halves for text in texts)
        if not exact and not (
            twelve_hours
            and all(words.is_only(text, "morning") or words.is_only(text, "afternoon") for text in texts)
        ):
            continue
        later = table.sheet.holds(
            column,
            [text for text in texts if halves.get(values.fold(text), words.mentions(text, "afternoon"))],
        )
        # A session's name is looser than a clock's: the morning's may run past noon, and the afternoon's
        # begin before it.
        if not exact or any(word in values.fold(column) for word in ("session", "shift", "turno", "clinic")):
            moved = minutes + NOON * (later & (minutes < 600) & twelve_hours)
        else:
            if (
                unsaid := ~table.sheet.holds(column, texts) & (minutes < NOON + 60)
            ).any() and table.what == "list":
                raise InputError(
                    f"{table.sheet.path}, {table.sheet.name_rows(unsaid)}, column {column!r}: it says "
                    "neither AM nor PM. Fill it in."
                )
            after_midnight = table.sheet.holds(column, texts) & ~later & (minutes >= NOON) & twelve_hours
            moved = minutes + NOON * (later & (minutes < NOON)) - NOON * after_midnight
        table.used[column] = "AM and PM"
        table.settled.add(column)
        return moved
    return minutes


def _zone_beside(table: Table, column: str) -> dict[str, datetime.tzinfo] | None:
    """The zone that the heading gives under "", or that another column gives under each of its texts."""
    if named_zone := next(
        (word for word in ("utc", "gmt", "zulu") if word in words.spaced(column).split()), None
    ):
        return {
            "": dates.zone_named(column[column.casefold().find(named_zone) :].strip(" )]")) or datetime.UTC
        }
    for other in table.sheet.cells:
        if other in table.ignored or len(table.sheet.cells[other].cat.categories) > 30:
            continue
        texts, named = table.sheet.filled(other), words.heading_has(other, "zone")
        if not named and not all(
            text == "UTC" or text.split("/")[0].istitle() * ("/" in text) for text in texts
        ):
            continue
        zones = {text: zone for text in texts if (zone := dates.zone_named(text))}
        if texts and len(zones) == len(texts):
            table.used[other] = "zones"
            table.settled.add(other)
            return zones
        if named and len(texts) > 1 and other not in table.settled and table.what == "list":
            table.ask(
                other,
                f"has {quote(texts)}. If they are time zones, keep one with --where; if not, give --ignore.",
                ("--where", choice(other)),
            )
    return None


def _in_the_clinics_zone(table: Table, column: str, stamps: Array, ask: bool) -> tuple[Array, Array]:
    days, minutes, offsets = stamps.T
    zones = _zone_beside(table, column) or {}
    since_1970 = (
        np.nan_to_num(days, nan=dates.UNIX_DAY_ZERO) - dates.UNIX_DAY_ZERO
    ) * MINUTES_A_DAY + minutes
    for text, zone in zones.items():
        source = next((name for name, use in table.used.items() if use == "zones"), column)
        rows = np.isnan(offsets) & (table.sheet.holds(source, [text]) | (not text))
        offsets = np.where(rows, _offsets(since_1970 - _offsets(since_1970, zone), zone), offsets)
    zoned = ~np.isnan(offsets) & ~np.isnan(minutes)
    if table.zone is None:
        # One offset a day that is not UTC's is the clinic's own clock, summer time and all.
        seen = pd.Series(offsets[zoned]).groupby(np.nan_to_num(days[zoned])).nunique()
        local = not zoned.any() or (
            offsets[zoned].all() and np.ptp(offsets[zoned]) <= 60 and (seen > 1).mean() < 0.02
        )
        if (
            ask
            and not local
            and not any(flag == "--time-zone" for each in table.questions for flag, _ in each.flags)
        ):
            named = [text for text, zone in zones.items() if "/" in text and "utc" not in text.casefold()]
            text = (
                f"has times in UTC or in several zones: {quote(table.sheet.filled(column), 3)}. Name the "
                "clinic's with --time-zone, like Europe/Lisbon or UTC-4."
            )
            table.ask(column, text, ("--time-zone", named[0] if len(named) == 1 else "ZONE"))
        return days, minutes
    if np.isnan(days[zoned]).any() and table.zone.utcoffset(None) is None:
        table.ask(
            column,
            "has times in a zone, and no date by which to know summer time. Give --day.",
            ("--day", "DATE"),
        )
    shifts = np.where(zoned, _offsets(since_1970 - offsets, table.zone) - offsets, 0)
    if shifts.any():
        table.notes += [
            note
            for note in [f"The times in {column!r} are converted to {table.answers.time_zone}."]
            if note not in table.notes
        ]
    return days + np.nan_to_num((minutes + shifts) // MINUTES_A_DAY), (minutes + shifts) % MINUTES_A_DAY


def _offsets(minutes_since_1970: Array, zone: datetime.tzinfo) -> Array:
    instants = pd.to_datetime(np.nan_to_num(minutes_since_1970).clip(-1e8, 1e8).astype(np.int64), unit="m")
    return np.asarray(
        (instants.tz_localize("UTC").tz_convert(zone).tz_localize(None) - instants).total_seconds() / 60
    )
