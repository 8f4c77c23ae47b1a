"""The part of `book` that works on an appointment list. Only this part needs the clinic extra."""

import dataclasses
from pathlib import Path

from radiology_clinic import spreadsheets
from radiology_clinic.appointments import AppointmentList, read_day
from radiology_clinic.booking.moves import AppointmentMove, new_periods
from radiology_clinic.no_show.model import load_model
from radiology_clinic.reader.answers import Reading
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.free_slots import patient_column
from radiology_clinic.reader.shifts import Hours
from radiology_env import Scenario
from radiology_env.support.arrays import Array
from radiology_env.support.clock import clock_at
from radiology_env.support.files import PathLike


@dataclasses.dataclass(frozen=True, eq=False)
class ListedBook:
    """A starting book that was read from a list.

    Attributes:
        appointments: The list.
        risks: Each appointment's no-show probability.
        scenario: The day, with the list as its book.
    """

    appointments: AppointmentList
    risks: Array
    scenario: Scenario

    def moves_to(self, found: Scenario) -> list[AppointmentMove]:
        """Return each appointment with its time in the book that was found.

        One that moves gets the start of its new period. One that stays in its period keeps its own time.
        """
        rows = self.appointments.table.sheet.rows.tolist()
        patients = self._patients()
        risks = self.risks.tolist()
        periods_before = self.appointments.periods_in(found).tolist()
        periods_after = new_periods(periods_before, risks, found)

        moves = []
        for index, minute in enumerate(self.appointments.minutes):
            old_time = clock_at(int(minute))
            new_time = old_time
            if periods_after[index] != periods_before[index]:
                new_time = found.clock(periods_after[index] + 1)
            moves.append(AppointmentMove(rows[index], patients[index], old_time, new_time, risks[index]))
        return moves

    def can_save_as(self, path: Path) -> bool:
        """Return whether the path's ending is that of a format in which `save` writes the list."""
        return path.suffix.lower() in spreadsheets.SUFFIXES

    def save(self, moves: list[AppointmentMove], path: Path) -> None:
        """Write a copy of the list with each appointment's old time, new time and risk."""
        rows = self.appointments.table.sheet.with_columns(
            old_time=[move.old_time for move in moves],
            new_time=[move.new_time for move in moves],
            no_show_probability=[move.no_show_probability for move in moves],
        )
        spreadsheets.save(rows, path)

    def _patients(self) -> list[str | None]:
        """Return what each appointment's patient is known by: an id if there is one, or else a name."""
        table = self.appointments.table
        column = table.columns.get("patient") or table.columns.get("appointment") or patient_column(table)
        if not column:
            return [None] * len(table)
        return table.sheet.cells[column].tolist()


def read_book(
    source: Source,
    scenario: Scenario,
    *,
    model: PathLike | None,
    no_show_rate: float | str | None,
    history: Source | None,
    day: str | None,
    skip_outside_hours: bool,
    reading: Reading,
) -> ListedBook:
    """Read one day of a list as the scenario's book. The keywords are those of `book`."""
    hours = Hours.of(scenario)
    no_show_model = load_model(model) if model else None
    appointments = read_day(source, reading, hours, day, skip_outside_hours, no_show_model)
    risks = appointments.risks(no_show_rate, history)
    appointments.note_exam_lengths(
        f"each exam takes one place in a period of {scenario.period_minutes} minutes"
    )
    return ListedBook(appointments, risks, appointments.booked_into(scenario, risks))
