"""Finding the table in a grid: under its title, and without its totals and repeated headers."""

import re
from collections.abc import Collection, Sequence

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


def read_sheet(
    source: formats.Source, what: str, headings: Collection[str], answers: Answers
) -> tuple[Sheet, list[str]]:
    """The table whose header has one of `headings`, and remarks on what lies around it."""
    wanted = set(map(values.fold, headings)) - {""}

    def is_header(row: Sequence[str]) -> bool:
        return any(values.fold(cell) in wanted for cell in row)

    path = formats.path_of(source) or f"The {what}"
    if isinstance(source, pd.DataFrame):
        grids, remarks = [formats.frame_grid(str(path), source)], list[str]()
    else:
        grids, remarks = formats.read_grids(path, what, is_header, answers.sheets)
    tables, unnamed, origin = [], set(), None
    for grid in grids:
        sheet = f", sheet {grid.name!r}" * (len(grids) > 1)
        cells, made_up, around = _table(f"{path}{sheet}", grid, is_header)
        remarks += [
            f"Left out{sheet[1:] and ' of' + sheet[1:]} as {reason}: {list_rows(rows)}."
            for reason, rows in around.items()
            if len(rows)
        ]
        tables.append(cells)
        unnamed |= made_up
    if len(tables) > 1:
        origin = (
            "sheet" if all("sheet" not in map(values.fold, each) for each in tables) else "workbook sheet"
        )
        cells = _joined(path, {grid.name: each for grid, each in zip(grids, tables, strict=True)}, origin)
    if not tables or cells.empty:
        raise InputError(f"{path} has a header and no appointments under it.")
    return Sheet(path, cells, answers.date_order, grids[0].day_zero, unnamed, origin), remarks


def _table(place: str, grid: Grid, is_header: IsHeader) -> tuple[pd.DataFrame, set[str], dict[str, Array]]:
    """Its cells by row number, the names made up for unnamed columns, and the rows around it."""
    numbers = pd.RangeIndex(1, len(grid.cells) + 1)
    cells = pd.DataFrame({column: recode(grid.cells[column], values.tidy) for column in grid.cells}, numbers)
    cells = cells[(cells != "").any(axis=1)]
    if cells.empty:
        raise InputError(f"{place} is empty. It needs a header and a row for each appointment.")
    top = dict(zip(cells.index, cells.head(TOP_ROWS).to_numpy().tolist(), strict=False))
    # A title such as "Date: 2 March" may hold a wanted word too, but has fewer headings.
    row = max(top, key=lambda row: (is_header(top[row]), sum(map(_could_be_heading, top[row]))))
    header, title, cells = top[row], cells.index[cells.index < row], cells.loc[row + 1 :]
    repeated = (cells == header).all(axis=1).to_numpy()
    footers = _totals_and_footers(cells, [top[each] for each in title]) & ~repeated
    shown = quote((" ".join(filter(None, top[each])) for each in title), 3)
    around = {
        f"a title above the header ({shown})": title,
        "a repeated header": cells.index[repeated],
        "a total or a footer": cells.index[footers],
    }
    cells = cells[~(repeated | footers)]
    last = max(index for index, name in enumerate(header) if name)
    # In a text file, they may have been pushed there by a delimiter in a cell.
    if not grid.name and (beyond := (cells.iloc[:, last + 1 :] != "").any(axis=1)).any():
        raise InputError(
            f"{place}, row {beyond.idxmax()}: there are more cells than the header in row {row} names. "
            "Give every column a name, and put quotes round a cell that holds the delimiter, such as a "
            "decimal comma."
        )
    names = [
        name or f"column {get_column_letter(index + 1)}" * bool((cells[index] != "").any())
        for index, name in enumerate(header)
    ]
    if twice := sorted({name for name in names if name and names.count(name) > 1}):
        raise InputError(f"{place}, row {row}: more than one column is called {twice[0]!r}. Rename one.")
    cells = cells.loc[:, list(map(bool, names))].set_axis(list(filter(None, names)), axis=1)
    return cells, set(names) - set(header), around


def _totals_and_footers(cells: pd.DataFrame, title: list[list[str]]) -> Array:
    """Rows that begin with such a word, rule off the header or repeat the title."""
    filled = (cells != "").to_numpy()
    counts, found = filled.sum(axis=1), np.zeros(len(cells), bool)
    usual, at_end = np.median(counts) if len(cells) else 0, np.arange(len(cells)) >= len(cells) - 3
    candidates = np.flatnonzero(
        (counts <= max(usual / 2, min(2, usual - 1))) | at_end | (np.arange(len(cells)) == 0)
    )
    for index, row in zip(candidates, cells.iloc[candidates].to_numpy().tolist(), strict=True):
        first, *rest = filter(None, row)
        if not any(map(str.isalpha, first)):
            found[index] = all(re.fullmatch(r"[-=_+*` ]{3,}", text) for text in (first, *rest))
        elif words.is_only(first, "total", "counted") or words.is_only(first, "counted"):
            found[index] = all(
                values.is_number(text) or words.is_only(text, "counted") for text in rest
            ) and (words.mentions(first, "total") or (not rest and any(map(str.isdigit, first))))
        else:
            footer = words.mentions(" ".join(first.split()[:3]), "footer") and len(rest) < usual - 1
            found[index] = row in title or (
                footer and (first.endswith(":") or not any(map(dates.is_time, rest)))
            )
    return found


def _joined(path: object, tables: dict[str, pd.DataFrame], origin: str) -> pd.DataFrame:
    (first, model), *_ = tables.items()
    spelling = {values.fold(name): name for name in model}
    for name, cells in tables.items():
        cells.columns = [each if each in model else spelling.get(values.fold(each), each) for each in cells]
        if cells.columns.has_duplicates:
            raise InputError(
                f"{path}: the sheets {first!r} and {name!r} have columns too alike to tell apart. Rename one."
            )
    joined = pd.concat(cells.astype(object).assign(**{origin: name}) for name, cells in tables.items())
    check_shape(path, *joined.shape)
    return joined.fillna("").astype("category")


def _could_be_heading(cell: str) -> bool:
    return values.fold(cell)[:1].isalpha() and not cell.endswith(":")
