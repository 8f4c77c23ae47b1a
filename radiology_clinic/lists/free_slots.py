"""Finding the rows of a list that hold no patient: breaks, blocks, free slots and section headings."""

import numpy as np

from radiology_clinic.reader import screening, values, words
from radiology_clinic.reader.clocks import MINUTE
from radiology_clinic.reader.questions import choice, quote
from radiology_clinic.reader.screening import Doubt
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array


def patient_column(table: Table) -> str | None:
    """Return the column of patients' ids, or else the first column of their names, or else None."""
    if "patient" in table.columns:
        return table.columns["patient"]
    name_columns = _name_columns(table)
    return name_columns[0] if name_columns else None


def ask_about_free_slots(table: Table) -> None:
    """Ask about entries in the patients' column that may mark a break, a free slot or a cancellation."""
    column = patient_column(table)
    if column is None or column in table.settled or not table.sheet.filled(column):
        return
    texts, _ = table.sheet.distinct(column)
    free = _texts_of_free_slots(table, column)
    cancelled = [text for text in texts if words.mentions(text, "cancelled_somehow")]

    if cancelled:
        doubt = Doubt("which may mark cancelled rows, breaks or free slots", [*cancelled, *free])
        screening.ask(table, column, doubt)
    elif free:
        screening.ask(table, column, Doubt("which may mark breaks or free slots", free))
    else:
        unnamed = table.sheet.labels(column) == ""
        if unnamed.any():
            rows = table.sheet.name_rows(unnamed)
            table.notes.append(f"No patient is named in {rows}. Each counts as an appointment.")


def ask_about_sections(table: Table) -> None:
    """Ask about rows with one cell that is no time, since each may head another day's or scanner's rows."""
    sheet = table.sheet
    time_column = table.columns.get("time")
    if time_column is None or len(sheet.cells.columns) == 1:
        return
    has_one_cell = ((sheet.cells != "").sum(axis=1) == 1).to_numpy()
    has_no_time = np.isnan(sheet.times(time_column, lenient=True)[:, MINUTE])
    headings = sheet.take(has_one_cell & has_no_time)

    first_column = sheet.cells.columns[0]
    for column in sheet.cells:
        if column not in (first_column, time_column):
            continue
        texts = headings.filled(column)
        if texts:
            question = (
                f"has {quote(texts)} alone in a row, which may head a section. If the sections differ in "
                "day or modality, give that a column. If all their rows count, leave the headings out with "
                "--where-not."
            )
            table.ask(column, question, ("--where-not", choice(column)), doubtful=texts)


def _texts_of_free_slots(table: Table, column: str) -> list[str]:
    """Return the texts in the patients' column that seem to name nobody.

    A free slot shows by a known word. In any language it also shows by a text that is unlike the other
    patients', such as a word among ids or one word among full names, in rows that are emptier than theirs.
    """
    sheet = table.sheet
    filled = sheet.filled(column)
    has_ids = any(_has_digit(text) for text in filled)

    detail_columns = _detail_columns(table, column)
    lacks_details = _all_blank(table, detail_columns)
    patients_with_details = set(sheet.cells[column][~lacks_details])
    has_full_names = bool(patients_with_details) and all(map(_is_full_name, patients_with_details))

    def is_unlike_a_patient(text: str) -> bool:
        if has_ids or values.is_blank(text):
            return not _has_digit(text)
        return has_full_names and " " not in text

    may_be_free = lacks_details | _names_nobody(table, column)
    texts, _ = sheet.distinct(column)
    return [
        text
        for text in texts
        if words.is_only(text, "no_patient", "filler")
        or (is_unlike_a_patient(text) and may_be_free[sheet.holds(column, [text])].all())
    ]


def _names_nobody(table: Table, column: str) -> Array:
    """Return which rows have nothing to know a patient by, whatever else they hold."""
    # A free slot may have an exam set for it, but it has no name and no number.
    identifying_columns = [column, *_name_columns(table)]
    if "appointment" in table.columns:
        identifying_columns.append(table.columns["appointment"])
    nobody = _all_blank(table, identifying_columns)

    # Among ids, a word that is all in capitals or all in small letters is no id or name.
    filled = table.sheet.filled(column)
    id_count = sum(_has_digit(text) for text in filled)
    if id_count > len(filled) / 2:
        in_one_case = [text for text in filled if text.isupper() or text.islower()]
        nobody |= table.sheet.holds(column, in_one_case)
    return nobody


def _name_columns(table: Table) -> list[str]:
    """Return the columns whose headings say that they hold people's names."""
    return [
        column
        for column in table.sheet.cells
        if words.heading_kind(column) == "person" and column not in table.ignored
    ]


def _detail_columns(table: Table, patients: str) -> list[str]:
    """Return the columns of names and exams, other than `patients`, that a real appointment would fill."""
    exam_columns = [column for column in table.sheet.cells if words.heading_kind(column) == "exam"]
    taken = {patients, *table.columns.values()}
    return [
        column
        for column in _name_columns(table) + exam_columns
        if column not in taken and table.sheet.filled(column)
    ]


def _all_blank(table: Table, columns: list[str]) -> Array:
    """Return which rows are blank in every one of these columns. With no columns, all rows are."""
    blank = np.ones(len(table), bool)
    for column in columns:
        blank &= table.sheet.labels(column) == ""
    return blank


def _is_full_name(text: str) -> bool:
    return " " in text or "," in text


def _has_digit(text: str) -> bool:
    return any(character.isdigit() for character in text)
