"""A book as a template for a scheduler: how many to book at each time. It needs the clinic extra."""

from pathlib import Path

import pandas as pd

from radiology_clinic.booking.kinds import risks_by_time
from radiology_clinic.output import spreadsheets
from radiology_env.days import Day


def save_template(day: Day, path: Path) -> None:
    """Write a row for each time at which anyone is booked, with the patients' no-show risks."""
    rows = []
    for time, risks in risks_by_time(day).items():
        rows.append((time, len(risks), ", ".join(f"{risk:.0%}" for risk in risks)))
    spreadsheets.save(pd.DataFrame(rows, columns=["Time", "Places", "No-show risks"]), path)
