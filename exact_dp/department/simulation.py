"""Sampled days of a department, of any size."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from exact_dp.department.results import by_kind, mean_waits
from exact_dp.memory import require_memory
from exact_dp.policy_answers import Answer, ask, draw_actions
from radiology_env import Department, Policy, StateBatch
from radiology_env.department import kernels, layout
from radiology_env.department.layout import LEFT, QUEUED, QUEUES, STARTS, STATUSES, TURNED_AWAY
from radiology_env.department.sampling import empty_days, samplers_of
from radiology_env.department.states import DepartmentBatch
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.compiling import Compiler

kernel = Compiler(layout)

_BATCH_DAYS = 1024

Watcher = Callable[[Integers, StateBatch, Answer], object]  # takes the days' numbers too


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class SimulatedDepartment:
    """One entry a day, and for `scanner_use` one row. Each mean estimates `DepartmentEvaluation`'s field."""

    cost: Floats
    emergency_wait_minutes: Floats
    inpatient_wait_minutes: Floats
    outpatient_wait_minutes: Floats
    outpatients_who_leave: Integers
    turned_away_emergencies: Integers
    turned_away_inpatients: Integers
    turned_away_outpatients: Integers
    unserved_emergencies: Integers
    unserved_inpatients: Integers
    unserved_outpatients: Integers
    overtime_minutes: Floats
    scanner_use: Floats


class PlayedDays(NamedTuple):
    log: Integers  # (n, ticks, columns), as in `layout`
    cost: Floats  # (n,)
    unserved: Integers  # (n, kinds)


def play(
    day: Department, policy: Policy, days: int, seed: int, watch: Watcher | None = None
) -> Iterator[PlayedDays]:
    """In batches. They are the days of the single environment that is reset with the seed."""
    table, chances, patients = tabulate(day), samplers_of(day), np.random.default_rng(seed)
    coins = patients.spawn(1)[0]
    for first in range(0, days, _BATCH_DAYS):
        size = min(_BATCH_DAYS, days - first)
        batch, log = (
            empty_days(table, size),
            np.zeros((size, day.ticks, STARTS + 2 * len(day.scanners)), np.int16),
        )
        kernels.open_days(table, chances, batch, np.arange(size), patients.random(size), log)
        while len(slots := np.flatnonzero(batch.states[:, layout.TICK] < day.ticks)):
            states = DepartmentBatch.from_fields(
                day, table, batch.states.view(np.int32).take(slots, axis=0).T.copy()
            )
            answer = ask(policy, states)
            if watch is not None:
                watch(first + slots, states, answer)
            kernels.decide(table, chances, batch, slots, draw_actions(answer, coins), log)
        yield PlayedDays(log, batch.owed.sum(axis=1), batch.states[:, QUEUES:STATUSES].astype(np.int64))


def simulate(day: Department, policy: Policy, days: int, seed: int) -> SimulatedDepartment:
    require_memory(400 * days, f"Keeping {days:,} days", "Simulate fewer.")
    return summarise(day, play(day, policy, days, seed))


def summarise(day: Department, batches: Iterable[PlayedDays]) -> SimulatedDepartment:
    is_open, parts = tabulate(day).is_open[: day.regular_ticks], []
    for log, cost, unserved in batches:
        parts.append((*_totals(log, is_open), cost, unserved))
    counts, used, overtime, cost, unserved = map(np.concatenate, zip(*parts, strict=True))
    return SimulatedDepartment(
        cost=cost,
        **by_kind(mean_waits(day, counts[:, QUEUED:LEFT]).T, counts[:, TURNED_AWAY:QUEUED].T, unserved.T),
        outpatients_who_leave=counts[:, LEFT],
        overtime_minutes=overtime * float(day.tick_minutes),
        scanner_use=used / np.maximum(is_open.sum(axis=0), 1),
    )


@kernel
def _totals(log: Integers, is_open: Booleans) -> tuple[Integers, Integers, Integers]:
    """For each day: the log's counts, each scanner's busy ticks in `is_open`, and all those after it."""
    regular, scanners = is_open.shape
    counts, used = np.zeros((len(log), STARTS), np.int64), np.zeros((len(log), scanners), np.int64)
    overtime, open_before = np.zeros(len(log), np.int64), np.zeros((regular + 1, scanners), np.int64)
    for tick in range(regular):
        open_before[tick + 1] = open_before[tick] + is_open[tick]
    for day in range(len(log)):
        for tick in range(log.shape[1]):
            for column in range(STARTS):
                counts[day, column] += log[day, tick, column]
            for scanner in range(scanners):
                end = tick + log[day, tick, STARTS + 2 * scanner + 1]
                used[day, scanner] += (
                    open_before[min(end, regular), scanner] - open_before[min(tick, regular), scanner]
                )
                overtime[day] += max(end, regular) - max(tick, regular)
    return counts, used, overtime
