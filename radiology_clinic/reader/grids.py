"""A file's cells as text, before any has a meaning, and the limits on a file's size."""

import datetime
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from radiology_clinic.reader.dates import DAY_ZERO
from radiology_env.support.errors import InputError

# A file is read into memory whole, so a larger one is refused before it can use all of it.
MAX_MEGABYTES = 256
MAX_ROWS = 2_000_000
MAX_COLUMNS = 200
MAX_WORKBOOK_CELLS = 20_000_000  # calamine holds a sheet's whole rectangle, however empty it is.

TOP_ROWS = 100  # The header is looked for among this many rows.

# A float holds 15 digits exactly. A longer one that was written out in full would show made-up digits.
_EXACT_FLOAT_LIMIT = 1e15

# A function that says whether a row of cells could be the table's header.
IsHeader = Callable[[Sequence[str]], bool]


class Grid(NamedTuple):
    """All the cells of a text file or of one sheet, with any title, header and footer still among them."""

    cells: pd.DataFrame  # categorical columns of text, from the file's first row on
    name: str = ""  # of a workbook's sheet; a text file has none
    day_zero: int = DAY_ZERO  # the day from which the spreadsheet counts its dates


def check_unpacked(path: object, size: int) -> None:
    """Raise `InputError` if a compressed file is too large at its unpacked `size` in bytes."""
    if size > MAX_MEGABYTES * 2**20:
        raise InputError(f"{path} unpacks to over the limit of {MAX_MEGABYTES} MB. Export a shorter period.")


def check_shape(path: object, rows: int, columns: int) -> None:
    """Raise `InputError` if a table has too many rows or columns."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(
            f"{path} is over the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns. "
            "Export a shorter period or fewer columns."
        )


def check_cells(path: object, cells: int) -> None:
    """Raise `InputError` if a workbook has too many cells to load."""
    if cells > MAX_WORKBOOK_CELLS:
        raise InputError(
            f"{path} is over the limit of {MAX_WORKBOOK_CELLS:,} cells for a workbook, counting the empty "
            "ones up to the last that is filled. Save it as CSV."
        )


def as_text(value: object) -> str:
    """Return a value from a workbook or a data frame as the text that a CSV file would have.

    >>> [as_text(value) for value in (7.0, None, datetime.timedelta(hours=8, minutes=20))]
    ['7', '', '08:20:00']
    """
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        return str((datetime.datetime.min + abs(value)).time())
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_FLOAT_LIMIT:
        return str(int(value))
    return str(value)
