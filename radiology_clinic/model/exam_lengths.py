"""Measure how long each scanner is taken up by each kind of patient."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

from radiology_env.department.lengths import exam_ticks
from radiology_env.support.arrays import Floats

_SOLID_SAMPLE = 30  # fewer values give no mean to rely on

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
