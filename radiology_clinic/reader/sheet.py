"""A table of appointments, whose errors name the row, the column and the cause."""

import dataclasses
import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from radiology_clinic.reader import formats, values
from radiology_env.base.arrays import Array
from radiology_env.base.errors import InputError, one_of, suggestion
from radiology_env.base.files import PathLike

DATE_ORDERS = ("day-first", "month-first")


@dataclasses.dataclass(frozen=True)
class FileOptions:
    """What a user says where a file is ambiguous."""

    sheet: str | None = None
    date_order: str | None = None


@dataclasses.dataclass(frozen=True, eq=False)
class Sheet:
    path: PathLike
    cells: pd.DataFrame  # categorical text, so that each distinct value is parsed once
    options: FileOptions

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def rows(self) -> Array:
        return self.cells.index.to_numpy()

    def take(self, chosen: Array) -> "Sheet":
        return dataclasses.replace(self, cells=self.cells[chosen])

    def find(self, names: Iterable[str]) -> str | None:
        """The column with the first of these names that there is, in any case and punctuation."""
        for name in names:
            found = [column for column in self.cells if values.fold(column) == values.fold(name)]
            if len(found) > 1 and name not in found:
                raise InputError(f"{self.path} has the columns {found}, too alike to tell apart. Rename one.")
            if found:
                return name if name in found else found[0]
        return None

    def column(self, name: str, hint: str = "") -> str:
        if (found := self.find([name])) is None:
            raise InputError(
                f"{self.path} has no column {name!r}. {suggestion(name, self.cells)} {hint}".strip()
            )
        return found

    def distinct(self, column: str) -> tuple[list[str], Array]:
        """The column's texts in order of appearance, and each row's index among them."""
        cells = self.cells[column].cat
        codes, used = pd.factorize(cells.codes.to_numpy())
        return cells.categories[used].tolist(), codes

    def convert(self, column: str, parse: Callable[[str], object], dtype: type = float) -> Array:
        texts, codes = self.distinct(column)
        parsed = []
        for code, text in enumerate(texts):
            try:
                parsed.append(parse(text))
            except InputError:
                raise
            except ValueError as cause:
                row, shown = self.rows[(codes == code).argmax()], repr(text[:60]) if text else "An empty cell"
                raise InputError(f"{self.path}, row {row}, column {column!r}: {shown} {cause}.") from None
        return np.array(parsed, dtype)[codes]

    def labels(self, column: str) -> pd.Categorical:
        return _recode(self.cells[column], values.label)

    def numbers(self, column: str) -> Array:
        texts = self.distinct(column)[0]
        marked = [text for text in texts if re.search(r"\d[.,]\d", text)]
        # 1,234 is over a thousand if it stands among whole hundreds, with no other kind of decimal.
        grouped = all(map(values.has_one_group, marked)) and any(
            re.fullmatch(r"\d{3}", text) for text in texts
        )
        return self.convert(column, lambda text: values.number(text, grouped))

    def probabilities(self, column: str) -> Array:
        if "%" not in column:
            return self.convert(column, values.probability)
        plain = [text for text in self.distinct(column)[0] if "%" not in text]
        if plain and not (self.numbers(column) > 1).any():
            raise InputError(
                f"{self.path}, column {column!r}: {plain[0]} may be a share or a percentage. "
                "Write % in the cells, or take it out of the heading."
            )
        return self.convert(column, lambda text: values.probability(text if "%" in text else f"{text}%"))

    def moments(self, column: str) -> Array:
        """Shape (n, 2): `values.moment` of each cell."""
        day_first = self._day_first(column)
        return self.convert(column, lambda text: values.moment(text, day_first)).reshape(-1, 2)

    def minutes(self, column: str, required: bool) -> Array:
        """The time of day, in a column of times or of dates with times."""

        # 8.50 alone may be half past eight, but nobody pads a decimal number to 08.50.
        dotted = any(re.fullmatch(r"0\d\.\d\d", text) for text in self.distinct(column)[0])

        def parse(text: str) -> float:
            if values.is_blank(text) and not required:
                return math.nan
            try:
                return values.clock(text.replace(".", ":") if dotted else text)
            except ValueError:
                for day_first in (True, False):
                    try:
                        if not math.isnan(minute := values.moment(text, day_first)[1]):
                            return minute
                    except ValueError:
                        continue
                raise

        return self.convert(column, parse)

    def _day_first(self, column: str) -> bool:
        if self.options.date_order is not None:
            return one_of("--date-order", self.options.date_order, DATE_ORDERS) == "day-first"
        unclear = None
        # The column's own dates decide; failing that, the file's other dates.
        for name in (column, *self.cells):
            texts = self.cells[name].cat.categories.tolist()
            if name != column and not any(map(values.YEAR_LAST.fullmatch, texts[:20])):
                continue
            dates = [match for text in texts if (match := values.YEAR_LAST.fullmatch(text.casefold()))]
            day_first, month_first = (sum(int(date[part]) > 12 for date in dates) for part in (1, 2))
            if day_first or month_first:
                return day_first >= month_first  # a date the other way round is then named as wrong
            if name == column:
                unclear = next((date[0] for date in dates if int(date[1]) != int(date[2])), None)
                if unclear is None:
                    return True
        raise InputError(
            f"{self.path}, column {column!r}: in dates such as {unclear!r} the day or the month may come "
            "first. Say which, with --date-order day-first or --date-order month-first."
        )


def read_sheet(source: formats.Source, what: str, headings: Collection[str], options: FileOptions) -> Sheet:
    """The table whose header has one of `headings`, without the title above it and its empty rows."""
    wanted = set(map(values.fold, headings)) - {""}

    def is_header(row: Sequence[str]) -> bool:
        return any(values.fold(cell) in wanted for cell in row)

    path = formats.path_of(source) or f"The {what}"
    if isinstance(source, pd.DataFrame):
        grid = formats.frame_grid(str(path), source)
    else:
        grid = formats.read_grid(path, what, is_header, options.sheet)
    grid = pd.DataFrame({column: _recode(grid[column], values.tidy) for column in grid}, index=grid.index)
    grid = grid[(grid != "").any(axis=1)]
    if grid.empty:
        raise InputError(f"{path} is empty. It needs a header and a row for each appointment.")
    top = dict(zip(grid.index, grid.head(formats.TOP_ROWS).to_numpy().tolist(), strict=False))
    # A title such as "Date: 2 March" may hold a wanted word too, but has fewer headings.
    row = max(top, key=lambda row: (is_header(top[row]), sum(map(_could_be_heading, top[row]))))
    header, grid = top[row], grid.loc[row + 1 :]
    grid = grid[(grid != header).any(axis=1)]  # headers repeated on each printed page
    last = max(index for index, name in enumerate(header) if name)
    if (beyond := (grid.iloc[:, last + 1 :] != "").any(axis=1)).any():
        raise InputError(
            f"{path}, row {beyond.idxmax()}: there are more cells than the header in row {row} names. "
            "Give every column a name, and put quotes round a cell that holds the delimiter, such as a "
            "decimal comma."
        )
    names = [name for name in header if name]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"{path}, row {row}: more than one column is called {repeated[0]!r}. Rename one.")
    if grid.empty:
        raise InputError(f"{path} has a header in row {row} and no appointments under it.")
    return Sheet(path, grid.loc[:, [bool(name) for name in header]].set_axis(names, axis=1), options)


def list_rows(rows: Sequence[int | str] | Array, most: int = 8) -> str:
    more = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:most]))}{more}"


def _could_be_heading(cell: str) -> bool:
    return values.fold(cell)[:1].isalpha() and not cell.endswith(":")


def _recode(cells: pd.Series, change: Callable[[str], str]) -> pd.Categorical:
    codes, texts = pd.factorize(np.array(list(map(change, cells.cat.categories.tolist())), object), sort=True)
    return pd.Categorical.from_codes(codes[cells.cat.codes.to_numpy()], texts)
