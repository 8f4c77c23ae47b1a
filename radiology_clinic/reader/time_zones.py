"""Converting a table's times to the clinic's own zone.

A time's zone may be in its cell ("13:00Z"), in its heading ("Time (UTC)") or in another column.
"""

import datetime

import numpy as np
import pandas as pd

from radiology_clinic.reader import clocks, dates, words
from radiology_clinic.reader.questions import choice, quote
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import InputError

# The key under which `find_zones` gives a heading's zone, which holds for every row.
EVERY_ROW = ""

# Abbreviations that several zones share, and where the one that `clocks` takes them for is in use.
_AMERICAS = ("America/", "US/", "Canada/", "Mexico/")
_SHARED_ABBREVIATIONS = {"cst": _AMERICAS, "cdt": _AMERICAS, "pst": _AMERICAS, "bst": ("Europe/",)}
_WINTER_AND_SUMMER = (datetime.datetime(2025, 1, 15), datetime.datetime(2025, 7, 15))

# A column with more distinct texts than this is not one of zones.
_MOST_ZONES = 30
# Summer time moves a clinic's offset by at most this.
_SUMMER_TIME_MINUTES = 60
# A clinic's own clock has two offsets only on the two days a year when it changes. This leaves a margin.
_SHARE_OF_DAYS_WITH_TWO_OFFSETS = 0.02
# About 190 years, which keeps a placeholder such as 9999-12-31 within the range of pandas' timestamps.
_MOST_MINUTES_FROM_1970 = 1e8


def find_zones(table: Table, column: str) -> dict[str, datetime.tzinfo]:
    """Return the zones that are given outside the cells of a column of times. There may be none.

    A heading's zone is under the key `EVERY_ROW`. Failing that, a column of zones gives one under each of
    its texts, and is marked as used.
    """
    heading_words = words.spaced(column).split()
    for word in ("utc", "gmt", "zulu"):
        if word in heading_words:
            start = column.casefold().find(word)
            name = column[start:].strip(" )]")  # "Time (UTC-4)" gives "UTC-4".
            return {EVERY_ROW: clocks.zone_named(name) or datetime.UTC}
    for other in table.sheet.cells:
        zones = _read_zone_column(table, other)
        if zones:
            table.mark_used(other, "zones")
            return zones
    return {}


def _read_zone_column(table: Table, column: str) -> dict[str, datetime.tzinfo]:
    """Return the zone for each of a column's texts, or nothing unless every one is a zone.

    In a list, several unknown texts under a heading such as "Time zone" are asked about.
    """
    if column in table.ignored or len(table.sheet.texts_in_file(column)) > _MOST_ZONES:
        return {}
    texts = table.sheet.filled(column)
    headed_as_zones = words.heading_has(column, "zone")
    if not headed_as_zones and not all(_looks_like_zone_name(text) for text in texts):
        return {}
    zones = {}
    for text in texts:
        zone = clocks.zone_named(text)
        if zone is not None:
            zones[text] = zone
    if len(zones) == len(texts):
        return zones
    if headed_as_zones and len(texts) > 1 and column not in table.settled and table.kind.each_row_matters:
        question = (
            f"has {quote(texts)}. If they are time zones, keep the rows of one with --where. If they are "
            "not, give --ignore."
        )
        table.ask(column, question, ("--where", choice(column)))
    return {}


def _looks_like_zone_name(text: str) -> bool:
    """Return whether the text is "UTC" or is like "Europe/Lisbon"."""
    region, slash, _ = text.partition("/")
    return text == "UTC" or (bool(slash) and region.istitle())


def to_clinic_time(table: Table, column: str, stamps: Array, ask: bool) -> tuple[Array, Array]:
    """Return each row's day and minute in the zone of --time-zone, or as written if there is none.

    Args:
        table: The table, which gains any questions and notes.
        column: The column that the stamps came from.
        stamps: An array with a `clocks.Stamp` in each row. A time with no zone is never moved.
        ask: Whether to ask for --time-zone if the times do not seem to be the clinic's own.
    """
    days, minutes, offsets = stamps.T
    zones = find_zones(table, column)
    days_since_1970 = np.nan_to_num(days, nan=dates.UNIX_DAY_ZERO) - dates.UNIX_DAY_ZERO
    written_times = days_since_1970 * MINUTES_A_DAY + minutes
    offsets = _with_own_abbreviations(table, column, offsets)
    offsets = _fill_in_offsets(table, zones, written_times, offsets)
    has_zone = ~np.isnan(offsets) & ~np.isnan(minutes)

    if table.zone is None:
        table.offsets[column] = offsets
        if ask and not _is_local_clock(days[has_zone], offsets[has_zone]):
            _ask_for_clinic_zone(table, column, zones)
        return days, minutes

    offset_depends_on_date = table.zone.utcoffset(None) is None
    if offset_depends_on_date and np.isnan(days[has_zone]).any():
        question = (
            "has times in a time zone, but no date to show whether summer time applies. "
            "Give the date with --day."
        )
        table.ask(column, question, ("--day", "DATE"))
    clinic_offsets = _offsets_at(written_times - offsets, table.zone)
    table.offsets[column] = np.where(has_zone, clinic_offsets, np.nan)
    shifts = np.where(has_zone, clinic_offsets - offsets, 0)
    note = f"The times in {column!r} are converted to {table.answers.time_zone}."
    if shifts.any() and note not in table.notes:
        table.notes.append(note)
    shifted = minutes + shifts
    days_crossed = np.nan_to_num(shifted // MINUTES_A_DAY)
    return days + days_crossed, shifted % MINUTES_A_DAY


def _with_own_abbreviations(table: Table, column: str, offsets: Array) -> Array:
    """Return the offsets, with an abbreviation such as CST taken as the clinic's own where it is that.

    CST is China's time as well as Chicago's and Cuba's. Away from all of them, it is refused.
    """
    if table.zone is None or np.isnan(offsets).all():
        return offsets
    own_offsets = {}
    for season in _WINTER_AND_SUMMER:
        offset = table.zone.utcoffset(season) or datetime.timedelta()
        own_offsets[str(table.zone.tzname(season)).casefold()] = offset.total_seconds() / 60
    for name, usual_region in _SHARED_ABBREVIATIONS.items():
        texts = [text for text in table.sheet.filled(column) if text.casefold().endswith(name)]
        if not texts:
            continue
        if name in own_offsets:
            offsets = np.where(table.sheet.holds(column, texts), own_offsets[name], offsets)
        elif "/" in str(table.zone) and not str(table.zone).startswith(usual_region):
            raise InputError(
                f"{table.sheet.path}, column {column!r}: {name.upper()} stands for several time zones, and "
                f"is not that of {table.answers.time_zone}. If the times are the clinic's own, leave out "
                "--time-zone. Otherwise export them with an offset such as +08:00."
            )
    return offsets


def local_offsets(table: Table, column: str, local_times: Array) -> Array:
    """Return how many minutes the clinic's clock is ahead of UTC at each of a column's times.

    The result is NaN where neither the cell nor --time-zone tells.

    Args:
        table: The table, from which the column has been read.
        column: The column.
        local_times: Its times by the clinic's clock, as the ordinal of the day times 1,440 plus the minute.
    """
    offsets = table.offsets.get(column, np.full(len(local_times), np.nan))
    if table.zone is None:
        return offsets
    since_1970 = local_times - dates.UNIX_DAY_ZERO * MINUTES_A_DAY
    return _fill_in_offsets(table, {EVERY_ROW: table.zone}, since_1970, offsets)


def _fill_in_offsets(
    table: Table, zones: dict[str, datetime.tzinfo], written_times: Array, offsets: Array
) -> Array:
    """Return the offsets from UTC, with those that the cells lack taken from `zones`."""
    for text, zone in zones.items():
        to_fill = np.isnan(offsets)
        if text != EVERY_ROW:
            zone_column = next(column for column, use in table.used.items() if use == "zones")
            to_fill &= table.sheet.holds(zone_column, [text])
        # The offset depends on the time in UTC, which a first look-up estimates from the written time.
        utc_times = written_times - _offsets_at(written_times, zone)
        offsets = np.where(to_fill, _offsets_at(utc_times, zone), offsets)
    return offsets


def _is_local_clock(days: Array, offsets: Array) -> bool:
    """Return whether these offsets are those of a clinic's own clock, summer time and all.

    They are if there is one offset a day and it is not UTC's.
    """
    if not len(offsets):
        return True
    if (offsets == 0).any() or np.ptp(offsets) > _SUMMER_TIME_MINUTES:
        return False
    offsets_each_day = pd.Series(offsets).groupby(np.nan_to_num(days)).nunique()
    return bool((offsets_each_day > 1).mean() < _SHARE_OF_DAYS_WITH_TWO_OFFSETS)


def _ask_for_clinic_zone(table: Table, column: str, zones: dict[str, datetime.tzinfo]) -> None:
    """Ask for --time-zone, once for a table. If the file names just one place's zone, suggest that."""
    if table.has_asked_for("--time-zone"):
        return
    places = [text for text in zones if "/" in text and "utc" not in text.casefold()]
    suggested = places[0] if len(places) == 1 else "ZONE"
    question = (
        f"has times in UTC or in several zones: {quote(table.sheet.filled(column), most=3)}. Name the "
        "clinic's zone with --time-zone, like Europe/Lisbon or UTC-4."
    )
    table.ask(column, question, ("--time-zone", suggested))


def fixed_offset(zone: datetime.tzinfo) -> float:
    """Return how many minutes a zone with no summer time is ahead of UTC."""
    return float(_offsets_at(np.zeros(1), zone)[0])


def _offsets_at(utc_times: Array, zone: datetime.tzinfo) -> Array:
    """Return how many minutes the zone is ahead of UTC at each time, given in minutes since 1970."""
    in_range = np.nan_to_num(utc_times).clip(-_MOST_MINUTES_FROM_1970, _MOST_MINUTES_FROM_1970)
    utc = pd.to_datetime(in_range.astype(np.int64), unit="m")
    local = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return np.asarray((local - utc).total_seconds() / 60)
