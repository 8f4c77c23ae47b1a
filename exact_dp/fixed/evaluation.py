"""Exact results of any policy, with no sampling."""

import dataclasses
import math

import numpy as np

from exact_dp.fixed import backward_induction, forward_pass
from exact_dp.ties import gap_between
from radiology_env import Policy, Scenario
from radiology_env.support.arrays import Floats


@dataclasses.dataclass(frozen=True, kw_only=True)
class Evaluation:
    """Expectations over all possible days, unless the name ends in `_std`.

    Attributes:
        expected_cost: The day's cost (equation 14): waiting, overtime and penalty cost together.
        optimal_cost: The same under the optimal policy.
        gap: `expected_cost / optimal_cost - 1`. Where the optimum costs nothing, 0 for a policy
            that costs nothing too, and infinite for any other.
        overtime_patients: Patients served in overtime.
        utilisation: The share of the regular periods' capacity that is used, emergencies included.
        invalid_action_rate: The share of steps in which the policy's action was infeasible.
        inpatient_wait_minutes: Minutes in the queue, overtime included, over the expected arrivals.
        outpatient_wait_minutes: Likewise.
    """

    expected_cost: float
    cost_std: float
    optimal_cost: float
    gap: float
    waiting_cost: float
    overtime_cost: float
    penalty_cost: float
    unserved_inpatients: float
    unserved_inpatients_std: float
    unserved_outpatients: float
    unserved_outpatients_std: float
    overtime_patients: float
    utilisation: float
    invalid_action_rate: float
    inpatient_wait_minutes: float = math.nan
    outpatient_wait_minutes: float = math.nan


def evaluate(scenario: Scenario, policy: Policy) -> Evaluation:
    day = forward_pass.ForwardPass(scenario, policy)
    for _ in day:
        pass
    cost, optimal_cost = day.cost, backward_induction.optimal_cost(day.model)
    inpatients, inpatients_std = _mean_and_std(day.planes[:, :, 0].sum(axis=1))
    outpatients, outpatients_std = _mean_and_std(day.planes[:, :, 0].sum(axis=0))
    exams = day.totals["exams"].tolist()
    shows = sum(1 - risk for risks in scenario.outpatient_no_show for risk in risks)
    return Evaluation(
        expected_cost=cost,
        cost_std=math.sqrt(max(day.total("variance"), 0.0)),
        optimal_cost=optimal_cost,
        gap=gap_between(cost, optimal_cost),
        waiting_cost=day.total("waiting_cost"),
        overtime_cost=day.total("overtime_cost"),
        penalty_cost=day.total("penalty_cost"),
        unserved_inpatients=inpatients,
        unserved_inpatients_std=inpatients_std,
        unserved_outpatients=outpatients,
        unserved_outpatients_std=outpatients_std,
        overtime_patients=math.fsum(exams[scenario.regular_periods :]),
        utilisation=sum(exams[: scenario.regular_periods]) / max(1, sum(scenario.capacity)),
        invalid_action_rate=day.total("infeasible") / scenario.periods,
        inpatient_wait_minutes=scenario.period_minutes
        * day.total("inpatients_left")
        / (sum(scenario.inpatient_arrival) or 1),
        outpatient_wait_minutes=scenario.period_minutes * day.total("outpatients_left") / (shows or 1),
    )


def _mean_and_std(distribution: Floats) -> tuple[float, float]:
    counts = np.arange(len(distribution))
    mean = float(distribution @ counts)
    return mean, math.sqrt(max(0.0, float(distribution @ (counts - mean) ** 2)))
