"""What an exam takes of its scanner's time, for each tick in which it can start."""

from typing import NamedTuple

import numpy as np

from radiology_env import Department
from radiology_env.department.tables import exam_lengths, tabulate
from radiology_env.support.arrays import Array, Booleans, Floats


class Exams(NamedTuple):
    """A department's exams. A step is a tick of an exam, counted from 0 at its start."""

    takes: Booleans  # (scanners, kinds)
    mean_ticks: Floats  # (scanners, kinds): 1 for a kind that the scanner never takes
    running: Floats  # (scanners, kinds, steps): the probability that the exam is still running
    open_at_step: Booleans  # (ticks, scanners, steps): whether the scanner could start another then
    open_ticks: Floats  # (ticks, scanners, kinds): the open time that the exam is expected to use
    overtime_cost: Floats  # (ticks, scanners, kinds)


def describe_exams(day: Department) -> Exams:
    """Return the department's exams. One that runs into a break or past closing uses less open time."""
    table = tabulate(day)
    lengths = exam_lengths(day)
    running = lengths[..., ::-1].cumsum(axis=2)[..., ::-1]
    steps = running.shape[2]
    open_at_step = ahead(table.is_open, steps, after_the_day=False)
    overtime_at_step = ahead(table.overtime_cost[:-1], steps, after_the_day=table.overtime_cost[-1])
    return Exams(
        takes=lengths.sum(axis=2) > 0,
        mean_ticks=np.maximum(running.sum(axis=2), 1),
        running=running,
        open_at_step=open_at_step,
        open_ticks=np.maximum(np.einsum("tsn,skn->tsk", open_at_step, running), 1),
        overtime_cost=np.einsum("tn,skn->tsk", overtime_at_step, running),
    )


def ahead(by_tick: Array, steps: int, after_the_day: float) -> Array:
    """Return the values of each tick and of those that follow it, along a new last axis of so many steps."""
    padding = np.full((steps - 1, *by_tick.shape[1:]), after_the_day, by_tick.dtype)
    padded = np.concatenate([by_tick, padding])
    return np.lib.stride_tricks.sliding_window_view(padded, steps, axis=0)
