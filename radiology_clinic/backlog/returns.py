"""Read monthly counts by band of wait, such as NHS England's diagnostic returns."""

import calendar
import datetime
import difflib
import itertools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from radiology_clinic.backlog import bands
from radiology_clinic.backlog.history import MONTH, Census, History, date_of
from radiology_clinic.backlog.waits import WEEK, Waits
from radiology_clinic.reader import calendar_names, screening, times, values, words
from radiology_clinic.reader.clocks import DAY
from radiology_clinic.reader.questions import OpenQuestions, Question, quote
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError

ALL = "all"  # in place of a provider
_TOTAL = "(total)"  # in place of a band, as are the exams
_EXAMS = "(exams)"
_LEAST_BANDS = 2
_NEAR_NAMES = 6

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
            for band, part in ((_TOTAL, "total"), (_EXAMS, "exams"))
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
            names[text] = _TOTAL
        elif text not in found:
            advice = "which is not a band of wait. Write it like '8-14 days', or leave its rows out."
            question = Question(
                f"Column {column!r} has {text!r}, {advice}", [("--where-not", f"{column}={text}")]
            )
            raise OpenQuestions(table.sheet.path, [question])
    band = table.sheet.convert(column, names.get, object)
    parts = [rows.assign(band=band, **_read_count(table, table.columns["count"]))]
    if "exams" in table.columns:
        exams = rows.assign(band=_EXAMS, **_read_count(table, table.columns["exams"]))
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


def choose(flag: str, wanted: str, known: Sequence[tuple[str, str]]) -> tuple[str, str]:
    """Return the one (code, name) that the user means, or raise an `InputError` that lists the near ones."""
    key = values.fold(wanted)
    exact = [pair for pair in known if key in map(values.fold, pair)]
    in_words = [pair for pair in known if f" {words.spaced(wanted)} " in f" {words.spaced(pair[1])} "]
    by_initials = [
        pair for pair in known if key == "".join(word[0] for word in words.spaced(pair[1]).split())
    ]
    as_ct = [pair for pair in known if screening.is_ct(wanted) and screening.is_ct(pair[1])]
    in_part = [pair for pair in known if key in values.fold(pair[1])]
    matches = (exact or in_words or by_initials or as_ct) if key else []
    if len(matches) == 1:
        return matches[0]

    def likeness(pair: tuple[str, str]) -> float:
        texts = [*pair, *pair[1].split()]
        return max(difflib.SequenceMatcher(None, key, values.fold(text)).ratio() for text in texts)

    near = matches or in_part or sorted(known, key=likeness, reverse=True)
    problem = f"fits {len(matches)} entries" if matches else "is not in the file"
    raise InputError(f"{flag} {wanted!r} {problem}. Give a code or a name, such as {_listed(near)}.")


def _listed(pairs: Sequence[tuple[str, str]]) -> str:
    names = [f"{code} ({name})" if code and name else code or name for code, name in pairs[:_NEAR_NAMES]]
    return ", ".join(names)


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


def providers_in(counts: pd.DataFrame) -> list[tuple[str, str]]:
    """Return each provider's code and its latest name."""
    latest = (
        counts.sort_values("day", kind="stable").assign(key=_keys(counts)).drop_duplicates("key", keep="last")
    )
    return sorted(zip(latest["code"], latest["provider"], strict=True))


def _keys(counts: pd.DataFrame) -> pd.Series:
    """Return what tells providers apart: the code, since names change, or else the name."""
    return counts["code"].where(counts["code"] != "", counts["provider"])


def history_of(counts: pd.DataFrame, provider: str | None, doubts: list[str]) -> History:
    """Return the history of the provider that the user chose, or of `ALL` together. Add to `doubts`."""
    known = providers_in(counts)
    if provider is None and len(known) > 1:
        question = (
            f"It has {len(known):,} providers, such as {_listed(known)}. Choose one by its code or name, or "
            "give all."
        )
        raise OpenQuestions("The file", [Question(question, [("--provider", "VALUES")])])
    if provider is not None and provider.casefold() == ALL and len(known) > 1:
        return _history_of_all(counts, doubts)
    code, name = known[0]
    if provider is not None and provider.casefold() != ALL:
        if not any(known[0]) and len(known) == 1:
            doubts.append("The file does not name its provider, so --provider was not used.")
        else:
            code, name = choose("--provider", provider, known)
    history = _history(counts[_keys(counts) == (code or name)], name or code, doubts)
    if history.now.day < counts["day"].max():
        doubts.append(
            f"This provider has no counts after {_month(history.now.day)}, though the file goes on to "
            f"{_month(counts['day'].max())}. The forecast starts from its last counts, which may be out of "
            "date."
        )
    return history


def each_history(counts: pd.DataFrame) -> list[History]:
    """Return the history of every provider that has any counts."""
    histories = []
    for key, own in counts.groupby(_keys(counts)):
        if own["count"].sum() > 0:
            histories.append(_history(own, str(key), []))
    return histories


def _history_of_all(counts: pd.DataFrame, doubts: list[str]) -> History:
    is_total = counts["provider"].map(lambda name: words.is_only(name, "total")) & (counts["code"] == "")
    counts = _without_repeats(counts[~is_total], doubts)
    reporting = counts.assign(key=_keys(counts)).groupby("day")["key"].nunique()
    if reporting.min() < reporting.max():
        doubts.append(
            f"From {reporting.min()} to {reporting.max()} providers report in a month, so some of the "
            "change in their total is only a change in who reports."
        )
    summed = counts.groupby(["day", "band"], as_index=False).agg(
        {"test": "first", "start": "first", "end": "first", "count": "sum", "guess": "max"}
    )
    withheld = int(counts["guess"].notna().sum())
    if withheld:
        doubts.append(f"{withheld:,} counts are withheld, and are left out of the total.")
    return _history(summed.assign(code="", provider="", guess=np.nan), "All providers", doubts)


def _history(counts: pd.DataFrame, name: str, doubts: list[str]) -> History:
    """Return the history in one provider's counts."""
    counts = _without_repeats(counts, doubts)
    days = np.sort(counts["day"].unique())
    usual_gap = min(float(np.median(np.diff(days))), MONTH) if len(days) > 1 else MONTH
    censuses = []
    for day, of_day in counts.groupby("day"):
        days_counted = date_of(day).day if usual_gap > 4 * WEEK - 1 else usual_gap
        census = _census(of_day, days_counted, doubts)
        if census is not None:
            censuses.append(census)
    if not censuses:
        raise InputError(
            f"{name or 'The file'} has nobody waiting in any month. Choose another provider or test."
        )
    _note_gaps(censuses, doubts)
    return History(", ".join(text for text in (name, counts["test"].iloc[0]) if text), censuses)


def _without_repeats(counts: pd.DataFrame, doubts: list[str]) -> pd.DataFrame:
    """Return the counts with any repeats left out, or raise `InputError` for two that disagree."""
    identity = ["code", "provider", "day", "band"]
    distinct = counts.drop_duplicates([*identity, "count"])
    clashes = distinct[distinct.duplicated(identity)]
    if len(clashes):
        raise InputError(
            f"There are different counts of {clashes['band'].iloc[0]!r} for "
            f"{_month(clashes['day'].iloc[0])}. If a column splits the list, choose its rows with --where. "
            "If a month was revised, give only the later file."
        )
    if len(distinct) < len(counts):
        months = [_month(day) for day in counts.loc[counts.index.difference(distinct.index), "day"].unique()]
        doubts.append(f"The same counts are given more than once for {', '.join(months)}, and count once.")
    return distinct


def _census(of_day: pd.DataFrame, days_counted: float, doubts: list[str]) -> Census | None:
    """Return one day's census, or None if it was not reported."""
    day = int(of_day["day"].iloc[0])
    count = dict(zip(of_day["band"], of_day["count"], strict=True))
    guess = dict(zip(of_day["band"], of_day["guess"], strict=True))
    found = {
        name: bands.Band(start, end)
        for name, start, end in zip(of_day["band"], of_day["start"], of_day["end"], strict=True)
        if not np.isnan(start)
    }
    names = bands.finest_partition(found, found)
    in_bands = np.array([count[name] for name in names])
    guesses = np.array([guess[name] for name in names])
    total = count.get(_TOTAL, np.nan)
    exams = count.get(_EXAMS, np.nan) * WEEK / days_counted
    is_empty_but_working = total == 0 and exams > 0
    if not np.nansum(in_bands) and not is_empty_but_working:
        return None

    withheld = ~np.isnan(guesses)
    in_bands = np.nan_to_num(in_bands)
    if withheld.any():
        has_total = total >= in_bands.sum()
        in_bands[withheld] = (total - in_bands.sum()) / withheld.sum() if has_total else guesses[withheld]
        treatment = (
            "They share what the total leaves" if has_total else "They count as 0, or half of any limit"
        )
        bands_withheld = quote(np.array(names)[withheld].tolist(), most=3)
        doubts.append(f"Counts are withheld in {_month(day)}, for {bands_withheld}. {treatment}.")
    elif abs(total - in_bands.sum()) >= 1:
        doubts.append(
            f"In {_month(day)} the bands add up to {in_bands.sum():,.0f} and the total is {total:,.0f}. "
            "The bands were used."
        )
    edges = np.unique([0, *itertools.chain.from_iterable(found[name] for name in names)])
    between_edges = np.zeros(len(edges) - 1)
    between_edges[edges.searchsorted([found[name].start for name in names])] = in_bands
    return Census(day, float(in_bands.sum()), Waits.of_bands(edges, between_edges), exams)


def _note_gaps(censuses: Sequence[Census], doubts: list[str]) -> None:
    gaps = np.diff([census.day for census in censuses])
    for before, after in itertools.pairwise(censuses):
        if after.day - before.day > 1.5 * gaps.min():
            doubts.append(f"There are no counts between {_month(before.day)} and {_month(after.day)}.")


def _month(day: float) -> str:
    return f"{date_of(day):%B %Y}"
