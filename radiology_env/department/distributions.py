"""A department's rates, book and exam lengths as distributions over whole ticks."""

import math
from statistics import NormalDist

import numpy as np

from radiology_env.department.day import Department, open_minutes
from radiology_env.department.parts import LengthTable, Lognormal, Minutes, Unbooked
from radiology_env.support.arrays import Floats
from radiology_env.support.clock import MINUTES_A_DAY, minutes_between

# This share of a lognormal, its longest exams, is placed at its mean, so that a scanner has few statuses.
_LOGNORMAL_TAIL = 1e-3
_LEAST_BIN_PROBABILITY = 1e-9  # below it, rounding spoils the mean length within a bin
_LEAST_LOG_SD = 1e-12  # stands in for an sd that underflows to 0, which NormalDist cannot take
_NEGLIGIBLE = 1e-17  # a double cannot tell 1 from 1 less this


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


def expected_unbooked(day: Department, patients: Unbooked) -> Floats:
    """Return the mean number of these patients who arrive in each tick."""
    schedule = patients.per_hour
    if not isinstance(schedule, tuple):
        schedule = ((day.opens, schedule),)
    rates = np.array([rate for _, rate in schedule])
    minutes = np.arange(day.ticks * day.tick_minutes)
    # The rate that holds in a minute is the one that started last.
    since_start = [(minutes - minutes_between(day.opens, time)) % MINUTES_A_DAY for time, _ in schedule]
    per_hour = rates[np.argmin(since_start, axis=0)]
    per_hour[open_minutes(day) :] = 0.0
    return per_hour.reshape(day.ticks, -1).sum(axis=1) / 60


def poisson(mean: float) -> Floats:
    """Return the Poisson probabilities of 0, 1, ..., as far as the last that is not negligible."""
    if mean == 0:
        return np.ones(1)
    # Ten standard deviations and 20 more reach the negligible counts of both large and small means.
    counts = np.arange(int(mean + 10 * math.sqrt(mean)) + 20)
    log_factorials = np.log(np.maximum(counts, 1)).cumsum()
    probabilities = np.exp(counts * math.log(mean) - mean - log_factorials)
    highest_count = np.flatnonzero(probabilities > _NEGLIGIBLE)[-1]
    return probabilities[: highest_count + 1]


def shows(day: Department) -> list[Floats]:
    """Return, for each tick, the probability that 0, 1, ... of the outpatients booked in it come."""
    by_tick = [np.ones(1) for _ in range(day.ticks)]
    for time, risks in day.outpatients.booked:
        tick = minutes_between(day.opens, time) // day.tick_minutes
        for risk in risks:
            by_tick[tick] = np.convolve(by_tick[tick], [risk, 1 - risk])
    return by_tick


def staying(room: int, leaves: float) -> Floats:
    """Return the probability that, of i outpatients waiting, j stay for another tick, as entry [i, j].

    Args:
        room: The most who can wait.
        leaves: The probability that one of them leaves in a tick.
    """
    probabilities = np.eye(room + 1)
    for waiting in range(1, room + 1):
        with_one_fewer = probabilities[waiting - 1, :waiting]
        probabilities[waiting, : waiting + 1] = np.convolve(with_one_fewer, [leaves, 1 - leaves])
    return probabilities
