"""Random lists in random styles, with rows and columns to mislead: the true appointments, or a question."""

import csv
import datetime
import random

import openpyxl
from babel.dates import format_date

from radiology_clinic.lists.appointments import read_day
from radiology_clinic.lists.shifts import BookableHours
from radiology_clinic.reader.questions import OpenQuestions

DAY, HOURS = datetime.date(2026, 3, 16), BookableHours(7 * 60, 15 * 60, "07:00 to 22:00", "--scenario")
# A heading, the word of a row that counts, and those of rows that do not. Many are in no list of the
# reader's.
SORTING = [
    ("Status", "Booked", ["Cancelled by patient", "Hospital cancelled"]),
    ("Tila", "Varattu", ["Peruttu"]),
    ("Állapot", "Előjegyezve", ["Lemondva", "Törölve"]),
    ("trạng thái", "đã đặt", ["đã hủy"]),
    ("attendance code", "0", ["2", "4"]),
    ("is_cancelled", "f", ["t"]),
    ("Cancel date", "0000-00-00", ["2026-03-02 10:00"]),
    ("deleted", "0", ["1"]),
    ("Modality", "CT", ["MR", "US"]),
    ("Urządzenie", "TK", ["RM"]),
    ("Study", "CT chest", ["MRI brain", "XR hand"]),
    ("Room", "CT 2", ["Angio 1"]),
    ("PV1-2", "O", ["I", "E"]),
    ("Fallart", "ambulant", ["stationär"]),
    ("Ward", "", ["7B"]),
]
HARMLESS = {
    "Exam": ["head", "chest", "abdomen"],
    "Referrer": ["Dr Ito", "Mr Okafor", "Oncology"],
    "Contrast": ["yes", "no"],
    "Date of birth": ["1948-02-11", "1990-07-30", "1975-12-01"],
    "Check-in time": ["07:05", "07:40"],
    "Comments": ["", "uses a wheelchair", "bring earlier MRI"],
    "Sex": ["F", "M"],
}
TIMES = [
    lambda at: {"Time": f"{at:%H:%M}"},
    lambda at: {"Hora": f"{at.hour}h{at:%M}"},
    lambda at: {"Appt time": f"{at:%I:%M %p}"},
    lambda at: {"time": f"{at:%I:%M}", "AM/PM": f"{at:%p}"},
    lambda at: {"ScheduledProcedureStepStartTime": f"{at:%H%M%S}"},
    lambda at: {"Start": f"{at:%Y-%m-%dT%H:%M:%S}-04:00"},
    lambda at: {"Start": f"{at + datetime.timedelta(hours=4):%Y-%m-%dT%H:%M:%S}Z"},
]
DATES = [
    lambda at: {"Date": f"{at:%Y-%m-%d}"},
    lambda at: {"Data": f"{at:%d/%m/%Y}"},
    lambda at: {"Exam date": f"{at:%m/%d/%y}"},
    lambda at: {"Datum": format_date(at, "long", "de")},
    lambda at: {"Päivä": format_date(at, "long", "fi")},
    lambda at: {"Day": f"{at:%A}"},
]


def write_list(coins, path):
    """Returns the true minutes, and the answers of a user who knows the file."""
    sorting, harmless = (
        coins.sample(SORTING, coins.randrange(3)),
        coins.sample(list(HARMLESS), coins.randrange(4)),
    )
    time, date, truth, rows = coins.choice(TIMES), coins.choice(DATES), [], []
    dated, spoilers = "Start" in time(datetime.datetime(2026, 1, 1)), [*sorting, "day", "block"]
    for number in range(coins.randrange(5, 25)):
        spoiler = coins.choice(spoilers) if number > 1 and coins.random() < 0.3 else None
        minute = HOURS.opens + 5 * coins.randrange(HOURS.minutes // 5)
        at = datetime.datetime.combine(DAY, datetime.time()) + datetime.timedelta(
            spoiler == "day", 60 * minute
        )
        row = time(at) | ({} if dated else date(at)) | {"Patient": f"S{number}"}
        row |= {name: coins.choice(HARMLESS[name]) for name in harmless}
        row |= {each[0]: coins.choice(each[2]) if each is spoiler else each[1] for each in sorting}
        if spoiler == "block":
            row |= {"Patient": coins.choice(["LUNCH", "HUOLTO", ""])} | dict.fromkeys(harmless, "")
        rows.append(row)
        truth += [minute] * (spoiler is None)
    order = coins.sample(list(rows[0]), len(rows[0]))
    table = [order, *([row[name] for name in order] for row in rows)]
    table = [["CT list"], []] * coins.randrange(2) + table + [["Total", str(len(rows))]] * coins.randrange(2)
    if coins.random() < 0.2:
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", encoding=coins.choice(["utf-8", "utf-8-sig", "utf-16"]), newline="") as file:
            csv.writer(file, delimiter=coins.choice(",;\t|")).writerows(table)
    answers = {
        "where": {each[0]: each[1] for each in sorting},
        "where_not": "Patient=LUNCH,HUOLTO,",
        "time_zone": "UTC-4",
    }
    return truth, answers | ({"date": "Päivä"} if "Päivä" in order else {})


def test_the_true_appointments_or_a_question(tmp_path):
    unasked = 0
    for seed in range(150):
        truth, answers = write_list(random.Random(seed), path := tmp_path / "list")
        for day in (None, DAY.isoformat()):
            try:
                assert read_day(path, {}, HOURS, day, False).minutes.tolist() == truth, seed
                unasked += 1
            except OpenQuestions:
                pass
        assert read_day(path, answers, HOURS, DAY.isoformat(), False).minutes.tolist() == truth, seed
    assert unasked >= 10  # asking always would pass too
