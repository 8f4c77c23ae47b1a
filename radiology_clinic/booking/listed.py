"""The parts of `book` that need the clinic extra: an appointment list, and a template for a scheduler."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd

from exact_dp.booking.books import with_fewest_moves
from radiology_clinic.booking.kinds import booker_for, risks_by_time
from radiology_clinic.booking.results import AppointmentMove
from radiology_clinic.day_plan.kinds import planner_for
from radiology_clinic.lists.appointments import AppointmentList, read_day
from radiology_clinic.lists.free_slots import patient_column
from radiology_clinic.no_show.model import load_model
from radiology_clinic.output import spreadsheets
from radiology_clinic.reader.answers import Reading
from radiology_clinic.reader.formats import Source
from radiology_env.problems import Day
from radiology_env.support.arrays import Array
from radiology_env.support.clock import clock_at, minute_of_day
from radiology_env.support.files import PathLike


@dataclasses.dataclass(frozen=True, eq=False)
class ListedBook:
    """A starting book that was read from a list.

    Attributes:
        appointments: The list.
        risks: Each appointment's no-show probability.
        day: The day, with the list as its book.
    """

    appointments: AppointmentList
    risks: Array
    day: Day

    def moves_to(self, found: Day) -> list[AppointmentMove]:
        """Return each appointment with its time in the book that was found.

        One that stays in its period or slot keeps its own time.
        """
        booker = booker_for(found)
        hours = planner_for(found).hours(found)
        own_minutes = hours.since_opening(self.appointments.minutes).astype(int)
        before = own_minutes - own_minutes % booker.resolution(found)
        after = with_fewest_moves(self.risks, before, *booker.patients(found))
        new_minutes = np.where(after == before, own_minutes, after)

        rows = self.appointments.table.sheet.rows.tolist()
        opening = minute_of_day(found.opens)
        moves = []
        for index, patient in enumerate(self._patients()):
            old_time = clock_at(opening + int(own_minutes[index]))
            new_time = clock_at(opening + int(new_minutes[index]))
            moves.append(AppointmentMove(rows[index], patient, old_time, new_time, float(self.risks[index])))
        return moves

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
    usual_day: Day,
    *,
    model: PathLike | None,
    no_show_rate: float | str | None,
    history: Source | None,
    day: str | None,
    skip_outside_hours: bool,
    reading: Reading,
) -> ListedBook:
    """Read one day of a list as the day's book. The keywords are those of `book`."""
    planner = planner_for(usual_day)
    no_show_model = load_model(model) if model else None
    appointments = read_day(source, reading, planner.hours(usual_day), day, skip_outside_hours, no_show_model)
    risks = appointments.risks(no_show_rate, history)
    appointments.note_exam_lengths(planner.exam_lengths_note(usual_day))
    return ListedBook(appointments, risks, planner.book(usual_day, appointments, risks))


def save_template(day: Day, path: Path) -> None:
    """Write a row for each time at which anyone is booked, with the patients' no-show risks."""
    rows = []
    for time, risks in risks_by_time(day).items():
        rows.append((time, len(risks), ", ".join(f"{risk:.0%}" for risk in risks)))
    spreadsheets.save(pd.DataFrame(rows, columns=["Time", "Places", "No-show risks"]), path)
