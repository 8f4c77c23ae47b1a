"""From a log's rows to visits on usual days, with what is doubtful counted."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.department.exam_log import ExamLog
from radiology_clinic.department.practice import order_of_preference
from radiology_clinic.department.usual_days import keep_usual_days, keep_weekdays
from radiology_clinic.reader.statuses import ATTENDED, MISSED
from radiology_clinic.reader.table import Table
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.arrays import Array
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import InputError

FEWEST_EXAMS = 30
_LONGEST_EXAM = 4 * 60
_QUIET = 0.03  # exams begun in a half hour, on average


class Visits(NamedTuple):
    """`frame` has a row a visit. Its times are minutes from `starts` on its "day", an ordinal.

    They are "booked" for an outpatient's appointment, "came", "ready" for the later of those, "present"
    once the patient is there too, "begin" and "end"; and "until", when the wait ended, if that is known.
    "length" is NaN where it is doubtful.
    """

    frame: pd.DataFrame
    scanners: list[str]
    starts: int  # the minute of the day at which one day is cut from the next
    round_the_clock: bool

    @property
    def days(self) -> Array:
        return np.unique(self.frame["day"])

    def on(self, days: Array) -> "Visits":
        return self._replace(frame=self.frame[self.frame["day"].isin(days)])


def usual_visits(log: ExamLog, weekdays: Collection[int] | None, doubts: list[str]) -> Visits:
    table = log.table
    _check_enough(table)
    _join_rows_of_one_visit(table)
    _measure_lengths(table, doubts)
    _find_when_ready(table, doubts)
    starts, round_the_clock = _cut_between_days(table)
    rows = table.rows
    anchor = (
        rows["ready"] if round_the_clock else np.where(np.isnan(rows["begin"]), rows["ready"], rows["begin"])
    )
    rows["day"] = (anchor - starts) // MINUTES_A_DAY
    keep_weekdays(table, weekdays, doubts)
    used = keep_usual_days(table, log.scanners, doubts)
    _check_enough(table)
    rows, numbers = table.rows, np.append(np.where(used, used.cumsum() - 1, -1), -1)
    origin = rows["day"] * MINUTES_A_DAY + starts
    rows["until"] = np.where(
        rows["outcome"] == ATTENDED, rows["begin"], np.fmin(rows["left_at"], rows["end"])
    )
    frame = pd.DataFrame(
        {name: rows[name].astype(int) for name in ("day", "kind", "outcome")}
        | {"scanner": numbers[rows["scanner"]], "length": rows["length"], "timed": rows["timed"]}
        | {name: rows[name] - origin for name in ("booked", "came", "ready", "present", "begin", "until")}
    )
    typical = frame["length"].fillna(frame["length"].median())
    frame["end"] = frame["begin"] + typical
    order = order_of_preference(frame, used.sum())
    frame["scanner"] = np.append(order.argsort(), -1)[frame["scanner"]]
    return Visits(frame, np.compress(used, log.scanners)[order].tolist(), starts, round_the_clock)


def _check_enough(table: Table) -> None:
    exams = int(((table.rows["scanner"] >= 0) & (table.rows["end"] > table.rows["begin"])).sum())
    if exams < FEWEST_EXAMS:
        raise InputError(
            f"{table.sheet.path} has {exams} usable exams with a scanner, a begin and a later end, and a "
            f"fit needs {FEWEST_EXAMS}. Export a longer period, or check --begin and --end. "
            f"{' '.join(table.account())}"
        )


def _join_rows_of_one_visit(table: Table) -> None:
    """A chest and an abdomen are often two rows. They are one visit, from the first begin to the last end."""
    rows, patient = table.rows, table.columns.get("patient")
    frame = pd.DataFrame({name: rows[name] for name in ("scanner", "begin", "end", "time", "outcome")})
    frame["who"] = table.sheet.labels(patient).codes if patient else 0
    named = np.asarray(table.sheet.labels(patient) != "") if patient else np.zeros(len(table), bool)
    ordered = frame.sort_values(["who", "scanner", "begin"], kind="stable")
    before = ordered.shift()
    same = (ordered[["who", "scanner"]] == before[["who", "scanner"]]).all(axis=1)
    identical = (ordered[["begin", "end"]] == before[["begin", "end"]]).all(axis=1) & (
        ordered["scanner"] >= 0
    )
    follows = same & (identical | (named[ordered.index] & (ordered["begin"] <= before["end"])))
    rows["end"] = ordered["end"].groupby((~follows).cumsum()).transform("max").sort_index().to_numpy()
    missed_twice = named & (frame["outcome"] == MISSED) & frame.duplicated(["who", "time", "outcome"])
    table.leave_out((follows.sort_index() | missed_twice).to_numpy(), "a further row of one visit")


def _measure_lengths(table: Table, doubts: list[str]) -> None:
    rows = table.rows
    scanned, length = rows["outcome"] == ATTENDED, rows["end"] - rows["begin"]
    longest = min(_LONGEST_EXAM, max(90, 8 * np.median(length[length > 0])))
    for what, found in (
        ("end before they begin", length < 0),
        ("end as they begin", length == 0),
        ("have no end", scanned & np.isnan(length)),
        (f"last over {longest:.0f} minutes", length > longest),
        ("name no scanner", scanned & (rows["scanner"] < 0)),
    ):
        if found.any():
            doubts.append(
                f"{found.sum():,} exams {what} ({table.sheet.name_rows(found, 5)}). They count as arrivals, "
                "and not for lengths."
            )
            length = np.where(found, np.nan, length)
    exams = pd.DataFrame({"scanner": rows["scanner"], "begin": rows["begin"]})[~np.isnan(length)]
    following = (
        exams.sort_values("begin").groupby("scanner")["begin"].shift(-1).reindex(range(len(table))).to_numpy()
    )
    room = following - rows["begin"]
    if (overlap := length > room + 1).any():  # a minute may be rounding
        doubts.append(
            f"{overlap.sum():,} exams overlap the next on their scanner "
            f"({table.sheet.name_rows(overlap, 5)}). Each is cut at the next one's begin."
        )
        if overlap.sum() > 0.2 * scanned.sum():
            doubts.append(
                "So many overlaps suggest that one name stands for several scanners, or that the times are "
                "not the scanner's own. Do not trust the lengths: check --scanner, --begin and --end."
            )
    rows["length"] = np.where(overlap, np.where(room > 0, room, np.nan), length)


def _find_when_ready(table: Table, doubts: list[str]) -> None:
    """An outpatient joins the queue at the appointment or on arrival, if later; the others when ordered."""
    rows = table.rows
    outpatient, last = (
        rows["kind"] == OUTPATIENT,
        np.where(np.isnan(rows["begin"]), rows["time"], rows["begin"]),
    )
    came = np.where(outpatient | np.isnan(rows["ordered"]), rows["arrival"], rows["ordered"])
    # An outpatient's order is weeks old, unless it is the only time that a walk-in has.
    came = np.where(np.isnan(came) & np.isnan(rows["time"]), rows["ordered"], came)
    came = np.where(outpatient & (last - came > MINUTES_A_DAY / 2), np.nan, came)
    if (early := rows["begin"] < came - 1).any():
        doubts.append(
            f"{early.sum():,} exams begin before their arrival or order "
            f"({table.sheet.name_rows(early, 5)}). Their wait counts as 0."
        )
    booked = np.where(outpatient & ~(np.abs(rows["time"] - last) > MINUTES_A_DAY / 2), rows["time"], np.nan)
    ready = np.where(outpatient, np.fmax(booked, came), np.where(np.isnan(came), rows["time"], came))
    rows["timed"] = ~np.isnan(ready)
    if (untimed := ~rows["timed"]).any():
        doubts.append(
            f"{untimed.sum():,} exams have no appointment, arrival or order time "
            f"({table.sheet.name_rows(untimed, 5)}). They count as arriving when they began, and their "
            "waits are not known."
        )
    if (
        ride := (rows["arrival"] - rows["ordered"])[~outpatient & (rows["arrival"] > rows["ordered"] + 5)]
    ).size > 0.2 * (~outpatient).sum():
        doubts.append(
            f"{ride.size:,} inpatients and emergencies arrive a mean of {ride.mean():.0f} minutes after "
            "their order. The model has no transport, so its waits from the order will be too short. To "
            "model the wait in the department, name that column with --arrival."
        )
    if (late := (rows["begin"] - booked)[~np.isnan(rows["begin"] - booked)]).size and abs(
        np.median(late)
    ) > 90:
        doubts.append(
            f"Exams begin a median of {np.median(late):.0f} minutes from their appointment. Do not trust "
            "the hours: the two columns may be in different time zones."
        )
    rows["present"] = np.fmax(ready, rows["arrival"])
    rows["booked"], rows["came"], rows["ready"] = booked, came, np.fmin(ready, rows["begin"])
    table.leave_out(np.isnan(rows["ready"]), "without a time")


def _cut_between_days(table: Table) -> tuple[int, bool]:
    """In the longest quiet stretch of the clock; or with none, at the hour when fewest are there."""
    scanned = table.rows["outcome"] == ATTENDED
    begins, ready = table.rows["begin"][scanned], table.rows["ready"][scanned]
    days = len(np.unique(begins // MINUTES_A_DAY))
    quiet = np.tile(np.bincount((begins % MINUTES_A_DAY // 30).astype(int), minlength=48) < _QUIET * days, 2)
    runs = np.zeros(96, int)
    for half_hour in np.flatnonzero(quiet):
        runs[half_hour] = runs[half_hour - 1] + 1
    # A short log of a day and night has quiet stretches by chance.
    if runs.max() >= (4 if days >= 20 else 8):
        return int(30 * (runs.argmax() + 1 - min(runs.max() // 2, 6)) % MINUTES_A_DAY), False
    ends = begins + np.nan_to_num(table.rows["length"][scanned])
    present = np.array(
        [
            ((ends - minute) // MINUTES_A_DAY > (ready - minute) // MINUTES_A_DAY).sum()
            for minute in range(0, MINUTES_A_DAY, 60)
        ]
    )
    return (0 if present[0] <= present.min() + 0.5 * days else 60 * int(present.argmin())), True
