"""A table of appointments, whose errors name the row, the column and the cause."""

import dataclasses
import re
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from radiology_clinic.reader import dates, values
from radiology_clinic.reader.questions import OpenQuestions, Question
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError, suggestion
from radiology_env.support.files import PathLike


@dataclasses.dataclass(frozen=True, eq=False)
class Sheet:
    path: PathLike
    cells: pd.DataFrame  # categorical text, so that each distinct value is parsed once
    date_order: str | None = None
    day_zero: int = dates.DAY_ZERO
    unnamed: Collection[str] = ()  # the columns that have no heading in the file
    origin: str | None = None  # where several sheets are joined, the column that names each row's

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def rows(self) -> Array:
        return self.cells.index.to_numpy()

    def take(self, chosen: Array) -> "Sheet":
        return dataclasses.replace(self, cells=self.cells[chosen])

    def name_rows(self, chosen: Array, most: int = 8, showing: str | None = None) -> str:
        """Such as "rows 3, 4", each with its text in the column `showing`."""
        cells = self.cells.iloc[np.flatnonzero(chosen)[:most]]
        names = list(map(str, cells.index))
        for column, form in ((self.origin, "{} of {!r}"), (showing, "{} ({})")):
            if column:
                names = list(map(form.format, names, cells[column]))
        return list_rows(names, most, int(chosen.sum()))

    def name_first(self, chosen: Array) -> str:
        return self.name_rows(np.arange(len(self)) == chosen.argmax())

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

    def with_columns(self, **added: Sequence[object]) -> pd.DataFrame:
        """The cells, and these in place of any of the same name."""
        kept = self.cells.drop(columns=[column for name in added if (column := self.find([name]))])
        return kept.astype(object).assign(**added)

    def distinct(self, column: str) -> tuple[list[str], Array]:
        """The column's texts in order of appearance, and each row's index among them."""
        cells = self.cells[column].cat
        codes, used = pd.factorize(cells.codes.to_numpy())
        return cells.categories[used].tolist(), codes

    def filled(self, column: str) -> list[str]:
        return [text for text in self.distinct(column)[0] if not values.is_blank(text)]

    def holds(self, column: str, texts: Collection[str]) -> Array:
        return self.cells[column].isin(texts).to_numpy()

    def convert(self, column: str, parse: Callable[[str], object], dtype: type = float) -> Array:
        texts, codes = self.distinct(column)
        parsed = []
        for code, text in enumerate(texts):
            try:
                parsed.append(parse(text))
            except InputError:
                raise
            except ValueError as cause:
                row = self.name_first(codes == code)
                shown = repr(text[:60]) if text else "An empty cell"
                raise InputError(f"{self.path}, {row}, column {column!r}: {shown} {cause}.") from None
        return np.array(parsed, dtype)[codes]

    def labels(self, column: str) -> pd.Categorical:
        return recode(self.cells[column], values.label)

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
        """Shape (n, 3): the `dates.Stamp` of each cell."""
        day_first = self._day_first(column)
        return self.convert(column, lambda text: dates.moment(text, day_first, self.day_zero)).reshape(-1, 3)

    def times(self, column: str, required: bool = False, lenient: bool = False) -> Array:
        """Likewise for a column of times, or of dates with times, whose dates are not to be trusted."""
        # 8.50 alone may be half past eight, but no decimal number is written 08.50, or 8.30.
        dotted = any(re.fullmatch(r"0\d\.\d\d|[1-9]\d?\.[1-4]0", text) for text in self.distinct(column)[0])

        def parse(text: str) -> dates.Stamp:
            if values.is_blank(text) and not required:
                return dates.Stamp()
            try:
                return dates.time_of_day(text.replace(".", ":") if dotted and len(text) <= 5 else text)
            except ValueError:
                if lenient:
                    return dates.Stamp()
                raise

        return self.convert(column, parse).reshape(-1, 3)

    def _day_first(self, column: str) -> bool:
        if self.date_order is not None:
            return self.date_order == "day-first"
        unclear = None
        # The column's own dates decide; failing that, the file's other dates.
        for name in (column, *self.cells):
            texts = self.cells[name].cat.categories.tolist()
            if name != column and not any(dates.YEAR_LAST.fullmatch(text.casefold()) for text in texts[:20]):
                continue
            found = [match for text in texts if (match := dates.YEAR_LAST.fullmatch(text.casefold()))]
            day_first, month_first = (sum(int(date[part]) > 12 for date in found) for part in (1, 2))
            if day_first or month_first:
                return day_first >= month_first  # a date the other way round is then named as wrong
            if name == column:
                unclear = next((date[0] for date in found if int(date[1]) != int(date[2])), None)
                if unclear is None:
                    return True
        text = (
            f"Column {column!r}: in dates such as {unclear!r} the day or the month may come "
            "first. Say which, with --date-order day-first or --date-order month-first."
        )
        raise OpenQuestions(self.path, [Question(text, [("--date-order", "ORDER")])])


def list_rows(rows: Sequence[int | str] | Array, most: int = 8, count: int | None = None) -> str:
    count = len(rows) if count is None else count
    more = f" and {count - most:,} more" if count > most else ""
    return f"row{'s' * (count > 1)} {', '.join(map(str, rows[:most]))}{more}"


def recode(cells: pd.Series, change: Callable[[str], str]) -> pd.Categorical:
    codes, texts = pd.factorize(np.array(list(map(change, cells.cat.categories.tolist())), object), sort=True)
    return pd.Categorical.from_codes(codes[cells.cat.codes.to_numpy()], texts)
