"""Which day's opening hours each row of a list belongs to."""

import dataclasses
import datetime
from typing import NamedTuple

import numpy as np

from radiology_clinic.reader import dates, list_days, times
from radiology_clinic.reader.table import Table
from radiology_env import Department, Scenario
from radiology_env.support.arrays import Array
from radiology_env.support.clock import MINUTES_A_DAY, minute_of_day
from radiology_env.support.errors import InputError


class Hours(NamedTuple):
    """In which appointments are booked."""

    opens: int  # the minute of the day
    minutes: int
    name: str
    flag: str  # that gives other hours

    @classmethod
    def of(cls, day: Scenario | Department) -> "Hours":
        if isinstance(day, Department):
            return cls(
                minute_of_day(day.opens),
                day.regular_ticks * day.tick_minutes,
                f"{day.opens} to {day.closes}",
                "--department",
            )
        if day.periods * day.period_minutes > MINUTES_A_DAY:
            raise InputError("The scenario is over 24 hours long, so a time names no one period. Shorten it.")
        name = f"{day.opens} to {day.clock(day.regular_periods + 1)}"
        return cls(minute_of_day(day.opens), day.regular_periods * day.period_minutes, name, "--scenario")

    def since_opening(self, minutes: Array) -> Array:
        return (minutes - self.opens) % MINUTES_A_DAY


def read_when(table: Table, day: str | None, hours: Hours | None, needs_dates: bool) -> None:
    """A row's "shift" is the day on which its opening hours began."""
    date, chosen = table.columns.get("date"), _ordinal(day) if day else np.nan
    if date and not day and not needs_dates and _one_unclear_date(table, date):
        table.sheet, unclear = dataclasses.replace(table.sheet, date_order="day-first"), True
    else:
        unclear = False
    days, minutes = times.read_when(table, date, table.columns.get("time"), chosen, lenient=True)
    weekdays = None if date else list_days.days_from_weekdays(table, chosen if day else None)
    days = days if weekdays is None else weekdays
    if day and not date and weekdays is None:
        table.notes.append(f"The list has no column of dates, so every row is taken to be on {day}.")
    minutes = np.full(len(table), np.nan) if minutes is None else minutes
    table.rows = {
        "day": days,
        "minute": minutes,
        "shift": days if date or weekdays is not None else np.full(len(table), chosen),
    }
    if hours and (date or weekdays is not None):
        table.rows["shift"] = days - (minutes < hours.opens + hours.minutes - MINUTES_A_DAY)
    if unclear and len(dates_of(table)) > 1:
        table.sheet = dataclasses.replace(table.sheet, date_order=None)
        read_when(table, day, hours, needs_dates=True)
    elif unclear:
        del table.rows["shift"]


def _one_unclear_date(table: Table, column: str) -> bool:
    """A list of one day needs no answer on whether 03/04 is in March."""
    found = {dates.readings(text) for text in table.sheet.distinct(column)[0]}
    zoned = table.zone is not None
    return len(found) == 1 and len(found.pop()) == 2 and not table.sheet.date_order and not zoned


def dates_of(table: Table) -> list[str]:
    shifts = table.rows.get("shift", np.zeros(0))
    return list(map(dates.iso_date, np.unique(shifts[~np.isnan(shifts)])))


def _listed(found: list[str]) -> str:
    return ", ".join(found) if len(found) <= 7 else f"{found[0]} to {found[-1]}"


def keep_day(table: Table, day: str) -> None:
    if not times.in_doubt(table) and (found := dates_of(table)):
        if day not in found:
            raise InputError(
                f"{table.sheet.path} has no appointment on {day}. Its days are {_listed(found)}."
            )
        table.leave_out(np.abs(table.rows["shift"] - _ordinal(day)) > 0, "on another day")


def the_one_day(table: Table, found: list[str]) -> str | None:
    if len(found) > 1:
        text = f"has appointments on {len(found)} days ({_listed(found)}). Choose one with --day."
        if (table.rows["shift"] < table.rows["day"]).any():
            text += (
                " A night goes by the day on which it begins. If these dates do so already, give --ignore."
            )
        table.ask(table.columns["date"], text, ("--day", "DATE" if times.in_doubt(table) else found[0]))
    return found[0] if found else None


def keep_hours(table: Table, hours: Hours, skip: bool) -> None:
    outside, reason = (
        hours.since_opening(table.rows["minute"]) >= hours.minutes,
        f"outside opening hours, {hours.name}",
    )
    if skip:
        table.leave_out(outside, reason, table.columns.get("time"))
    elif outside.any() and not times.in_doubt(table):
        text = (
            f"has {table.sheet.name_rows(outside, 50, table.columns['time'])}: {reason}. Correct the times, "
            f"give your own hours with {hours.flag}, or leave these out with --skip-outside-hours."
        )
        table.ask(table.columns["time"], text, ("--skip-outside-hours", None))


def _ordinal(day: str) -> int:
    return datetime.date.fromisoformat(day).toordinal()


def parse_day(day: str) -> str:
    if len(readings := dates.readings(str(day))) != 1:
        raise InputError(f"--day {day} is not one clear date. Write it like 2026-03-31.")
    return min(readings)
