"""A list of appointments: the rows that count, when they are, and their risks."""

import dataclasses
import re
from collections import Counter

import numpy as np
import pandas as pd

from radiology_clinic.no_show.history import same_appointment
from radiology_clinic.no_show.model import NoShowModel
from radiology_clinic.reader import columns, dates, list_days, screening, statuses, values, words
from radiology_clinic.reader.answers import Reading, answers_in
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.free_slots import ask_about_free_slots, ask_about_sections, patient_column
from radiology_clinic.reader.profile import open_profile
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.shifts import (
    Hours,
    dates_of,
    keep_day,
    keep_hours,
    parse_day,
    read_when,
    the_one_day,
)
from radiology_clinic.reader.table import Table
from radiology_env import Scenario
from radiology_env.fixed.day import rebooked
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError


@dataclasses.dataclass(frozen=True, eq=False)
class AppointmentList:
    table: Table  # whose `rows` has each one's "day" and "minute"
    day: str | None
    model: NoShowModel | None

    @property
    def minutes(self) -> Array:
        return self.table.rows["minute"]

    def risks(self, rate: str | float | None = None, history: Source | None = None) -> Array:
        """Each row's no-show probability: from the model, else the flat rate, else the list's own column."""
        table = self.table
        if self.model is not None and rate is not None:
            raise InputError("Give --model or --no-show-rate, not both.")
        if self.model is None and history is not None:
            raise InputError("--history serves a model. Give --model too, or leave it out.")
        if self.model is None and rate is None:
            hint = "Name it with --probability, or give --model or --no-show-rate."
            return table.sheet.probabilities(
                table.columns.get("probability") or table.sheet.column("no_show_probability", hint)
            )
        if column := table.columns.pop("probability", None):
            table.notes.append(f"The column {column!r} is not used, since you gave a model or a rate.")
        if self.model is not None:
            return self._predict(self.model, history)
        try:
            return np.full(len(table), values.probability(values.tidy(str(rate))))
        except ValueError as cause:
            raise InputError(f"--no-show-rate {rate} {cause}.") from None

    def periods_in(self, scenario: Scenario) -> Array:
        """Each row's, from 0."""
        return (Hours.of(scenario).since_opening(self.minutes) // scenario.period_minutes).astype(int)

    def booked_into(self, scenario: Scenario, risks: Array) -> Scenario:
        """The scenario with this list as its bookings. Their order in a period says nothing of who is who."""
        periods = self.periods_in(scenario)
        return rebooked(
            scenario,
            [sorted(risks[periods == period].tolist()) for period in range(scenario.regular_periods)],
        )

    def note_exam_lengths(self, modelled: str) -> None:
        table = self.table
        for column in table.unused_columns():
            ends = bool({"end", "finish"} & set(words.spaced(column).split())) and all(
                map(dates.is_time, table.sheet.filled(column))
            )
            if (
                (ends or words.heading_has(column, "length"))
                and column not in table.ignored
                and (texts := table.sheet.filled(column))
            ):
                table.notes.append(
                    f"The exam lengths in {column!r} ({quote(texts, 4)}) are not used: {modelled}."
                )

    def _predict(self, model: NoShowModel, history: Source | None) -> Array:
        table = self.table
        table.notes += model.warnings
        if model.regression_with_record and history is None:
            table.notes.append("Patients' earlier records are not used. Give --history FILE to use them.")
        if not len(table):
            return np.zeros(0)
        past = None if history is None else model.read_history(history, table.answers)
        risks, doubts = model.predict(table, past)
        table.notes += doubts
        if past:
            table.notes.append(" ".join(["The history:", *past.table.account()]))
        return risks


def read_day(
    source: Source,
    reading: Reading,
    hours: Hours,
    day: str | None,
    skip_outside: bool,
    model: NoShowModel | None = None,
) -> AppointmentList:
    """The CT outpatients of one day."""
    table, day = _open(source, reading, model), day and parse_day(day)
    with table.asking():
        _refuse_a_column_for_each_scanner(table)
        list_days.choose_columns(table, needs_time=True)
        ask_about_sections(table)
        read_when(table, day, hours, needs_dates=model is not None)
        if day:  # first, so that nothing is asked about other days
            keep_day(table, day)
        found = dates_of(table)
        cancelled_ids = _leave_out_cancelled(table)
        list_days.ask_about_second_times(table)
        list_days.ask_about_second_dates(table, day)
        screening.screen(table, screening.modalities, screening.classes)
        ask_about_free_slots(table)
        screening.screen(
            table, screening.cancellations, screening.empty_slots, screening.counts, screening.unknown_kinds
        )
        day = day or the_one_day(table, dates_of(table) or found[:1])
        _check_filled(table, needs_time=True)
        _count_each_once(table, cancelled_ids)
        keep_hours(table, hours, skip_outside)
    _note_repeated_patients(table)
    return AppointmentList(table, day, model)


def read_every_row(source: Source, reading: Reading, day: str | None, model: NoShowModel) -> AppointmentList:
    """For a risk beside each row, where it is no matter which of them count."""
    table, day = _open(source, reading, model), day and parse_day(day)
    with table.asking():
        list_days.choose_columns(table, needs_time=False)
        read_when(table, day, None, needs_dates=True)
        if day:
            keep_day(table, day)
            list_days.ask_about_second_dates(table, day)
        list_days.ask_about_second_times(table)
        _check_filled(table, needs_time=False)
    return AppointmentList(table, day, model)


def _open(source: Source, reading: Reading, model: NoShowModel | None) -> Table:
    headings = [*columns.LIST["time"].split(), *(model.headings() if model else ())]
    table = Table(
        source,
        "list",
        answers_in(reading),
        columns.LIST,
        headings=headings,
        earlier=model.columns if model else None,
        profile=open_profile(reading.get("profile")),
    )
    for name in model.own_predictors() if model else ():
        if column := table.sheet.find([name]):
            table.used[column] = "predictors"
    return table


def _refuse_a_column_for_each_scanner(table: Table) -> None:
    def names_one(column: str) -> bool:
        return re.search(r"\b(ct|tc|room|scanner|sala) \w\b", words.spaced(column)) is not None

    if len(found := list(filter(names_one, table.open_columns()))) > 1:
        text = (
            f"The columns {quote(found)} may each hold a scanner's patients, but a row counts as one "
            "appointment. Give each appointment a row; or, if it has one, give --ignore."
        )
        table.ask(None, text, ("--ignore", "COLUMN"))
        table.settled |= set(found)


def _check_filled(table: Table, needs_time: bool) -> None:
    time, date = table.columns.get("time"), table.columns.get("date")
    if time and np.isnan(table.rows["minute"]).any():
        table.sheet.times(time, required=needs_time)  # names the cell
    if date and (undated := np.isnan(table.rows["day"])).any():
        raise InputError(
            f"{table.sheet.path}, {table.sheet.name_rows(undated)}, column {date!r}: there is no date. Fill "
            "it in."
        )


def _leave_out_cancelled(table: Table) -> set[str]:
    """Returns their appointment ids."""
    before, column = table.sheet, table.columns.get("appointment")
    statuses.leave_out_cancelled(table)
    gone = Counter(before.cells[column]) - Counter(table.sheet.cells[column]) if column else ()
    return {text for text in gone if not values.is_blank(text)}


def _count_each_once(table: Table, cancelled_ids: set[str]) -> None:
    if "appointment" not in table.columns:
        return
    same = pd.Series(same_appointment(table, np.zeros(len(table)), table.rows["minute"]))
    clash = (pd.Series(table.rows["minute"]).groupby(same).transform("nunique") > 1).to_numpy()
    clash = clash | table.sheet.holds(table.columns["appointment"], cancelled_ids)
    if clash.any():
        raise InputError(
            f"{table.sheet.path}, {table.sheet.name_rows(clash)}: one appointment id has different times, or "
            "is both cancelled and not. Keep the row that holds."
        )
    table.leave_out(same.duplicated().to_numpy(), "listed twice")


def _note_repeated_patients(table: Table) -> None:
    """They may be two exams, or one visit."""
    if column := patient_column(table):
        patients = pd.Series(table.sheet.labels(column))
        if (repeated := (patients.duplicated(keep=False) & (patients != "")).to_numpy()).any():
            table.notes.append(
                f"A patient has more than one row: see {table.sheet.name_rows(repeated)}. Each counts as an "
                "exam of its own. If they are one visit, keep one row for it."
            )
