"""Which column plays which part: the user's word, or its usual English, Portuguese and Spanish names."""

import dataclasses
from collections.abc import Mapping

from radiology_env.clinic.sheet import Sheet

USUAL_NAMES = {
    "date": "appointment_date appointment_day date day exam_date visit_date "
    "data fecha dia data_consulta data_exame fecha_cita",
    "time": "time appointment_time start_time start slot_time slot exam_time hora horario",
    "booked": "booked_on booked booked_at booking_date date_booked scheduled_day scheduled_on created "
    "created_at data_agendamento data_marcacao fecha_reserva",
    "patient": "patient_id patient mrn patient_number id_paciente paciente prontuario",
    "appointment": "appointment_id accession accession_number booking_id id_agendamento id_cita",
    "status": "status appointment_status situacao estado",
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
