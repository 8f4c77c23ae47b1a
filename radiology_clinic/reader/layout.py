"""Finding the table in a grid: under its title, and without its totals and repeated headers."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from openpyxl.utils import get_column_letter

from radiology_clinic.reader import dates, formats, values, words
from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.grids import TOP_ROWS, Grid, IsHeader, check_shape
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.sheet import Sheet, list_rows, recode
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError

# A report ends in a few lines of totals and footers. This many are looked at, however full they are.
_LAST_ROWS = 3
# A footer shows itself in its first words, as in "Report printed on ...". Later ones may be a remark's.
_FOOTER_WORDS = 3
# A label and a number, as in "Total, 12", are a sparse row even in a narrow table.
_CELLS_IN_A_TOTAL = 2
# A line that is drawn with characters, such as "-----" or "= = =".
_RULED_LINE = re.compile(r"[-=_+*` ]{3,}")


class _FoundTable(NamedTuple):
    """The table in one grid."""

    cells: pd.DataFrame  # indexed by the file's row numbers
    unnamed: set[str]  # the names that were made up for columns with no heading
    left_out: dict[str, Array]  # the numbers of the rows around the table, by what they are
    title_lines: list[str]


def read_sheet(
    source: formats.Source, what: str, headings: Collection[str], answers: Answers
) -> tuple[Sheet, list[str]]:
    """Return the table in a file or data frame, and remarks on what was left out around it.

    Args:
        source: The file or data frame. The tables on several sheets of a workbook are joined.
        what: What messages call it, such as "list".
        headings: Names of columns, any one of which shows that a row may be the header.
        answers: The user's answers, for the sheets to read and the order of dates.
    """
    wanted = {values.fold(heading) for heading in headings} - {""}

    def is_header(row: Sequence[str]) -> bool:
        return any(values.fold(cell) in wanted for cell in row)

    path = formats.path_of(source) or f"The {what}"
    remarks: list[str] = []
    if isinstance(source, pd.DataFrame):
        grids = [formats.frame_grid(str(path), source)]
    else:
        grids, remarks = formats.read_grids(path, what, is_header, answers.sheets)

    several_sheets = len(grids) > 1
    tables = {}
    titles = {}
    unnamed = set()
    for grid in grids:
        place = f"{path}, sheet {grid.name!r}" if several_sheets else str(path)
        of_sheet = f" of sheet {grid.name!r}" if several_sheets else ""
        found = _find_table(place, grid, is_header)
        tables[grid.name] = found.cells
        titles[grid.name] = found.title_lines
        unnamed |= found.unnamed
        for reason, rows in found.left_out.items():
            if len(rows):
                remarks.append(f"Left out{of_sheet} as {reason}: {list_rows(rows)}.")

    origin = None
    if several_sheets:
        origin = _name_for_origin(tables.values())
        cells = _join_sheets(path, tables, origin)
    else:
        cells = next(iter(tables.values()), pd.DataFrame())
    if cells.empty:
        raise InputError(f"{path} has a header and no rows under it.")
    return Sheet(path, cells, answers.date_order, grids[0].day_zero, unnamed, origin, titles), remarks


def _find_table(place: str, grid: Grid, is_header: IsHeader) -> _FoundTable:
    """Separate a grid's table from what lies around it. `place` names the grid in errors."""
    cells = _filled_rows(grid)
    if cells.empty:
        raise InputError(f"{place} is empty. It needs a header and at least one row.")
    top = cells.head(TOP_ROWS)
    top_rows = dict(zip(top.index, top.to_numpy().tolist(), strict=True))
    header_number = _choose_header(top_rows, is_header)
    header = top_rows[header_number]
    title_numbers = cells.index[cells.index < header_number]
    title_rows = [top_rows[number] for number in title_numbers]

    body = cells.loc[header_number + 1 :]
    repeats_header = (body == header).all(axis=1).to_numpy()
    is_footer = _totals_and_footers(body, title_rows) & ~repeats_header
    title_lines = [" ".join(text for text in row if text) for row in title_rows]
    left_out = {
        f"a title above the header ({quote(title_lines, most=3)})": title_numbers,
        "a repeated header": body.index[repeats_header],
        "a total or a footer": body.index[is_footer],
    }
    body = body[~(repeats_header | is_footer)]

    is_text_file = not grid.name
    if is_text_file:
        _check_nothing_beyond_header(place, body, header, header_number)
    names = _column_names(body, header)
    repeated_names = [name for name in names if name and names.count(name) > 1]
    if repeated_names:
        raise InputError(
            f"{place}, row {header_number}: more than one column is called {min(repeated_names)!r}. "
            "Rename one."
        )
    body = body.loc[:, [name != "" for name in names]]
    body = body.set_axis([name for name in names if name], axis=1)
    return _FoundTable(body, set(names) - set(header), left_out, title_lines)


def _filled_rows(grid: Grid) -> pd.DataFrame:
    """Return the rows that are not empty, tidied, and indexed by their number in the file."""
    row_numbers = pd.RangeIndex(1, len(grid.cells) + 1)
    columns = {column: recode(grid.cells[column], values.tidy) for column in grid.cells}
    cells = pd.DataFrame(columns, index=row_numbers)
    return cells[(cells != "").any(axis=1)]


def _choose_header(top_rows: dict[int, list[str]], is_header: IsHeader) -> int:
    """Return the number of the row that has a wanted heading, and then the most cells like headings.

    A title such as "Date: 2 March" may hold a wanted word too, but it has fewer headings.
    """

    def score(number: int) -> tuple[bool, int]:
        row = top_rows[number]
        return is_header(row), sum(_could_be_heading(cell) for cell in row)

    return max(top_rows, key=score)


def _could_be_heading(cell: str) -> bool:
    return values.fold(cell)[:1].isalpha() and not cell.endswith(":")


def _check_nothing_beyond_header(
    place: str, body: pd.DataFrame, header: list[str], header_number: int
) -> None:
    """Raise `InputError` if a row goes on past the last heading.

    In a text file, a delimiter inside a cell may have pushed the row's cells into the wrong columns.
    """
    last_named = max(index for index, name in enumerate(header) if name)
    overflows = (body.iloc[:, last_named + 1 :] != "").any(axis=1)
    if overflows.any():
        raise InputError(
            f"{place}, row {overflows.idxmax()}: there are more cells than the header in row {header_number} "
            "has names. Give every column a name, and put quotes round any cell that holds the delimiter, "
            "such as a number with a decimal comma."
        )


def _column_names(body: pd.DataFrame, header: list[str]) -> list[str]:
    """Return each column's heading. One that has none is called the likes of "column D", or "" if empty."""
    names = list(header)
    for index, heading in enumerate(header):
        if not heading and (body[index] != "").any():
            names[index] = f"column {get_column_letter(index + 1)}"
    return names


def _totals_and_footers(body: pd.DataFrame, title_rows: list[list[str]]) -> Array:
    """Return a mask of the rows that are totals, footers, ruled lines or repeats of the title.

    Only the first row, the last few and the sparse ones are looked at.
    """
    found = np.zeros(len(body), bool)
    if not len(body):
        return found
    filled_cells = (body != "").to_numpy().sum(axis=1)
    usual_cells = float(np.median(filled_cells))
    half_empty = filled_cells <= usual_cells / 2
    as_short_as_a_total = filled_cells <= min(_CELLS_IN_A_TOTAL, usual_cells - 1)
    is_candidate = half_empty | as_short_as_a_total
    is_candidate[0] = True  # A line may be ruled under the header.
    is_candidate[-_LAST_ROWS:] = True

    candidates = np.flatnonzero(is_candidate)
    for index, row in zip(candidates, body.iloc[candidates].to_numpy().tolist(), strict=True):
        first, *rest = (text for text in row if text)
        if not values.has_letter(first):
            found[index] = all(_RULED_LINE.fullmatch(text) for text in (first, *rest))
        elif words.is_only(first, "total", "counted") or words.is_only(first, "counted"):
            found[index] = _is_total(first, rest)
        else:
            found[index] = row in title_rows or _is_footer(first, rest, usual_cells)
    return found


def _is_total(first: str, rest: list[str]) -> bool:
    """Return whether a row that begins with words of counting is like "Total, 12" or "12 rows selected"."""
    if not rest and values.has_digit(first):
        return True
    rest_are_counts = all(values.is_number(text) or words.is_only(text, "counted") for text in rest)
    return rest_are_counts and words.mentions(first, "total")


def _is_footer(first: str, rest: list[str], usual_cells: float) -> bool:
    """Return whether a row's filled cells are like "Page 1 of 2" or "Printed:, 07:45"."""
    opening = " ".join(first.split()[:_FOOTER_WORDS])
    is_shorter_than_usual = 1 + len(rest) < usual_cells
    if not (words.mentions(opening, "footer") and is_shorter_than_usual):
        return False
    # A row with a time may be the appointment of a patient called Page.
    return first.endswith(":") or not any(dates.is_time(text) for text in rest)


def _name_for_origin(tables: Collection[pd.DataFrame]) -> str:
    """Return a name for the added column that says which sheet each row is from."""
    taken = {values.fold(column) for cells in tables for column in cells}
    return "workbook sheet" if "sheet" in taken else "sheet"


def _join_sheets(path: object, tables: dict[str, pd.DataFrame], origin: str) -> pd.DataFrame:
    """Stack the sheets' tables under the first one's spelling of each heading, adding the column `origin`."""
    first_title = next(iter(tables))
    first_headings = list(tables[first_title])
    spellings = {values.fold(heading): heading for heading in first_headings}
    labelled = []
    for title, cells in tables.items():
        cells.columns = [
            heading if heading in first_headings else spellings.get(values.fold(heading), heading)
            for heading in cells
        ]
        if cells.columns.has_duplicates:
            raise InputError(
                f"{path}: the sheets {first_title!r} and {title!r} have columns whose names are too alike to "
                "tell apart. Rename one."
            )
        labelled.append(cells.astype(object).assign(**{origin: title}))
    joined = pd.concat(labelled)
    check_shape(path, *joined.shape)
    return joined.fillna("").astype("category")
