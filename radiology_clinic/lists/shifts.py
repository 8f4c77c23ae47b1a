"""Deciding which day's opening hours each row of a list belongs to.

A row's shift is the day on which its opening hours began. That is the row's own date, except after
midnight in hours that run through the night.
"""

import dataclasses
import datetime
from typing import NamedTuple

import numpy as np

from radiology_clinic.lists import list_days
from radiology_clinic.reader import dates, times
from radiology_clinic.reader.table import Table
from radiology_env import Scenario
from radiology_env.support.arrays import Array
from radiology_env.support.clock import MINUTES_A_DAY, minute_of_day
from radiology_env.support.errors import InputError

# A message names up to a week of dates, and gives the first and the last of more.
_MOST_DATES_NAMED = 7
# A question names this many of the rows that are outside the hours, so that a day's can be put right at once.
_MOST_ROWS_NAMED = 50


class BookableHours(NamedTuple):
    """The hours in which appointments can be booked.

    Attributes:
        opens: When they begin, in minutes after midnight.
        minutes: How long they last. They may run past midnight.
        name: What a message calls them, like "08:00 to 17:00".
        flag: The flag with which a user gives other hours.
    """

    opens: int
    minutes: int
    name: str
    flag: str

    @classmethod
    def of(cls, day: Scenario) -> "BookableHours":
        """Return the regular hours of a scenario."""
        if day.periods * day.period_minutes > MINUTES_A_DAY:
            raise InputError("The scenario is over 24 hours long, so a time names no one period. Shorten it.")
        name = f"{day.opens} to {day.clock(day.regular_periods + 1)}"
        return cls(minute_of_day(day.opens), day.regular_periods * day.period_minutes, name, "--scenario")

    def since_opening(self, minutes: Array) -> Array:
        """Return how many minutes after the last opening each time of day is."""
        return (minutes - self.opens) % MINUTES_A_DAY


def parse_day(day: str) -> str:
    """Return the date that a user gave, written like "2026-03-31".

    Raises:
        InputError: If it is no date, or could be either of two.
    """
    readings = dates.readings(str(day))
    if len(readings) != 1:
        raise InputError(f"--day {day} is not one clear date. Write it like 2026-03-31.")
    return min(readings)


def read_when(table: Table, day: str | None, hours: BookableHours | None, needs_dates: bool) -> None:
    """Fill `table.rows` with each row's "day", "minute" and "shift". Days and shifts are ordinals.

    A list of one day needs no answer on whether 03/04 is in March. Unless `needs_dates` is set, such a
    list is read without the question, and its rows get no "shift", since their date is not known.

    Args:
        table: The list.
        day: The day that the user chose, if any. It stands in for a column of dates.
        hours: The opening hours. Without them, a row's shift is its date.
        needs_dates: Whether the true dates matter, as they do to a no-show model.
    """
    if day or needs_dates or not _has_one_ambiguous_date(table):
        _fill_rows(table, day, hours)
        return

    table.sheet = dataclasses.replace(table.sheet, date_order="day-first")  # Either order would do.
    _fill_rows(table, day, hours)
    if len(dates_of(table)) > 1:
        # The one date spans two shifts. The user must choose between them, so the order matters after all.
        table.sheet = dataclasses.replace(table.sheet, date_order=None)
        _fill_rows(table, day, hours)
    else:
        del table.rows["shift"]


def dates_of(table: Table) -> list[str]:
    """Return the dates of the shifts that the rows belong to, in order."""
    shifts = table.rows.get("shift", np.zeros(0))
    return [dates.iso_date(shift) for shift in np.unique(shifts[~np.isnan(shifts)])]


def keep_day(table: Table, day: str) -> None:
    """Leave out the rows of other days, unless an open question may yet move rows in time.

    Raises:
        InputError: If the list has dates, and this day is not among them.
    """
    if times.in_doubt(table):
        return
    listed_dates = dates_of(table)
    if not listed_dates:
        return
    if day not in listed_dates:
        raise InputError(
            f"{table.sheet.path} has no appointment on {day}. Its days are {_name_dates(listed_dates)}."
        )
    shifts = table.rows["shift"]
    # Rows with no date stay, so that a later check can name them.
    on_another_day = ~np.isnan(shifts) & (shifts != _ordinal(day))
    table.leave_out(on_another_day, "on another day")


def the_one_day(table: Table, listed_dates: list[str]) -> str | None:
    """Return the list's date, or None if it has none. If it has several, ask which, and return the first."""
    if not listed_dates:
        return None
    if len(listed_dates) > 1:
        question = (
            f"has appointments on {len(listed_dates)} days ({_name_dates(listed_dates)}). Choose one with "
            "--day."
        )
        if (table.rows["shift"] < table.rows["day"]).any():
            question += (
                " A night goes by the day on which it begins. If these dates do so already, give --ignore."
            )
        suggested_day = "DATE" if times.in_doubt(table) else listed_dates[0]
        table.ask(table.columns["date"], question, ("--day", suggested_day))
    return listed_dates[0]


def keep_hours(table: Table, hours: BookableHours, skip: bool) -> None:
    """Leave out the rows that are outside the hours if `skip` is set, and otherwise ask about them."""
    outside = hours.since_opening(table.rows["minute"]) >= hours.minutes
    reason = f"outside opening hours, {hours.name}"
    if skip:
        table.leave_out(outside, reason, table.columns.get("time"))
    elif outside.any() and not times.in_doubt(table):
        time_column = table.columns["time"]
        rows = table.sheet.name_rows(outside, _MOST_ROWS_NAMED, time_column)
        question = (
            f"has {rows}: {reason}. Correct the times, give your own hours with {hours.flag}, or leave "
            "these out with --skip-outside-hours."
        )
        table.ask(time_column, question, ("--skip-outside-hours", None))


def _fill_rows(table: Table, day: str | None, hours: BookableHours | None) -> None:
    """Read each row's day and minute, and work out its shift. Each is NaN where it is not known."""
    date_column = table.columns.get("date")
    chosen_day = _ordinal(day) if day else np.nan
    days, minutes = times.read_when(table, date_column, table.columns.get("time"), chosen_day, lenient=True)

    rows_have_own_days = bool(date_column)
    if not date_column:
        days_by_weekday = list_days.days_from_weekdays(table, chosen_day if day else None)
        if days_by_weekday is not None:
            days = days_by_weekday
            rows_have_own_days = True
        elif day:
            table.notes.append(f"The list has no column of dates, so every row is taken to be on {day}.")
    if minutes is None:
        minutes = np.full(len(table), np.nan)

    if not rows_have_own_days:
        shifts = np.full(len(table), chosen_day)
    elif hours is None:
        shifts = days
    else:
        minutes_open_after_midnight = hours.opens + hours.minutes - MINUTES_A_DAY
        shifts = np.where(minutes < minutes_open_after_midnight, days - 1, days)
    table.rows = {"day": days, "minute": minutes, "shift": shifts}


def _has_one_ambiguous_date(table: Table) -> bool:
    """Return whether all rows have one date, such as 03/04/2026, that reads either way round."""
    date_column = table.columns.get("date")
    # With a time zone, the true date is needed to convert the times.
    if not date_column or table.sheet.date_order or table.zone is not None:
        return False
    texts, _ = table.sheet.distinct(date_column)
    distinct_dates = {dates.readings(text) for text in texts}
    if len(distinct_dates) != 1:
        return False
    (readings,) = distinct_dates
    return len(readings) == 2


def _name_dates(sorted_dates: list[str]) -> str:
    """Return the dates as a message gives them: one by one if they are few, and otherwise as a range."""
    if len(sorted_dates) <= _MOST_DATES_NAMED:
        return ", ".join(sorted_dates)
    return f"{sorted_dates[0]} to {sorted_dates[-1]}"


def _ordinal(day: str) -> int:
    return datetime.date.fromisoformat(day).toordinal()
