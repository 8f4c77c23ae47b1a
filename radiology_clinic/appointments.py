"""A list of appointments: its risks, and the day's scenario that it makes."""

import contextlib
import dataclasses
import datetime

import numpy as np
import pandas as pd

from radiology_clinic.no_show.history import same_appointment
from radiology_clinic.no_show.model import NoShowModel
from radiology_clinic.reader import statuses, values
from radiology_clinic.reader.columns import Columns
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.sheet import FileOptions, list_rows, read_sheet
from radiology_clinic.reader.statuses import StatusWords
from radiology_env.base.arrays import Array
from radiology_env.base.clock import MINUTES_A_DAY, minute_of_day
from radiology_env.base.errors import InputError
from radiology_env.fixed.day import Scenario, rebooked


class AppointmentList:
    """Each step narrows `sheet` or reads from it, and adds what the user should know to `notes`."""

    def __init__(
        self, source: Source, columns: Columns, options: FileOptions, model: NoShowModel | None
    ) -> None:
        earlier = model.columns if model else None
        headings = [*columns.candidates("time", earlier), *(model.headings() if model else ())]
        self.sheet = read_sheet(source, "list", headings, options)
        found = columns.found_in(self.sheet, earlier)
        if found.date is None and found.time and self._has_dates(found.time):
            found = dataclasses.replace(found, date=found.time)
        self.columns, self.model = found, model
        self.day: str | None = None
        self.notes: list[str] = []

    def keep_day(self, day: str | None, several: bool = False) -> None:
        """Narrow the list to `day`. Without one, it must hold a single day, unless `several` are allowed."""
        column = self.columns.date
        if day is not None:
            self.day = _parse_day(day)
        if day is None and several:
            return
        if column is None:
            self._check_one_day()
            return
        if day is None and self.model is None and self._one_unclear_date(column):
            return
        days = self._days(column)
        dates = list(map(values.iso_date, np.unique(days)))
        listed = ", ".join(dates) if len(dates) <= 6 else f"{dates[0]} to {dates[-1]}"
        if day is None and len(dates) > 1:
            raise InputError(
                f"{self.sheet.path} has appointments on {len(dates)} days ({listed}). Choose one with --day."
            )
        self.day = self.day or dates[0]
        if self.day not in dates:
            raise InputError(f"{self.sheet.path} has no appointment on {self.day}. Its days are {listed}.")
        self.sheet = self.sheet.take(days == datetime.date.fromisoformat(self.day).toordinal())

    def drop_cancelled(self, words: StatusWords) -> None:
        """Leave out cancelled appointments, and count one that is listed twice only once."""
        sheet = self.sheet
        columns = self.columns = self.columns.with_status(sheet, words)
        cancelled = statuses.ticked_as_cancelled(sheet)
        if columns.status:
            cancelled |= (
                statuses.read_statuses(sheet, columns.status, words, outcomes=False) == statuses.CANCELLED
            )
        same = same_appointment(sheet, columns, np.zeros(len(sheet)))
        minutes = sheet.minutes(self._time_column(), required=False) if columns.appointment else 0
        rows = pd.DataFrame({"cancelled": cancelled, "minute": minutes})
        clash = (rows.groupby(same).transform("nunique") > 1).any(axis=1).to_numpy()
        if columns.appointment and clash.any():
            raise InputError(
                f"{sheet.path}, {list_rows(sheet.rows[clash])}: one appointment id has different times, or "
                "is both cancelled and not. Keep the row that holds."
            )
        # Without ids, a patient's two rows at one time may be two exams.
        repeated = pd.Series(np.where(cancelled, -1, same)).duplicated().to_numpy() & ~cancelled
        self._drop(cancelled | (repeated & bool(columns.appointment)), "cancelled or listed twice")
        if not columns.appointment and (doubtful := clash | repeated).any():
            self.notes.append(
                f"A patient has more than one row at one time: see {list_rows(sheet.rows[doubtful])}. "
                "Each that is not cancelled counts as an exam."
            )

    def note_empty_slots(self) -> None:
        if self.columns.patient and (empty := self.sheet.labels(self.columns.patient) == "").any():
            self.notes.append(
                f"No patient is named in {list_rows(self.sheet.rows[empty])}. Each counts as an appointment: "
                "delete any that is a free slot or a break."
            )

    def risks(self, rate: str | float | None = None, history: Source | None = None) -> Array:
        """Each row's no-show probability: from the model, else the flat rate, else the list's own column."""
        if self.model is not None and rate is not None:
            raise InputError("Give --model or --no-show-rate, not both.")
        if self.model is None and history is not None:
            raise InputError("--history serves a model. Give --model too, or leave it out.")
        if self.model is None and rate is None:
            hint = "Name it with --probability, or give --model or --no-show-rate."
            return self.sheet.probabilities(
                self.columns.probability or self.sheet.column("no_show_probability", hint)
            )
        if self.columns.probability:
            self.notes.append(
                f"The column {self.columns.probability!r} is not used, since you gave a model or a rate."
            )
        if self.model is not None:
            return self._predict(self.model, history)
        try:
            return np.full(len(self.sheet), values.probability(values.tidy(str(rate))))
        except ValueError as cause:
            raise InputError(f"--no-show-rate {rate} {cause}.") from None

    def keep_opening_hours(self, scenario: Scenario, skip_outside: bool) -> None:
        if scenario.periods * scenario.period_minutes > MINUTES_A_DAY:
            raise InputError("The scenario is over 24 hours long, so a time names no one period. Shorten it.")
        outside = self._rows_of_day(scenario) >= scenario.regular_periods
        hours = f"outside opening hours, {scenario.opens} to {scenario.clock(scenario.regular_periods + 1)}"
        times = self.sheet.cells[self._time_column()][outside]
        named = [f"{row} ({time})" for row, time in times.items()]
        if outside.any() and not skip_outside:
            raise InputError(
                f"{self.sheet.path}, {list_rows(named, 50)}: {hours}. Correct the times, give your own hours "
                "with --scenario, or leave these out with --skip-outside-hours."
            )
        self._drop(outside, hours, named)

    def book_into(self, scenario: Scenario, risks: Array) -> Scenario:
        """The scenario with this list as its bookings. Their order in a period says nothing of who is who."""
        rows = self._rows_of_day(scenario)
        book = [sorted(risks[rows == row].tolist()) for row in range(scenario.regular_periods)]
        return rebooked(scenario, book)

    def _predict(self, model: NoShowModel, history: Source | None) -> Array:
        self.notes += model.warnings
        if model.regression_with_record and history is None:
            self.notes.append("Patients' earlier records are not used. Give --history FILE to use them.")
        if not len(self.sheet):
            return np.zeros(0)
        days = None
        if self.columns.date:
            days = self._days(self.columns.date)
        elif self.day:
            days = np.full(len(self.sheet), float(datetime.date.fromisoformat(self.day).toordinal()))
        past = (
            model.read_history(history, dataclasses.replace(self.sheet.options, sheet=None))
            if history is not None
            else None
        )
        risks, doubts = model.predict(self.sheet, self.columns, days, past)
        self.notes += doubts
        return risks

    def _check_one_day(self) -> None:
        """With no date column known, another that looks like several days of appointments needs a word."""
        for column in self.sheet.cells:
            texts = [text for text in self.sheet.distinct(column)[0] if not values.is_blank(text)]
            if column == self.columns.booked or not all(map(_is_date, texts)):
                continue
            dates = {_readings(text) for text in texts}
            # Dates of birth or referral are nearly all different, and are not the day asked for.
            if len(dates) > 1 and (
                5 * len(dates) <= len(self.sheet) or any(self.day in each for each in dates)
            ):
                raise InputError(
                    f"{self.sheet.path}, column {column!r}: these may be several days of appointments. If "
                    "so, name it with --date and choose one with --day. If they are dates of booking, name "
                    "it with --booked; otherwise delete it."
                )

    def _time_column(self) -> str:
        if self.columns.time is None and self.columns.date is not None:
            texts = self.sheet.distinct(self.columns.date)[0]
            if any(":" in text and "00:00:00" not in text for text in texts):
                return self.columns.date
        return self.columns.time or self.sheet.column("time", "Name the column of times with --time.")

    def _rows_of_day(self, scenario: Scenario) -> Array:
        minutes = self.sheet.minutes(self._time_column(), required=True)
        return (minutes - minute_of_day(scenario.opens)) % MINUTES_A_DAY // scenario.period_minutes

    def _days(self, column: str) -> Array:
        days = self.sheet.moments(column)[:, 0]
        if np.isnan(days).any():
            rows = list_rows(self.sheet.rows[np.isnan(days)])
            raise InputError(f"{self.sheet.path}, {rows}, column {column!r}: there is no date. Fill it in.")
        return days

    def _has_dates(self, column: str) -> bool:
        return any(
            values.looks_like_date(text) and "1899" not in text for text in self.sheet.distinct(column)[0]
        )

    def _one_unclear_date(self, column: str) -> bool:
        """A list of one day needs no answer on whether 03/04 is in March."""
        dates = {
            match and match.groups()[:3]
            for match in map(values.YEAR_LAST.fullmatch, self.sheet.distinct(column)[0])
        }
        if len(dates) > 1 or (date := dates.pop()) is None or self.sheet.options.date_order:
            return False
        return int(date[0]) <= 12 and int(date[1]) <= 12

    def _drop(self, rows: Array, reason: str, named: list[str] | None = None) -> None:
        if rows.any():
            self.notes.append(f"Left out as {reason}: {list_rows(named or self.sheet.rows[rows], 50)}.")
            self.sheet = self.sheet.take(~rows)


def _readings(text: str) -> frozenset[str]:
    """The dates that a text can mean, with the day or the month first."""
    readings = set()
    for day_first in (True, False):
        with contextlib.suppress(ValueError):
            readings.add(values.iso_date(values.moment(text, day_first)[0]))
    return frozenset(readings)


def _is_date(text: str) -> bool:
    return (values.looks_like_date(text) or len(text) == len("20260331")) and bool(_readings(text))


def _parse_day(day: str) -> str:
    if len(readings := _readings(day)) != 1:
        raise InputError(f"--day {day} is not one clear date. Write it like 2026-03-31.")
    return min(readings)
