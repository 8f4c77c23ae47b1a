"""Write synthetic-history.csv and synthetic-list.csv beside this file. No real patient is in them.

The history has eight weeks of appointments with their outcomes. The list has the next day's bookings.
"""

import csv
import datetime
from pathlib import Path

import numpy as np

COLUMNS = ["date", "time", "patient_id", "booked_on", "age", "exam", "contrast", "status"]
# What each exam adds to the log-odds of a no-show.
EXAM_EFFECTS = {"head": 0.0, "chest": -0.2, "abdomen": 0.1, "spine": 0.6}
PATIENTS = 900
MEAN_LEAD_DAYS = 14
CANCELLATION_RATE = 0.02
# The 15-minute period of each appointment, from 0 at 08:00. Each has two, and every fifth has three.
PERIODS = sorted([*range(37), *range(37), *range(0, 36, 5)])
FIRST_MONDAY = datetime.date(2026, 1, 19)
HISTORY_DAYS = 56

rng = np.random.default_rng(0)
ages = rng.integers(18, 90, PATIENTS)
habits = rng.normal(0, 0.9, PATIENTS)  # what each patient adds to the log-odds of a no-show


def no_show_probability(patient: int, exam: str, lead_days: int) -> float:
    """Return the probability of a no-show, which rises with the lead time and falls with age."""
    lead_effect = 0.55 * np.log(lead_days)
    age_effect = -0.02 * (ages[patient] - 50)
    log_odds = -3.2 + lead_effect + age_effect + EXAM_EFFECTS[exam] + habits[patient]
    return 1 / (1 + np.exp(-log_odds))


def draw_status(no_show: float, past: bool) -> str:
    """Draw an appointment's status. One that is not in the past is only booked or cancelled."""
    missed = rng.random() < no_show
    cancelled = rng.random() < CANCELLATION_RATE
    if cancelled:
        return "cancelled"
    if not past:
        return "booked"
    return "noshow" if missed else "fulfilled"


def appointments(date: datetime.date, past: bool) -> list[list[object]]:
    """Draw one day's appointments, as rows of `COLUMNS`."""
    patients = rng.choice(PATIENTS, len(PERIODS), replace=False)
    rows: list[list[object]] = []
    for period, patient in zip(PERIODS, patients, strict=True):
        lead_days = 1 + int(rng.exponential(MEAN_LEAD_DAYS))
        exam = str(rng.choice(list(EXAM_EFFECTS)))
        status = draw_status(no_show_probability(patient, exam, lead_days), past)
        contrast = rng.choice(["yes", "no"])

        hour, minute = divmod(8 * 60 + 15 * period, 60)
        time = f"{hour:02d}:{minute:02d}"
        booked_on = date - datetime.timedelta(days=lead_days)
        rows.append([date, time, f"SYN{patient:04d}", booked_on, ages[patient], exam, contrast, status])
    return rows


def write(name: str, rows: list[list[object]]) -> None:
    """Write the rows, under a header, to a CSV file beside this script."""
    path = Path(__file__).with_name(name)
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        writer.writerows(rows)


def main() -> None:
    """Write the history, and then the list."""
    history = []
    for days in range(HISTORY_DAYS):
        date = FIRST_MONDAY + datetime.timedelta(days=days)
        if date.weekday() < 5:  # Monday to Friday
            history.extend(appointments(date, past=True))
    write("synthetic-history.csv", history)

    next_monday = FIRST_MONDAY + datetime.timedelta(days=HISTORY_DAYS)
    write("synthetic-list.csv", appointments(next_monday, past=False))


if __name__ == "__main__":
    main()
