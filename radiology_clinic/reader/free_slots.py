"""Rows of a list that hold no patient: breaks, blocks and free slots."""

import numpy as np

from radiology_clinic.reader import screening, values, words
from radiology_clinic.reader.questions import choice, quote
from radiology_clinic.reader.screening import Doubt
from radiology_clinic.reader.table import Table


def patient_column(table: Table) -> str | None:
    """Of ids, or else of names."""
    return table.columns.get("patient") or next(iter(_name_columns(table)), None)


def _name_columns(table: Table) -> list[str]:
    return [
        column
        for column in table.sheet.cells
        if words.heading_kind(column) == "person" and column not in table.ignored
    ]


def ask_about_free_slots(table: Table) -> None:
    """They show by their words, or in any language by being emptier than the other rows."""
    sheet, names, column = table.sheet, _name_columns(table), patient_column(table)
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
    # Among ids, a word in one case is no id or name, whatever else its row has.
    if 2 * sum(map(_has_digit, filled)) > len(filled):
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
    if called_off := [text for text in texts if words.mentions(text, "cancelled_somehow")]:
        screening.ask(
            table, column, Doubt("which may mark cancelled rows, breaks or free slots", [*called_off, *odd])
        )
    elif odd:
        screening.ask(table, column, Doubt("which may mark breaks or free slots", odd))
    elif (empty := sheet.labels(column) == "").any():
        table.notes.append(f"No patient is named in {sheet.name_rows(empty)}. Each counts as an appointment.")


def ask_about_sections(table: Table) -> None:
    """A row with one cell that is no time may head the rows of another day or scanner."""
    alone = ((table.sheet.cells != "").sum(axis=1) == 1).to_numpy()
    if (time := table.columns.get("time")) is None or table.sheet.cells.shape[1] == 1:
        return
    heads = table.sheet.take(alone & np.isnan(table.sheet.times(time, lenient=True)[:, 1]))
    for column in heads.cells:
        if column in (time, heads.cells.columns[0]) and (texts := heads.filled(column)):
            text = (
                f"has {quote(texts)} alone in a row, which may head a section. If the sections differ in "
                "day or modality, give that a column. If all their rows count, leave the headings out with "
                "--where-not."
            )
            table.ask(column, text, ("--where-not", choice(column)), doubtful=texts)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
