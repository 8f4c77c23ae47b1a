"""A list written back with each patient's risk. A spreadsheet must never take its text for a formula."""

import io
import re
from collections.abc import Iterable
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from radiology_clinic.reader.sheet import Sheet
from radiology_env.base import files
from radiology_env.base.errors import InputError

COLUMN = "no_show_probability"


def to_csv(sheet: Sheet, risks: list[float]) -> str:
    cells = sheet.cells.drop(columns=sheet.find([COLUMN]) or []).map(_inert).rename(columns=_inert)
    text = cells.assign(**{COLUMN: risks}).to_csv(index=False, lineterminator="\n")
    return re.sub(r'(?m)^("?)(?=[+-])', r"\1'", text)  # with semicolons, a line is one cell


def check_output(path: Path, inputs: Iterable[files.PathLike | None]) -> None:
    files.check_output(path, inputs)
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"Cannot tell a format from the name {path}. End it in .csv or .xlsx.")


def save(sheet: Sheet, risks: list[float], path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        # The mark tells Excel that it is UTF-8.
        files.write_atomically(path, to_csv(sheet, risks).encode("utf-8-sig"))
        return
    book, cells = Workbook(write_only=True), sheet.cells.drop(columns=sheet.find([COLUMN]) or [])
    page = book.create_sheet("Appointments")

    def text(value: str) -> WriteOnlyCell:
        cell = WriteOnlyCell(page, ILLEGAL_CHARACTERS_RE.sub("", value))
        cell.data_type = "s"
        return cell

    page.append([*map(text, cells), COLUMN])
    for row, risk in zip(cells.itertuples(index=False), risks, strict=True):
        page.append([*map(text, row), risk])
    buffer = io.BytesIO()
    book.save(buffer)
    files.write_atomically(path, buffer.getvalue())


def _inert(text: str) -> str:
    """Opened with another separator, the file has a cell wherever that stands, inside quotes or not."""
    text = re.sub(r"""([;|\t])(?=[\s"]*[=@+-])""", r"\1'", text)
    return f"'{text}" if re.match(r"""[\s"]*([=@]|[+-](?![\d.,]*$))""", text) else text
