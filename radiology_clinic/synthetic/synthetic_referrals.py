"""The job of `radiology-ct backlog simulate`: a synthetic extract of a waiting list."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from radiology_clinic.output import spreadsheets
from radiology_env.support import files
from radiology_env.support.arrays import Floats
from radiology_env.support.errors import InputError, amount, probability, whole_number

LAST_DAY = datetime.date(2026, 1, 2)  # a Friday

_WORKING_DAYS = 5
_MOST_ROWS = 2_000_000
_MOST_WEEKS = 520
_SETTLING_WEEKS = 26
_TRIES = 3
_REMOVAL_CHANCE = 0.0005  # for each day waited
_URGENT_WEIGHT = 12  # an urgent referral is taken as if it had waited this many times as long
_DISORDER = 0.3  # the spread in the logarithm of those weights, from one referral to the next


def simulate_backlog(
    out: files.PathLike | None = None,
    *,
    waiting: int = 1_900,
    referrals: float = 300,
    exams: float = 285,
    urgent_share: float = 0.25,
    weeks: int = 52,
    seed: int = 0,
) -> pd.DataFrame:
    """Make a synthetic extract of a waiting list, to try the other commands on.

    Referrals come and are scanned from Monday to Friday. Urgent ones are taken sooner, the others only
    roughly in turn, and a few are removed. The extract is taken on 2 January 2026.

    Args:
        out: The .csv or .xlsx file to write, if any.
        waiting: About how many are waiting at the end. It may be more, if the list grows by more than that.
        referrals: The mean referrals a week.
        exams: The exams a week.
        urgent_share: The share of referrals that are urgent.
        weeks: The weeks that the extract covers.
        seed: The same seed gives the same extract.

    Returns:
        A row for each referral that was on the list in those weeks.

    Raises:
        InputError: If an argument is out of range, or the file cannot be written.
    """
    waiting = whole_number("--waiting", waiting, 0, _MOST_ROWS)
    weeks = whole_number("--weeks", weeks, 1, _MOST_WEEKS)
    referrals = amount("--referrals", referrals, _MOST_ROWS)
    exams = amount("--exams", exams, _MOST_ROWS)
    urgent_share = probability("--urgent-share", urgent_share)
    if waiting + referrals * weeks > _MOST_ROWS:
        raise InputError(f"That would be over {_MOST_ROWS:,} rows. Give fewer --weeks or --referrals.")
    if out is not None:
        spreadsheets.check_output(Path(out), [])

    seed = whole_number("--seed", seed, 0)
    weekly_referrals = np.full(_SETTLING_WEEKS + weeks, referrals)
    weekly_exams = np.array([referrals] * _SETTLING_WEEKS + [exams] * weeks)
    last_day = 7 * len(weekly_exams) - 3
    # A seed gives the same referrals each time, so a few tries find the list to start from.
    at_first = waiting
    for _ in range(_TRIES):
        rows = play(at_first, weekly_referrals, weekly_exams, urgent_share, np.random.default_rng(seed))
        extract = as_extract(rows, 7 * _SETTLING_WEEKS, last_day)
        at_first = max(at_first + waiting - int((extract["Status"] == "Waiting").sum()), 0)
    if out is not None:
        with files.keeping_edits():
            spreadsheets.save(extract, Path(out))
    return extract


def play(
    at_first: int, referrals: Floats, exams: Floats, urgent_share: float, rng: np.random.Generator
) -> pd.DataFrame:
    """Return each referral's days, counted from a Monday, given the referrals and exams of each week.

    The columns are referred, urgent, scanned and removed. The last two are infinite if that did not happen.
    """
    weekdays = np.flatnonzero(np.arange(7 * len(referrals)) % 7 < _WORKING_DAYS)
    arrivals = rng.poisson(referrals.repeat(_WORKING_DAYS) / _WORKING_DAYS)
    slots = np.diff(np.floor(np.cumsum([0, *exams.repeat(_WORKING_DAYS)]) / _WORKING_DAYS + 1e-9)).astype(int)
    days_of_backlog = 7 * at_first / max(referrals[0], 1)
    referred = np.concatenate(
        [np.sort(-np.ceil(rng.random(at_first) * days_of_backlog)), weekdays.repeat(arrivals)]
    )
    urgent = rng.random(len(referred)) < urgent_share
    weight = np.where(urgent, _URGENT_WEIGHT, 1) * rng.lognormal(0, _DISORDER, len(referred))
    removed = np.maximum(referred, 0) + rng.geometric(_REMOVAL_CHANCE, len(referred))
    scanned = np.full(len(referred), np.inf)

    on_list = np.arange(at_first)
    first_of_day = at_first + np.cumsum([0, *arrivals])
    for index, day in enumerate(weekdays):
        on_list = on_list[removed[on_list] > day]
        by_claim = np.argsort(-(day - referred[on_list]) * weight[on_list])
        scanned[on_list[by_claim[: slots[index]]]] = day
        on_list = np.append(
            on_list[by_claim[slots[index] :]], np.arange(first_of_day[index], first_of_day[index + 1])
        )
    removed[np.isfinite(scanned)] = np.inf
    return pd.DataFrame({"referred": referred, "urgent": urgent, "scanned": scanned, "removed": removed})


def as_extract(rows: pd.DataFrame, first_day: int, last_day: int) -> pd.DataFrame:
    """Return the referrals that were on the list between two days, as they stood on the last, `LAST_DAY`."""
    left = np.minimum(rows["scanned"], rows["removed"])
    rows = rows[(left >= first_day) & (rows["referred"] <= last_day)]

    def dates(days: pd.Series) -> pd.Series:
        known = days.where(days <= last_day)
        return (
            (pd.Timestamp(LAST_DAY) + pd.to_timedelta(known - last_day, "D"))
            .dt.strftime("%Y-%m-%d")
            .fillna("")
        )

    has_left = [rows["scanned"] <= last_day, rows["removed"] <= last_day]
    extract = {
        "Referral ID": [f"SYN{number:07}" for number in range(1, len(rows) + 1)],
        "Referral Date": dates(rows["referred"]),
        "Priority": np.where(rows["urgent"], "Urgent", "Routine"),
        "Status": np.select(has_left, ["Completed", "Removed"], "Waiting"),
        "Exam Date": dates(rows["scanned"]),
        "Removal Date": dates(rows["removed"]),
    }
    return pd.DataFrame(extract).reset_index(drop=True)
