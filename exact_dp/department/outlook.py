"""What to expect of one department under one policy: exactly, or from sampled days."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from exact_dp.department import patients, simulation
from exact_dp.department.evaluation import results_of
from exact_dp.department.forward_pass import ForwardPass
from exact_dp.department.simulation import PlayedDays
from exact_dp.progress import Progress, ignore_progress
from radiology_env import Department, Policy
from radiology_env.department.layout import LEFT, QUEUED
from radiology_env.department.rules import KINDS
from radiology_env.support.arrays import Array, Document, Floats

Interval = tuple[float, float]


class Outlook(NamedTuple):
    figures: Document  # by the names of `DepartmentEvaluation`, and each kind's 90th percentile
    intervals: Document  # of 95%, for those that are sampled
    queues: Floats  # (ticks, kinds): the mean number waiting


def sampled(
    day: Department, policy: Policy, days: int, seed: int, on_progress: Progress = ignore_progress
) -> Outlook:
    coins, queues, waits = np.random.default_rng([seed, 1]), np.zeros((day.ticks, len(KINDS))), list[Array]()

    def batches() -> Iterator[PlayedDays]:
        for batch in simulation.play(day, policy, days, seed):
            queues[:] += batch.log[..., QUEUED:LEFT].sum(axis=0) / days
            listed = patients.list_patients(batch.log, coins)
            counts = np.zeros((len(batch.log), len(KINDS), day.ticks + 1), np.int16)
            np.add.at(counts, (listed["day"], listed["kind"], listed["until"] - listed["arrives"]), 1)
            waits.append(counts)
            on_progress(sum(map(len, waits)) / days)
            yield batch

    by_day = dataclasses.asdict(simulation.summarise(day, batches()))
    by_day["expected_cost"] = by_day.pop("cost")
    figures, intervals, reach = Document(), Document(), special.stdtrit(days - 1, 0.975) / np.sqrt(days)
    for name, each in by_day.items():
        mean, margin = each.mean(axis=0), reach * each.std(axis=0, ddof=1)
        bounds = np.transpose([np.maximum(mean - margin, 0), mean + margin]).tolist()
        figures[name] = tuple(mean.tolist()) if mean.ndim else float(mean)
        intervals[name] = tuple(map(tuple, bounds)) if mean.ndim else tuple(bounds)
    for kind, counts in zip(KINDS, np.concatenate(waits).swapaxes(0, 1), strict=True):
        low, ticks, high = _ninetieth_percentile(counts, reach)
        name = f"{kind}_wait_90th_percentile_minutes"
        figures[name], intervals[name] = (
            float(ticks * day.tick_minutes),
            (float(low * day.tick_minutes), float(high * day.tick_minutes)),
        )
    return Outlook(figures, intervals, queues)


def exact(
    day: Department, policy: Policy, days: int, seed: int, on_progress: Progress = ignore_progress
) -> Outlook:
    """The percentiles are still sampled, since the state does not say how long each patient has waited."""
    estimates, played = (
        sampled(day, policy, days, seed),
        ForwardPass(day, policy, on_progress=on_progress).finish(),
    )
    figures = {name: value for name, value in results_of(day, played).items() if name in estimates.figures}
    intervals = {name: bounds for name, bounds in estimates.intervals.items() if name not in figures}
    return Outlook(estimates.figures | figures, intervals, played.waiting[: day.ticks])


def _ninetieth_percentile(counts: Array, reach: float) -> list[int]:
    """With Woodruff's interval, from each day's count of each wait.

    Patients of one day are not independent.
    """
    if not counts.any():
        return [0, 0, 0]
    shares, sizes = counts.sum(axis=0).cumsum() / counts.sum(), counts.sum(axis=1)
    ticks = int(shares.searchsorted(0.9))
    margin = reach * (counts[:, : ticks + 1].sum(axis=1) - shares[ticks] * sizes).std(ddof=1) / sizes.mean()
    return [int(shares.searchsorted(min(share, shares[-1]))) for share in (0.9 - margin, 0.9, 0.9 + margin)]
