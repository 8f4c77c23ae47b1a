"""Rows written as CSV or xlsx. A spreadsheet must never take their text for a formula."""

import io
import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.worksheet.worksheet import Worksheet

from radiology_env.support import files
from radiology_env.support.errors import InputError

SUFFIXES = (".csv", ".xlsx")


def to_csv(rows: pd.DataFrame) -> str:
    cells = rows.map(lambda value: _inert(value) if isinstance(value, str) else value).rename(columns=_inert)
    text = cells.to_csv(index=False, lineterminator="\n")
    return re.sub(r'(?m)^("?)(?=[+-])', r"\1'", text)  # with semicolons, a line is one cell


def check_output(path: Path, inputs: Iterable[files.PathLike | None]) -> None:
    files.check_output(path, inputs)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"Cannot tell a format from the name {path}. End it in .csv or .xlsx.")


def save(rows: pd.DataFrame, path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        # The mark tells Excel that it is UTF-8.
        files.write_atomically(path, to_csv(rows).encode("utf-8-sig"))
        return
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Appointments")
    for row in (rows.columns, *rows.itertuples(index=False)):
        sheet.append([text_cell(sheet, value) if isinstance(value, str) else value for value in row])
    files.write_atomically(path, to_bytes(book))


def text_cell(sheet: Worksheet, text: str) -> WriteOnlyCell:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
    cell.data_type = "s"
    return cell


def to_bytes(book: Workbook) -> bytes:
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _inert(text: str) -> str:
    """Opened with another separator, the file has a cell wherever that stands, inside quotes or not."""
    text = re.sub(r"""([;|\t])(?=[\s"]*[=@+-])""", r"\1'", text)
    return f"'{text}" if re.match(r"""[\s"]*([=@]|[+-](?![\d.,]*$))""", text) else text
