"""Read each row's kind of patient: inpatient, outpatient or emergency."""

import shlex
from collections.abc import Collection

import numpy as np

from radiology_clinic.reader import screening, statuses, words
from radiology_clinic.reader.answers import CLASSES
from radiology_clinic.reader.questions import choice, quote
from radiology_clinic.reader.statuses import MISSED
from radiology_clinic.reader.table import Table
from radiology_env.department.rules import OUTPATIENT

_MOST_PLACES = 100  # a column with more distinct texts is no list of priorities or places
_ROWS_NAMED = 5  # as examples in a doubt


def read_kinds(table: Table) -> None:
    """Store each row's kind in `table.rows`. In a log without classes, all are outpatients."""
    column = table.columns.get("patient_class")
    if column is None:
        table.rows["kind"] = np.full(len(table), OUTPATIENT)
        return
    kind_of_text = _kinds_of_texts(table, column)
    unknown = [text for text in table.sheet.filled(column) if text not in kind_of_text]
    if unknown:
        _ask_about_classes(table, column, unknown, kind_of_text.values())
    kinds = table.sheet.convert(column, kind_of_text.get)
    # Only an outpatient has an appointment to miss.
    kinds[np.isnan(kinds) & (table.rows["outcome"] == MISSED)] = OUTPATIENT
    table.rows["kind"] = kinds
    table.leave_out(np.isnan(kinds), "without a patient class")


def doubts_on_kinds(table: Table) -> list[str]:
    """Report outpatients whom another column marks as emergencies.

    Some systems class an emergency as an outpatient, and tell it by its priority or its place.
    """
    doubts = []
    for column in table.unused_columns():
        if column in table.ignored:
            continue
        texts = table.sheet.filled(column)
        if len(texts) > _MOST_PLACES:
            continue
        marks = [text for text in texts if text.upper() in ("ED", "ER") or words.is_only(text, "emergency")]
        marked = table.sheet.holds(column, marks) & (table.rows["kind"] == OUTPATIENT)
        if marked.any():
            doubts.append(
                f"{marked.sum():,} outpatients are marked as emergencies in {column!r} "
                f"({table.sheet.name_rows(marked, _ROWS_NAMED)}). They count as booked outpatients. If they "
                "came unbooked, correct their class."
            )
    return doubts


def _kinds_of_texts(table: Table, column: str) -> dict[str, int]:
    """Return the kind of each text that names just one class, or that the user has explained."""
    texts = table.sheet.distinct(column)[0]
    kinds = {}
    for text in texts:
        classes_mentioned = sum(words.mentions(text, name) for name in CLASSES)
        if classes_mentioned > 1:
            continue
        name = screening.class_of(text, True)
        if name:
            kinds[text] = CLASSES.index(name)
    return kinds | statuses.given_meanings(table, texts, CLASSES)


def _ask_about_classes(table: Table, column: str, unknown: list[str], kinds_found: Collection[int]) -> None:
    """Ask what the unknown texts mean, suggesting the classes that no text stands for yet."""
    question = (
        f"has the unknown class {quote(unknown)}. Say what each is with --inpatient, --outpatient or "
        f"--emergency VALUE, or leave it out with --where-not {shlex.quote(choice(column))}."
    )
    missing = [name for kind, name in enumerate(CLASSES) if kind not in kinds_found]
    flags = [(f"--{name}", "VALUES") for name in missing or CLASSES[:1]]
    table.ask(column, question, *flags)
