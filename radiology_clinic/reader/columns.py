"""The usual names of the columns in a history, an appointment list and an exam log.

Each dict goes from the part that a column plays to its usual names, with spaces between them. The first name
that a file has is taken. Case, accents and punctuation do not count, so `exam_date` also finds "Exam Date".
"""

# The empty prefix stands for the word alone.
_APPOINTMENT_PREFIXES = ("appointment", "appt", "", "exam", "scan", "study", "visit", "slot")
_TIMESTAMP_ENDINGS = ("_time", "_datetime", "_dttm", "_dt", "_at", "_ts", "_timestamp", "_utc", "")


def _with_prefixes(*words: str) -> str:
    """Return each word under each usual prefix. "date" gives "appointment_date appt_date date ..."."""
    names = []
    for word in words:
        for prefix in _APPOINTMENT_PREFIXES:
            names.append(f"{prefix}_{word}" if prefix else word)
    return " ".join(names)


def _timestamp_names(words: str, prefixes: str = "actual exam scan study procedure x") -> str:
    """Return the names of a log's timestamp. "end" gives "actual_end_time actual_end_datetime ... end"."""
    names = []
    # Names with no prefix come last, since a bare "Start time" may be the slot's and not the exam's.
    for prefix in (*prefixes.split(), ""):
        for word in words.split():
            stem = f"{prefix}_{word}" if prefix else word
            names += [stem + ending for ending in _TIMESTAMP_ENDINGS]
    return " ".join(names)


HISTORY = {
    "date": _with_prefixes("date", "day") + " data fecha dia data_consulta data_exame fecha_cita",
    "time": "time " + _with_prefixes("time", "start_time", "start") + " hora horario",
    "booked": "booked_on booked booked_at booking_date date_booked scheduled_day scheduled_on created "
    "created_at data_agendamento data_marcacao fecha_reserva",
    "patient": "patient_id patient mrn patient_number patient_no patient_code patient_ref pat_id pt_id pt "
    "person_id person subject_id subject hospital_number id_paciente paciente prontuario",
    "appointment": "appointment_id appt_id accession accession_number booking_id id_agendamento id_cita",
    "status": _with_prefixes("status") + " booking_status situacao estado",
    "probability": "no_show_probability",
}

_DICOM_START = "scheduled_procedure_step_start"

_APPOINTMENT_STAMPS = (
    _timestamp_names("appointment appt scheduled scheduled_start sched slot booked_for", prefixes="exam x")
    + " agendado hora_agendada termin"
)

# A list has more names for its date and time. A history with one of these is fitted without that column
# unless the user names it, so that the same history keeps giving the same model.
LIST = HISTORY | {
    "date": f"{HISTORY['date']} {_DICOM_START}_date date_utc datum service_date",
    "time": f"{HISTORY['time']} {_DICOM_START}_time {_DICOM_START}_date_time "
    f"scheduled_time time_utc start_utc {_with_prefixes('date_time')} uhrzeit heure ora tijd "
    + _APPOINTMENT_STAMPS,
}

_BEGIN = _timestamp_names("begin_exam begin begun began start started") + " inicio_do_exame inicio beginn"
# In a list these are the appointment, but in a log they may well be the exam's own time.
_MAY_BE_THE_BEGIN = {
    *_BEGIN.split(),
    *(f"{word}_{time}" for word in ("exam", "scan", "study") for time in ("time", "date_time")),
}

LOG = {
    "patient_class": "patient_class class patient_type pat_class pt_class pt_type kind patient_kind "
    "patient_category encounter_type encounter_class patient_setting setting tipo_paciente fallart",
    "scanner": "scanner scanner_id scanner_name room exam_room room_name resource resource_name "
    "machine device station_name equipment sala aparelho gerat raum",
    "date": f"exam_date date study_date service_date appointment_date {LIST['date']}",
    "time": " ".join(
        [_APPOINTMENT_STAMPS, *(name for name in LIST["time"].split() if name not in _MAY_BE_THE_BEGIN)]
    ),
    "ordered": _timestamp_names("order ordered request requested", prefixes="exam x") + " pedido",
    "arrival": _timestamp_names("arrival arrived arrive check_in checked_in ready", prefixes="patient x")
    + " chegada hora_chegada llegada ankunft",
    "begin": _BEGIN,
    "end": _timestamp_names("end_exam end ended finish finished complete completed done stop")
    + " fim_do_exame fim fin ende",
    "duration": "duration duration_minutes duration_min duration_seconds exam_minutes "
    "length minutes serv_time service_time",
    "exam": "exam_type procedure exam procedure_name exam_name exam_description procedure_description "
    "study_description protocol procedure_code exam_code exame procedimento untersuchung examen esame",
    "left_at": "left_at left_time departure departure_time departed departed_at",
    "patient": HISTORY["patient"],
    "status": HISTORY["status"] + " outcome",
}


def _date_names(words: str) -> str:
    """Return the names of an event's date. "exam" gives "exam_date exam_date_time date_of_exam ..."."""
    forms = ("{}_date", "{}_date_time", "date_of_{}", "date_{}", "{}_on", "{}_at", "{}_dt", "{}_dttm")
    return " ".join(form.format(word) for word in words.split() for form in forms)


# A row for each referral, in an extract of a waiting list or in an exam log.
REFERRALS = {
    "ordered": f"{_date_names('referral referred request requested order ordered received added')} "
    f"referral_received referral_received_date clock_start clock_start_date referred {LOG['ordered']} "
    "data_solicitacao data_pedido fecha_solicitud",
    "begin": f"{_date_names('exam scan scanned test performed attended attendance completed completion')} "
    f"study_date scanned performed {_BEGIN} data_exame data_realizacao fecha_examen",
    "booked": f"{_date_names('appointment appt booked booking scheduled tci')} booked_for appointment",
    "removed": f"{_date_names('removal removed cancellation cancelled')} removed date_removed_from_list",
    "priority": "priority urgency referral_priority request_priority clinical_priority priority_type "
    "referral_urgency prioridade prioridad",
    "status": f"{LOG['status']} referral_status request_status order_status event_status",
    "patient_class": LOG["patient_class"],
    "patient": HISTORY["patient"],
    "referral": "referral_id referral_no referral_number request_id request_no request_number order_id "
    "order_no order_number accession accession_no accession_number ubrn",
}

# Counts of those who wait, by band of wait. The bands are headings, or else the cells of a column.
COUNTS = {
    "date": "period month month_ending month_end reporting_period reporting_month census_date snapshot_date "
    "period_ending quarter_ending week_ending as_at archive_date date",
    "provider_code": "provider_code provider_org_code org_code organisation_code trust_code hbt hb "
    "health_board_code board_code hospital_code site_code",
    "provider_name": "provider_name provider_org_name provider organisation_name organisation org_name trust "
    "trust_name hb_name hbt_name health_board health_board_name nhs_board board hospital hospital_name site",
    "test_code": "diagnostic_id test_code test_id",
    "test_name": "diagnostic_test_name diagnostic_test_description diagnostic_tests diagnostic_test "
    "test_name test test_type modality",
    "band": "waiting_time wait_band waiting_time_band time_band band weeks_waiting weeks_waited days_waiting "
    "days_waited length_of_wait wait",
    "count": "number_on_list number_waiting patients_waiting patients count number waiting total",
    "total": "total_waiting_list total_wl total_waiting total",
    "exams": "waiting_list_tests_procedures_excluding_planned waiting_list_tests waiting_list_activity "
    "exams tests scans activity",
}
