"""Which column plays which part: the user's word, or its usual English, Portuguese and Spanish names."""

import dataclasses
from collections.abc import Mapping

from radiology_clinic.reader import statuses
from radiology_clinic.reader.sheet import Sheet


def _qualified(*words: str) -> str:
    things = "appointment", "appt", "", "exam", "scan", "study", "visit", "slot"
    return " ".join(f"{thing}_{word}".lstrip("_") for word in words for thing in things)


# The first that a file has is taken.
USUAL_NAMES = {
    "date": _qualified("date", "day") + " data fecha dia data_consulta data_exame fecha_cita",
    "time": "time " + _qualified("time", "start_time", "start") + " hora horario",
    "booked": "booked_on booked booked_at booking_date date_booked scheduled_day scheduled_on created "
    "created_at data_agendamento data_marcacao fecha_reserva",
    "patient": "patient_id patient mrn patient_number patient_no patient_code patient_ref pat_id pt_id pt "
    "person_id person subject_id subject hospital_number id_paciente paciente prontuario",
    "appointment": "appointment_id appt_id accession accession_number booking_id id_agendamento id_cita",
    "status": _qualified("status") + " booking_status situacao estado",
    "probability": "no_show_probability",
}


@dataclasses.dataclass(frozen=True)
class Columns:
    """Names of columns; None where there is none, or where the user has not said."""

    date: str | None = None
    time: str | None = None
    booked: str | None = None
    patient: str | None = None
    appointment: str | None = None
    status: str | None = None
    probability: str | None = None

    def candidates(self, part: str, earlier: Mapping[str, str | None] | None = None) -> list[str]:
        """The user's name; or else the name in the file that a model was fitted on, and the usual ones."""
        if given := getattr(self, part):
            return [given]
        return [name for name in ((earlier or {}).get(part), *USUAL_NAMES[part].split()) if name]

    def found_in(self, sheet: Sheet, earlier: Mapping[str, str | None] | None = None) -> "Columns":
        return Columns(
            **{
                part: sheet.column(given) if given else sheet.find(self.candidates(part, earlier))
                for part, given in vars(self).items()
            }
        )

    def with_status(self, sheet: Sheet, words: statuses.StatusWords) -> "Columns":
        """A status column that no name gave away can still be known by its words."""
        return dataclasses.replace(
            self, status=self.status or statuses.column_with_cancellations(sheet, words)
        )

    def describe(self) -> str:
        found = [f"{part} from {column!r}" for part, column in vars(self).items() if column]
        return f"Read {', '.join(found) or 'no column under a usual name'}."
