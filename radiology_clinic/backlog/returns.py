"""Read monthly counts by band of wait, such as NHS England's diagnostic returns."""

import calendar
import datetime
import re

import numpy as np
import pandas as pd

from radiology_clinic.backlog import bands
from radiology_clinic.backlog.choices import choose
from radiology_clinic.backlog.history import date_of
from radiology_clinic.reader import calendar_names, times, values, words
from radiology_clinic.reader.clocks import DAY
from radiology_clinic.reader.questions import OpenQuestions, Question
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError

ALL = "all"  # in place of a provider
TOTAL = "(total)"  # in place of a band, as are the exams
EXAMS = "(exams)"
_LEAST_BANDS = 2

# What publishers write for a count that is withheld. A count under a limit is guessed at half of it.
_SUPPRESSED = re.compile(r"\*+|\[?[cxz]\]?|:|\.\.+|suppressed|<=? ?(?P<limit>\d+)", re.IGNORECASE)
_YEAR_AND_MONTH = re.compile(r"(?P<year>(19|20)\d\d)[-/. m]?(?P<month>\d\d?)")
_MONTH_AND_YEAR = re.compile(r"(dm01-)?(?P<month>\d\d?|[^\W\d]+)\.?[-/. ]+(?P<year>(19|20)?\d\d)")
_PERIOD_LINE = re.compile(r"(?:period|month)\W+(?P<period>.+)", re.IGNORECASE)


def has_bands(table: Table) -> bool:
    """Return whether the table holds counts by band of wait."""
    return len(_bands_of(table)) >= _LEAST_BANDS


def _bands_of(table: Table) -> dict[str, bands.Band]:
    """Return the bands that are headings or, if none is, those in the column of bands."""
    in_headings = bands.read_bands(column for column in table.sheet.cells if column not in table.ignored)
    column = table.columns.get("band")
    if len(in_headings) >= _LEAST_BANDS or column is None:
        return in_headings
    return bands.read_bands(table.sheet.texts(column), unit_from=column)


def read_counts(table: Table, test: str | None) -> pd.DataFrame:
    """Return one test's counts, with a row for each provider, day and band.

    The columns are code, provider, test, day, band, start, end, count and guess. A count that is withheld
    is NaN, and its guess is not.
    """
    with table.asking():
        _keep_sheets_by_test(table)
        test_name = _keep_test(table, test)
        days = _read_days(table)
    found = _bands_of(table)
    codes = [code.upper() for code in _texts(table, "provider_code")]
    rows = pd.DataFrame({"code": codes, "provider": _texts(table, "provider_name")})
    rows = rows.assign(test=test_name, day=days)
    if found.keys() <= set(table.sheet.cells):
        columns = {column: column for column in found}
        columns |= {
            band: table.columns[part]
            for band, part in ((TOTAL, "total"), (EXAMS, "exams"))
            if part in table.columns
        }
        parts = [rows.assign(band=band, **_read_count(table, column)) for band, column in columns.items()]
    else:
        parts = _rows_of_bands(table, rows, found)
    for column in found.keys() & set(table.sheet.cells):
        table.mark_used(column, "bands")
    counts = pd.concat(parts, ignore_index=True)
    counts["start"] = counts["band"].map({name: band.start for name, band in found.items()})
    counts["end"] = counts["band"].map({name: band.end for name, band in found.items()})
    return counts


def _rows_of_bands(table: Table, rows: pd.DataFrame, found: dict[str, bands.Band]) -> list[pd.DataFrame]:
    """Return the counts of a table that has a row for each band."""
    column = table.columns["band"]
    if "count" not in table.columns:
        raise InputError(f"{table.sheet.path} has no column of counts. Call it 'Number waiting'.")
    names = {text: text for text in found}
    for text in table.sheet.texts(column):
        if words.mentions(text, "total") or text.casefold() == ALL:
            names[text] = TOTAL
        elif text not in found:
            advice = "which is not a band of wait. Write it like '8-14 days', or leave its rows out."
            question = Question(
                f"Column {column!r} has {text!r}, {advice}", [("--where-not", f"{column}={text}")]
            )
            raise OpenQuestions(table.sheet.path, [question])
    band = table.sheet.convert(column, names.get, object)
    parts = [rows.assign(band=band, **_read_count(table, table.columns["count"]))]
    if "exams" in table.columns:
        exams = rows.assign(band=EXAMS, **_read_count(table, table.columns["exams"]))
        parts.append(exams.dropna(subset="count").drop_duplicates())
    return parts


def _texts(table: Table, part: str) -> Array:
    if part not in table.columns:
        return np.full(len(table), "", object)
    return table.sheet.convert(table.columns[part], str, object)


def _read_count(table: Table, column: str) -> dict[str, Array]:
    """Return a column's counts, with NaN for a blank or a withheld one, and a guess at each withheld one."""

    def count(text: str) -> float:
        if _SUPPRESSED.fullmatch(text):
            return np.nan
        number = values.number(text, grouped=True)
        if number < 0 or (not values.has_digit(text) and not values.is_blank(text)):
            raise ValueError("is not a count. Correct it, or write * if it is withheld")
        return number

    def guess(text: str) -> float:
        match = _SUPPRESSED.fullmatch(text)
        return np.nan if match is None else float(match["limit"] or 0) / 2

    return {"count": table.sheet.convert(column, count), "guess": table.sheet.convert(column, guess)}


def _keep_sheets_by_test(table: Table) -> None:
    """Leave out the sheets of totals in a workbook that has one by test too."""
    origin = table.sheet.origin
    column = table.columns.get("test_name")
    if origin is None or column is None:
        return
    has_test = table.sheet.labels(column) != ""
    by_test = table.sheet.take(has_test).texts(origin)
    table.leave_out(~table.sheet.holds(origin, by_test), "totals over all tests")
    if len(by_test) == 1:
        table.questions = [each for each in table.questions if ("--sheet", "all") not in each.flags]


def _keep_test(table: Table, wanted: str | None) -> str:
    """Leave out the rows of other tests, and return the name of the one that is kept. The default is CT."""
    pairs = pd.DataFrame({"code": _texts(table, "test_code"), "name": _texts(table, "test_name")})
    known = [pair for pair in pairs.drop_duplicates().itertuples(index=False, name=None) if any(pair)]
    if not known:
        if wanted is not None:
            table.notes.append("The file does not name its test, so --test was not used.")
        return ""
    if wanted is None and len(known) == 1:
        code, name = known[0]
    else:
        code, name = choose("--test", wanted or "CT", known)
    table.leave_out(((pairs["code"] != code) | (pairs["name"] != name)).to_numpy(), "of other tests")
    return name or code


def _read_days(table: Table) -> Array:
    """Return the day of each row's count, from its column or else from the title. A month gives its last."""
    column = table.columns.get("date")
    if column is None:
        return _days_in_titles(table)
    table.leave_out(table.sheet.labels(column) == "", "without a month")
    texts = table.sheet.texts(column)
    if all(map(_end_of_named_month, texts)):
        return table.sheet.convert(column, _end_of_named_month, int)
    # Spreadsheets turn a month into its first day, which shows whether the day or the month comes first.
    for order, place in (("day-first", 0), ("month-first", 1)):
        parts = [re.split(r"\D+", text) for text in texts]
        all_firsts = all(len(each) > 2 and each[place] in ("1", "01") for each in parts)
        if all_firsts and len(texts) > 1 and table.sheet.date_order is None:
            table.sheet = table.sheet.with_date_order(order)
    days = times.moments(table, column)[:, DAY].astype(int)
    if all(date_of(day).day == 1 for day in np.unique(days)):
        return np.array([_end_of_month(date_of(day).year, date_of(day).month) for day in days])
    return days


def _days_in_titles(table: Table) -> Array:
    """Return each row's day from a line such as "Period: July 2025" above its table, or its sheet's name."""

    def day_of_sheet(name: str) -> int:
        lines = [match["period"] for line in table.sheet.titles[name] if (match := _PERIOD_LINE.match(line))]
        for text in (*lines, name):
            if day := _end_of_named_month(text):
                return day
        question = "No column or title gives the month of the counts. Name the column with --date."
        raise OpenQuestions(table.sheet.path, [Question(question, [("--date", "COLUMN")])])

    if table.sheet.origin is None:
        return np.full(len(table), day_of_sheet(next(iter(table.sheet.titles))))
    return table.sheet.convert(table.sheet.origin, day_of_sheet, int)


def _end_of_named_month(text: str) -> int:
    """Return the last day of a month such as "2025-07" or "Jul-25", or 0 if the text is not one."""
    text = text.casefold().removeprefix("'")
    match = _YEAR_AND_MONTH.fullmatch(text) or _MONTH_AND_YEAR.fullmatch(text)
    if match is None:
        return 0
    month = int(match["month"]) if match["month"].isdigit() else calendar_names.month(match["month"])
    year = int(match["year"])
    if month is None or not 1 <= month <= 12:
        return 0
    return _end_of_month(year if year > 100 else 2000 + year, month)


def _end_of_month(year: int, month: int) -> int:
    return datetime.date(year, month, calendar.monthrange(year, month)[1]).toordinal()
