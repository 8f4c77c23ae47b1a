"""Reading the sheets of an xlsx, xls or ods workbook as grids. python-calamine reads the values."""

import io
import zipfile
from collections.abc import Sequence

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from radiology_clinic.reader import dates, grids, workbook_markup
from radiology_clinic.reader.grids import TOP_ROWS, Grid, IsHeader, as_text
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.values import fold
from radiology_clinic.reader.workbook_markup import Cell, Markup
from radiology_env.support.errors import InputError, suggestion

EVERY_SHEET = "all"


def read_workbook(
    path: object, content: bytes, is_header: IsHeader, names: Sequence[str]
) -> tuple[list[Grid], list[str]]:
    """Return a grid for each sheet that may hold the table, and remarks on other sheets and hidden rows.

    Those sheets are the ones in `names`, or else the visible ones that have a header.
    """
    try:
        return _read_sheets(path, content, is_header, names)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise InputError(f"{path} has a password. Save a copy without one.") from None
    except BaseException as error:
        # zipfile, XML and calamine each have errors of their own, and a panic in Rust is not an `Exception`.
        raise InputError(
            f"{path} is damaged or is not a workbook ({error!r}). Save it as .xlsx or CSV."
        ) from None


def _read_sheets(
    path: object, content: bytes, is_header: IsHeader, names: Sequence[str]
) -> tuple[list[Grid], list[str]]:
    """Do the work of `read_workbook`, letting the libraries' own errors through."""
    markup = _read_markup(path, content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    is_visible = _visibility_by_title(book, markup)
    titles = list(is_visible)

    named = _named_titles(path, titles, names)
    candidates = named or [title for title in titles if is_visible[title]]
    loaded = {}
    for title in candidates:
        grids.check_cells(path, markup.sheets[title].cells)
        loaded[title] = book.get_sheet_by_name(title)
    # With no header anywhere, the first sheet is read, so that the error can say which column it lacks.
    chosen = named or [title for title in candidates if _has_header(loaded[title], is_header)]
    chosen = chosen or candidates[:1]
    found = [_to_grid(path, loaded[title], markup) for title in chosen]

    remarks = []
    empty = [title for title, sheet in loaded.items() if not sheet.height]
    unread = [title for title in titles if title not in chosen and title not in empty]
    if unread:
        remarks.append(f"These sheets were not read: {quote(unread)}.")
    if any(markup.sheets[title].hides_rows for title in chosen):
        remarks.append(
            "The spreadsheet hides some rows, as a filter does. Hidden rows are read like the others. "
            "To leave them out, choose rows with --where."
        )
    return found, remarks


def _read_markup(path: object, content: bytes) -> Markup:
    """Return the markup of a zipped workbook (xlsx or ods) or of an xls file."""
    if not content.startswith(b"PK"):
        return workbook_markup.of_xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    grids.check_unpacked(path, sum(entry.file_size for entry in archive.infolist()))
    return workbook_markup.of_archive(path, archive)


def _visibility_by_title(book: CalamineWorkbook, markup: Markup) -> dict[str, bool]:
    """Return whether each worksheet is visible. Sheets of charts or macros are left out."""
    return {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible and sheet.name not in markup.hidden_sheets
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }


def _named_titles(path: object, titles: list[str], names: Sequence[str]) -> list[str]:
    """Return the titles of the sheets that --sheet names. The list is empty if it names none, or says "all".

    A comma separates names, unless a title has it too.
    """
    folded_titles = {fold(title) for title in titles}
    found = []
    for entry in names:
        separate_names = [entry] if fold(entry) in folded_titles else entry.split(",")
        for name in separate_names:
            matches = [title for title in titles if fold(title) == fold(name)]
            if matches:
                found.append(name if name in matches else matches[0])
            elif fold(name) == EVERY_SHEET:
                return []
            else:
                raise InputError(f"{path} has no sheet {name!r}. {suggestion(name, titles)}")
    return list(dict.fromkeys(found))


def _has_header(sheet: CalamineSheet, is_header: IsHeader) -> bool:
    return any(is_header(row) for row in _text_rows(sheet, TOP_ROWS))


def _text_rows(sheet: CalamineSheet, most: int | None = None) -> list[list[str]]:
    return [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False, nrows=most)]


def _to_grid(path: object, sheet: CalamineSheet, markup: Markup) -> Grid:
    """Return a sheet's cells as text, with errors such as #REF! shown and merged cells filled in."""
    sheet_markup = markup.sheets[sheet.name]
    last_row, last_column = sheet.end or (0, 0)
    grids.check_shape(path, last_row + 1, last_column + 1)
    if sheet_markup.uncalculated:
        raise InputError(
            f"{path}, sheet {sheet.name!r}, cell {sheet_markup.uncalculated}: the formula has no stored "
            "value. Open the workbook in a spreadsheet program, recalculate it and save it."
        )
    rows = _text_rows(sheet)
    for (row, column), error in sheet_markup.errors.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = error
    _fill_merged_cells(rows, sheet.merged_cell_ranges or sheet_markup.merged)

    columns = [pd.Categorical(texts) for texts in zip(*rows, strict=True)]
    day_zero = dates.DAY_ZERO_1904 if markup.counts_from_1904 else dates.DAY_ZERO
    return Grid(pd.DataFrame(dict(enumerate(columns))), sheet.name, day_zero)


def _fill_merged_cells(rows: list[list[str]], merged: Sequence[tuple[Cell, Cell]]) -> None:
    """Copy each cell that is merged downwards into those of its rows that have something of their own."""
    has_content = [any(row) for row in rows]
    for (top, column), (bottom, _) in merged:
        for row in range(top + 1, min(bottom + 1, len(rows))):
            if has_content[row] and column < len(rows[row]):
                rows[row][column] = rows[top][column]
