"""Turn monthly counts by band of wait into the history of one provider, of each or of all together."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from radiology_clinic.backlog import bands
from radiology_clinic.backlog.choices import choose, listed
from radiology_clinic.backlog.history import MONTH, Census, History, date_of
from radiology_clinic.backlog.returns import ALL, EXAMS, TOTAL
from radiology_clinic.backlog.waits import WEEK, Waits
from radiology_clinic.reader import words
from radiology_clinic.reader.questions import OpenQuestions, Question, quote
from radiology_env.support.errors import InputError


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
            f"It has {len(known):,} providers, such as {listed(known)}. Choose one by its code or name, or "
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
    total = count.get(TOTAL, np.nan)
    exams = count.get(EXAMS, np.nan) * WEEK / days_counted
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
