"""Sampled days of a department, of any size."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from exact_dp.department.results import mean_waits
from exact_dp.memory import require_memory
from exact_dp.policy_answers import Answer, ask, draw_actions
from exact_dp.results import DaySimulation
from radiology_env import Department, Policy, StateBatch
from radiology_env.department import kernels, layout
from radiology_env.department.layout import LEFT, QUEUED, QUEUES, STARTS, STATUSES, TICK, TURNED_AWAY
from radiology_env.department.rules import EMERGENCY, INPATIENT, OUTPATIENT
from radiology_env.department.sampling import empty_days, samplers_of
from radiology_env.department.states import DepartmentBatch
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.compiling import Compiler

kernel = Compiler(layout)

_BATCH_DAYS = 1024  # enough to spread the cost of asking the policy, and few enough to keep their log
_DAY_BYTES = 400  # a day's results, while they are put together

Watcher = Callable[[Integers, StateBatch, Answer], object]
"""A function that is shown each batch of decisions: the days' numbers, their states and the answer."""


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class SimulatedDepartment(DaySimulation):
    """The results of sampled days of a `Department`. It has the fields of `DaySimulation`, and those below.

    Each array has an entry for each day, and its mean estimates the field of the same name in
    `DepartmentEvaluation`.

    Attributes:
        emergency_wait_minutes: The minutes that emergencies spent in the queue, divided by the number
            expected to arrive.
        inpatient_wait_minutes: The same for inpatients.
        outpatient_wait_minutes: The same for outpatients.
        outpatients_who_leave: The outpatients who ran out of patience.
        turned_away_emergencies: The emergencies who found their queue's room full.
        turned_away_inpatients: The same for inpatients.
        turned_away_outpatients: The same for outpatients.
        unserved_emergencies: The emergencies who were still waiting when the day ended.
        overtime_minutes: The minutes of scanning after `closes`, of all scanners together.
        scanner_use: Of shape (days, scanners): the share of its open time before `closes` in which a
            scanner was busy.
    """

    emergency_wait_minutes: Floats
    inpatient_wait_minutes: Floats
    outpatient_wait_minutes: Floats
    outpatients_who_leave: Integers
    turned_away_emergencies: Integers
    turned_away_inpatients: Integers
    turned_away_outpatients: Integers
    unserved_emergencies: Integers
    overtime_minutes: Floats
    scanner_use: Floats


class PlayedDays(NamedTuple):
    """A batch of days that have been played to their end."""

    log: Integers  # (n, ticks, columns), with the columns that `layout` names
    cost_parts: Floats  # (n, 3): the waiting, overtime and penalty cost
    unserved: Integers  # (n, kinds)


def simulate(day: Department, policy: Policy, days: int, seed: int) -> SimulatedDepartment:
    """Play the days that the single environment has when it is reset with the seed."""
    require_room_for(days)
    return summarise(day, play(day, policy, days, seed))


def require_room_for(days: int) -> None:
    """Refuse to sample more days than there is memory for the results of."""
    require_memory(_DAY_BYTES * days, f"Keeping {days:,} days", "Simulate fewer.")


def play(
    day: Department, policy: Policy, days: int, seed: int, watch: Watcher | None = None
) -> Iterator[PlayedDays]:
    """Play the seed's days, and yield them in batches. `watch` is shown every decision on the way."""
    table = tabulate(day)
    samplers = samplers_of(day)
    # The actions have a generator of their own, so that a random policy meets the same patients as any other.
    patient_rng = np.random.default_rng(seed)
    action_rng = patient_rng.spawn(1)[0]
    log_columns = STARTS + 2 * len(day.scanners)
    for first in range(0, days, _BATCH_DAYS):
        size = min(_BATCH_DAYS, days - first)
        batch = empty_days(table, size)
        log = np.zeros((size, day.ticks, log_columns), np.int16)
        kernels.open_days(table, samplers, batch, np.arange(size), patient_rng.random(size), log)
        while True:
            deciding = np.flatnonzero(batch.states[:, TICK] < day.ticks)
            if len(deciding) == 0:
                break
            fields = batch.states.view(np.int32).take(deciding, axis=0).T.copy()
            states = DepartmentBatch.from_fields(day, table, fields)
            answer = ask(policy, states)
            if watch is not None:
                watch(first + deciding, states, answer)
            kernels.decide(table, samplers, batch, deciding, draw_actions(answer, action_rng), log)
        unserved = batch.states[:, QUEUES:STATUSES].astype(np.int64)
        yield PlayedDays(log, batch.owed[:, :3], unserved)


def summarise(day: Department, batches: Iterable[PlayedDays]) -> SimulatedDepartment:
    """Reduce the logs of played days to each day's results."""
    is_open = tabulate(day).is_open[: day.regular_ticks]
    parts = []
    for batch in batches:
        parts.append((*_totals(batch.log, is_open), batch.cost_parts.sum(axis=1), batch.unserved))
    counts, used_ticks, overtime_ticks, cost, unserved = map(np.concatenate, zip(*parts, strict=True))
    waits = mean_waits(day, counts[:, QUEUED:LEFT])
    return SimulatedDepartment(
        cost=cost,
        emergency_wait_minutes=waits[:, EMERGENCY],
        inpatient_wait_minutes=waits[:, INPATIENT],
        outpatient_wait_minutes=waits[:, OUTPATIENT],
        outpatients_who_leave=counts[:, LEFT],
        turned_away_emergencies=counts[:, TURNED_AWAY + EMERGENCY],
        turned_away_inpatients=counts[:, TURNED_AWAY + INPATIENT],
        turned_away_outpatients=counts[:, TURNED_AWAY + OUTPATIENT],
        unserved_emergencies=unserved[:, EMERGENCY],
        unserved_inpatients=unserved[:, INPATIENT],
        unserved_outpatients=unserved[:, OUTPATIENT],
        overtime_minutes=overtime_ticks * float(day.tick_minutes),
        scanner_use=used_ticks / np.maximum(is_open.sum(axis=0), 1),
    )


@kernel
def _totals(log: Integers, is_open: Booleans) -> tuple[Integers, Integers, Integers]:
    """Add up each day's log. `is_open` (ticks, scanners) covers the ticks before closing time.

    Returns:
        For each day: the totals of the log's counts, each scanner's busy ticks while it is open, and all
        scanners' busy ticks after closing time.
    """
    closes, scanners = is_open.shape
    open_before = np.zeros((closes + 1, scanners), np.int64)  # a scanner's open ticks before each tick
    for tick in range(closes):
        for scanner in range(scanners):
            open_before[tick + 1, scanner] = open_before[tick, scanner] + is_open[tick, scanner]
    counts = np.zeros((len(log), STARTS), np.int64)
    used = np.zeros((len(log), scanners), np.int64)
    overtime = np.zeros(len(log), np.int64)
    for day in range(len(log)):
        for tick in range(log.shape[1]):
            for column in range(STARTS):
                counts[day, column] += log[day, tick, column]
            for scanner in range(scanners):
                end = tick + log[day, tick, STARTS + 2 * scanner + 1]  # of the exam that starts now, if any
                open_before_end = open_before[min(end, closes), scanner]
                used[day, scanner] += open_before_end - open_before[min(tick, closes), scanner]
                overtime[day] += max(end, closes) - max(tick, closes)
    return counts, used, overtime
