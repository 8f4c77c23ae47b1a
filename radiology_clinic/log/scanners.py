"""Find which scanner each exam of a log was on."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.reader import values
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.statuses import ATTENDED
from radiology_clinic.reader.table import Table
from radiology_env.department.day import MAX_SCANNERS
from radiology_env.support.arrays import Booleans, Integers
from radiology_env.support.errors import InputError

NO_SCANNER = -1

_SEPARATORS = r"[\s_.\-\u2010-\u2015#]+"
_BETWEEN_DIGITS = re.compile(rf"(?<=\d){_SEPARATORS}(?=\d)")


class LogScanners(NamedTuple):
    """A log's scanners."""

    names: list[str]
    of_row: Integers  # each row's position among them, or NO_SCANNER
    doubts: list[str]


def read_scanners(table: Table) -> LogScanners:
    """Return the scanners that the log names, or else as many as the user said."""
    scanned = table.rows["outcome"] == ATTENDED
    column = table.columns.get("scanner")
    if column is None:
        return _shared_out(table, scanned, table.answers.scanners or 1)

    spellings: dict[str, list[str]] = {}  # of each name, the commonest first
    for text in pd.Series(table.sheet.cells[column].to_numpy()[scanned]).value_counts().index:
        if values.fold(text) and not values.is_blank(text):
            spellings.setdefault(scanner_key(text), []).append(text)
    if not 0 < len(spellings) <= MAX_SCANNERS:
        raise InputError(
            f"{table.sheet.path}, column {column!r}: its exams name {len(spellings)} scanners, and a "
            f"department has 1 to {MAX_SCANNERS}. Check --scanner, or choose some with --where."
        )

    keys = sorted(spellings, key=_scanner_order)
    positions = {key: position for position, key in enumerate(keys)}
    numbers = table.sheet.convert(column, lambda text: positions.get(scanner_key(text), NO_SCANNER), int)
    names = ["".join(filter(str.isprintable, spellings[key][0])) for key in keys]
    doubts = [
        f"The names {quote(texts)} are taken for one scanner. If they are not, rename one in the log."
        for texts in spellings.values()
        if len(texts) > 1
    ]
    return LogScanners(names, np.where(scanned, numbers, NO_SCANNER), doubts)


def scanner_key(name: str) -> str:
    """Return the form in which two spellings of a scanner's name are equal.

    Case, accents, spaces and dashes do not count. Other marks do, and so does a break between two numbers.

    >>> [scanner_key(name) for name in ("CT-1", "ct 1", "CT 1.1", "CT 11", "Force+")]
    ['ct1', 'ct1', 'ct1:1', 'ct11', 'force+']
    """
    with_breaks = _BETWEEN_DIGITS.sub(":", values.label(name))
    return re.sub(_SEPARATORS, "", with_breaks)


def _scanner_order(name: str) -> tuple[int, str]:
    """Return a key that sorts names by the alphabet, and then bare numbers by size, with 9 before 10."""
    digits = len(name) if name.isdigit() else 0
    return digits, name


def _shared_out(table: Table, scanned: Booleans, count: int) -> LogScanners:
    """Give each exam to the scanner that has been free longest, in a log that names none."""
    begins = table.rows["begin"]
    ends = np.fmax(table.rows["end"], begins)
    numbers = np.full(len(table), NO_SCANNER)
    free_at = np.zeros(count)
    exams = np.flatnonzero(scanned)
    for exam in exams[begins[exams].argsort(kind="stable")]:
        numbers[exam] = free_at.argmin()
        free_at[numbers[exam]] = ends[exam]
    doubts = []
    if count > 1:
        doubts.append(f"The log names no scanners, so its exams are shared out among {count} that are alike.")
    return LogScanners([f"Scanner {number}" for number in range(1, count + 1)], numbers, doubts)
