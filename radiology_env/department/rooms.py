"""The room of a queue whose file gives none: enough that nearly nobody is turned away."""

from typing import NamedTuple

import numpy as np

from radiology_env.department.parts import MAX_ROOM
from radiology_env.department.rules import EMERGENCY, KIND_COUNT
from radiology_env.support.arrays import Booleans, Floats, Integers

_DEVIATIONS = 3.0  # a normal variable is further above its mean about once in 700 times
_SPARE_PLACES = 2  # a margin for short queues, which are far from normal
_TINY = 1e-12  # keeps a share defined when no patient comes or no scanner is open


class _Moments(NamedTuple):
    mean: Floats
    variance: Floats


def default_rooms(arrivals: Floats, is_open: Booleans, lengths: Floats) -> list[int]:
    """Return, for each kind, the longest backlog that any stretch of the day is likely to build up.

    That is its mean and three standard deviations, but never more patients than the day brings.

    Args:
        arrivals: The probability of so many arrivals, with shape (kinds, ticks, counts).
        is_open: Whether a scanner is open, with shape (ticks, scanners).
        lengths: As `tables.exam_lengths` gives them, with shape (scanners, kinds, ticks).
    """
    arriving = _moments(arrivals, np.arange(arrivals.shape[2]))
    exam_ticks = _moments(lengths, np.arange(1, lengths.shape[2] + 1))
    half_an_exam = max(1, round(exam_ticks.mean.max() / 2))
    rooms = []
    for kind in range(KIND_COUNT):
        backlog = _likely_backlog(kind, arriving, exam_ticks, is_open)
        # A queue also builds while the running exams end.
        during_exam = np.convolve(arriving.mean[kind], np.ones(half_an_exam)).max()
        whole_day_sd = np.sqrt(max(0, arriving.variance[kind].sum()))
        likely_arrivals = arriving.mean[kind].sum() + _DEVIATIONS * whole_day_sd + 1
        likely_queue = min(backlog + during_exam + _SPARE_PLACES, likely_arrivals)
        possible_arrivals = sum(np.flatnonzero(in_tick)[-1] for in_tick in arrivals[kind])
        rooms.append(int(min(np.ceil(likely_queue), possible_arrivals, MAX_ROOM)))
    return rooms


def _moments(probabilities: Floats, values: Integers) -> _Moments:
    """Return the mean and variance of the distributions over `values` that lie along the last axis."""
    mean = probabilities @ values
    return _Moments(mean, probabilities @ values**2 - mean**2)


def _likely_backlog(kind: int, arriving: _Moments, exam_ticks: _Moments, is_open: Booleans) -> float:
    """Return the longest likely backlog at the scanners that take a kind.

    Args:
        kind: The kind whose queue is being sized.
        arriving: The moments of the number of arrivals, with shape (kinds, ticks).
        exam_ticks: Those of an exam's length, with shape (scanners, kinds); 0 for a kind not taken.
        is_open: Whether a scanner is open, with shape (ticks, scanners).
    """
    # Emergencies wait only for an exam to end. The other two kinds may wait for everyone.
    goes_ahead = np.ones(KIND_COUNT, bool)
    if kind == EMERGENCY:
        goes_ahead = np.arange(KIND_COUNT) == EMERGENCY

    # Each scanner that takes this kind serves a mix of the kinds that may go ahead of it.
    takes = exam_ticks.mean > 0
    mix = takes * goes_ahead * (arriving.mean.sum(axis=1) + _TINY) * takes[:, [kind]]
    mix /= np.maximum(mix.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    mixed_mean = (mix * exam_ticks.mean).sum(axis=1)
    mixed_variance = (mix * exam_ticks.variance).sum(axis=1)
    exams_per_tick = _reciprocal_or_zero(mixed_mean)

    # Of another kind, only the share that goes to those scanners competes with this one.
    shares = _scanner_shares(exam_ticks.mean, is_open)
    competing = (shares[:, mixed_mean > 0].sum(axis=1) * goes_ahead).T
    competing[kind] = 1
    joining_mean = (competing * arriving.mean).sum(axis=0)
    joining_variance = (competing * arriving.variance).sum(axis=0)

    # A scanner's exams are a renewal process, whose count has a variance of variance / mean**3 a tick.
    served_mean = is_open @ exams_per_tick
    served_variance = is_open @ (mixed_variance * exams_per_tick**3)
    return _worst_stretch(joining_mean - served_mean, joining_variance + served_variance)


def _scanner_shares(mean_ticks: Floats, is_open: Booleans) -> Floats:
    """Return each scanner's share of each kind, with shape (ticks, scanners, kinds).

    A kind is shared out among the scanners that are open and take it, by their speed.
    """
    speed = is_open[:, :, None] * _reciprocal_or_zero(mean_ticks)
    return speed / np.maximum(speed.sum(axis=1, keepdims=True), _TINY)


def _reciprocal_or_zero(values: Floats) -> Floats:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)


def _worst_stretch(growth: Floats, variance: Floats) -> float:
    """Return the most that a queue is likely to grow in any run of ticks, given each tick's moments."""
    growth_so_far = np.append(0, growth.cumsum())
    variance_so_far = np.append(0, np.maximum(variance, 0).cumsum())
    worst = 0.0
    for start in range(len(growth)):
        mean = growth_so_far[start:] - growth_so_far[start]
        sd = np.sqrt(variance_so_far[start:] - variance_so_far[start])
        worst = max(worst, (mean + _DEVIATIONS * sd).max())
    return worst
