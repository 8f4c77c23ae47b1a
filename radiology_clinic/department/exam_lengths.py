"""How long each scanner is taken up by each kind of patient."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from radiology_clinic.department.opening_hours import STEP
from radiology_env.department.distributions import exam_ticks
from radiology_env.support.arrays import Booleans, Floats

Cell = tuple[int, int]  # a scanner and a kind

_ENOUGH = 30
_TAIL = 0.01  # is put at its mean, which saves the solver a scanner's rarest statuses
_LONGEST_CHANGEOVER = 30


class Lengths(NamedTuple):
    own: Floats
    pooled: Floats  # with those of the cells that cannot be told from it


def kinds_taken(frame: pd.DataFrame, scanner: int) -> list[int]:
    """A kind that it scans only by exception is one that it does not take."""
    counts = pd.crosstab(frame["scanner"], frame["kind"]).drop(index=-1, errors="ignore")
    own = counts.loc[scanner]
    expected = counts.sum() * own.sum() / counts.sum().sum()
    return [
        kind
        for kind in counts
        if counts[kind].any() and (own[kind] > 0.02 * expected[kind] or expected[kind] < 3)
    ]


def changeover(exams: pd.DataFrame, is_open: Booleans) -> tuple[float, int]:
    """The mean minutes from an end to the next begin, where that patient was waiting; and how often."""
    exams = exams.sort_values(["day", "begin"])
    following = exams.groupby("day")[["begin", "present"]].shift(-1)
    gaps = following["begin"] - exams["end"]
    shut_before = np.append(0, (~is_open).cumsum())
    steps = [
        (each.fillna(0) // STEP).clip(0, len(is_open)).astype(int)
        for each in (exams["end"], following["begin"])
    ]
    waited = (
        (following["present"] <= exams["end"])
        & exams["length"].notna()
        & (shut_before[steps[0]] == shut_before[steps[1]])
    )
    gaps = gaps[waited & (gaps <= _LONGEST_CHANGEOVER)].clip(lower=0)
    return (
        (float(gaps.mean()), len(gaps)) if len(gaps) >= _ENOUGH and gaps.mean() >= 0.25 else (0.0, len(gaps))
    )


def pool(samples: Mapping[Cell, Floats]) -> dict[Cell, Lengths]:
    """Cells that look alike share one distribution: it is better measured, and quicker to solve."""
    groups: list[list[Cell]] = []

    def joined(group: list[Cell]) -> Floats:
        return np.concatenate([samples[cell] for cell in group])

    for cell in sorted(samples, key=lambda cell: -len(samples[cell])):
        likest = sorted(groups, key=lambda group: all(other[1] != cell[1] for other in group))
        if group := next((group for group in likest if _alike(samples[cell], joined(group))), None):
            group.append(cell)
        else:
            groups.append([cell])
    return {cell: Lengths(samples[cell], joined(group)) for group in groups for cell in group}


def _alike(few: Floats, many: Floats) -> bool:
    if len(few) < 3:
        return True
    difference, error = abs(few.mean() - many.mean()), many.std() * np.sqrt(1 / len(few) + 1 / len(many))
    close = difference <= 2.5 * error and (difference <= 0.05 * many.mean() or len(few) < _ENOUGH)
    return bool(close and stats.ks_2samp(few, many, method="asymp").pvalue > 0.01)


def length_table(minutes: Floats, tick_minutes: int) -> dict[str, float]:
    """Lengths in whole ticks and their probabilities, with the sample's mean."""
    tail = minutes >= np.quantile(minutes, 1 - _TAIL)
    lengths, counts = np.unique(np.where(tail, minutes[tail].mean(), minutes), return_counts=True)
    chances = exam_ticks(tuple(zip(lengths, counts / len(minutes), strict=True)), tick_minutes).round(4)
    chances[chances.argmax()] += 1 - chances.sum()
    return {
        str(tick_minutes * ticks): round(chance, 4)
        for ticks, chance in enumerate(chances.tolist(), 1)
        if chance
    }
