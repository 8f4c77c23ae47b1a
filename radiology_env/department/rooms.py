"""The room of a queue whose file gives none: enough that nearly nobody is turned away."""

import numpy as np

from radiology_env.department.parts import MAX_ROOM
from radiology_env.department.rules import EMERGENCY
from radiology_env.support.arrays import Booleans, Floats

_DEVIATIONS = 3.0


def default_rooms(arrivals: Floats, is_open: Booleans, lengths: Floats) -> list[int]:
    """For each kind, the longest backlog that any stretch of the day builds up, three deviations out.

    Emergencies wait only for an exam to end. The other two kinds may wait for everyone.

    Args:
        arrivals: (kinds, ticks, counts): the probability of so many arrivals.
        is_open: (ticks, scanners).
        lengths: (scanners, kinds, ticks): as `tables.exam_lengths` gives them.
    """
    counts, ticks = np.arange(arrivals.shape[2]), np.arange(1, lengths.shape[2] + 1)
    come, exam = arrivals @ counts, lengths @ ticks
    come_variance, exam_variance = arrivals @ counts**2 - come**2, lengths @ ticks**2 - exam**2
    # Each kind shares itself out among the scanners that are open and take it, by their speed.
    speed = is_open[:, :, None] * np.divide(1, exam, out=np.zeros_like(exam), where=exam > 0)
    share = speed / np.maximum(speed.sum(axis=1, keepdims=True), 1e-12)
    rooms = []
    for kind in range(len(arrivals)):
        ahead = np.arange(len(arrivals)) == kind if kind == EMERGENCY else np.ones(len(arrivals), bool)
        mix = (exam > 0) * ahead * (come.sum(axis=1) + 1e-12) * (exam[:, [kind]] > 0)
        mix /= np.maximum(mix.sum(axis=1, keepdims=True), 1e-300)
        mean, variance = (mix * exam).sum(axis=1), (mix * exam_variance).sum(axis=1)
        rate = np.divide(1, mean, out=np.zeros_like(mean), where=mean > 0)
        met = (share[:, mean > 0].sum(axis=1) * ahead).T
        met[kind] = 1
        joining, spread = (met * come).sum(axis=0), (met * come_variance).sum(axis=0)
        backlog = _worst_stretch(joining - is_open @ rate, spread + is_open @ (variance * rate**3))
        # A queue also builds while the running exams end.
        during_exam = np.convolve(come[kind], np.ones(max(1, round(exam.max() / 2)))).max()
        everyone = come[kind].sum() + _DEVIATIONS * np.sqrt(max(0, come_variance[kind].sum())) + 1
        possible = sum(np.flatnonzero(chances)[-1] for chances in arrivals[kind])
        rooms.append(int(min(np.ceil(min(backlog + during_exam + 2, everyone)), possible, MAX_ROOM)))
    return rooms


def _worst_stretch(growth: Floats, variance: Floats) -> float:
    mean, spread = (np.append(0, each.cumsum()) for each in (growth, np.maximum(variance, 0)))
    return max(
        (mean[start:] - mean[start] + _DEVIATIONS * np.sqrt(spread[start:] - spread[start])).max()
        for start in range(len(growth))
    )
