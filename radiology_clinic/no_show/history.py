"""Past appointments with a known outcome, and each patient's record before a given day."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd

from radiology_clinic.no_show import outcomes
from radiology_clinic.reader import columns, statuses, table_kinds, times
from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.profile import Profile
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array

# More than any date's ordinal, so that patient * _KEYS_PER_PATIENT + day sorts by patient and then by day.
_KEYS_PER_PATIENT = 4_000_000
_UNKNOWN_PATIENT = -1  # Its keys sort before everyone's, so its record is empty.


@dataclasses.dataclass(frozen=True, eq=False)
class History:
    """Past appointments, each of which was either attended or missed.

    Attributes:
        table: The rows that count. Its `rows` has each one's "missed", "day" and "minute".
    """

    table: Table

    @property
    def missed(self) -> Array:
        """Whether each appointment was a no-show."""
        return self.table.rows["missed"]

    @property
    def days(self) -> Array | None:
        """The ordinal of each appointment's date, or None if the history has no dates."""
        return self.table.rows["day"] if "date" in self.table.columns else None

    @property
    def has_records(self) -> bool:
        """Whether the history has the ids and the dates that `record_before` needs."""
        return "patient" in self.table.columns and "date" in self.table.columns

    def record_before(self, patients: pd.Categorical, days: Array) -> tuple[Array, Array]:
        """Count each patient's appointments on days strictly before the day given for them.

        Returns:
            The number that each attended, and the number that each missed. Both are 0 for a patient
            whose id is blank or is not in the history.
        """
        # Sort the history by patient and day. A patient's earlier appointments are then one slice of it.
        past_patients = self.table.sheet.labels(self.table.columns["patient"])
        keys = past_patients.codes.astype(np.int64) * _KEYS_PER_PATIENT + self.table.rows["day"]
        order = np.argsort(keys)
        sorted_keys = keys[order]
        misses_so_far = np.concatenate([[0], self.missed[order].cumsum()])

        code_in_history = past_patients.categories.get_indexer(patients.categories)
        code_in_history[patients.categories == ""] = _UNKNOWN_PATIENT
        first_keys = code_in_history[patients.codes].astype(np.int64) * _KEYS_PER_PATIENT
        start = np.searchsorted(sorted_keys, first_keys)
        stop = np.searchsorted(sorted_keys, first_keys + days)

        missed = misses_so_far[stop] - misses_so_far[start]
        attended = stop - start - missed
        return attended, missed


def read_history(
    source: Source,
    outcome: str,
    answers: Answers,
    *,
    profile: Profile | None = None,
    fitted_on: Mapping[str, str | None] | None = None,
) -> History:
    """Read past appointments, and keep those that were attended or missed.

    Args:
        source: A file or a data frame.
        outcome: The column that says who came.
        answers: What the user has said about the file.
        profile: The answers that were kept from earlier runs.
        fitted_on: A model's columns, when the history is read for that model. It wants only the
            patients' records, so nothing is asked about which kinds of row count.

    Raises:
        InputError: If the file cannot be read, or leaves questions open.
    """
    table = Table(
        source,
        table_kinds.HISTORY,
        answers,
        columns.HISTORY,
        headings=[outcome],
        earlier=fitted_on,
        profile=profile,
    )
    outcome = table.sheet.column(outcome)
    table.columns["outcome"] = outcome
    with table.asking():
        status = statuses.read_outcomes(table, outcome)
        days, minutes = times.read_when(table, table.columns.get("date"), table.columns.get("time"))
        if minutes is None:
            minutes = np.full(len(table), np.nan)
        table.rows = {"status": status, "missed": status == statuses.MISSED, "day": days, "minute": minutes}

        unusable = outcomes.rows_without_an_outcome(table, outcome, status)
        if "date" in table.columns:
            unusable["without a date"] = np.isnan(days)
        _leave_out_in_turn(table, unusable)

        if fitted_on is None:
            outcomes.ask_which_rows_count(table)
        _count_each_once(table)
    return History(table)


def same_appointment(table: Table, days: Array | None, minutes: Array) -> Array:
    """Return a number for each row, which the rows of one appointment share.

    Rows are one appointment if they have the same appointment id and day. In a table without such ids,
    they are one if they have the same patient, day and time.
    """
    numbers_of_their_own = len(table) + np.arange(len(table))
    if "appointment" in table.columns:
        keys = {"id": _id_codes(table, "appointment"), "day": 0 if days is None else days}
    elif "patient" in table.columns and "time" in table.columns and days is not None:
        keys = {"id": _id_codes(table, "patient"), "day": days, "minute": minutes}
    else:
        return numbers_of_their_own
    groups = pd.DataFrame(keys).groupby(list(keys)).ngroup().to_numpy()
    # A row with a blank among its keys is in no group.
    return np.where(groups >= 0, groups, numbers_of_their_own).astype(np.int64)


def _id_codes(table: Table, part: str) -> Array:
    """Return a number for each row's id in the column that plays this part, or NaN for a blank."""
    ids = table.sheet.labels(table.columns[part])
    return np.where(ids == "", np.nan, ids.codes)


def _leave_out_in_turn(table: Table, rows_by_reason: Mapping[str, Array]) -> None:
    """Leave out rows for several reasons. A row with more than one is counted under the first."""
    # Kept in `table.rows`, the later masks shrink with the table as rows are left out.
    table.rows.update(rows_by_reason)
    for reason in rows_by_reason:
        table.leave_out(table.rows.pop(reason), reason)


def _count_each_once(table: Table) -> None:
    """Keep one row for each appointment, or none if its rows disagree about the outcome."""
    days = table.rows["day"] if "date" in table.columns else None
    appointments = pd.Series(same_appointment(table, days, table.rows["minute"]))
    outcome_counts = pd.Series(table.rows["status"]).groupby(appointments).transform("nunique")
    _leave_out_in_turn(
        table,
        {
            "given more than once with different outcomes": (outcome_counts > 1).to_numpy(),
            "repeating an earlier row's appointment": appointments.duplicated().to_numpy(),
        },
    )
