"""The sheets of an xlsx, xls or ods workbook as grids. python-calamine reads the values."""

import io
import zipfile
from collections.abc import Sequence

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from radiology_clinic.reader import dates, grids, workbook_markup
from radiology_clinic.reader.grids import TOP_ROWS, Grid, IsHeader, as_text
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.values import fold
from radiology_clinic.reader.workbook_markup import Markup
from radiology_env.support.errors import InputError, suggestion

EVERY_SHEET = "all"


def read_workbook(
    path: object, content: bytes, is_header: IsHeader, names: Sequence[str]
) -> tuple[list[Grid], list[str]]:
    """The named sheets, or else the visible ones that have a header; and remarks on the rest."""
    try:
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            grids.check_unpacked(path, sum(entry.file_size for entry in archive.infolist()))
            markup = workbook_markup.of_archive(path, archive)
        else:
            markup = workbook_markup.of_xls(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        visible = {
            each.name: each.visible == SheetVisibleEnum.Visible and each.name not in markup.hidden_sheets
            for each in book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
        }
        sheets = _named(path, list(visible), names) or [name for name in visible if visible[name]]
        read = {name: _sheet(path, book, name, markup) for name in sheets}
        if not names or sheets != _named(path, list(visible), names):
            headed = [name for name, sheet in read.items() if any(map(is_header, _rows(sheet, TOP_ROWS)))]
            sheets = headed or sheets[:1]
        found = [_grid(path, read[name], markup) for name in sheets]
    except InputError:
        raise
    except PasswordError:
        raise InputError(f"{path} has a password. Save a copy without one.") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except (
        BaseException
    ) as error:  # zipfile, XML and calamine have errors of their own, and Rust's panics are no Exception
        raise InputError(
            f"{path} is damaged or is not a workbook ({error!r}). Save it as .xlsx or CSV."
        ) from None
    unread = [name for name in visible if name not in sheets and (name not in read or read[name].height)]
    remarks = [f"Sheets not read: {quote(unread)}."] * bool(unread)
    if any(markup.sheets[name].hides_rows for name in sheets):
        remarks.append(
            "The spreadsheet hides some rows, as a filter does. They are read like the others: choose rows "
            "with --where."
        )
    return found, remarks


def _named(path: object, titles: list[str], names: Sequence[str]) -> list[str]:
    found = []
    for given in names:
        for name in [given] if fold(given) in map(fold, titles) else given.split(","):
            matches = [name] if name in titles else [title for title in titles if fold(title) == fold(name)]
            if not matches and fold(name) == EVERY_SHEET:
                return []
            if not matches:
                raise InputError(f"{path} has no sheet {name!r}. {suggestion(name, titles)}")
            found += matches[:1]
    return list(dict.fromkeys(found))


def _sheet(path: object, book: CalamineWorkbook, name: str, markup: Markup) -> CalamineSheet:
    grids.check_cells(path, markup.sheets[name].cells)
    return book.get_sheet_by_name(name)


def _rows(sheet: CalamineSheet, most: int | None = None) -> list[list[str]]:
    return [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False, nrows=most)]


def _grid(path: object, sheet: CalamineSheet, markup: Markup) -> Grid:
    marks = markup.sheets[sheet.name]
    grids.check_shape(path, *(index + 1 for index in sheet.end or (0, 0)))
    if marks.uncalculated:
        raise InputError(
            f"{path}, sheet {sheet.name!r}, cell {marks.uncalculated}: the formula has no stored value. "
            "Open the workbook in a spreadsheet, recalculate it and save it."
        )
    rows = _rows(sheet)
    for (row, column), text in marks.errors.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    # A cell that is merged downwards holds for each row that has something of its own.
    filled = [any(row) for row in rows]
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or marks.merged:
        for row in range(top + 1, min(bottom + 1, len(rows))):
            if filled[row] and column < len(rows[row]):
                rows[row][column] = rows[top][column]
    cells = pd.DataFrame(dict(enumerate(map(pd.Categorical, zip(*rows, strict=True)))))
    return Grid(cells, sheet.name, dates.DAY_ZERO_1904 if markup.counts_from_1904 else dates.DAY_ZERO)
