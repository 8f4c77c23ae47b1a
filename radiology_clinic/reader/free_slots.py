"""Rows of a list that hold no patient: breaks, blocks and free slots."""

import numpy as np

from radiology_clinic.reader import screening, values, words
from radiology_clinic.reader.screening import Doubt
from radiology_clinic.reader.table import Table


def ask_about_free_slots(table: Table) -> None:
    """They show by their words, or in any language by being emptier than the other rows."""
    sheet = table.sheet
    names = [
        column
        for column in sheet.cells
        if words.heading_kind(column) == "person" and column not in table.ignored
    ]
    column = table.columns.get("patient") or next(iter(names), None)
    if column is None or column in table.settled or not (filled := sheet.filled(column)):
        return
    exams = [each for each in sheet.cells if words.heading_kind(each) == "exam"]
    beside = [
        each
        for each in (*names, *exams)
        if each not in (column, *table.columns.values()) and sheet.filled(each)
    ]
    bare = np.all([np.ones(len(table), bool), *(sheet.labels(each) == "" for each in beside)], axis=0)
    others = set(sheet.cells[column][~bare]) if beside else set(filled)
    numbered = any(map(_has_digit, filled))

    def is_odd(text: str) -> bool:
        """Such as a word among ids, or one word among full names."""
        if values.is_blank(text) or numbered:
            return not _has_digit(text)
        return (
            bool(beside and others) and " " not in text and all(" " in each or "," in each for each in others)
        )

    texts = sheet.distinct(column)[0]
    if 2 * sum(map(_has_digit, filled)) > len(
        filled
    ):  # then a word in one case is no id or name, whatever else its row has
        bare |= sheet.holds(column, [text for text in filled if text.isupper() or text.islower()])
    # A free slot may have an exam set for it, but it has no name and no number.
    known_by = [
        sheet.labels(each) == "" for each in (column, *names, table.columns.get("appointment", column))
    ]
    bare |= np.all(known_by, axis=0)
    odd = [
        text
        for text in texts
        if words.is_only(text, "no_patient", "filler")
        or (is_odd(text) and bare[sheet.holds(column, [text])].all())
    ]
    if odd:
        screening.ask(table, column, Doubt("which may mark breaks or free slots", odd))
    elif (empty := sheet.labels(column) == "").any():
        table.notes.append(f"No patient is named in {sheet.name_rows(empty)}. Each counts as an appointment.")


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
