"""Exact results of any policy in a department, with no sampling."""

import dataclasses
import math

import numpy as np

from exact_dp.department import limits
from exact_dp.department.backward_induction import Recorder
from exact_dp.department.forward_pass import ForwardPass
from exact_dp.department.results import mean_waits
from exact_dp.department.sweeper import Sweeper, known_optimum
from exact_dp.figures import Unit, figure
from exact_dp.progress import Progress, stage
from exact_dp.results import DayEvaluation
from exact_dp.ties import gap_between
from radiology_env import Department, Policy
from radiology_env.department.rules import EMERGENCY, INPATIENT, OUTPATIENT

_FORWARD_SHARE = 0.7  # of the time, where the day must be solved as well


@dataclasses.dataclass(frozen=True, kw_only=True)
class DepartmentEvaluation(DayEvaluation):
    """A policy's exact results in a `Department`. It has the fields of `DayEvaluation`, and those below.

    Attributes:
        emergency_wait_minutes: The minutes that emergencies spend in the queue, divided by the number
            expected to arrive.
        outpatients_who_leave: The outpatients who run out of patience.
        turned_away_emergencies: The emergencies who find their queue's room full.
        turned_away_inpatients: The same for inpatients.
        turned_away_outpatients: The same for outpatients.
        unserved_emergencies: The emergencies who are still waiting when the day ends.
        overtime_minutes: The minutes of scanning after `closes`, of all scanners together.
        scanner_use: For each scanner, the share of its open time before `closes` in which it is busy.
            `utilisation` is the same share for all scanners together.
    """

    emergency_wait_minutes: float = figure(Unit.WAIT, "Emergency wait, min")
    outpatients_who_leave: float = figure(Unit.PATIENTS)
    turned_away_emergencies: float = figure(Unit.PATIENTS)
    turned_away_inpatients: float = figure(Unit.PATIENTS)
    turned_away_outpatients: float = figure(Unit.PATIENTS)
    unserved_emergencies: float = figure(Unit.PATIENTS)
    overtime_minutes: float = figure(Unit.SCANNING_TIME)
    scanner_use: tuple[float, ...] = figure(Unit.SHARE)


def evaluate(
    day: Department, policy: Policy, workers: int | None, on_progress: Progress
) -> DepartmentEvaluation:
    """Score a policy exactly, and solve the day too unless its optimum is known."""
    limits.check_size(day, evaluating=True)
    optimum = known_optimum(day)
    forward_share = _FORWARD_SHARE if optimum is None else 1
    # The policy goes first, so that a mistake in it is reported at once.
    played = ForwardPass(day, policy, workers, stage(on_progress, 0, forward_share)).finish()
    if optimum is None:
        optimum = Sweeper(day, None, workers).sweep(Recorder(), stage(on_progress, forward_share, 1))
    return evaluation_of(day, played, optimum)


def evaluation_of(day: Department, played: ForwardPass, optimum: float = math.nan) -> DepartmentEvaluation:
    """Sum up a finished forward pass. Without the optimum, `optimal_cost` and `gap` are NaN."""
    table = played.table
    turned_away = played.turned_away.sum(axis=0)
    unserved = played.unserved.sum(axis=0)
    leaving = float(played.leaving[:, OUTPATIENT].sum())
    waits = mean_waits(day, played.waiting.sum(axis=0))

    busy = played.busy().sum(axis=2)  # (ticks, scanners)
    overtime_ticks = float(busy[day.regular_ticks :].sum())
    is_open = table.is_open[: day.regular_ticks]
    open_ticks = is_open.sum(axis=0)
    used_ticks = (busy[: day.regular_ticks] * is_open).sum(axis=0)

    waiting_cost = float((played.waiting[:-1] * table.wait_cost).sum())
    overtime_cost = float(table.overtime_cost[-1] * overtime_ticks)
    penalty_cost = float((turned_away + unserved) @ table.unserved_cost + leaving * table.leave_cost)
    cost = waiting_cost + overtime_cost + penalty_cost
    return DepartmentEvaluation(
        expected_cost=cost,
        optimal_cost=optimum,
        gap=gap_between(cost, optimum),
        waiting_cost=waiting_cost,
        overtime_cost=overtime_cost,
        penalty_cost=penalty_cost,
        emergency_wait_minutes=float(waits[EMERGENCY]),
        inpatient_wait_minutes=float(waits[INPATIENT]),
        outpatient_wait_minutes=float(waits[OUTPATIENT]),
        outpatients_who_leave=leaving,
        turned_away_emergencies=float(turned_away[EMERGENCY]),
        turned_away_inpatients=float(turned_away[INPATIENT]),
        turned_away_outpatients=float(turned_away[OUTPATIENT]),
        unserved_emergencies=float(unserved[EMERGENCY]),
        unserved_inpatients=float(unserved[INPATIENT]),
        unserved_outpatients=float(unserved[OUTPATIENT]),
        overtime_minutes=overtime_ticks * day.tick_minutes,
        scanner_use=tuple((used_ticks / np.maximum(open_ticks, 1)).tolist()),
        utilisation=float(used_ticks.sum() / max(open_ticks.sum(), 1)),
        invalid_action_rate=float(played.infeasible / (played.decisions or 1)),
    )
