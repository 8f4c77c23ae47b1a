import datetime
import gzip

import openpyxl
import pytest

from radiology_clinic.lists.appointments import read_day
from radiology_clinic.lists.shifts import BookableHours
from radiology_clinic.reader import dates, grids, values
from radiology_env import case_study

CLEAN = "time,no_show_probability,name\n08:00,0.045,João\n08:20,0.1,Ana\n13:00,0.25,Inês\n"
BOOK = {0: (0.045,), 1: (0.1,), 20: (0.25,)}


def book(tmp_path, content, day=None, skip=False, **options):
    path = tmp_path / "list"
    if isinstance(content, openpyxl.Workbook):
        content.save(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    hours = BookableHours.of(case_study())
    listed, booked = read_day(path, options, hours, day, skip), {}
    for minute, risk in zip(hours.since_opening(listed.minutes), listed.risks(), strict=True):
        booked[minute // 15] = (*booked.get(minute // 15, ()), risk)
    book.notes = " ".join([listed.table.describe_columns(), *listed.table.account()])
    return booked


def workbook(*titles):
    made = openpyxl.Workbook()
    made.active.append(["Read me"])
    for title in titles:
        sheet = made.create_sheet(title)
        for row in (["CT list"], [], [None, "Time", "No-show probability"], [None, datetime.time(8), 0.045]):
            sheet.append(row)
        sheet.append([None, datetime.timedelta(hours=8, minutes=20), "10%"])
        sheet.append([None, 13 / 24, 0.25])
    return made


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n", ",,\n")),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.upper(),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "CT list, Monday\nTime:,07:45\n\n" + CLEAN + ",,\n" + CLEAN.splitlines()[0],
        "Hora;No-show probability\n08h00;4,5%\n8h20;10 %\n13h;25%\n",
        "Time,No-show probability (%)\n8:00 AM,4.5\n8:20:00 a.m.,10\n1 PM,25\n",
        "time,no_show_probability\n0.3333333,4.5E-02\n0820,.1\n12:59:59.999,0.25\n",
        "time,no_show_probability\n03/04/2026 08:00,0.045\n03/04/2026 08:20,0.1\n03/04/2026 13:00,0.25\n",
        CLEAN.replace("name", "имя").replace("João", "Иванов").replace("Inês", "Петрова").encode("cp1251"),
        workbook("Monday"),
    ],
    ids=lambda content: "",
)
def test_a_list_as_people_save_it_gives_the_clean_result(tmp_path, content):
    assert book(tmp_path, content) == BOOK


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,no_show_probability\n", "no rows"),
        (CLEAN.replace("time", "tme"), "no column 'time'. Times are in 'tme'"),
        (CLEAN.replace("0.1", "4.5"), "row 3, column 'no_show_probability': '4.5' is not a probability"),
        (CLEAN.replace("0.1", ""), "row 3, column 'no_show_probability': An empty cell"),
        ("Title\n\n" + CLEAN.replace("13:00", "25:00"), "row 6, column 'time': '25:00' is not a time"),
        (CLEAN.replace("13:00", "8.25"), "not a time"),
        (CLEAN.replace("13:00", "17:15"), r"row 4 \(17:15\): outside opening hours, 08:00 to 17:15"),
        (CLEAN.replace("0.1", "0,1"), "row 3: there are more cells"),
        (CLEAN.replace("name", "time"), "more than one column"),
        (CLEAN.replace("Ana", '"Ana'), "stray quote"),
        (CLEAN.replace("João", '"João').replace("Inês", 'Inês"'), "row 2: a quote opens"),
        (CLEAN.replace("probability", "probability %"), "share or a percentage"),
        (
            "time,no_show_probability,status\n8:00,0.1,booked\n9:00,0.1,maybe\n",
            "unknown status 'maybe'.*row 3",
        ),
        (
            "appointment_id,time,no_show_probability\n7,8:00,0.1\n7,9:00,0.1\n",
            "rows 2, 3: one appointment id",
        ),
        (gzip.compress(CLEAN.encode())[:-9], "damaged gzip"),
        (b"PK\x03\x04 half", "not a workbook"),
        (b"\xd0\xcf\x11\xe0", "not a workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        (workbook("Monday", "Tuesday"), "--sheet"),
    ],
    ids=lambda content: "",
)
def test_a_bad_list_is_explained(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        book(tmp_path, content)


def test_the_size_limit_counts_unpacked_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(grids, "MAX_MEGABYTES", 1)
    with pytest.raises(ValueError, match="unpacks to over the limit"):
        book(tmp_path, gzip.compress(CLEAN.encode() * 20_000))


def test_several_days_need_a_choice_and_unclear_dates_an_order(tmp_path):
    days = "date,time,no_show_probability\n03/04/2026,8:00,0.1\n04/03/2026,8:00,0.2\n"
    with pytest.raises(ValueError, match="--date-order"):
        book(tmp_path, days, "2026-04-03")
    with pytest.raises(ValueError, match=r"2 days .* --day"):
        book(tmp_path, days, date_order="day-first")
    assert book(tmp_path, days, "2026-04-03", date_order="month-first") == {0: (0.2,)}
    assert book(tmp_path, days + "13/04/2026,8:00,0.3\n", "2026-04-03") == {0: (0.1,)}


def test_cancelled_and_skipped_appointments_leave_the_plan_and_are_named(tmp_path):
    rows = "time,no_show_probability,status\n8:00,0.1,booked\n8:00,,Cancelado\n7:30,0.1,booked\n"
    assert book(tmp_path, rows, skip=True) == {0: (0.1,)}
    assert "row 3." in book.notes and "row 4 (7:30)" in book.notes


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-31",
        "2026-03-31T00:00:00Z",
        "31/03/2026",
        "31.3.26",
        "31-Mar-2026",
        "March 31, 2026",
        "20260331",
        "46112",
    ],
)
def test_dates(text):
    assert dates.iso_date(dates.moment(text, day_first=True)[0]) == "2026-03-31"


@pytest.mark.parametrize("text", ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5"])
def test_numbers(text):
    assert values.number(text) == 1234.5


@pytest.mark.parametrize(
    ("heading", "live", "cancelled"),
    [
        ("Appt Status", "Booked", "Cancelled"),
        ("Estado actual", "confirmada", "anulada"),
        ("Cancelled?", "N", "Y"),
        ("Cancelled", "", "x"),
        ("cancelled_at", "", "2026-03-01 10:00"),
        ("state", "booked", "Cancelled by patient"),
    ],
)
def test_cancellations_are_found_under_any_heading(tmp_path, heading, live, cancelled):
    content = (
        f"time,no_show_probability,Last outcome,{heading}\n8:00,0.1,cancelled,{live}\n9:00,0.2,,{cancelled}\n"
    )
    assert book(tmp_path, content) == {0: (0.1,)}
    assert "row 3" in book.notes


@pytest.mark.parametrize("day", [None, "2026-03-17", "2026-03-18"])
def test_several_days_under_an_unknown_heading_are_not_merged(tmp_path, day):
    rows = "16/03/2026,8:00,0.1\n17/03/2026,9:00,0.2\n" * 5
    with pytest.raises(ValueError, match=r"Column 'When'.*--date"):
        book(tmp_path, "When,time,no_show_probability\n" + rows, day)


def test_dates_of_birth_and_slot_numbers_are_no_days_or_times(tmp_path):
    rows = "".join(f"{8 + number},19{50 + number}-01-02,08.00,0.1\n" for number in range(10))
    assert book(tmp_path, "Slot,Born,Appt Time,no_show_probability\n" + rows) == {0: (0.1,) * 10}
    assert "time from 'Appt Time'" in book.notes


def test_rows_with_no_patient_are_named(command, tmp_path):
    (tmp_path / "list.csv").write_text("time,mrn,name\n8:00,1,Ana Reis\n8:15,,Rui Sá\n")
    notes = command.json("plan", "list.csv", "--no-show-rate", "5%", "--out", "plan")["notes"]
    assert "No patient is named in row 3" in notes[-1]


def test_compact_dates_a_wide_title_and_two_spellings_of_a_time(tmp_path):
    with pytest.raises(ValueError, match="several days"):
        book(tmp_path, "when,time,no_show_probability\n" + "20260302,8:00,0\n20260303,8:00,0\n" * 5)
    assert book(tmp_path, "Date:,2026-03-01,Time:,07:00\n" + CLEAN) == BOOK
    assert book(tmp_path, "appointment_id,time,no_show_probability\n7,8:00,0.1\n7,08:00,0.1") == {0: (0.1,)}


def test_a_users_own_word_finds_the_status_column(command, tmp_path):
    (tmp_path / "list.csv").write_text("time,state\n8:00,booked\n8:15,X\n")
    planned = command.json("plan", "list.csv", "--no-show-rate", "5%", "--cancelled", "X", "--out", "plan")
    assert planned["appointments"] == 1
