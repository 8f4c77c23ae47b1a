"""A table of text that parses whole columns, with errors that name the row, the column and the cause."""

import dataclasses
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from radiology_clinic.reader import calendar_names, dates, values
from radiology_clinic.reader.clocks import Stamp
from radiology_clinic.reader.questions import OpenQuestions, Question
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError, suggestion
from radiology_env.support.files import PathLike

# A cell that cannot be parsed is cut to this many characters in the error.
_LONGEST_SHOWN = 60
# Another column is searched for dates only if one is among this many of its texts. It may have millions.
_TEXTS_SAMPLED_FOR_DATES = 20
_MONTHS_A_YEAR = 12

_MARK_BETWEEN_DIGITS = re.compile(r"\d[.,]\d")  # as in 1.5 or 1,234
_WHOLE_HUNDREDS = re.compile(r"\d{3}")  # 850
# 8.50 may be the decimal for half past eight, but no decimal number is written 08.50, or 8.30.
_SURELY_DOTTED_TIME = re.compile(r"0\d\.\d\d|[1-9]\d?\.[1-4]0")


@dataclasses.dataclass(frozen=True, eq=False)
class Sheet:
    """The cells of a table, by column name and by row number in the file.

    A method's `chosen` is a boolean mask with an entry for each row.

    Attributes:
        path: What messages call the file.
        cells: The text of each cell. The columns are categorical, so that each distinct text is parsed once.
        date_order: "day-first" or "month-first", if the user has said which.
        day_zero: The day from which the file's spreadsheet counts its dates.
        unnamed: The columns that have no heading in the file.
        origin: Where several sheets are joined, the column that names each row's sheet.
        titles: The lines above the header, by the name of their sheet, which is empty for a text file.
    """

    path: PathLike
    cells: pd.DataFrame
    date_order: str | None = None
    day_zero: int = dates.DAY_ZERO
    unnamed: Collection[str] = ()
    origin: str | None = None
    titles: Mapping[str, Sequence[str]] = dataclasses.field(default_factory=dict)
    # The checks ask for a column's distinct texts dozens of times, which was a fifth of reading a list.
    _distinct: dict[str, tuple[list[str], Array]] = dataclasses.field(
        default_factory=dict, init=False, repr=False
    )

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def rows(self) -> Array:
        """The number of each row in the file, from 1."""
        return self.cells.index.to_numpy()

    def take(self, chosen: Array) -> "Sheet":
        """Return a sheet that has only the chosen rows."""
        return dataclasses.replace(self, cells=self.cells[chosen])

    def with_date_order(self, date_order: str) -> "Sheet":
        """Return a sheet that reads its dates as "day-first" or as "month-first"."""
        return dataclasses.replace(self, date_order=date_order)

    def name_rows(self, chosen: Array, most: int = 8, showing: str | None = None) -> str:
        """Name up to `most` of the chosen rows for a message, such as "rows 3, 4".

        With `showing`, each has its text in that column too: "row 4 (7:30)".
        """
        cells = self.cells.iloc[np.flatnonzero(chosen)[:most]]
        names = [str(number) for number in cells.index]
        if self.origin:
            names = [f"{name} of {title!r}" for name, title in zip(names, cells[self.origin], strict=True)]
        if showing:
            names = [f"{name} ({text})" for name, text in zip(names, cells[showing], strict=True)]
        return list_rows(names, most, count=int(chosen.sum()))

    def name_first(self, chosen: Array) -> str:
        """Name the first of the chosen rows, such as "row 3"."""
        return self.name_rows(np.arange(len(self)) == chosen.argmax())

    def find(self, names: Iterable[str]) -> str | None:
        """Return the column for the first of these names that the file has, in any case and punctuation."""
        columns_by_folded_name: dict[str, list[str]] = {}
        for column in self.cells:
            columns_by_folded_name.setdefault(values.fold(column), []).append(column)
        for name in names:
            matches = columns_by_folded_name.get(values.fold(name), [])
            if name in matches:
                return name
            if len(matches) > 1:
                raise InputError(
                    f"{self.path} has the columns {matches}, whose names are too alike to tell apart. "
                    "Rename one."
                )
            if matches:
                return matches[0]
        return None

    def column(self, name: str, hint: str = "") -> str:
        """Return the file's spelling of a column's name, or raise an `InputError` that ends in `hint`."""
        found = self.find([name])
        if found is None:
            message = f"{self.path} has no column {name!r}. {suggestion(name, self.cells)} {hint}"
            raise InputError(message.strip())
        return found

    def with_columns(self, **added: Sequence[object]) -> pd.DataFrame:
        """Return the cells with these columns added at the end, in place of any of the same name."""
        found = [self.find([name]) for name in added]
        replaced = [column for column in found if column]
        return self.cells.drop(columns=replaced).astype(object).assign(**added)

    def distinct(self, column: str) -> tuple[list[str], Array]:
        """Return the column's distinct texts in order of appearance, and each row's index among them."""
        if column not in self._distinct:
            categorical = self.cells[column].array
            codes, used_categories = pd.factorize(categorical.codes)
            codes.flags.writeable = False
            self._distinct[column] = categorical.categories[used_categories].tolist(), codes
        texts, codes = self._distinct[column]
        return texts.copy(), codes

    def texts(self, column: str) -> list[str]:
        """Return the column's distinct texts in order of appearance, with any blank."""
        texts, _ = self.distinct(column)
        return texts

    def filled(self, column: str) -> list[str]:
        """Return the column's distinct texts in order of appearance, without blanks."""
        return [text for text in self.texts(column) if not values.is_blank(text)]

    def texts_in_file(self, column: str) -> pd.Index:
        """Return every text that the column has in the file, even in rows that are no longer in the sheet."""
        return self.cells[column].cat.categories

    def holds(self, column: str, texts: Collection[str]) -> Array:
        """Return a mask of the rows that have one of these texts in the column."""
        return self.cells[column].isin(texts).to_numpy()

    def convert(self, column: str, parse: Callable[[str], object], dtype: type = float) -> Array:
        """Return `parse(text)` for each row, calling it once for each distinct text.

        Raises:
            InputError: `parse` raised a `ValueError`, whose message ends a sentence about the cell.
        """
        texts, codes = self.distinct(column)
        parsed = []
        for code, text in enumerate(texts):
            try:
                parsed.append(parse(text))
            except InputError:
                raise
            except ValueError as cause:
                row = self.name_first(codes == code)
                shown = repr(text[:_LONGEST_SHOWN]) if text else "An empty cell"
                raise InputError(f"{self.path}, {row}, column {column!r}: {shown} {cause}.") from None
        return np.array(parsed, dtype)[codes]

    def labels(self, column: str) -> pd.Categorical:
        """Return each row's `values.label`, under which the spellings of one id or category are equal."""
        return recode(self.cells[column], values.label)

    def numbers(self, column: str) -> Array:
        """Read a column of numbers, with NaN for a blank.

        1,234 is over a thousand if it stands among whole hundreds, with no other kind of decimal.
        """
        texts = self.texts(column)
        with_marks = [text for text in texts if _MARK_BETWEEN_DIGITS.search(text)]
        all_may_be_thousands = all(values.has_one_group(text) for text in with_marks)
        grouped = all_may_be_thousands and any(_WHOLE_HUNDREDS.fullmatch(text) for text in texts)
        return self.convert(column, lambda text: values.number(text, grouped))

    def probabilities(self, column: str) -> Array:
        """Read a column of probabilities. Under a heading with a % sign, 4.5 means 4.5%."""
        if "%" not in column:
            return self.convert(column, values.probability)
        without_sign = [text for text in self.texts(column) if "%" not in text]
        if without_sign and not (self.numbers(column) > 1).any():
            raise InputError(
                f"{self.path}, column {column!r}: {without_sign[0]} may be a share or a percentage. "
                "Write % in the cells, or take it out of the heading."
            )
        return self.convert(column, lambda text: values.probability(text if "%" in text else f"{text}%"))

    def moments(self, column: str) -> Array:
        """Read a column of dates, with any times, as an array of shape (rows, 3) with a `Stamp` in each row.

        Raises:
            OpenQuestions: Nothing shows whether the day or the month comes first.
        """
        day_first = self._is_day_first(column)
        months = self._months(column)
        stamps = self.convert(column, lambda text: dates.moment(text, day_first, self.day_zero, months))
        return stamps.reshape(-1, len(Stamp._fields))

    def times(self, column: str, required: bool = False, lenient: bool = False) -> Array:
        """Read a column of times as an array of shape (rows, 3) with a `Stamp` in each row.

        Args:
            column: Its cells may have dates too, but those are not to be trusted. Use `moments` for them.
            required: Whether a blank is an error. Otherwise it gives NaN.
            lenient: Whether a cell that is not a time gives NaN. Otherwise it is an error.
        """
        dots_are_colons = any(_SURELY_DOTTED_TIME.fullmatch(text) for text in self.texts(column))

        def parse(text: str) -> Stamp:
            if values.is_blank(text) and not required:
                return Stamp()
            if dots_are_colons and len(text) <= len("08.30"):
                text = text.replace(".", ":")
            try:
                return dates.time_of_day(text)
            except ValueError:
                if lenient:
                    return Stamp()
                raise

        return self.convert(column, parse).reshape(-1, len(Stamp._fields))

    def _months(self, column: str) -> dates.Months:
        """Return the number of each month's name in a column, by the one language that has them all.

        Where the column's own names leave that open, the file's other dates decide.
        """
        names = self._month_names(column)
        readings = calendar_names.month_readings(names)
        if len(readings) > 1:
            all_names = names.union(*map(self._month_names, self.cells))
            wider = calendar_names.month_readings(all_names) or readings
            readings = [each for each in readings if any(each.items() <= one.items() for one in wider)]
        if len(readings) == 1:
            return readings[0]
        # The column mixes languages or leaves its language open, so each name must be clear by itself.
        for name in sorted(names):
            months = sorted(each[name] for each in calendar_names.month_readings([name]))
            if len(months) > 1:
                raise InputError(
                    f"{self.path}, column {column!r}: {name!r} is month {months[0]} in one language and "
                    f"month {months[1]} in another, and no other date shows which. Write the dates like "
                    "2026-03-31."
                )
        return {}

    def _month_names(self, column: str) -> set[str]:
        """Return the known names of months in a column's dates."""
        texts = self.texts_in_file(column).tolist()
        if not any(map(dates.month_name, texts[:_TEXTS_SAMPLED_FOR_DATES])):
            return set()
        names = {dates.month_name(text) for text in texts}
        return {name for name in names if name and calendar_names.month(name)}

    def _is_day_first(self, column: str) -> bool:
        """Return whether 03/04/2026 is 3 April in this column, or raise `OpenQuestions` if nothing shows it.

        The user's answer decides, then the column's own dates, and then the file's other dates.
        """
        if self.date_order is not None:
            return self.date_order == "day-first"
        own_dates = _year_last_dates(self.texts_in_file(column).tolist())
        day_first = _shows_day_first(own_dates)
        if day_first is not None:
            return day_first
        unclear = [date.string for date in own_dates if int(date["first"]) != int(date["second"])]
        if not unclear:
            return True  # Either order gives the same dates.

        for other in self.cells:
            texts = self.texts_in_file(other).tolist()
            if _year_last_dates(texts[:_TEXTS_SAMPLED_FOR_DATES]):
                day_first = _shows_day_first(_year_last_dates(texts))
                if day_first is not None:
                    return day_first
        question = (
            f"Column {column!r} has dates such as {unclear[0]!r}, in which the day or the month may come "
            "first. Say which, with --date-order day-first or --date-order month-first."
        )
        raise OpenQuestions(self.path, [Question(question, [("--date-order", "ORDER")])])


def _year_last_dates(texts: Iterable[str]) -> list[re.Match[str]]:
    """Return a match of `dates.YEAR_LAST` for each of the texts that is like 03/04/2026."""
    matches = (dates.YEAR_LAST.fullmatch(text.casefold()) for text in texts)
    return [match for match in matches if match]


def _shows_day_first(found: Sequence[re.Match[str]]) -> bool | None:
    """Return whether dates such as 31/03/2026 show that the day comes first, or None if none shows an order.

    If they disagree, the majority wins, and a date the other way round is later named as wrong.
    """
    day_first = sum(int(date["first"]) > _MONTHS_A_YEAR for date in found)
    month_first = sum(int(date["second"]) > _MONTHS_A_YEAR for date in found)
    if not day_first and not month_first:
        return None
    return day_first >= month_first


def list_rows(rows: Sequence[int | str] | Array, most: int = 8, count: int | None = None) -> str:
    """Name up to `most` rows for a message. `count` is how many there are, if `rows` has only the first.

    >>> list_rows([3]), list_rows([3, 4, 7, 9], most=2)
    ('row 3', 'rows 3, 4 and 2 more')
    """
    if count is None:
        count = len(rows)
    noun = "rows" if count > 1 else "row"
    listed = ", ".join(str(row) for row in rows[:most])
    if count > most:
        listed += f" and {count - most:,} more"
    return f"{noun} {listed}"


def recode(cells: pd.Series, change: Callable[[str], str]) -> pd.Categorical:
    """Apply `change` once to each text of a categorical column, and merge the texts that become equal."""
    changed = np.array([change(text) for text in cells.cat.categories.tolist()], object)
    new_codes, new_texts = pd.factorize(changed, sort=True)
    return pd.Categorical.from_codes(new_codes[cells.cat.codes.to_numpy()], new_texts)
