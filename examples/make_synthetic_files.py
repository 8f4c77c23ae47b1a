"""Writes synthetic-history.csv and synthetic-list.csv. No real patient is in them."""

import csv
import datetime
from pathlib import Path

import numpy as np

COLUMNS = ["date", "time", "patient_id", "booked_on", "age", "exam", "contrast", "status"]
EXAMS = {"head": 0.0, "chest": -0.2, "abdomen": 0.1, "spine": 0.6}
PATIENTS = 900

generator = np.random.default_rng(0)
ages, habits = generator.integers(18, 90, PATIENTS), generator.normal(0, 0.9, PATIENTS)


def appointments(date: datetime.date, past: bool) -> list[list[object]]:
    rows: list[list[object]] = []
    periods = sorted([*range(37), *range(37), *range(0, 36, 5)])
    for period, patient in zip(periods, generator.choice(PATIENTS, len(periods), replace=False), strict=True):
        lead, exam = 1 + int(generator.exponential(14)), str(generator.choice(list(EXAMS)))
        log_odds = -3.2 + 0.55 * np.log(lead) - 0.02 * (ages[patient] - 50) + EXAMS[exam] + habits[patient]
        status = "noshow" if generator.random() < 1 / (1 + np.exp(-log_odds)) else "fulfilled"
        status = "cancelled" if generator.random() < 0.02 else status if past else "booked"
        time, booked = f"{8 + period // 4:02d}:{period % 4 * 15:02d}", date - datetime.timedelta(lead)
        contrast = generator.choice(["yes", "no"])
        rows.append([date, time, f"SYN{patient:04d}", booked, ages[patient], exam, contrast, status])
    return rows


def write(name: str, rows: list[list[object]]) -> None:
    with Path(__file__).with_name(name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])


dates = [datetime.date(2026, 1, 19) + datetime.timedelta(days) for days in range(56) if days % 7 < 5]
write("synthetic-history.csv", [row for date in dates for row in appointments(date, past=True)])
write("synthetic-list.csv", appointments(datetime.date(2026, 3, 16), past=False))
