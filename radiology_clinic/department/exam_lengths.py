"""Measure how long each scanner is taken up by each kind of patient."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from radiology_clinic.department.log_scanners import NO_SCANNER
from radiology_clinic.department.logged_days import DatedVisits
from radiology_clinic.department.opening_hours import STEP
from radiology_env.department.lengths import exam_ticks
from radiology_env.support.arrays import Booleans, Floats, Integers

_SOLID_SAMPLE = 30  # fewer values give no mean to rely on

# A scanner takes a kind only by exception if it has no more than this share of the exams that an even
# spread would give it. If that spread would give it next to none, their absence shows nothing.
_EXCEPTION_SHARE = 0.02
_FEWEST_EXPECTED = 3

_LONGEST_CHANGEOVER = 30  # minutes: a longer gap is a pause
_SHORTEST_MEAN_CHANGEOVER = 0.25  # minutes: less is the rounding of the log's times

# Two samples of lengths are alike unless their means or their shapes differ. The tests are lenient,
# since many pairs are compared.
_FEWEST_TO_COMPARE = 3
_MOST_STANDARD_ERRORS = 2.5
_MOST_RELATIVE_DIFFERENCE = 0.05  # of solid samples' means: more would change the waits
_SHAPE_SIGNIFICANCE = 0.01  # of the Kolmogorov-Smirnov test

_TAIL = 0.01  # the longest exams are placed at their mean, which saves the solver its rarest statuses
_DECIMALS = 4  # of a probability in the file


class Cell(NamedTuple):
    """The exams of one kind of patient on one scanner."""

    scanner: int
    kind: int


class Lengths(NamedTuple):
    """A cell's exam lengths, in minutes."""

    own: Floats
    pooled: Floats  # with those of the cells that cannot be told from it


class Changeover(NamedTuple):
    """The time from one exam's end to the next one's begin, where that patient was waiting."""

    minutes: float  # the mean, or 0 if it is too short or too rare to measure
    gaps: int  # how many were found


def kinds_taken(visits: DatedVisits, scanner: int) -> list[int]:
    """Return the kinds of patient that a scanner takes, without those that it scans only by exception."""
    counts = pd.crosstab(visits.scanner, visits.kind).drop(index=NO_SCANNER, errors="ignore")
    own = counts.loc[scanner]
    totals = counts.sum()
    expected = totals * own.sum() / totals.sum()
    takes = (own > _EXCEPTION_SHARE * expected) | (expected < _FEWEST_EXPECTED)
    return counts.columns[takes & (totals > 0)].tolist()


def measure_changeover(exams: DatedVisits, is_open: Booleans) -> Changeover:
    """Measure the changeover between one scanner's exams, given the steps in which it is open."""
    order = np.lexsort((exams.begin, exams.day))
    earlier = exams.take(order[:-1])
    later = exams.take(order[1:])
    gaps = later.begin - earlier.end
    shut_by_end = _steps_shut_before(earlier.end, is_open)
    shut_by_next_begin = _steps_shut_before(later.begin, is_open)
    is_changeover = (
        (later.day == earlier.day)
        & (later.present <= earlier.end)
        & ~np.isnan(earlier.length)
        & (shut_by_end == shut_by_next_begin)
        & (gaps <= _LONGEST_CHANGEOVER)
    )
    changeovers = gaps[is_changeover].clip(min=0)
    if len(changeovers) < _SOLID_SAMPLE or changeovers.mean() < _SHORTEST_MEAN_CHANGEOVER:
        return Changeover(0.0, len(changeovers))
    return Changeover(float(changeovers.mean()), len(changeovers))


def pool(samples: Mapping[Cell, Floats]) -> dict[Cell, Lengths]:
    """Let cells that look alike share one distribution, which is better measured and quicker to solve."""
    groups: list[list[Cell]] = []
    for cell in sorted(samples, key=lambda cell: -len(samples[cell])):
        # A group that has the same kind of patient is the likeliest match, so those are tried first.
        with_kind = [group for group in groups if any(other.kind == cell.kind for other in group)]
        without_kind = [group for group in groups if group not in with_kind]
        for group in with_kind + without_kind:
            if _alike(samples[cell], _joined(samples, group)):
                group.append(cell)
                break
        else:
            groups.append([cell])
    return {cell: Lengths(samples[cell], _joined(samples, group)) for group in groups for cell in group}


def length_table(minutes: Floats, tick_minutes: int) -> dict[str, float]:
    """Return a file's table from lengths in whole ticks to probabilities, which keeps the sample's mean."""
    in_tail = minutes >= np.quantile(minutes, 1 - _TAIL)
    shortened = np.where(in_tail, minutes[in_tail].mean(), minutes)
    lengths, counts = np.unique(shortened, return_counts=True)
    distribution = tuple(zip(lengths, counts / len(minutes), strict=True))
    probabilities = exam_ticks(distribution, tick_minutes).round(_DECIMALS)
    probabilities[probabilities.argmax()] += 1 - probabilities.sum()  # what rounding lost
    return {
        str(tick_minutes * ticks): round(probability, _DECIMALS)
        for ticks, probability in enumerate(probabilities.tolist(), 1)
        if probability
    }


def _steps_shut_before(minutes: Floats, is_open: Booleans) -> Integers:
    """Count the steps in which the scanner was shut before each time. Two counts differ across a break."""
    shut_so_far = np.append(0, np.cumsum(~is_open))
    steps = (np.nan_to_num(minutes) // STEP).clip(0, len(is_open)).astype(int)
    return shut_so_far[steps]


def _joined(samples: Mapping[Cell, Floats], group: list[Cell]) -> Floats:
    return np.concatenate([samples[cell] for cell in group])


def _alike(few: Floats, many: Floats) -> bool:
    """Return whether a sample of lengths cannot be told from a larger one."""
    if len(few) < _FEWEST_TO_COMPARE:
        return True
    difference = abs(few.mean() - many.mean())
    standard_error = many.std() * np.sqrt(1 / len(few) + 1 / len(many))
    if difference > _MOST_STANDARD_ERRORS * standard_error:
        return False
    if len(few) >= _SOLID_SAMPLE and difference > _MOST_RELATIVE_DIFFERENCE * many.mean():
        return False
    return bool(stats.ks_2samp(few, many, method="asymp").pvalue > _SHAPE_SIGNIFICANCE)
