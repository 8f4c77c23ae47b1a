"""Past appointments with a known outcome, and each patient's record before a given day."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from radiology_clinic.reader import columns, screening, statuses, times, values, words
from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.profile import Profile
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array

_DAYS = 4_000_000  # more than any date's ordinal
_BY_CHANCE = 1e-3
_FEWEST_MISSES = 10


@dataclasses.dataclass(frozen=True, eq=False)
class History:
    table: Table  # whose `rows` has "missed", "day" and "minute"

    @property
    def missed(self) -> Array:
        return self.table.rows["missed"]

    @property
    def days(self) -> Array | None:
        return self.table.rows["day"] if "date" in self.table.columns else None

    def record_before(self, patients: pd.Categorical, days: Array) -> tuple[Array, Array]:
        """Each patient's appointments attended and missed, on days strictly before the given one."""
        assert self.days is not None
        known = self.table.sheet.labels(self.table.columns["patient"])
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
    answers: Answers,
    *,
    profile: Profile | None = None,
    fitted_on: Mapping[str, str | None] | None = None,
) -> History:
    """`fitted_on` has a model's columns. It wants only patients' records, so no row's kind is in question."""
    table = Table(
        source, "history", answers, columns.HISTORY, headings=[outcome], earlier=fitted_on, profile=profile
    )
    outcome = table.columns["outcome"] = table.sheet.column(outcome)
    with table.asking():
        status = statuses.read_outcomes(table, outcome)
        days, minutes = times.read_when(table, table.columns.get("date"), table.columns.get("time"))
        table.rows = {"status": status, "missed": status == statuses.MISSED, "day": days}
        table.rows["minute"] = np.full(len(table), np.nan) if minutes is None else minutes
        reasons = _without_an_outcome(table, outcome, status)
        if "date" in table.columns:
            reasons["without a date"] = np.isnan(days)
        table.rows |= reasons
        for reason in reasons:
            table.leave_out(table.rows.pop(reason), reason)
        if fitted_on is None:
            if (beside := table.columns.get("status")) and beside not in table.settled:
                _ask_about_status_beside(table, beside)
            screening.screen(table, screening.modalities, screening.classes, _never_missing)
            _ask_about_statuses_that_always_miss(table)
        _count_each_once(table)
    return History(table)


def _without_an_outcome(table: Table, outcome: str, status: Array) -> dict[str, Array]:
    if not (status == statuses.CANCELLED).any():
        statuses.find_status(table)
    reasons = {
        "cancelled": (status == statuses.CANCELLED) | statuses.ticked_as_cancelled(table),
        "still planned or without an outcome": status == statuses.PLANNED,
    }
    if (column := table.columns.get("status", outcome)) != outcome:
        # A cancelled row often has "no" under "no-show".
        beside = statuses.by_row(table, column, _meanings_beside(table, column))
        reasons["cancelled"] |= beside == statuses.CANCELLED
        reasons["with a status that contradicts the outcome"] = (
            beside == statuses.ATTENDED + statuses.MISSED - status
        )
        # Where no-shows too are still "booked", that column is never updated, and says nothing.
        booked = beside == statuses.PLANNED
        if (beside == statuses.ATTENDED).any() or not booked[status == statuses.MISSED].any():
            reasons["still planned or without an outcome"] |= booked & (status == statuses.ATTENDED)
    return reasons


def _meanings_beside(table: Table, column: str) -> dict[str, int | None]:
    """A user's yes, no or blank is for the outcome's column."""
    own = set(map(values.label, table.sheet.cells[table.columns["outcome"]].cat.categories))
    meant, given = (
        statuses.meanings(table, column),
        statuses.given_meanings(table, table.sheet.filled(column)),
    )
    return {
        text: meaning
        for text, meaning in meant.items()
        if (text in given or not values.is_blank(text))
        and (values.yes_or_no(text) is None or values.label(text) not in own)
    }


def _ask_about_status_beside(table: Table, column: str) -> None:
    """Of several statuses whose rows all but never miss, all but one may be cancellations."""
    meant, rates = (
        _meanings_beside(table, column),
        pd.Series(table.rows["missed"]).groupby(table.sheet.cells[column].to_numpy()).mean(),
    )
    came = [text for text in table.sheet.filled(column) if rates[text] < 1]
    unknown = [text for text in came if rates[text] == 0 and meant.get(text) is None]
    if unknown and len(came) > 1 and table.rows["missed"].any():
        statuses.ask_about(
            table,
            column,
            unknown,
            "--attended, --cancelled or --planned VALUE, or give --ignore",
            ("--attended", "VALUES"),
            ("--cancelled", "VALUES"),
        )


def _ask_about_statuses_that_always_miss(table: Table) -> None:
    """Where others miss too, a status under which nobody came may be a cancellation."""
    missed = table.rows["missed"]
    for column in table.open_columns():
        if words.heading_kind(column) != "status" or column in table.answers.columns.values():
            continue
        meant, found = _meanings_beside(table, column), []
        for text in table.sheet.filled(column)[: statuses.MOST_STATUSES]:
            rows = table.sheet.holds(column, [text])
            always = missed[rows].all() and min(rows.sum(), missed[~rows].sum()) >= _FEWEST_MISSES
            found += [text] * bool(always and meant.get(text) != statuses.MISSED)
        if found:
            screening.ask(table, column, screening.Doubt("whose rows all miss: they may be cancelled", found))
            return


def _never_missing(table: Table, column: screening.Column) -> screening.Doubt | None:
    """Inpatients and cancelled rows show in any language: they never miss, beside rows that do and do not."""
    if column.kind not in (None, "status", "class", "room", "plain") or not 1 < len(column.texts) <= 6:
        return None
    groups = (
        pd.Series(table.rows["missed"])
        .groupby(table.sheet.cells[column.name].to_numpy())
        .agg(["mean", "size"])
    )
    rate, never = groups["mean"][groups["mean"] * groups["size"] >= _FEWEST_MISSES].max(), []
    for text in column.filled if rate < 0.5 else ():
        share, size = groups.loc[text]
        # A few may be entered wrongly.
        if share < rate / 15 and stats.binom.cdf(round(share * size), size, rate) < _BY_CHANCE / len(groups):
            never.append(text)
    if never:
        return screening.Doubt("whose rows never miss: they may be inpatients, or cancelled", never)
    return None


def _count_each_once(table: Table) -> None:
    dated = "date" in table.columns
    same = pd.Series(same_appointment(table, table.rows["day"] if dated else None, table.rows["minute"]))
    table.rows["repeats"] = same.duplicated().to_numpy()
    differ = pd.Series(table.rows["status"]).groupby(same).transform("nunique") > 1
    table.leave_out(differ.to_numpy(), "given more than once with different outcomes")
    table.leave_out(table.rows.pop("repeats"), "repeating an earlier row's appointment")


def same_appointment(table: Table, days: Array | None, minutes: Array) -> Array:
    """A number shared by rows with one appointment id, or else with one patient, day and time."""
    alone, parts = len(table) + np.arange(len(table)), table.columns
    who = parts.get("appointment") or (parts.get("patient") if "time" in parts and days is not None else None)
    if who is None:
        return alone
    labels = table.sheet.labels(who)
    keys = {"who": np.where(labels == "", np.nan, labels.codes), "day": 0 if days is None else days}
    if "appointment" not in parts:
        keys["minute"] = minutes
    groups = pd.DataFrame(keys).groupby(list(keys)).ngroup().to_numpy()
    return np.where(groups >= 0, groups, alone).astype(np.int64)
