"""Writing rows as CSV or xlsx, so that a spreadsheet never takes their text for a formula."""

import contextlib
import io
import re
import textwrap
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import MultiCellRange
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from radiology_env.support import files
from radiology_env.support.errors import InputError
from radiology_env.support.write_errors import reporting_full_temporary_folder

SUFFIXES = (".csv", ".xlsx")

_LINE_POINTS = 15.5  # the height of a line of text

# After any spaces and quotes, a formula starts with = or @, or with a sign that is not a plain number's.
_FORMULA_START = re.compile(r"""[\s"]*([=@]|[+-](?![\d.,]*$))""")
# A file that is opened with another separator has a new cell wherever that stands, inside quotes or not.
_SEPARATOR_BEFORE_FORMULA = re.compile(r"""([;|\t])(?=[\s"]*[=@+-])""")
# With another separator a whole line is one cell, so even a number's sign at its start begins a formula.
_LINE_START_BEFORE_SIGN = re.compile(r'^("?)(?=[+-])', re.MULTILINE)


def to_csv(rows: pd.DataFrame) -> str:
    """Return the rows as CSV text, with an apostrophe wherever a formula could start."""
    cells = rows.map(_escape_formulas).rename(columns=_escape_formulas)
    text = cells.to_csv(index=False, lineterminator="\n")
    return _LINE_START_BEFORE_SIGN.sub(r"\1'", text)


def check_output(path: Path, inputs: Iterable[files.PathLike | None]) -> None:
    """Raise an InputError if `save` could not write to the path, or would replace an input."""
    files.check_output(path, inputs)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"Cannot tell a format from the name {path}. End it in .csv or .xlsx.")


def save(rows: pd.DataFrame, path: Path) -> None:
    """Write the rows as a workbook if the path ends in .xlsx, and otherwise as CSV."""
    if path.suffix.lower() == ".xlsx":
        with reporting_full_temporary_folder(), streamed_workbook() as book:
            _add_rows(book, rows)
            content = to_bytes(book)
    else:
        content = to_csv(rows).encode("utf-8-sig")  # The byte order mark tells Excel that it is UTF-8.
    files.write_atomically(path, content)


def text_cell(sheet: Worksheet, text: str) -> WriteOnlyCell:
    """Return a cell that is text even if it starts with =, without the characters that xlsx forbids."""
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
    cell.data_type = "s"
    return cell


def print_on_one_page_wide(sheet: Worksheet, pages_tall: int = 0) -> None:
    """Have a sheet shrink to the paper's width when printed, and to so many pages if that is not 0."""
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToWidth = 1
    sheet.page_setup.fitToHeight = pages_tall


class SheetWriter:
    """Adds rows to a new sheet from the top, with sentences that wrap across its columns.

    Args:
        sheet: The sheet, which has no rows yet.
        last_column: The letter of the last column that a sentence spans.
        characters_a_line: About how many fit across those columns.
    """

    def __init__(self, sheet: Worksheet, last_column: str, characters_a_line: int) -> None:
        self._sheet = sheet
        self._last_column = last_column
        self._characters_a_line = characters_a_line
        self._rows = 0
        sheet.merged_cells = MultiCellRange()

    def add_row(self, cells: Iterable[object]) -> None:
        self._sheet.append(list(cells))
        self._rows += 1

    def add_heading(self, text: str) -> None:
        cell = text_cell(self._sheet, text)
        cell.font = Font(name="Calibri", size=14, bold=True)
        self.add_row([cell])

    def add_sentences(self, sentences: Iterable[str], font: Font | None = None) -> None:
        """Add a row for each, which is as tall as it needs."""
        for sentence in sentences:
            row = self._rows + 1
            line_count = len(textwrap.wrap(sentence, self._characters_a_line)) or 1
            self._sheet.row_dimensions[row].height = _LINE_POINTS * line_count
            self._sheet.merged_cells.add(f"A{row}:{self._last_column}{row}")
            cell = text_cell(self._sheet, sentence)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            if font is not None:
                cell.font = font
            self.add_row([cell])


@contextlib.contextmanager
def streamed_workbook() -> Iterator[Workbook]:
    """Yield a workbook whose rows go straight to temporary files, and close those however the block ends.

    Otherwise each sheet that a full disk or Ctrl-C leaves open prints a traceback when it is collected.
    """
    book = Workbook(write_only=True)
    try:
        yield book
    finally:
        for sheet in book.worksheets:
            if not sheet.closed:
                with contextlib.suppress(Exception):  # which would hide the error that matters
                    sheet.close()


def to_bytes(book: Workbook) -> bytes:
    """Return the contents of the workbook's xlsx file."""
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def to_bytes_with_numbers(book: Workbook, sheet: Worksheet, columns: Sequence[Sequence[float]]) -> bytes:
    """Return the workbook's file, with these columns of finite numbers under the one row that a sheet has.

    The markup is what openpyxl would write, but it takes seconds over a day's hundreds of thousands of cells.
    """
    letters = [get_column_letter(number + 1) for number in range(len(columns))]
    cells = "".join(
        f'<c r="{letter}{{0}}" t="n"><v>{{{place}:.16g}}</v></c>' for place, letter in enumerate(letters, 1)
    )
    row_markup = f'<row r="{{0}}">{cells}</row>'
    rows = "".join(
        row_markup.format(number, *row) for number, row in enumerate(zip(*columns, strict=True), 2)
    )

    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(to_bytes(book))) as without, zipfile.ZipFile(buffer, "w") as whole:
        for member in without.infolist():
            content = without.read(member)
            if f"/{member.filename}" == sheet.path:
                content = content.replace(b"</sheetData>", f"{rows}</sheetData>".encode())
            whole.writestr(member, content)
    return buffer.getvalue()


def _add_rows(book: Workbook, rows: pd.DataFrame) -> None:
    """Add a sheet with the headings and the rows."""
    sheet = book.create_sheet("Appointments")
    for row in (rows.columns, *rows.itertuples(index=False)):
        sheet.append([text_cell(sheet, value) if isinstance(value, str) else value for value in row])


def _escape_formulas(value: object) -> object:
    """Put an apostrophe wherever a formula could start in a cell's text. Other values stay as they are."""
    if not isinstance(value, str):
        return value
    text = _SEPARATOR_BEFORE_FORMULA.sub(r"\1'", value)
    if _FORMULA_START.match(text):
        return f"'{text}"
    return text
