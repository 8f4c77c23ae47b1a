"""An exam's length as a distribution over whole ticks."""

import functools
import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from radiology_env.department.parts import LengthTable, Lognormal, Minutes, Scanner
from radiology_env.department.rules import KINDS
from radiology_env.support.arrays import Floats

# This share of a lognormal, its longest exams, is placed at its mean, so that a scanner has few statuses.
_LOGNORMAL_TAIL = 1e-3
_LEAST_BIN_PROBABILITY = 1e-9  # below it, rounding spoils the mean length within a bin
_LEAST_LOG_SD = 1e-12  # stands in for an sd that underflows to 0, which NormalDist cannot take
_MEAN_TOLERANCE = 0.02  # a busy department's waits rise several times as fast as its exam lengths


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


def describe_long_tick(scanners: Sequence[Scanner], tick_minutes: int) -> str | None:
    """Return a warning if the tick lengthens any exam's mean by over 2%, and otherwise None."""
    lengthened = []
    for scanner in scanners:
        for kind in KINDS:
            minutes = getattr(scanner, f"{kind}_minutes")
            if minutes is None:
                continue
            given, modelled = _given_and_modelled_means(minutes, tick_minutes)
            if modelled > given * (1 + _MEAN_TOLERANCE):
                lengthened.append((modelled / given, kind, scanner.name, given, modelled))
    if not lengthened:
        return None
    _, kind, name, given, modelled = max(lengthened, key=lambda exam: exam[0])
    message = (
        f"No exam lasts less than one tick, so tick_minutes = {tick_minutes} raises the mean length of "
        f"{kind} exams on {name} from {given:.1f} to {modelled:.1f} minutes."
    )
    if len(lengthened) > 1:
        message += f" It raises {len(lengthened)} of the department's mean lengths by over 2%."
    return f"{message} Waits and costs will be too high. Use a shorter tick."


@functools.lru_cache(maxsize=256)
def _given_and_modelled_means(minutes: Minutes, tick_minutes: int) -> tuple[float, float]:
    """Return an exam's mean length in minutes, as it was given and as it is in whole ticks."""
    lengths, probabilities = np.array(_length_table(minutes, tick_minutes)).T
    by_ticks = exam_ticks(minutes, tick_minutes)
    mean_ticks = by_ticks @ np.arange(1, len(by_ticks) + 1)
    return float(np.average(lengths, weights=probabilities)), float(mean_ticks * tick_minutes)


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
