"""Exact results of any policy in a department, with no sampling."""

import dataclasses

import numpy as np

from exact_dp.department import limits
from exact_dp.department.forward_pass import ForwardPass
from exact_dp.department.results import by_kind, mean_waits
from exact_dp.department.solution import DepartmentSolution, known_optimum
from exact_dp.progress import Progress, stage
from exact_dp.ties import gap_between
from radiology_env import Department, Policy
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.arrays import Document


@dataclasses.dataclass(frozen=True, kw_only=True)
class DepartmentEvaluation:
    """Expectations over all possible days. The costs and `gap` are as in `Evaluation`.

    Attributes:
        emergency_wait_minutes: Minutes in the queue over the expected arrivals; likewise the others.
        outpatients_who_leave: Out of patience.
        turned_away_emergencies: Who found the room full; likewise the others.
        unserved_emergencies: Still waiting at the end; likewise the others.
        overtime_minutes: Of all scanners together, after `closes`.
        scanner_use: For each scanner, the share of its open time before `closes` in which it is busy.
        utilisation: The same for all together.
        invalid_action_rate: The share of decisions in which the policy's action was infeasible.
    """

    expected_cost: float
    optimal_cost: float
    gap: float
    waiting_cost: float
    overtime_cost: float
    penalty_cost: float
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
    utilisation: float
    invalid_action_rate: float


def evaluate(
    day: Department, policy: Policy, workers: int | None, on_progress: Progress
) -> DepartmentEvaluation:
    limits.check_size(day, evaluating=True)
    optimum = known_optimum(day)
    # The policy goes first, so that a mistake in it is reported at once.
    played = ForwardPass(day, policy, workers, stage(on_progress, 0, 0.7 if optimum is None else 1)).finish()
    if optimum is None:
        optimum = DepartmentSolution(day, None, workers, stage(on_progress, 0.7, 1)).expected_cost
    results = results_of(day, played)
    return DepartmentEvaluation(
        **results, optimal_cost=optimum, gap=gap_between(results["expected_cost"], optimum)
    )


def results_of(day: Department, played: ForwardPass) -> Document:
    """The fields that need no optimum."""
    table, busy = played.table, played.busy().sum(axis=2)
    turned_away, unserved, leaving = (
        each.sum(axis=0) for each in (played.turned_away, played.unserved, played.leaving)
    )
    overtime_ticks = float(busy[day.regular_ticks :].sum())
    costs = {
        "waiting_cost": float((played.waiting[:-1] * table.wait_cost).sum()),
        "overtime_cost": float(table.overtime_cost[-1] * overtime_ticks),
        "penalty_cost": float(
            (turned_away + unserved) @ table.unserved_cost + leaving.sum() * table.leave_cost
        ),
    }
    is_open = table.is_open[: day.regular_ticks]
    used = (busy[: day.regular_ticks] * is_open).sum(axis=0)
    return {
        "expected_cost": sum(costs.values()),
        **costs,
        **by_kind(
            mean_waits(day, played.waiting.sum(axis=0)).tolist(), turned_away.tolist(), unserved.tolist()
        ),
        "outpatients_who_leave": float(leaving[OUTPATIENT]),
        "overtime_minutes": overtime_ticks * day.tick_minutes,
        "scanner_use": tuple((used / np.maximum(is_open.sum(axis=0), 1)).tolist()),
        "utilisation": float(used.sum() / max(is_open.sum(), 1)),
        "invalid_action_rate": float(played.infeasible / (played.decisions or 1)),
    }
