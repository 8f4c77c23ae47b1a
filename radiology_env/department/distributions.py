"""A department's arrivals, book and leaving as distributions over whole ticks."""

import math

import numpy as np

from radiology_env.department.day import Department, open_minutes
from radiology_env.department.parts import Rates
from radiology_env.support.arrays import Floats
from radiology_env.support.clock import MINUTES_A_DAY, minutes_between

_NEGLIGIBLE = 1e-17  # a double cannot tell 1 from 1 less this


def expected_unbooked(day: Department, schedule: Rates) -> Floats:
    """Return the mean number of patients who arrive in each tick, at these rates an hour."""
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
    """Return, for each tick, the probability that 0, 1, ... of the outpatients come, booked or not."""
    by_tick = [poisson(mean) for mean in expected_unbooked(day, day.outpatients.walk_ins_per_hour or 0)]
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
