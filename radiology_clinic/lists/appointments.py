"""Reading a list of appointments: which rows count, when they are, and their no-show risks."""

import dataclasses
import re
from collections import Counter

import numpy as np
import pandas as pd

from radiology_clinic.lists import free_slots, list_days, shifts
from radiology_clinic.lists.shifts import BookableHours
from radiology_clinic.no_show.history import same_appointment
from radiology_clinic.no_show.model import NoShowModel
from radiology_clinic.reader import columns, dates, screening, statuses, table_kinds, values, words
from radiology_clinic.reader.answers import Reading, answers_in
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.profile import open_profile
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.table import Table
from radiology_env import Scenario
from radiology_env.fixed.day import rebooked
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError

# A heading that names one scanner, such as "CT 1" or "Room B".
_SCANNER_HEADING = re.compile(r"\b(ct|tc|room|scanner|sala) \w\b")


@dataclasses.dataclass(frozen=True, eq=False)
class AppointmentList:
    """The appointments that were read from a list.

    Attributes:
        table: The rows that count. Its `rows` has each one's "day" and "minute".
        day: The date of the appointments, like "2026-03-31", if it is known.
        model: The no-show model for which the list was read, if there is one.
    """

    table: Table
    day: str | None
    model: NoShowModel | None

    @property
    def minutes(self) -> Array:
        """Each appointment's time, in minutes after midnight."""
        return self.table.rows["minute"]

    def risks(self, rate: str | float | None = None, history: Source | None = None) -> Array:
        """Return each row's no-show probability: from the model, the rate, or else the list's own column.

        Args:
            rate: One probability for everyone, like 0.08 or "8%".
            history: Past appointments, in which the model looks up the patients' records.

        Raises:
            InputError: If there is both a model and a rate, a history without a model, or nothing that
                gives valid risks.
        """
        if self.model is not None and rate is not None:
            raise InputError("Give --model or --no-show-rate, not both.")
        if self.model is None and history is not None:
            raise InputError("--history is only used by a model. Give --model too, or leave it out.")

        if self.model is not None:
            self._set_own_risks_aside()
            return self._predict(self.model, history)
        if rate is not None:
            self._set_own_risks_aside()
            return np.full(len(self.table), _parse_rate(rate))
        return self._own_risks()

    def periods_in(self, scenario: Scenario) -> Array:
        """Return the period of the scenario in which each appointment falls, counted from 0."""
        minutes_since_opening = BookableHours.of(scenario).since_opening(self.minutes)
        return (minutes_since_opening // scenario.period_minutes).astype(int)

    def booked_into(self, scenario: Scenario, risks: Array) -> Scenario:
        """Return the scenario with these appointments in place of its own bookings.

        Each period's risks are sorted, so that their order says nothing of who is who.
        """
        periods = self.periods_in(scenario)
        book = [sorted(risks[periods == period].tolist()) for period in range(scenario.regular_periods)]
        return rebooked(scenario, book)

    def note_exam_lengths(self, reason: str) -> None:
        """Add a note for each column of exam lengths or end times, saying that it is not used and why."""
        table = self.table
        for column in table.unused_columns():
            if column in table.ignored or not _gives_exam_lengths(table, column):
                continue
            texts = table.sheet.filled(column)
            if texts:
                table.notes.append(
                    f"The exam lengths in {column!r} ({quote(texts, 4)}) are not used: {reason}."
                )

    def _own_risks(self) -> Array:
        """Return the risks in the list's own column of probabilities."""
        column = self.table.columns.get("probability")
        if not column:
            hint = "Name it with --probability, or give --model or --no-show-rate."
            column = self.table.sheet.column("no_show_probability", hint)
        return self.table.sheet.probabilities(column)

    def _set_own_risks_aside(self) -> None:
        """Note that the list's own column of probabilities, if it has one, is not used."""
        column = self.table.columns.pop("probability", None)
        if column:
            self.table.notes.append(f"The column {column!r} is not used, since you gave a model or a rate.")

    def _predict(self, model: NoShowModel, history: Source | None) -> Array:
        """Return the model's risks, and add its warnings and doubts to the notes."""
        table = self.table
        table.notes.extend(model.warnings)
        if model.regression_with_record is not None and history is None:
            table.notes.append("Patients' earlier records are not used. Give --history FILE to use them.")
        if len(table) == 0:
            return np.zeros(0)

        past = None if history is None else model.read_history(history, table.answers)
        risks, doubts = model.predict(table, past)
        table.notes.extend(doubts)
        if past is not None:
            table.notes.append(" ".join(["The history:", *past.table.account()]))
        return risks


def read_day(
    source: Source,
    reading: Reading,
    hours: BookableHours,
    day: str | None,
    skip_outside: bool,
    model: NoShowModel | None = None,
) -> AppointmentList:
    """Read the CT outpatients of one day from a list.

    Args:
        source: A file or a data frame.
        reading: What the user has said about it.
        hours: The hours in which appointments can be booked.
        day: The day to take. It is needed if the list has several.
        skip_outside: Whether to leave out appointments outside the hours, and not ask about them.
        model: The no-show model that will give the risks, if there is one.

    Raises:
        InputError: If the list cannot be read, or leaves open which rows count or when they are.
    """
    table = _open_list(source, reading, model)
    if day:
        day = shifts.parse_day(day)

    with table.asking():
        _ask_about_a_column_for_each_scanner(table)
        list_days.choose_columns(table, needs_time=True)
        free_slots.ask_about_sections(table)
        shifts.read_when(table, day, hours, needs_dates=model is not None)
        if day:  # This comes first, so that nothing is asked about other days.
            shifts.keep_day(table, day)
        listed_dates = shifts.dates_of(table)

        cancelled_ids = _leave_out_cancelled(table)
        list_days.ask_about_second_times(table)
        list_days.ask_about_second_dates(table, day)
        _ask_which_rows_count(table)

        if not day:
            # A list keeps its date even if none of its rows is left.
            remaining_dates = shifts.dates_of(table) or listed_dates[:1]
            day = shifts.the_one_day(table, remaining_dates)
        _check_dates_and_times(table, needs_time=True)
        _count_each_once(table, cancelled_ids)
        shifts.keep_hours(table, hours, skip_outside)

    _note_repeated_patients(table)
    return AppointmentList(table, day, model)


def read_every_row(source: Source, reading: Reading, day: str | None, model: NoShowModel) -> AppointmentList:
    """Read a list in order to put a risk beside each row, so without asking which rows count.

    Raises:
        InputError: If the list cannot be read, or leaves open when its rows are.
    """
    table = _open_list(source, reading, model)
    if day:
        day = shifts.parse_day(day)

    with table.asking():
        list_days.choose_columns(table, needs_time=False)
        shifts.read_when(table, day, hours=None, needs_dates=True)
        if day:
            shifts.keep_day(table, day)
            list_days.ask_about_second_dates(table, day)
        list_days.ask_about_second_times(table)
        _check_dates_and_times(table, needs_time=False)
    return AppointmentList(table, day, model)


def _open_list(source: Source, reading: Reading, model: NoShowModel | None) -> Table:
    """Open a list. A model's columns help to find its header and its columns, and count as used."""
    headings = columns.LIST["time"].split()
    if model is not None:
        headings.extend(model.headings())
    table = Table(
        source,
        table_kinds.LIST,
        answers_in(reading),
        columns.LIST,
        headings=headings,
        earlier=model.columns if model else None,
        profile=open_profile(reading.get("profile")),
    )
    if model is not None:
        for name in model.own_predictors():
            column = table.sheet.find([name])
            if column:
                table.used[column] = "predictors"
    return table


def _parse_rate(rate: str | float) -> float:
    """Return the probability that a rate like 0.08 or "8%" stands for."""
    try:
        return values.probability(values.tidy(str(rate)))
    except ValueError as cause:
        raise InputError(f"--no-show-rate {rate} {cause}.") from None


def _gives_exam_lengths(table: Table, column: str) -> bool:
    """Return whether a column holds the lengths of exams, or the times at which they end."""
    if words.heading_has(column, "length"):
        return True
    heading_words = words.spaced(column).split()
    if "end" not in heading_words and "finish" not in heading_words:
        return False
    return all(dates.is_time(text) for text in table.sheet.filled(column))


def _ask_about_a_column_for_each_scanner(table: Table) -> None:
    """Ask whether the list is a grid, in which one row holds the patients of several scanners."""
    scanners = [column for column in table.open_columns() if _SCANNER_HEADING.search(words.spaced(column))]
    if len(scanners) > 1:
        question = (
            f"The columns {quote(scanners)} may each hold a scanner's patients, but a row counts as one "
            "appointment. Give each appointment a row; or, if it has one, give --ignore."
        )
        table.ask(None, question, ("--ignore", "COLUMN"))
        table.settled.update(scanners)


def _ask_which_rows_count(table: Table) -> None:
    """Ask about rows that may not be one CT outpatient each."""
    screening.screen(table, screening.modalities, screening.classes)
    free_slots.ask_about_free_slots(table)
    screening.screen(
        table, screening.cancellations, screening.empty_slots, screening.counts, screening.unknown_kinds
    )


def _check_dates_and_times(table: Table, needs_time: bool) -> None:
    """Raise an InputError for a row with no date, a time that cannot be read, or no time if it needs one."""
    time_column = table.columns.get("time")
    if time_column and np.isnan(table.rows["minute"]).any():
        # Reading the times again, strictly, raises the error that names the cell.
        table.sheet.times(time_column, required=needs_time)

    date_column = table.columns.get("date")
    undated = np.isnan(table.rows["day"])
    if date_column and undated.any():
        raise InputError(
            f"{table.sheet.path}, {table.sheet.name_rows(undated)}, column {date_column!r}: there is no "
            "date. Fill it in."
        )


def _leave_out_cancelled(table: Table) -> set[str]:
    """Leave out the cancelled rows, and return their appointment ids."""
    id_column = table.columns.get("appointment")
    sheet_before = table.sheet
    statuses.leave_out_cancelled(table)
    if not id_column:
        return set()
    removed_ids = Counter(sheet_before.cells[id_column]) - Counter(table.sheet.cells[id_column])
    return {text for text in removed_ids if not values.is_blank(text)}


def _count_each_once(table: Table, cancelled_ids: set[str]) -> None:
    """Keep one row for each appointment id, or raise an InputError if an id's rows disagree."""
    if "appointment" not in table.columns:
        return
    minutes = table.rows["minute"]
    appointments = pd.Series(same_appointment(table, None, minutes))
    time_counts = pd.Series(minutes).groupby(appointments).transform("nunique").to_numpy()
    also_cancelled = table.sheet.holds(table.columns["appointment"], cancelled_ids)
    conflicting = (time_counts > 1) | also_cancelled
    if conflicting.any():
        raise InputError(
            f"{table.sheet.path}, {table.sheet.name_rows(conflicting)}: one appointment id has different "
            "times, or is both cancelled and not. Keep only the row that is correct."
        )
    table.leave_out(appointments.duplicated().to_numpy(), "listed twice")


def _note_repeated_patients(table: Table) -> None:
    """Add a note if a patient has several rows, since those may be two exams or one visit."""
    column = free_slots.patient_column(table)
    if not column:
        return
    patients = pd.Series(table.sheet.labels(column))
    repeated = (patients.duplicated(keep=False) & (patients != "")).to_numpy()
    if repeated.any():
        table.notes.append(
            f"A patient has more than one row: see {table.sheet.name_rows(repeated)}. Each counts as an "
            "exam of its own. If they are one visit, keep one row for it."
        )
