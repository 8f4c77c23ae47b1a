"""`book` on an appointment list. It needs the clinic extra, which `book` alone does not."""

import dataclasses
from pathlib import Path

from radiology_clinic import spreadsheets
from radiology_clinic.appointments import AppointmentList, read_day
from radiology_clinic.booking.moves import Move, new_periods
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
    listed: AppointmentList
    risks: Array
    scenario: Scenario  # with the list as its book

    def moves_to(self, found: Scenario) -> list[Move]:
        """One who stays in their period keeps their own time."""
        table, periods, risks = self.listed.table, self.listed.periods_in(found).tolist(), self.risks.tolist()
        who = table.columns.get("patient") or table.columns.get("appointment") or patient_column(table)
        patients = table.sheet.cells[who].tolist() if who else [None] * len(table)
        old = [clock_at(int(minute)) for minute in self.listed.minutes]
        new = [
            time if moved == period else found.clock(moved + 1)
            for time, period, moved in zip(old, periods, new_periods(periods, risks, found), strict=True)
        ]
        return list(map(Move, table.sheet.rows.tolist(), patients, old, new, risks))

    def save(self, moves: list[Move], path: Path) -> None:
        added = {
            name: [getattr(move, name) for move in moves]
            for name in ("old_time", "new_time", "no_show_probability")
        }
        spreadsheets.save(self.listed.table.sheet.with_columns(**added), path)


def read_book(
    source: Source,
    scenario: Scenario,
    model: PathLike | None,
    rate: float | str | None,
    history: Source | None,
    day: str | None,
    skip_outside: bool,
    reading: Reading,
) -> ListedBook:
    listed = read_day(
        source, reading, Hours.of(scenario), day, skip_outside, load_model(model) if model else None
    )
    risks = listed.risks(rate, history)
    listed.note_exam_lengths(f"each exam takes one place in a period of {scenario.period_minutes} minutes")
    return ListedBook(listed, risks, listed.booked_into(scenario, risks))
