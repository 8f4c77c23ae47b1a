"""A department's hours and its scanners' breaks, from when exams begin and when patients wait."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.department.visits import Visits
from radiology_env.department.day import MAX_OVERTIME_MINUTES
from radiology_env.support.arrays import Array, Booleans
from radiology_env.support.clock import MINUTES_A_DAY, clock_at

STEP = 5  # minutes
_SHORTEST_BREAK, _SHIFT = 15, 8 * 60


class Hours(NamedTuple):
    """In minutes from `Visits.starts`."""

    opens: int
    closes: int
    ends: int  # of overtime


def find_hours(visits: Visits) -> Hours:
    """It opens and closes as on the one day in ten that starts earliest, or takes patients latest."""
    if visits.round_the_clock:
        return Hours(0, MINUTES_A_DAY, MINUTES_A_DAY)
    frame = visits.frame
    first = np.fmin(frame["begin"], frame["booked"]).groupby(frame["day"]).min()
    last = frame["booked"].fillna(frame["ready"]).groupby(frame["day"]).max()
    opens = int(first.quantile(0.1, "higher") // STEP * STEP)
    closes = min(
        max(_next_quarter(last.quantile(0.9, "lower")), _next_quarter(opens)), opens + MINUTES_A_DAY - 15
    )
    latest = _next_quarter(frame["begin"].groupby(frame["day"]).max().quantile(0.99, "lower"))
    return Hours(
        opens, closes, min(max(latest, closes), closes + MAX_OVERTIME_MINUTES, opens + MINUTES_A_DAY)
    )


def _next_quarter(minute: float) -> int:
    return 15 * (math.floor(minute / 15) + 1)


def _during(visits: Visits, rows: pd.DataFrame, start: str, stop: str, whole: bool) -> Booleans:
    """Shape (days, steps): whether any of the rows' spans covers the whole step, or touches it."""
    rows, steps = rows.dropna(subset=[start, stop]), MINUTES_A_DAY // STEP
    first, last = (np.ceil, np.floor) if whole else (np.floor, np.ceil)
    starts, stops = (
        rounded(rows[name].to_numpy() / STEP).clip(0, steps).astype(int)
        for rounded, name in ((first, start), (last, stop))
    )
    changes, days = np.zeros((len(visits.days), steps + 1)), visits.days.searchsorted(rows["day"])
    np.add.at(changes, (days, starts), 1)
    np.add.at(changes, (days, np.maximum(starts, stops)), -1)
    return changes.cumsum(axis=1)[:, :-1] > 0


def open_steps(visits: Visits, hours: Hours, scanner: int, kinds: list[int]) -> Booleans:
    """A scanner is shut where it begins next to no exams, though it is idle and patients need it."""
    frame = visits.frame[visits.frame["kind"].isin(kinds)].assign(next=lambda rows: rows["begin"] + 0.01)
    own, others = frame[frame["scanner"] == scanner], frame[frame["scanner"] != scanner]
    idle = ~_during(visits, own, "begin", "end", False)
    # That another took the patient says something only of a scanner that is chosen when all are free.
    all_free = ~_during(
        visits,
        frame.assign(begin=(frame["begin"] // STEP + 1) * STEP, end=frame["end"] + STEP),
        "begin",
        "end",
        False,
    )
    own_starts, other_starts = (_during(visits, each, "begin", "next", False) for each in (own, others))
    favoured = (own_starts & ~other_starts & all_free).sum() / max(
        1, ((own_starts ^ other_starts) & all_free).sum()
    )
    passed_over = other_starts * favoured * (favoured > 0.3 / len(visits.scanners))
    needed = (idle * (_during(visits, frame, "ready", "until", True) + passed_over)).sum(axis=0)
    begun = own_starts.sum(axis=0)
    day = slice(hours.opens // STEP, hours.ends // STEP)
    is_open = np.zeros(len(begun), bool)
    is_open[day] = True
    for few in (0.1 * np.median(begun[begun > 0]), 0):
        for start, stop in _runs((begun <= few) & is_open):
            at_edge = start == day.start or stop == min(day.stop, len(begun))
            long_enough = (stop - start) * STEP >= _SHORTEST_BREAK or (at_edge and not visits.round_the_clock)
            if long_enough and needed[start:stop].sum() >= 5 + 10 * begun[start:stop].sum():
                is_open[start:stop] = False
    # Under a light load nobody may wait. But one that does nothing for a whole shift, while others work, is
    # shut.
    for start, stop in _runs(np.tile(begun == 0, 2)) if visits.round_the_clock else ():
        steps = np.arange(start, stop) % len(begun)
        if len(steps) * STEP >= _SHIFT and other_starts[:, steps].sum() >= 20:
            is_open[steps] = False
    return is_open


def _runs(chosen: Booleans) -> Array:
    return np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)


def spans(visits: Visits, is_open: Booleans) -> list[str]:
    return [
        "-".join(clock_at(visits.starts + STEP * step) for step in run) for run in _runs(is_open).tolist()
    ]
