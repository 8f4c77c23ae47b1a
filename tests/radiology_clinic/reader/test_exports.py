"""Synthetic files shaped like scheduling systems' exports: what their rows mean."""

import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import radiology_clinic
from radiology_clinic.lists.appointments import read_day
from radiology_clinic.lists.shifts import BookableHours
from radiology_env import InputError, Scenario
from radiology_env.support.clock import clock_at
from tests.support import SAMPLES

EXPORTS = SAMPLES / "exports"
LONG_DAY, NIGHT = (BookableHours.of(Scenario.load(EXPORTS / name)) for name in ("dept.toml", "night.toml"))


def read(source, day=None, hours=LONG_DAY, **reading):
    if isinstance(source, str):
        source = (
            pd.read_csv(io.StringIO(source), dtype=str, na_filter=False)
            if "\n" in source
            else EXPORTS / source
        )
    return read_day(source, reading, hours, day, False)


def times(source, **options):
    return " ".join(clock_at(int(minute)) for minute in read(source, **options).minutes)


def said(source, **options):
    table = read(source, **options).table
    return " ".join([table.describe_columns(), *table.account()])


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("cancel-words.csv", {}, "08:00 08:45"),
        ("nhs-list.csv", {"cancelled": "2,4", "planned": 0}, "08:00 08:45"),
        ("nhs-list.csv", {"where_not": "attendance_status=2,4"}, "08:00 08:45"),
        ("cancel-date.csv", {}, "08:00 08:15"),
        ("mixed-classes.csv", {"where": {"modality": "ct", "Patient class": ["Outpatient"]}}, "08:00"),
        ("blocks.csv", {"where_not": "patient=LUNCH,FREE,BLOCKED"}, "12:00 13:00"),
        ("utc-list.csv", {"time_zone": "UTC-4"}, "09:00 10:30 11:00"),
        ("utc-list.csv", {"time_zone": "america/new york"}, "09:00 10:30 11:00"),
        ("ampm-column.csv", {}, "08:00 09:30 20:00"),
        ("scheduled-days.csv", {"date": "Scheduled", "day": "2026-03-17"}, "08:00 09:00 10:00 11:00"),
        ("night-list.csv", {"hours": NIGHT, "day": "2026-03-16"}, "21:00 01:00 02:00"),
        ("dicom.csv", {}, "08:30 09:15 14:00"),
        ("german.csv", {"time": "Uhrzeit", "planned": "geplant"}, "08:00 08:15"),
        ("openemr-list.csv", {}, "08:00 08:30"),
        ("two-days.csv", {"day": "2026-03-16"}, "08:00 08:15"),
        ("total-row.csv", {}, "08:00 08:15 08:30"),
        ("merged-times.xlsx", {}, "08:00 08:00 08:15 08:15"),
        ("sheet-per-scanner.xlsx", {"sheet": "all"}, "08:00 08:00"),
        ("sheet-per-scanner.xlsx", {"sheet": ["CT1", "ct2"]}, "08:00 08:00"),
        ("time,cancelled\n8:00,f\n9:00,t\n", {}, "08:00"),
        ("time,cancelled_on\n8:00,1900-01-01\n9:00,2026-03-01\n", {}, "08:00"),
        (
            "time,status\n8:00,cancelled\n9:00,?\n10:00,\n",
            {"planned": "cancelled", "cancelled": "?"},
            "08:00 10:00",
        ),
        (
            'time,exam\n8:00,"CT head, neck"\n9:00,CT head\n10:00,MRI\n',
            {"where": "exam=CT head, neck"},
            "08:00",
        ),
        ("time,Cancellation Policy Signed\n8:00,Y\n9:00,N\n", {}, "08:00 09:00"),
        ("time,Reason for Exam\n8.00,Nodule on x-ray\n14.30,Cough\n", {}, "08:00 14:30"),
        ("Date (UTC),time\n2026-03-16,13:00\n", {"time_zone": "UTC-4"}, "09:00"),
        ("start\n2026-03-17T00:00:00Z\n", {"time_zone": "UTC-4"}, "20:00"),
        ("start\n16-MAR-26 08.00.00.000000 PM\n", {}, "20:00"),
        ("time\n9:00 AM EDT\n", {}, "09:00"),
        ("hora,minuto\n8,30\n9,0\n", {}, "08:30 09:00"),
        ("time\n08:00-08:15\n1:00 - 1:15 pm\n083000.000\nkl. 9.30\n", {}, "08:00 13:00 08:30 09:30"),
        ("start\n20260316133000+0000\n202603161000-0400\n", {"time_zone": "-04:00"}, "09:30 10:00"),
        ("start\n2026-03-16T09:00:00-04:00\n", {}, "09:00"),
        (
            "start\n2026-03-17T00:30Z\n2026-03-16T00:30Z\n",
            {"time_zone": "UTC-4", "day": "2026-03-16"},
            "20:30",
        ),
        ("date,time,tz\n2026-07-01,13:00,UTC\n", {"time_zone": "Europe/Lisbon"}, "14:00"),
        ("Day,time\nMontag,8:00\nDienstag,9:00\n", {"day": "2026-03-17"}, "09:00"),
        ("time,Halbtag\n8:00,午前\n3:00,午後\n", {}, "08:00 15:00"),
    ],
)
def test_the_true_appointments(name, options, expected):
    assert times(name, **options) == expected


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("nhs-list.csv", "'attendance_status' has '0', '2', '4'.*--where"),
        ("mixed-classes.csv", "'modality' has 'CT', 'MR', 'US'.*'patient_class' has.*--where modality=CT"),
        ("blocks.csv", "'patient' has 'LUNCH', 'FREE', 'BLOCKED'"),
        ("utc-list.csv", "'start'.*--time-zone"),
        ("scheduled-days.csv", "'Scheduled'.*3 days.*--day"),
        ("formulas.xlsx", "cell B2.*recalculate"),
        ("sheet-per-scanner.xlsx", "'CT1', 'CT2'.*--sheet all"),
        (
            "time,Tila\n8:00,Varattu\n9:00,Peruttu\n9:30,Varattu\n10:00,Varattu\n",
            "'Tila' has 'Varattu', 'Peruttu'",
        ),
        ("time,status\n8:00,booked\n9:00,Cancellation requested\n", "unknown status"),
        ("time,notes\n8:00,\n9:00,pt cancelled by phone\n", "'notes'.*cancelled"),
        ("time,Peruttu cancel\n8:00,kyllä\n9:00,ei\n", "'kyllä'"),
        ("time,exam\n8:00,head\n9:00,MRI knee\n", "only CT"),
        ("time,x\n8:00,O\n9:00,I\n9:10,O\n", "only outpatients"),
        ("CONTACT_DATE,time\n2026-03-16,8:00\n2026-03-17,8:00\n", "several days"),
        ("Appt Dt,time\n16/03,8:00\n17/03,8:00\n", "several days"),
        ("time,patient\nMonday 16 March 2026,\n8:00,A1\n", "may head a section"),
        ("time,Not Cancelled\n8:00,Y\n9:00,N\n", "'Not Cancelled'"),
        ("time,Patient Origin\n8:00,Outpatient\n9:00,Inpatient\n", "only outpatients"),
        ("time,Provider/Resource\n8:00,MAIN CT1\n9:00,MAIN MR1\n", "only CT"),
        ("time,Exam Code\n8:00,CSKUH\n9:00,MSKUH\n", "'MSKUH'"),
        ("time,patient\n8:00,Ann Lee\n9:00,Bob Ray (CANCELLED)\n", "cancelled rows"),
        ("time,status\n8:00,Scheduled\n9:00,Cancelled\n9:30,Bumped\n", "--where status=VALUES"),
        ("time,room\n8:00,1\n9:00,2\n", "'room'"),
        ("time,patient\n8:00,S1\n9:00,TAUKO\n", "'TAUKO'"),
        ("time,patient\n8:00,A\n9:00,\n", "an empty cell"),
        ("time,appointment_time\n7:45,8:00\n", "other times.*--time"),
        ("date,time,Termin\n2026-03-01,8:00,2026-03-16\n", "other dates.*--date"),
        ("Time (UTC)\n13:00\n", "--time-zone"),
        ("Day,time\nMon,8:00\nTue,9:00\n", "several days"),
        ("Day,time\n16,8:00\n17,9:00\n", "several days"),
        ("time,CT 1,CT 2\n8:00,S1,S2\n", "a row counts as one"),
        (
            "date,start,mod\n03/04/2026,13:00Z,CT\n04/04/2026,13:00Z,CT\n04/04/2026,13:00Z,MR\n",
            "4 questions.*--date-order.*--time-zone.*--where.*--day",
        ),
    ],
)
def test_what_is_left_open_is_asked(name, pattern):
    with pytest.raises(InputError, match=re.compile(pattern, re.DOTALL)):
        read(name)


def test_a_plain_list_runs_with_no_question_and_its_columns_are_named():
    listed = (
        "time,Patient name,DOB,Exam,Referrer,Priority,Contrast,Arrival time,Notes,Scanner,Insurance status\n"
        "8:00,Mr Li Wu,1950-01-02,head,Dr Ng,Routine,Y,7:45,,1,Active\n"
        "8:15,Ana Free,1961-03-04,chest,Emergency,Urgent,N,8:00,prior MRI,2,Lapsed\n"
    )
    assert "Ignored 'DOB', 'Exam', 'Referrer'" in said(listed).replace("'Patient name', ", "")
    assert "Used 2 of 2 rows." in said(listed)


def test_what_lies_around_the_table_is_named():
    assert "a total or a footer: row 6" in said("total-row.csv")
    assert read("dates-1904.xlsx").day == "2026-03-16"
    assert times("dept-list.xls") == times("dept-list.ods") == times("dept-list.csv")
    assert len(read("dept-list.csv").table) == 12


@pytest.mark.parametrize(
    "text",
    [
        "16. März 2026",
        "lundi 16 mars 2026",
        "16 марта 2026",
        "2026年3月16日",
        "16. maaliskuuta 2026",
        "16MAR2026",
    ],
)
def test_months_in_any_language(text):
    assert read(pd.DataFrame({"date": [text], "time": ["8:00"]})).day == "2026-03-16"


def test_a_workbooks_hidden_rows_errors_and_size(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "list.xlsx"
    for row in (["time", "status"], ["8:00", "booked"], ["9:00", "booked"]):
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save(path)
    assert "hides some rows" in said(path) and times(path) == "08:00 09:00"
    book.active["B3"] = "#REF!"
    book.save(path)
    with pytest.raises(InputError, match="#REF!"):
        read(path)
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="over the limit"):
        read(path)


def test_an_ods_file_that_repeats_a_row_past_the_limit_is_refused_unread(tmp_path):
    with zipfile.ZipFile(EXPORTS / "dept-list.ods") as old, zipfile.ZipFile(tmp_path / "big.ods", "w") as new:
        for name in old.namelist():
            new.writestr(
                name,
                old.read(name).replace(
                    b"<table:table-row ", b'<table:table-row table:number-rows-repeated="90000000" ', 1
                ),
            )
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path / "big.ods")


def test_the_pasted_command_settles_it_and_a_profile_serves_tomorrow(command):
    today = (EXPORTS / "mixed-classes.csv").read_text()
    Path("list.csv").write_text(today)
    plan = ["plan", "list.csv", "--no-show-rate", "8%", "--out", "plan", "--profile", "ours.json"]
    pasted = shlex.split(command.error(*plan).splitlines()[-1])[1:]
    assert command.json(*pasted)["appointments"] == 1
    released = json.loads((SAMPLES / "profile-v1.json").read_text())["list"]
    assert released.items() <= json.loads(Path("ours.json").read_text())["list"].items()
    Path("list.csv").write_text(today + "09:00,S6,CT,Outpatient\n")
    planned = command.json(*plan)
    assert (
        planned["appointments"] + sum(planned["rows_left_out"].values()) == 6 and planned["appointments"] == 2
    )
    Path("list.csv").write_text(today + "09:00,S6,CTA,Outpatient\n")
    assert "'CTA', which the profile has not seen before" in command.error(*plan)
    assert (
        command.json(*plan, "--where", "modality=CTA")["appointments"]
        == command.json(*plan)["appointments"]
        == 2
    )
    assert "not a profile" in command.error(*plan[:-1], "list.csv")


def test_what_is_left_after_where_not_is_still_screened():
    with pytest.raises(InputError, match="'US'"):
        read("time,modality\n8:00,CT\n9:00,MR\n10:00,US\n", where_not="modality=MR")


def test_todays_choice_beats_a_profiles_and_an_ignored_column_is_watched(tmp_path):
    listed, profile = (
        "time,room,Kod\n8:00,CT1,a\n8:30,CT1,b\n8:45,CT1,b\n9:00,CT2,a\n",
        tmp_path / "ours.json",
    )
    read(listed, where="room=CT1", ignore="Kod", profile=profile).table.keep_answers()
    assert times(listed, where="room=CT2", profile=profile) == "09:00"
    with pytest.raises(InputError, match="'c', which the profile has not seen before"):
        read(listed + "9:30,CT1,c\n", profile=profile)


def test_a_profile_lists_no_patient(tmp_path):
    read(
        "blocks.csv", where_not="patient=LUNCH,FREE,BLOCKED", profile=tmp_path / "ours.json"
    ).table.keep_answers()
    assert "S1" not in (tmp_path / "ours.json").read_text()
    assert times("time,patient\n8:00,S9\n9:00,LUNCH\n", profile=tmp_path / "ours.json") == "08:00"


def test_exam_lengths_that_are_not_used_are_named(tmp_path):
    planned = radiology_clinic.plan(EXPORTS / "durations.csv", no_show_rate=0.08, out=tmp_path)
    assert "'duration_minutes' ('60') are not used" in planned.notes[-1]


def fit(name, tmp_path, outcome="status", **reading):
    source = EXPORTS / name if isinstance(name, str) else name
    return radiology_clinic.fit_no_show(source, outcome=outcome, out=tmp_path / "model.json", **reading)


@pytest.mark.parametrize("more", [{}, {"planned": "-"}])
def test_a_users_word_is_never_taken_for_a_blank(tmp_path, more):
    report = fit(
        "openemr-history.csv", tmp_path, "pc_apptstatus", missed="?", attended=">", cancelled="x", **more
    )
    assert (report.rows_used, report.no_show_rate) == (483, 45 / 483)


def test_inpatients_in_a_history_are_asked_about_in_any_language(tmp_path):
    finnish = pd.read_csv(EXPORTS / "class-history.csv").replace({"Inpatient": "Osasto", "Outpatient": "Avo"})
    for history in ("class-history.csv", finnish.rename(columns={"patient_class": "Laji"})):
        with pytest.raises(InputError, match="--where"):
            fit(history, tmp_path, "no_show")
    fit("class-history.csv", tmp_path, "no_show", where="patient_class=Outpatient")
    risks = radiology_clinic.predict_no_show(EXPORTS / "class-list.csv", model=tmp_path / "model.json")
    assert risks.no_show_probability == pytest.approx([61 / 300], abs=0.02)


def test_the_advice_on_small_histories(tmp_path):
    assert "--no-show-rate 0.125" in fit("undated-history.csv", tmp_path).warnings[0]
    verdict, leak = fit("blank-leak-history.csv", tmp_path).warnings
    assert "too few rows to be sure" in verdict and "'room'" in leak and "give the outcome away" in leak


@pytest.mark.parametrize("note", ["please cancel", "paciente cancelou", "odwołana", "DO NOT SCAN"])
def test_a_note_that_calls_an_exam_off_is_asked_about(note):
    with pytest.raises(InputError, match="may mark cancelled rows"):
        read(f"time,notes\n08:00,wheelchair\n09:00,{note}\n")


@pytest.mark.parametrize("text", ["2026/3/16 下午 07:30", "오후 7:30", "午後7時30分"])
def test_a_half_of_the_day_before_the_time(text):
    assert times(f"time,name\n{text},Ana\n") == "19:30"


def test_one_patients_several_rows_are_named():
    assert "more than one row: see rows 2, 3." in said(
        "time,mrn,accession\n8:00,1,A1\n8:00,1,A2\n9:00,2,A3\n"
    )


def test_a_title_is_shown_and_so_is_a_day_that_chose_nothing(tmp_path):
    (tmp_path / "list.csv").write_text("MRI list for 17 March\ntime,name\n08:00,Ana\n")
    notes = said(tmp_path / "list.csv", day="2026-03-16")
    assert "'MRI list for 17 March'" in notes and "every row is taken to be on 2026-03-16" in notes


def test_a_note_beside_a_workbooks_table_is_a_column_like_any_other(tmp_path):
    book = openpyxl.Workbook()
    for row in (["time", "name"], ["08:00", "Ana"], ["09:00", "Rui", None, "cancelled by phone"]):
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    assert times(tmp_path / "list.xlsx") == "08:00"


def test_a_status_under_which_nobody_came_is_asked_about(tmp_path):
    history = pd.DataFrame({"attended": ([1] * 7 + [0] * 3) * 40, "deleted": ([0] * 8 + [1] * 2) * 40})
    with pytest.raises(InputError, match="--where-not deleted=1"):
        fit(history, tmp_path, "attended")
