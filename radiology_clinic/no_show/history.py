"""Past appointments with a known outcome, and each patient's record before a given day."""

import dataclasses

import numpy as np
import pandas as pd

from radiology_clinic.reader import statuses
from radiology_clinic.reader.columns import Columns
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.sheet import FileOptions, Sheet, list_rows, read_sheet
from radiology_clinic.reader.statuses import StatusWords
from radiology_env.base.arrays import Array

_DAYS = 4_000_000  # more than any date's ordinal


@dataclasses.dataclass(frozen=True, eq=False)
class History:
    sheet: Sheet
    outcome: str
    columns: Columns
    missed: Array
    days: Array | None
    left_out: dict[str, Array]  # the rows, by reason

    def describe_left_out(self) -> list[str]:
        return [f"{len(rows):,} {reason} ({list_rows(rows, 5)})" for reason, rows in self.left_out.items()]

    def record_before(self, patients: pd.Categorical, days: Array) -> tuple[Array, Array]:
        """Each patient's appointments attended and missed, on days strictly before the given one."""
        assert self.columns.patient is not None and self.days is not None
        known = self.sheet.labels(self.columns.patient)
        keys = known.codes.astype(np.int64) * _DAYS + self.days
        order = np.argsort(keys)
        misses = np.concatenate([[0], self.missed[order].cumsum()])
        codes = known.categories.get_indexer(patients.categories)
        codes[patients.categories == ""] = -1
        first = codes[patients.codes].astype(np.int64) * _DAYS
        start, stop = np.searchsorted(keys[order], [first, first + days])
        missed = misses[stop] - misses[start]
        return stop - start - missed, missed


def read_history(
    source: Source,
    outcome: str,
    words: StatusWords,
    columns: Columns,
    options: FileOptions,
    earlier: dict[str, str | None] | None = None,
) -> History:
    sheet = read_sheet(source, "history", [outcome], options)
    outcome, columns = sheet.column(outcome), columns.found_in(sheet, earlier)
    status = statuses.read_statuses(sheet, outcome, words, outcomes=True)
    if not (status == statuses.CANCELLED).any():
        columns = columns.with_status(sheet, words)
    reasons = {
        "cancelled": (status == statuses.CANCELLED) | statuses.ticked_as_cancelled(sheet),
        "still planned or without an outcome": status == statuses.PLANNED,
    }
    if columns.status not in (None, outcome):
        # A cancelled row often has "no" under "no-show".
        beside = statuses.known_statuses(sheet, columns.status, words)
        reasons["cancelled"] |= beside == statuses.CANCELLED
        reasons["with a status that contradicts the outcome"] = (
            beside == statuses.ATTENDED + statuses.MISSED - status
        )
        # Where no-shows too are still "booked", that column is never updated, and says nothing.
        booked = beside == statuses.PLANNED
        if (beside == statuses.ATTENDED).any() or not booked[status == statuses.MISSED].any():
            reasons["still planned or without an outcome"] |= booked & (status == statuses.ATTENDED)
    days = sheet.moments(columns.date)[:, 0] if columns.date else None
    if days is not None:
        reasons["without a date"] = np.isnan(days)
    usable = ~np.any(list(reasons.values()), axis=0)
    same = same_appointment(sheet, columns, days)
    outcomes = pd.Series(np.where(usable, status, np.nan)).groupby(same)
    reasons["given more than once with different outcomes"] = (outcomes.transform("nunique") > 1).to_numpy()
    reasons["repeating an earlier row's appointment"] = (
        pd.Series(np.where(usable, same, -1)).duplicated().to_numpy()
    )
    keep, left_out = np.ones(len(sheet), bool), {}
    for reason, applies in reasons.items():
        if (keep & applies).any():
            left_out[reason] = sheet.rows[keep & applies]
            keep &= ~applies
    missed = status[keep] == statuses.MISSED
    return History(sheet.take(keep), outcome, columns, missed, None if days is None else days[keep], left_out)


def same_appointment(sheet: Sheet, columns: Columns, days: Array | None) -> Array:
    """A number shared by rows with one appointment id, or else with one patient, day and time."""
    alone = len(sheet) + np.arange(len(sheet))
    who = columns.appointment or (columns.patient if columns.time and days is not None else None)
    if who is None:
        return alone
    labels = sheet.labels(who)
    parts = {"who": np.where(labels == "", np.nan, labels.codes), "day": 0 if days is None else days}
    if columns.appointment is None and columns.time is not None:
        parts["minute"] = sheet.minutes(columns.time, required=False)
    groups = pd.DataFrame(parts).groupby(list(parts)).ngroup().to_numpy()
    return np.where(groups >= 0, groups, alone).astype(np.int64)
