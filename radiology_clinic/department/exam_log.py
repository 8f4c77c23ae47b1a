"""An exam log as a frame: each row's kind of patient, outcome, scanner and times."""

import shlex
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.department.log_outcomes import doubts_on_no_shows, read_outcomes
from radiology_clinic.department.log_times import (
    TIMES,
    ask_about_orders,
    holds_times,
    leave_out_unreadable_times,
    read_times,
)
from radiology_clinic.reader import columns, dates, screening, statuses, values, words
from radiology_clinic.reader.answers import CLASSES, Reading, answers_in
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.profile import open_profile
from radiology_clinic.reader.questions import choice, quote
from radiology_clinic.reader.statuses import ATTENDED, MISSED, PLANNED
from radiology_clinic.reader.table import Table
from radiology_env.department.day import MAX_SCANNERS
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.errors import InputError

_MOST_PLACES = 100


class ExamLog(NamedTuple):
    table: Table  # whose `rows` has "kind", "outcome", "scanner" and each of the times, in minutes
    scanners: list[str]
    doubts: list[str]


def read_log(source: Source, reading: Reading) -> ExamLog:
    usual = columns.LOG | ({"ordered": ""} if reading.get("arrival") else {})
    table = Table(
        source,
        "log",
        answers_in(reading),
        usual,
        headings=usual["begin"].split(),
        profile=open_profile(reading.get("profile")),
    )
    with table.asking():
        _find_columns(table)
        leave_out_unreadable_times(table)
        read_times(table)
        read_outcomes(table)
        if scanner := table.columns.get("scanner"):
            _ask_about_scanners(table, scanner)
        screening.screen(table, screening.modalities)
        _read_kinds(table)
        ask_about_orders(table, table.rows["kind"] != OUTPATIENT)
    doubts = [*doubts_on_no_shows(table), *_doubts_on_kinds(table)]
    table.leave_out(table.rows["outcome"] == PLANNED, "still planned, or with no begin and no status")
    table.leave_out(
        (table.rows["outcome"] == ATTENDED) & np.isnan(table.rows["begin"]), "done, but with no begin"
    )
    table.leave_out(
        (table.rows["outcome"] == MISSED) & (table.rows["kind"] != OUTPATIENT),
        "a no-show who was no outpatient",
    )
    table.leave_out(np.isnan(np.fmin.reduce([table.rows[part] for part in TIMES[:4]])), "without a time")
    return ExamLog(table, _read_scanners(table), doubts)


def _find_columns(table: Table) -> None:
    parts, sheet = table.columns, table.sheet
    for part in (*TIMES, "date"):  # a "Scheduled" or "Completed" may hold yes and no
        if part in parts and part not in table.answers.columns and not holds_times(table, parts[part]):
            del parts[part]
    free = [column for column in table.open_columns() if column not in parts.values()]
    few = {column: texts for column in free if 0 < len(texts := sheet.filled(column)) <= MAX_SCANNERS}
    guesses = {
        "patient_class": [
            each for each, texts in few.items() if all(screening.class_of(text, True) for text in texts)
        ],
        "scanner": [
            each
            for each, texts in few.items()
            if words.heading_kind(each) in ("room", "scanner")
            or (len(texts) > 1 and words.heading_kind(each) != "exam" and all(map(screening.is_ct, texts)))
        ],
    }
    for part, found in guesses.items():
        if part not in parts and part not in table.answers.columns:
            if len(found) == 1:
                parts[part] = found[0]
            else:
                alone = "there is one scanner" if part == "scanner" else "all are outpatients"
                flag = f"--{part.replace('_', '-')}"
                table.ask(
                    None,
                    f"No column is known to hold the {part.replace('_', ' ')}. Name one of "
                    f"{quote(found or few)} with {flag}, or give {flag} none if {alone}.",
                    (flag, "COLUMN"),
                )
    timed = [
        column
        for column in free
        if any(map(dates.is_time, sheet.filled(column)[:5]))
        and not words.heading_has(column, "aside", "cancellation", "other_visit")
    ]
    for part in ("begin", "end"):
        if (
            part not in parts
            and (part == "begin" or "duration" not in parts or timed)
            and part not in table.answers.columns
        ):
            table.ask(
                None,
                f"No column is known to hold each exam's {part}. Name one of {quote(timed or free)} with "
                f"--{part}.",
                (f"--{part}", "COLUMN"),
            )
    if (
        timed
        and not ("time" in parts and parts.keys() & {"arrival", "ordered"})
        and not table.answers.columns.keys() & {"time", "arrival", "ordered"}
    ):
        flag = "--arrival" if "time" in parts else "--time"
        table.ask(
            None,
            f"There are also times in {quote(timed)}. Name appointments with --time, arrivals with "
            "--arrival, orders with --ordered and the exam's own times with --begin and --end, or give "
            "--ignore for each.",
            (flag, "COLUMN"),
        )
        table.settled |= set(timed)


def _ask_about_scanners(table: Table, column: str) -> None:
    texts = table.sheet.filled(column)
    if column not in table.settled and (
        others := screening.other_modalities(screening.Column(column, "scanner", texts, texts, False))
    ):
        screening.ask(table, column, screening.Doubt("and only CT counts", others))


def _read_kinds(table: Table) -> None:
    if (column := table.columns.get("patient_class")) is None:
        table.rows["kind"] = np.full(len(table), OUTPATIENT)
        return
    texts = table.sheet.distinct(column)[0]
    known = {
        text: screening.class_of(text, True)
        for text in texts
        if sum(words.mentions(text, each) for each in CLASSES) < 2
    }
    kinds = {text: CLASSES.index(kind) for text, kind in known.items() if kind} | statuses.given_meanings(
        table, texts, CLASSES
    )
    if unknown := [text for text in table.sheet.filled(column) if text not in kinds]:
        text = (
            f"has the unknown class {quote(unknown)}. Say what each is with --inpatient, --outpatient or "
            f"--emergency VALUE, or leave it out with --where-not {shlex.quote(choice(column))}."
        )
        table.ask(
            column,
            text,
            *(
                (f"--{kind}", "VALUES")
                for kind in [kind for number, kind in enumerate(CLASSES) if number not in kinds.values()]
                or CLASSES[:1]
            ),
        )
    table.rows["kind"] = table.sheet.convert(column, kinds.get)
    table.rows["kind"][np.isnan(table.rows["kind"]) & (table.rows["outcome"] == MISSED)] = OUTPATIENT
    table.leave_out(np.isnan(table.rows["kind"]), "without a patient class")


def _doubts_on_kinds(table: Table) -> list[str]:
    """Some systems class an emergency as an outpatient, and tell it by its priority or its place."""
    doubts = []
    for column in table.unused_columns():
        if column in table.ignored or len(texts := table.sheet.filled(column)) > _MOST_PLACES:
            continue
        marked = [text for text in texts if text.upper() in ("ED", "ER") or words.is_only(text, "emergency")]
        if (rows := table.sheet.holds(column, marked) & (table.rows["kind"] == OUTPATIENT)).any():
            doubts.append(
                f"{rows.sum():,} outpatients are marked as emergencies in {column!r} "
                f"({table.sheet.name_rows(rows, 5)}). They count as booked outpatients. If they came "
                "unbooked, correct their class."
            )
    return doubts


def _read_scanners(table: Table) -> list[str]:
    """Their names, in order. Each exam's row gets its scanner's number, and other rows -1."""
    scanned = table.rows["outcome"] == ATTENDED
    if (column := table.columns.get("scanner")) is None:
        table.rows["scanner"] = np.where(scanned, 0, -1)
        return ["Scanner 1"]
    spellings = pd.Series(table.sheet.cells[column].to_numpy()[scanned]).value_counts().index
    names = {
        values.fold(text): text for text in spellings[::-1] if values.fold(text) and not values.is_blank(text)
    }
    if not 0 < len(names) <= MAX_SCANNERS:
        raise InputError(
            f"{table.sheet.path}, column {column!r}: its exams name {len(names)} scanners, and a department "
            f"has 1 to {MAX_SCANNERS}. Check --scanner, or choose some with --where."
        )
    order = sorted(names, key=lambda name: (len(name) * name.isdigit(), name))
    numbers = {name: number for number, name in enumerate(order)}
    table.rows["scanner"] = np.where(
        scanned, table.sheet.convert(column, lambda text: numbers.get(values.fold(text), -1), int), -1
    )
    return ["".join(filter(str.isprintable, names[name])) for name in order]
