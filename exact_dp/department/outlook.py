"""What to expect of one department under one policy: exactly, or from sampled days."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from exact_dp.department import patients, simulation
from exact_dp.department.evaluation import evaluation_of
from exact_dp.department.forward_pass import ForwardPass
from exact_dp.department.simulation import PlayedDays, SimulatedDepartment
from exact_dp.estimates import Interval, interval_of_mean, margin_per_deviation
from exact_dp.progress import Progress, ignore_progress
from radiology_env import Department, Policy
from radiology_env.department.layout import LEFT, QUEUED
from radiology_env.department.rules import EMERGENCY, INPATIENT, KINDS, OUTPATIENT
from radiology_env.support.arrays import Floats, Integers

_PERCENTILE = 0.9  # of the waits
_MOST_COUNTS = 2_000_000  # of waits, for each kind. Beyond that, several days are counted together.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Figures:
    """A day's expectations, as in `DepartmentEvaluation`, and the 90th percentile of each kind's wait."""

    emergency_wait_minutes: float
    inpatient_wait_minutes: float
    outpatient_wait_minutes: float
    outpatients_who_leave: float
    turned_away_emergencies: float
    turned_away_inpatients: float
    turned_away_outpatients: float
    unserved_emergencies: float
    unserved_inpatients: float
    unserved_outpatients: float
    overtime_minutes: float
    scanner_use: tuple[float, ...]
    expected_cost: float
    inpatient_wait_90th_percentile_minutes: float
    outpatient_wait_90th_percentile_minutes: float
    emergency_wait_90th_percentile_minutes: float


@dataclasses.dataclass(frozen=True, kw_only=True)
class Intervals:
    """The 95% interval of each of the `Figures`, or None for a figure that is exact."""

    emergency_wait_minutes: Interval | None = None
    inpatient_wait_minutes: Interval | None = None
    outpatient_wait_minutes: Interval | None = None
    outpatients_who_leave: Interval | None = None
    turned_away_emergencies: Interval | None = None
    turned_away_inpatients: Interval | None = None
    turned_away_outpatients: Interval | None = None
    unserved_emergencies: Interval | None = None
    unserved_inpatients: Interval | None = None
    unserved_outpatients: Interval | None = None
    overtime_minutes: Interval | None = None
    scanner_use: tuple[Interval, ...] | None = None
    expected_cost: Interval | None = None
    inpatient_wait_90th_percentile_minutes: Interval
    outpatient_wait_90th_percentile_minutes: Interval
    emergency_wait_90th_percentile_minutes: Interval

    def by_name(self) -> dict[str, Interval | tuple[Interval, ...]]:
        """Return the intervals of the sampled figures by name, as exported results hold them."""
        return {name: interval for name, interval in vars(self).items() if interval is not None}


class Outlook(NamedTuple):
    """What to expect of a day, how sure that is, and how the queues run through it."""

    figures: Figures
    intervals: Intervals
    queues: Floats  # (ticks, kinds): the mean number waiting
    wait_counts: Integers  # as in `_Sample`


class _Sample(NamedTuple):
    by_day: SimulatedDepartment
    queues: Floats  # (ticks, kinds): the mean number waiting
    wait_counts: Integers  # (groups of days, kinds, ticks + 1): how many patients waited each number of ticks


def sampled(
    day: Department, policy: Policy, days: int, seed: int, on_progress: Progress = ignore_progress
) -> Outlook:
    """Estimate every figure, with its interval, from simulated days."""
    sample = _play(day, policy, days, seed, on_progress)
    daily_values = dict(vars(sample.by_day))
    daily_values["expected_cost"] = daily_values.pop("cost")
    daily_use = daily_values.pop("scanner_use")

    means = {name: float(values.mean()) for name, values in daily_values.items()}
    mean_intervals = {name: interval_of_mean(values) for name, values in daily_values.items()}
    inpatient_wait, inpatient_interval = wait_percentile(sample.wait_counts[:, INPATIENT], day)
    outpatient_wait, outpatient_interval = wait_percentile(sample.wait_counts[:, OUTPATIENT], day)
    emergency_wait, emergency_interval = wait_percentile(sample.wait_counts[:, EMERGENCY], day)

    figures = Figures(
        **means,
        scanner_use=tuple(daily_use.mean(axis=0).tolist()),
        inpatient_wait_90th_percentile_minutes=inpatient_wait,
        outpatient_wait_90th_percentile_minutes=outpatient_wait,
        emergency_wait_90th_percentile_minutes=emergency_wait,
    )
    intervals = Intervals(
        **mean_intervals,
        scanner_use=tuple(map(interval_of_mean, daily_use.T)),
        inpatient_wait_90th_percentile_minutes=inpatient_interval,
        outpatient_wait_90th_percentile_minutes=outpatient_interval,
        emergency_wait_90th_percentile_minutes=emergency_interval,
    )
    return Outlook(figures, intervals, sample.queues, sample.wait_counts)


def exact(
    day: Department, policy: Policy, days: int, seed: int, on_progress: Progress = ignore_progress
) -> Outlook:
    """Compute the means exactly.

    The percentiles are still sampled, since the state does not say how long each patient has waited.
    """
    estimates = sampled(day, policy, days, seed)
    played = ForwardPass(day, policy, on_progress=on_progress).finish()
    results = vars(evaluation_of(day, played))
    exact_means = {name: results[name] for name in vars(estimates.figures) if name in results}
    figures = dataclasses.replace(estimates.figures, **exact_means)
    intervals = Intervals(
        inpatient_wait_90th_percentile_minutes=estimates.intervals.inpatient_wait_90th_percentile_minutes,
        outpatient_wait_90th_percentile_minutes=estimates.intervals.outpatient_wait_90th_percentile_minutes,
        emergency_wait_90th_percentile_minutes=estimates.intervals.emergency_wait_90th_percentile_minutes,
    )
    return Outlook(figures, intervals, played.waiting[: day.ticks], estimates.wait_counts)


def _play(day: Department, policy: Policy, days: int, seed: int, on_progress: Progress) -> _Sample:
    """Simulate the days, keeping only what the figures need of each batch's log."""
    rng = np.random.default_rng([seed, 1])
    queues = np.zeros((day.ticks, len(KINDS)))
    wait_counts: list[Integers] = []
    # Groups are a power of two, so that they divide a batch evenly.
    days_a_group = 2 ** math.ceil(math.log2(max(days * day.ticks / _MOST_COUNTS, 1)))

    def batches() -> Iterator[PlayedDays]:
        days_done = 0
        for batch in simulation.play(day, policy, days, seed):
            queues[:] += batch.log[..., QUEUED:LEFT].sum(axis=0) / days
            wait_counts.append(_count_waits(day, batch, days_a_group, rng))
            days_done += len(batch.log)
            on_progress(days_done / days)
            yield batch

    by_day = simulation.summarise(day, batches())
    return _Sample(by_day, queues, np.concatenate(wait_counts))


def _count_waits(day: Department, batch: PlayedDays, days_a_group: int, rng: np.random.Generator) -> Integers:
    """Count the patients of each group of days and each kind who waited each number of ticks."""
    listed = patients.list_patients(batch.log, rng)
    ticks_waited = listed["until"] - listed["arrives"]
    shape = (math.ceil(len(batch.log) / days_a_group), len(KINDS), day.ticks + 1)
    cells = np.ravel_multi_index((listed["day"] // days_a_group, listed["kind"], ticks_waited), shape)
    return np.bincount(cells, minlength=math.prod(shape)).astype(np.int32).reshape(shape)


def wait_percentile(
    counts: Integers, day: Department, delay_ticks: Sequence[int] | Integers = (0,)
) -> tuple[float, Interval]:
    """Return the 90th percentile of one kind's wait in minutes, and its interval.

    The patients of one day are not independent, so the interval is Woodruff's: that of the share who waited
    no longer than the percentile, turned back into waits.

    Args:
        counts: How many waited each number of ticks, with shape (groups of days, ticks + 1).
        day: The department.
        delay_ticks: Equally likely delays to add to every wait.
    """
    if not counts.any():
        return 0.0, (0.0, 0.0)
    delays = np.asarray(delay_ticks)
    so_far = np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))

    def within(patients_so_far: Integers, ticks: Integers) -> Floats:
        """Return how many have a delay and a wait that add up to no more than each of `ticks`."""
        places = (ticks[:, None] - delays + 1).clip(0, counts.shape[1])
        return patients_so_far[..., places].mean(axis=-1)

    all_ticks = np.arange(counts.shape[1] + max(delays.max(), 0))
    cumulative_shares = within(so_far.sum(axis=0), all_ticks) / counts.sum()

    def minutes_at(share: float) -> float:
        ticks = cumulative_shares.searchsorted(min(share, cumulative_shares[-1]))
        return float(ticks * day.tick_minutes)

    percentile_ticks = cumulative_shares.searchsorted([_PERCENTILE])
    patients_by_group = counts.sum(axis=1)
    residuals = (
        within(so_far, percentile_ticks)[:, 0] - cumulative_shares[percentile_ticks] * patients_by_group
    )
    margin = margin_per_deviation(len(counts)) * residuals.std(ddof=1) / patients_by_group.mean()
    return minutes_at(_PERCENTILE), (minutes_at(_PERCENTILE - margin), minutes_at(_PERCENTILE + margin))
