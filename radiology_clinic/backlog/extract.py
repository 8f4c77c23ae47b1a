"""Read a row for each referral, from an extract of a waiting list or from an exam log."""

import dataclasses
import datetime

import numpy as np
import pandas as pd

from radiology_clinic.backlog.history import Census, History, date_of, in_words
from radiology_clinic.backlog.waits import WEEK, Waits
from radiology_clinic.reader import screening, statuses, times, values
from radiology_clinic.reader.questions import OpenQuestions, Question, choice, quote
from radiology_clinic.reader.statuses import ATTENDED, CANCELLED, PLANNED
from radiology_clinic.reader.table import MOST_KINDS, Table
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError

RECENT_WEEKS = 13  # over which the waits of those who were scanned are taken
NO_PRIORITY = "not given"

_LONGEST_HISTORY = 156  # weeks
_LEAST_REFERRALS = 20
_FIRST_REAL_DAY = datetime.date(1971, 1, 1).toordinal()  # databases write earlier ones for no date
_LAST_REAL_DAY = datetime.date(9000, 1, 1).toordinal()
_LONGEST_PAUSE = 30  # days without a referral, beyond which a few stray dates are mistakes
_STRAY_SHARE = 0.005
_LONGEST_WAIT = 5 * 365
_MOST_OUT_OF_ORDER = 0.05  # as a share of the exams; more suggest that the dates were misread

# A waiting list's own statuses, beside those of an appointment.
_STATUSES = {
    PLANNED: "waiting open active waitlist waitinglist onlist onwaitinglist unbooked notbooked tobebooked "
    "awaitingappointment awaitingbooking requested referred received vetted accepted new onhold",
    ATTENDED: "scanned performed reported examined verified",
    CANCELLED: "removed rejected withdrawn declined discharged deceased died notrequired nolongerrequired "
    "transferred",
}
_MEANING_OF_STATUS = {word: meaning for meaning, listed in _STATUSES.items() for word in listed.split()}


def read_referrals(table: Table, doubts: list[str]) -> pd.DataFrame:
    """Return the referrals, and add to `doubts`.

    The columns are referred and left, which are ordinals of days, and scanned, priority and id. A referral
    that still waits has not left, which is infinity.
    """
    with table.asking():
        _require_dates(table)
        _keep_outpatients(table)
        screening.screen(table, screening.modalities)
        _read_statuses(table)
        for part in ("ordered", "begin", "booked", "removed"):
            table.rows[part] = _read_days(table, part)
        _ask_about_priorities(table)
    table.leave_out(np.isnan(table.rows["ordered"]), "without a date of referral")
    _leave_out_repeats(table, doubts)
    _leave_out_stray_dates(table, doubts)
    _settle_exits(table, doubts)
    if len(table) < _LEAST_REFERRALS:
        raise InputError(
            f"{table.sheet.path} has {len(table)} referrals that can be used, and at least "
            f"{_LEAST_REFERRALS} are needed. Export a longer period, or give --waiting, --referrals and "
            "--exams with no file."
        )
    ids = table.sheet.labels(table.columns["referral"]) if "referral" in table.columns else ""
    return pd.DataFrame(
        {
            "referred": table.rows["ordered"],
            "left": table.rows["left"],
            "scanned": table.rows["scanned"],
            "priority": _read_priorities(table),
            "id": np.asarray(ids, object),
        }
    )


def _require_dates(table: Table) -> None:
    if "ordered" not in table.columns:
        question = (
            "No column is known to hold the date of referral, and none is a band of wait such as '0-7 days'. "
            f"The columns are {quote(table.sheet.cells)}. Name the date of referral with --ordered."
        )
        raise OpenQuestions(table.sheet.path, [Question(question, [("--ordered", "COLUMN")])])
    if (
        not {"begin", "booked", "status", "removed"} & table.columns.keys()
        and "begin" not in table.answers.columns
    ):
        question = (
            "No column is known to hold the date of the exam. Name it with --begin, or give --begin none if "
            "every row is still waiting."
        )
        table.ask(None, question, ("--begin", "COLUMN"))


def _keep_outpatients(table: Table) -> None:
    """Leave out inpatients and emergencies, who are on no waiting list."""
    column = table.columns.get("patient_class")
    if column is None or column in table.settled:
        return
    texts = table.sheet.filled(column)
    others = [text for text in texts if screening.class_of(text, codes=True) in ("inpatient", "emergency")]
    table.leave_out(table.sheet.holds(column, others), "inpatients or emergencies")


def _read_statuses(table: Table) -> None:
    """Put each row's status in `table.rows`, as NaN where it has none, and ask about unknown ones."""
    column = table.columns.get("status")
    if column is None:
        table.rows["status"] = np.full(len(table), np.nan)
        return
    texts = table.sheet.filled(column)
    meant = {text: _MEANING_OF_STATUS.get(values.fold(text), statuses.known_meaning(text)) for text in texts}
    meant |= statuses.given_meanings(table, texts)
    unknown = [text for text, meaning in meant.items() if meaning is None]
    if unknown:
        means = (
            "--planned if it is still waiting, --attended if it was scanned, or --cancelled if it was removed"
        )
        statuses.ask_about(table, column, unknown, means, ("--planned", "VALUES"))
    table.rows["status"] = statuses.by_row(table, column, meant)


def _read_days(table: Table, part: str) -> Array:
    if part not in table.columns:
        return np.full(len(table), np.nan)
    days, _ = times.read_dates(table, table.columns[part], ask=False)
    return np.where((days < _FIRST_REAL_DAY) | (days > _LAST_REAL_DAY), np.nan, days)


def _ask_about_priorities(table: Table) -> None:
    column = table.columns.get("priority")
    if column is not None and len(np.unique(table.sheet.labels(column).codes)) > MOST_KINDS:
        question = f"has over {MOST_KINDS} priorities. Keep some with --where, or give --priority none."
        table.ask(column, question, ("--where", choice(column)))


def _read_priorities(table: Table) -> Array:
    """Return each row's priority in its first spelling, or an empty text if the file has none."""
    column = table.columns.get("priority")
    if column is None:
        return np.full(len(table), "", object)
    spellings = {"": NO_PRIORITY}
    return table.sheet.convert(column, lambda text: spellings.setdefault(values.label(text), text), object)


def _leave_out_repeats(table: Table, doubts: list[str]) -> None:
    """Keep one row of each referral: the one that shows its exam, or else the last."""
    if "referral" in table.columns:
        ids = table.sheet.labels(table.columns["referral"])
        has_id = np.asarray(ids != "")
        keys = pd.DataFrame({"id": ids.codes})
    elif "patient" in table.columns:
        has_id = np.asarray(table.sheet.labels(table.columns["patient"]) != "")
        keys = table.sheet.cells.reset_index(drop=True)
    else:
        table.notes.append("No column identifies a referral or a patient, so repeated rows cannot be found.")
        return
    was_scanned = ~np.isnan(table.rows["begin"])
    by_worth = np.lexsort([np.arange(len(table)), was_scanned])
    is_repeat = np.zeros(len(table), bool)
    is_repeat[by_worth] = keys.iloc[by_worth].duplicated(keep="last").to_numpy()
    _leave_out_doubtful(table, is_repeat & has_id, "a repeat of another row's referral", doubts)


def _leave_out_doubtful(table: Table, chosen: Array, reason: str, doubts: list[str]) -> None:
    if chosen.any():
        doubts.append(f"{chosen.sum():,} of the rows were left out as {reason}.")
        table.leave_out(chosen, reason)


def _leave_out_stray_dates(table: Table, doubts: list[str]) -> None:
    """Leave out referrals that lie far from all others, since one mistyped year would move every figure."""
    referred = table.rows["ordered"]
    if len(referred) == 0:
        return
    last = _last_usual_day(referred)
    is_stray = (referred > last) | (referred < np.median(referred) - _LONGEST_WAIT)
    _leave_out_doubtful(table, is_stray, "dated far from all other referrals", doubts)


def _last_usual_day(days: Array) -> float:
    """Return the last day, short of any few that follow a long pause."""
    latest = np.sort(days)[-max(2, round(_STRAY_SHARE * len(days)) + 1) :]
    pauses = np.flatnonzero(np.diff(latest) > _LONGEST_PAUSE)
    return float(latest[pauses[0] if len(pauses) else -1])


def _settle_exits(table: Table, doubts: list[str]) -> None:
    """Put in `table.rows` when each referral left the list, and whether it was by an exam."""
    if len(table) == 0:
        return
    rows = table.rows
    status = rows["status"]
    has_no_status = np.isnan(status)
    # Without a column of exams, an appointment in the past was one.
    exam = rows["begin"]
    if "begin" not in table.columns:
        exam = rows["booked"]
    exam = np.where((status == ATTENDED) & np.isnan(exam), rows["booked"], exam)
    is_removed = ~has_no_status & (status != ATTENDED) & (status != PLANNED)
    is_removed |= has_no_status & ~np.isnan(rows["removed"]) & np.isnan(rows["begin"])
    today = rows["ordered"].max()
    is_scanned = (status == ATTENDED) | (has_no_status & ~is_removed & (exam <= today))
    removal = np.where(np.isnan(rows["removed"]), np.fmin(rows["booked"], today), rows["removed"])
    removal[np.isnan(rows["removed"]) & np.isnan(rows["booked"])] = np.nan
    rows["scanned"] = is_scanned
    rows["left"] = np.select([is_scanned, is_removed], [exam, removal], np.inf)

    overdue = (status == PLANNED) & (exam < today - WEEK)
    if overdue.any():
        doubts.append(
            f"{overdue.sum():,} referrals count as waiting by their status, though their exam's date has "
            f"passed: {table.sheet.name_rows(overdue)}."
        )
    _leave_out_doubtful(table, np.isnan(table.rows["left"]), "scanned or removed on no date", doubts)
    too_early = table.rows["left"] < table.rows["ordered"]
    if too_early.sum() > _MOST_OUT_OF_ORDER * max(is_scanned.sum(), _LEAST_REFERRALS):
        question = (
            f"{too_early.sum():,} exams are dated before their referral, as in "
            f"{table.sheet.name_rows(too_early, 3)}. Check which columns hold the two dates, and whether "
            "the day or the month comes first."
        )
        raise OpenQuestions(
            table.sheet.path, [Question(question, [("--ordered", "COLUMN"), ("--begin", "COLUMN")])]
        )
    _leave_out_doubtful(table, too_early, "scanned or removed before their referral", doubts)
    left = table.rows["left"]
    if np.isfinite(left).any():
        too_late = np.isfinite(left) & (left > max(_last_usual_day(left[np.isfinite(left)]), today))
        _leave_out_doubtful(table, too_late, "scanned or removed far later than all others", doubts)


def last_day(referrals: pd.DataFrame) -> int:
    """Return the day on which the extract was taken: that of its last referral or exam."""
    exams = referrals["left"][referrals["scanned"]]
    return int(np.max([referrals["referred"].max(), *exams.nlargest(1)]))


def first_complete_day(referrals: pd.DataFrame) -> int:
    """Return the day from which the extract holds nearly everyone who was on the list.

    An extract starts at some date of referral or of exam, and so misses some who waited before that.
    """
    left = referrals[np.isfinite(referrals["left"])]
    if left.empty:
        return last_day(referrals)
    first_referral = np.quantile(referrals["referred"], _STRAY_SHARE)
    first_exit = np.quantile(left["left"], _STRAY_SHARE)
    # Those referred early on show how long people waited then, without the later waits being cut short.
    early = left[left["referred"] <= first_referral + RECENT_WEEKS * WEEK]
    long_wait = np.quantile(early["left"] - early["referred"], 0.98) if len(early) else 0
    return int(min(max(first_exit, first_referral + long_wait), last_day(referrals)))


def history_of(referrals: pd.DataFrame) -> History:
    """Return the list week by week, and each priority's list beside it."""
    today = last_day(referrals)
    weeks = min((today - first_complete_day(referrals)) // WEEK, _LONGEST_HISTORY)
    days = today - WEEK * np.arange(weeks, -1, -1)
    priorities = {}
    if referrals["priority"].nunique() > 1:
        priorities = {str(name): _history(own, days) for name, own in referrals.groupby("priority")}
    assumptions = [f"The extract is taken to be from {in_words(date_of(today))}, the day of its last entry."]
    return dataclasses.replace(_history(referrals, days), priorities=priorities, assumptions=assumptions)


def _history(referrals: pd.DataFrame, days: Array) -> History:
    referred = referrals["referred"].to_numpy()
    left = referrals["left"].to_numpy()
    exams = left[referrals["scanned"].to_numpy()]
    censuses = []
    for day in days.tolist():
        days_waited = day - referred[(referred <= day) & (left > day)]
        census = Census(day, len(days_waited), Waits.of_each(days_waited))
        if day > days[0]:
            census = census._replace(exams=_in_week_to(day, exams), referrals=_in_week_to(day, referred))
        censuses.append(census)
    return History("", censuses, counts_each_referral=True, scanned_waits=recent_waits(referrals, days[-1]))


def _in_week_to(day: int, days: Array) -> float:
    return float(np.count_nonzero((day - WEEK < days) & (days <= day)))


def recent_waits(referrals: pd.DataFrame, today: int) -> Waits | None:
    """Return the whole waits of those who were scanned lately, or None if nobody was."""
    recent = referrals[referrals["scanned"] & (referrals["left"] > today - RECENT_WEEKS * WEEK)]
    if recent.empty:
        return None
    return Waits.of_each((recent["left"] - recent["referred"]).to_numpy())


def shows_who_waits(referrals: pd.DataFrame) -> bool:
    """Return whether the rows include those who are still waiting, which an exam log's do not."""
    return bool(np.isinf(referrals["left"]).any())


def history_of_log(referrals: pd.DataFrame, waiting: float | None) -> History:
    """Return the list behind an exam log, given how many are on it."""
    today = last_day(referrals)
    scanned_waits = recent_waits(referrals, today)
    if scanned_waits is None:
        raise InputError("The file has nobody who is waiting, and no exam. Check its statuses and its dates.")
    exams = referrals["left"][referrals["scanned"]]
    weeks = max(min(int(today - np.quantile(exams, _STRAY_SHARE) + 1) // WEEK, RECENT_WEEKS), 1)
    exams_a_week = np.count_nonzero(exams > today - weeks * WEEK) / weeks
    steady_size = exams_a_week * scanned_waits.mean() / WEEK
    if waiting is None:
        question = (
            "Every row has been scanned or removed, as in an exam log, so it cannot show who is still "
            "waiting. Give their number with --waiting. A steady list with these waits would hold about "
            f"{steady_size:,.0f}."
        )
        raise OpenQuestions("The file", [Question(question, [("--waiting", "NUMBER")])])
    waits = scanned_waits.while_waiting().stretched(max(waiting, 1) / steady_size)
    assumption = (
        f"An exam log cannot show who is still waiting. A steady list with the log's waits would hold about "
        f"{steady_size:,.0f}, so those waits were scaled to the {waiting:,.0f} that were given. Nor can it "
        "show recent referrals, so they are taken to equal the exams unless --referrals is given."
    )
    census = Census(today, waiting, dataclasses.replace(waits, known_until=0.0), exams_a_week)
    return History("", [census], scanned_waits=scanned_waits, assumptions=[assumption])
