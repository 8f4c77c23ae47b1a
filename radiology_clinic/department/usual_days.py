"""Which days of a log are alike enough to fit one model to."""

import calendar
from collections.abc import Collection

import numpy as np
import pandas as pd

from radiology_clinic.reader import dates
from radiology_clinic.reader.statuses import MISSED
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array

_UNLIKE = 0.2  # the share by which one day of the week's exams may differ from the usual


def _exams_a_day(table: Table) -> pd.Series:
    return pd.Series(table.rows["outcome"] != MISSED).groupby(table.rows["day"].astype(int)).sum()


def keep_weekdays(table: Table, chosen: Collection[int] | None, doubts: list[str]) -> None:
    exams = _exams_a_day(table)
    by_weekday = exams.groupby((exams.index - 1) % 7).agg(["median", "size", "sum"]).sort_values("median")
    if chosen is None:
        usual = by_weekday["median"][by_weekday["sum"].cumsum() >= exams.sum() / 2].iloc[
            0
        ]  # most exams are on days as full
        unlike = (by_weekday["median"] - usual).abs() > np.maximum(
            _UNLIKE * usual, 4 * np.sqrt(usual / by_weekday["size"])
        )
        chosen = by_weekday.index[~unlike].tolist()
        if others := sorted(by_weekday.index[unlike]):
            weekend = "The weekend is unlike the weekdays. " * (set(others) <= {5, 6})
            named = " and ".join(
                f"{calendar.day_name[each]}s have {by_weekday['median'][each]:.0f}" for each in others
            )
            flag = ",".join(calendar.day_abbr[each].lower() for each in others)
            doubts.append(
                f"{weekend}{named} exams, against the usual {usual:.0f}. They are left out: fit them apart "
                f"with --weekdays {flag}."
            )
    table.leave_out(~np.isin((table.rows["day"] - 1) % 7, list(chosen)), "on another day of the week")


def keep_usual_days(table: Table, scanners: list[str], doubts: list[str]) -> Array:
    """Leaves out holidays, part days and those with a scanner down. Returns which scanners are usual."""
    exams = _exams_a_day(table)
    usual = exams.median()
    spread = max(1.5 * (exams - usual).abs().median(), np.sqrt(usual))
    odd = (exams - usual).abs() > max(3.5 * spread, 0.3 * usual) if len(exams) else exams > 0
    counts = pd.crosstab(table.rows["day"].astype(int), table.rows["scanner"]).reindex(
        columns=range(len(scanners)), fill_value=0
    )
    used, busy = ((counts > 0).mean() >= 0.5).to_numpy(), (counts[counts > 0].median() >= 8).to_numpy()
    other_scanners = (((counts > 0) != used) & busy).any(axis=1)
    if (odd | other_scanners).mean() <= 0.4:
        odd |= other_scanners
    else:
        doubts.append(
            "Which scanners run changes from day to day. The model has those that run on most days: choose "
            "like days with --weekdays or --where."
        )
    if rare := [
        name
        for name, is_used in zip(scanners, used, strict=True)
        if not is_used and counts[scanners.index(name)].any()
    ]:
        doubts.append(f"Used on under half the days, and so not in the model: {', '.join(map(repr, rare))}.")
    if odd.any():
        named = ", ".join(f"{dates.iso_date(day)} ({count})" for day, count in exams[odd].head(6).items())
        doubts.append(
            f"{odd.sum()} unusual days are left out, with far from the usual {usual:.0f} exams or with "
            f"other scanners running: {named}{', ...' * int(odd.sum() > 6)}."
        )
    table.leave_out(np.isin(table.rows["day"], exams.index[odd]), "on an unusual day")
    return used
