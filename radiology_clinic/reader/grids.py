"""A file's cells as text, before any has a meaning, and the limits on their number."""

import datetime
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from radiology_clinic.reader.dates import DAY_ZERO
from radiology_env.support.errors import InputError

MAX_MEGABYTES, MAX_ROWS, MAX_COLUMNS = 256, 2_000_000, 200
MAX_WORKBOOK_CELLS = 20_000_000  # calamine holds a sheet's whole rectangle, however empty
TOP_ROWS = 100  # the header is looked for among these

IsHeader = Callable[[Sequence[str]], bool]


class Grid(NamedTuple):
    cells: pd.DataFrame  # categorical columns of text, from the file's first row on
    name: str = ""  # of a workbook's sheet
    day_zero: int = DAY_ZERO


def check_unpacked(path: object, size: int) -> None:
    if size > MAX_MEGABYTES * 2**20:
        raise InputError(f"{path} unpacks to over the limit of {MAX_MEGABYTES} MB. Use a shorter period.")


def check_shape(path: object, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(
            f"{path} is over the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns. Use a part of it."
        )


def check_cells(path: object, cells: int) -> None:
    if cells > MAX_WORKBOOK_CELLS:
        raise InputError(
            f"{path} is over the limit of {MAX_WORKBOOK_CELLS:,} cells for a workbook, counting the empty "
            "ones up to the last that is filled. Save it as CSV."
        )


def as_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        value = (datetime.datetime.min + abs(value)).time()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return "" if value is None else str(value)
