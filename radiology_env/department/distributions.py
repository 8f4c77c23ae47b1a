"""A department's rates, book and exam lengths as distributions over whole ticks."""

import math
from statistics import NormalDist

import numpy as np

from radiology_env.department.day import Department, open_minutes
from radiology_env.department.parts import Lognormal, Minutes, Unbooked
from radiology_env.support.arrays import Floats
from radiology_env.support.clock import MINUTES_A_DAY, minutes_between

_LOGNORMAL_TAIL = 1e-3  # the longest exams all take their mean length, so that there are few statuses
_NEGLIGIBLE = 1e-17  # a double cannot tell 1 from 1 less this


def exam_ticks(minutes: Minutes, tick_minutes: int) -> Floats:
    """The probability that an exam lasts 1, 2, ... ticks. A length between two is split to keep the mean."""
    if isinstance(minutes, Lognormal):
        minutes = _lognormal_points(minutes, tick_minutes) if minutes.sd else minutes.mean
    lengths, chances = np.array(minutes if isinstance(minutes, tuple) else [(minutes, 1.0)]).T
    ticks = np.maximum(lengths / tick_minutes, 1).round(12)
    shorter, beyond = ticks.astype(int), ticks % 1
    split = np.bincount(np.append(shorter - 1, shorter), np.append(chances * (1 - beyond), chances * beyond))
    return np.trim_zeros(split, "b") / math.fsum(chances)


def _lognormal_points(length: Lognormal, tick_minutes: int) -> tuple[tuple[float, float], ...]:
    """The mean and the probability of the lengths within each tick. Splitting those is exact."""
    variance = math.log1p((length.sd / length.mean) ** 2)
    logs = NormalDist(math.log(length.mean) - variance / 2, math.sqrt(variance) or 1e-12)
    edges = np.arange(tick_minutes, math.exp(logs.inv_cdf(1 - _LOGNORMAL_TAIL)), tick_minutes)
    # Weighting a lognormal by its value moves its logarithm's mean by the variance.
    chances, shares = (
        np.diff([0, *(logs.cdf(math.log(edge) - shift) for edge in edges), 1]) for shift in (0, variance)
    )
    return tuple(
        (length.mean * share / chance, chance)
        for share, chance in zip(shares, chances, strict=True)
        if chance > 1e-9
    )


def expected_unbooked(day: Department, patients: Unbooked) -> Floats:
    """The mean arrivals of each tick."""
    minutes = np.arange(day.ticks * day.tick_minutes)
    rates = patients.per_hour if isinstance(patients.per_hour, tuple) else ((day.opens, patients.per_hour),)
    since = [(minutes - minutes_between(day.opens, time)) % MINUTES_A_DAY for time, _ in rates]
    per_hour = np.array([rate for _, rate in rates])[np.argmin(since, axis=0)] * (minutes < open_minutes(day))
    return per_hour.reshape(day.ticks, -1).sum(axis=1) / 60


def poisson(mean: float) -> Floats:
    if mean == 0:
        return np.ones(1)
    counts = np.arange(int(mean + 10 * math.sqrt(mean)) + 20)
    chances = np.exp(counts * math.log(mean) - mean - np.log(np.maximum(counts, 1)).cumsum())
    return chances[: np.flatnonzero(chances > _NEGLIGIBLE)[-1] + 1]


def shows(day: Department) -> list[Floats]:
    """For each tick, the probability that 0, 1, ... of those booked in it come."""
    chances = [np.ones(1)] * day.ticks
    for time, risks in day.outpatients.booked:
        tick = minutes_between(day.opens, time) // day.tick_minutes
        for risk in risks:
            chances[tick] = np.convolve(chances[tick], [risk, 1 - risk])
    return chances


def staying(room: int, leaves: float) -> Floats:
    """Shape (room + 1, room + 1): the probability that of so many waiting, so many stay for a tick."""
    chances = np.eye(room + 1)
    for waiting in range(1, room + 1):
        chances[waiting, : waiting + 1] = np.convolve(chances[waiting - 1, :waiting], [leaves, 1 - leaves])
    return chances
