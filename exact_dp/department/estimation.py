"""Estimates of policies' results in a department that is too large to score exactly."""

import dataclasses
import functools
from collections.abc import Iterator, Sequence

import numpy as np

from exact_dp import estimates
from exact_dp.department import limits, simulation
from exact_dp.department.evaluation import DepartmentEvaluation
from exact_dp.department.sampled_regret import SampledLosses
from exact_dp.department.simulation import PlayedDays, Watcher
from exact_dp.estimates import SampledPolicy
from exact_dp.memory import require_memory
from exact_dp.policy_answers import Answer
from exact_dp.progress import Progress, ignore_progress, stage
from exact_dp.results import GapEstimate
from radiology_env import Department, Policy, StateBatch
from radiology_env.department.layout import TICK
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Floats, Integers

# Sampling one tick of one scanner takes about as long as this many multiplications of a sweep. It only
# shares out the progress bar.
_SAMPLING_EFFORT = 2_000


def estimate_gap(day: Department, policy: Policy, days: int, seed: int, on_progress: Progress) -> GapEstimate:
    """Estimate a policy's gap from its regrets on sampled days."""
    require_memory(np.dtype(np.float64).itemsize * days, f"Keeping {days:,} days", "Sample fewer.")
    losses = SampledLosses(day, 1, days)
    sampling_share = _sampling_share(day, days)
    played = 0
    for batch in simulation.play(day, policy, days, seed, functools.partial(losses.add, 0)):
        played += len(batch.log)
        on_progress(sampling_share * played / days)
    daily_losses, optimum = losses.finish(stage(on_progress, sampling_share, 1))
    on_progress(1)
    return estimates.gap_from_losses(daily_losses[0], optimum)


def add_up_regrets(
    day: Department, numbers: Integers, states: Integers, actions: Integers
) -> tuple[Floats, float]:
    """Return the total regret of each numbered day's actions, and the optimal cost."""
    losses = SampledLosses(day, 1, int(numbers.max()) + 1)
    is_decision = states[:, TICK] < day.ticks  # a day with no decision still has one step
    if is_decision.any():
        losses.add(0, numbers[is_decision], StateBatch(day, states[is_decision]), actions[is_decision])
    daily_losses, optimum = losses.finish(ignore_progress)
    return daily_losses[0], optimum


def sample_policies(
    day: Department,
    policies: Sequence[Policy],
    days: int,
    seed: int,
    workers: int | None,
    on_progress: Progress,
) -> list[SampledPolicy]:
    """Play each policy on the same days. Where the optimum can be found, add up their regrets too."""
    simulation.require_room_for(len(policies) * days)
    losses = None
    sampling_share = 1.0
    if limits.fits(day):
        losses = SampledLosses(day, len(policies), days, workers)
        sampling_share = _sampling_share(day, len(policies) * days)
    share_each = sampling_share / len(policies)
    samples = []
    for number, policy in enumerate(policies):
        watch = None if losses is None else functools.partial(losses.add, number)
        progress = stage(on_progress, number * share_each, (number + 1) * share_each)
        samples.append(_sample(day, policy, days, seed, watch, progress))
    if losses is None:
        return samples
    daily_losses, optimum = losses.finish(stage(on_progress, sampling_share, 1))
    return [
        sample._replace(losses=own, optimal_cost=optimum)
        for sample, own in zip(samples, daily_losses, strict=True)
    ]


def _sample(
    day: Department, policy: Policy, days: int, seed: int, watch: Watcher | None, on_progress: Progress
) -> SampledPolicy:
    """Estimate every field of a `DepartmentEvaluation` that needs no optimum."""
    decisions = np.zeros(days)
    infeasible = np.zeros(days)
    cost_parts = []

    def count_decisions(numbers: Integers, states: StateBatch, answer: Answer) -> None:
        is_infeasible = states.action_masks() == 0
        decisions[numbers] += 1
        if answer.ndim == 1:
            infeasible[numbers] += is_infeasible[np.arange(len(answer)), answer]
        else:
            infeasible[numbers] += (is_infeasible * answer).sum(axis=1)
        if watch is not None:
            watch(numbers, states, answer)

    def batches() -> Iterator[PlayedDays]:
        for batch in simulation.play(day, policy, days, seed, count_decisions):
            cost_parts.append(batch.cost_parts)
            on_progress(sum(map(len, cost_parts)) / days)
            yield batch

    daily = dataclasses.asdict(simulation.summarise(day, batches()))
    daily["expected_cost"] = daily.pop("cost")
    daily["waiting_cost"], daily["overtime_cost"], daily["penalty_cost"] = np.concatenate(cost_parts).T
    open_ticks = tabulate(day).is_open[: day.regular_ticks].sum(axis=0)
    daily["utilisation"] = daily["scanner_use"] @ open_ticks / max(open_ticks.sum(), 1)
    daily["invalid_action_rate"] = infeasible / (decisions.mean() or 1)
    return estimates.summarise_replications(DepartmentEvaluation, daily)


def _sampling_share(day: Department, days: int) -> float:
    """Return about what share of the time goes on sampling so many days, when a sweep follows."""
    sampling = _SAMPLING_EFFORT * days * day.ticks * len(day.scanners)
    return sampling / (sampling + limits.needs(day).multiplications)
