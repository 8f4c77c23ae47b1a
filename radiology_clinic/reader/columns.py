"""The usual names of the columns that play a part. The first that a file has is taken."""


def _qualified(*words: str) -> str:
    things = "appointment", "appt", "", "exam", "scan", "study", "visit", "slot"
    return " ".join(f"{thing}_{word}".lstrip("_") for word in words for thing in things)


HISTORY = {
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

# A history that has one of these is fitted without it unless the user names it, so that its model stays as it
# was.
_STEP = "scheduled_procedure_step_start"  # DICOM's
LIST = HISTORY | {
    "date": f"{HISTORY['date']} {_STEP}_date date_utc datum",
    "time": f"{HISTORY['time']} {_STEP}_time {_STEP}_date_time scheduled_time time_utc start_utc "
    f"{_qualified('date_time')} uhrzeit heure ora tijd",
}


def _moments(words: str, things: str = "actual exam scan study procedure") -> str:
    endings = "_time", "_datetime", "_dttm", "_dt", "_at", "_ts", "_timestamp", "_utc", ""
    return " ".join(
        f"{thing}_{word}{ending}".lstrip("_")
        for thing in (*things.split(), "")  # a bare "Start time" may be the slot's
        for word in words.split()
        for ending in endings
    )


LOG = {
    "patient_class": "patient_class class patient_type pat_class pt_class pt_type kind patient_kind "
    "patient_category encounter_type encounter_class patient_setting setting tipo_paciente fallart",
    "scanner": "scanner scanner_id scanner_name room exam_room room_name resource resource_name "
    "machine device station_name equipment sala aparelho gerat raum",
    "date": "exam_date date study_date service_date appointment_date data fecha datum",
    "time": _moments("appointment appt scheduled scheduled_start sched slot booked_for", "exam")
    + " agendado hora_agendada termin",
    "ordered": _moments("order ordered request requested", "exam") + " pedido",
    "arrival": _moments("arrival arrived arrive check_in checked_in ready", "patient")
    + " chegada hora_chegada llegada ankunft",
    "begin": _moments("begin_exam begin begun began start started") + " inicio_do_exame inicio beginn",
    "end": _moments("end_exam end ended finish finished complete completed done stop")
    + " fim_do_exame fim fin ende",
    "duration": "duration duration_minutes duration_min duration_seconds exam_minutes "
    "length minutes serv_time service_time",
    "left_at": "left_at left_time departure departure_time departed departed_at",
    "patient": HISTORY["patient"],
    "status": HISTORY["status"] + " outcome",
}
