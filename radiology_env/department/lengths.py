"""An exam's length as a distribution over whole ticks."""

import math
from statistics import NormalDist

import numpy as np

from radiology_env.department.parts import LengthTable, Lognormal, Minutes
from radiology_env.support.arrays import Floats

# This share of a lognormal, its longest exams, is placed at its mean, so that a scanner has few statuses.
_LOGNORMAL_TAIL = 1e-3
_LEAST_BIN_PROBABILITY = 1e-9  # below it, rounding spoils the mean length within a bin
_LEAST_LOG_SD = 1e-12  # stands in for an sd that underflows to 0, which NormalDist cannot take


def exam_ticks(minutes: Minutes, tick_minutes: int) -> Floats:
    """Return the probability that an exam lasts 1, 2, ... ticks.

    A length between two whole ticks is split between them, which keeps its mean. None is under one tick.
    """
    lengths, probabilities = np.array(_length_table(minutes, tick_minutes)).T
    # Rounding keeps a length of whole ticks from being split by the division's error.
    ticks = np.maximum(lengths / tick_minutes, 1).round(12)
    whole_ticks = ticks.astype(int)
    fraction = ticks % 1
    # Entry i is for i + 1 ticks.
    entries = np.append(whole_ticks - 1, whole_ticks)
    weights = np.append(probabilities * (1 - fraction), probabilities * fraction)
    by_ticks = np.bincount(entries, weights)
    return np.trim_zeros(by_ticks, "b") / math.fsum(probabilities)


def _length_table(minutes: Minutes, tick_minutes: int) -> LengthTable:
    """Return any form of exam length as (minutes, probability) pairs."""
    if isinstance(minutes, tuple):
        return minutes
    if not isinstance(minutes, Lognormal):
        return ((minutes, 1.0),)
    if not minutes.sd:
        return ((minutes.mean, 1.0),)
    return _bin_lognormal(minutes, tick_minutes)


def _bin_lognormal(length: Lognormal, tick_minutes: int) -> LengthTable:
    """Return the mean and the probability of the lengths within each tick.

    Splitting a bin's mean between two ticks gives just what splitting each of its lengths would.
    """
    log_variance = math.log1p((length.sd / length.mean) ** 2)
    log_mean = math.log(length.mean) - log_variance / 2
    log_length = NormalDist(log_mean, math.sqrt(log_variance) or _LEAST_LOG_SD)
    tail_starts = math.exp(log_length.inv_cdf(1 - _LOGNORMAL_TAIL))
    log_edges = [math.log(edge) for edge in np.arange(tick_minutes, tail_starts, tick_minutes)]

    def mass_in_bins(log_shift: float) -> Floats:
        below_edges = [log_length.cdf(edge - log_shift) for edge in log_edges]
        return np.diff([0, *below_edges, 1])

    probabilities = mass_in_bins(0)
    # Weighting a lognormal by its value moves its logarithm's mean by the variance.
    shares_of_mean = mass_in_bins(log_variance)
    return tuple(
        (length.mean * share / probability, probability)
        for share, probability in zip(shares_of_mean, probabilities, strict=True)
        if probability > _LEAST_BIN_PROBABILITY
    )
