"""The form of a predictor, and the predictors that are derived from an appointment's dates and patient."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from radiology_clinic.no_show.history import History
from radiology_clinic.reader import times
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array

# A value for each row: numbers with NaN for a blank, or labels with "" for a blank.
Predictor: TypeAlias = Array | pd.Categorical
Predictors: TypeAlias = Mapping[str, Predictor]

# The names of the derived predictors. Model files store them, and users give them to --exclude.
WEEKDAY = "weekday"
HOUR = "hour"
LEAD_TIME = "lead time"
ATTENDED_BEFORE = "earlier visits"
MISSED_BEFORE = "earlier no-shows"
SHARE_MISSED = "earlier share missed"

# Together these are a patient's record.
RECORD = (ATTENDED_BEFORE, MISSED_BEFORE, SHARE_MISSED)

# The columns that each derived predictor is made from, by the part that they play. The main one is first.
SOURCES = {
    WEEKDAY: ("date",),
    HOUR: ("time",),
    LEAD_TIME: ("booked", "date"),
    ATTENDED_BEFORE: ("patient", "date"),
    MISSED_BEFORE: ("patient", "date"),
    SHARE_MISSED: ("patient", "date"),
}

_WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


def derive(table: Table, history: History | None) -> dict[str, Predictor]:
    """Return every derived predictor that the table's columns allow, by name.

    The lead times are also left in `table.rows["lead"]`, negative ones included, for the report to name.

    Args:
        table: The appointments to describe.
        history: The past appointments in which to look up each patient's record, if there are any.
    """
    days = table.rows["day"]
    minutes = table.rows["minute"]
    derived: dict[str, Predictor] = {}

    if "time" in table.columns or not np.isnan(minutes).all():
        derived[HOUR] = minutes / 60
    if np.isnan(days).any():  # All the others need every row's date.
        return derived

    weekdays = (days.astype(int) - 1) % 7  # The date with ordinal 1 is a Monday.
    derived[WEEKDAY] = pd.Categorical.from_codes(weekdays, _WEEKDAYS)

    if "booked" in table.columns:
        lead_days = days - _booking_days(table)
        table.rows["lead"] = lead_days
        derived[LEAD_TIME] = np.where(lead_days < 0, np.nan, lead_days)

    if "patient" in table.columns and history is not None and history.has_records:
        patients = table.sheet.labels(table.columns["patient"])
        derived.update(_records(history, patients, days))
    return derived


def is_blank(predictor: Predictor) -> Array:
    """Return which rows have no value."""
    if isinstance(predictor, pd.Categorical):
        return predictor == ""
    return np.isnan(predictor)


def _booking_days(table: Table) -> Array:
    """Return the day on which each appointment was booked.

    The time is dropped, since an appointment stamped at midnight would come before a booking made that
    morning.
    """
    with table.asking():
        days, _ = times.read_dates(table, table.columns["booked"], ask=False)
    return days


def _records(history: History, patients: pd.Categorical, days: Array) -> dict[str, Predictor]:
    """Return the predictors that describe each patient's record before the day of their appointment."""
    attended, missed = history.record_before(patients, days)
    total = attended + missed
    share_missed = np.divide(missed, total, out=np.full(len(days), np.nan), where=total > 0)
    return {
        ATTENDED_BEFORE: attended.astype(float),
        MISSED_BEFORE: missed.astype(float),
        SHARE_MISSED: share_missed,
    }
