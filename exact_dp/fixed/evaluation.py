"""Exact results of any policy on a scenario, with no sampling."""

import dataclasses
import math

import numpy as np

from exact_dp.figures import Unit, figure
from exact_dp.fixed import backward_induction, forward_pass
from exact_dp.results import DayEvaluation, in_field_order
from exact_dp.ties import gap_between
from radiology_env import Policy, Scenario
from radiology_env.support.arrays import Floats


@in_field_order(
    "expected_cost",
    "cost_std",
    "optimal_cost",
    "gap",
    "waiting_cost",
    "overtime_cost",
    "penalty_cost",
    "unserved_inpatients",
    "unserved_inpatients_std",
    "unserved_outpatients",
    "unserved_outpatients_std",
    "overtime_patients",
    "utilisation",
    "invalid_action_rate",
    "inpatient_wait_minutes",
    "outpatient_wait_minutes",
)
@dataclasses.dataclass(frozen=True, kw_only=True)
class Evaluation(DayEvaluation):
    """A policy's exact results on a `Scenario`. It has the fields of `DayEvaluation`, and those below.

    `expected_cost` is equation 14 of da Silva et al. (2021), and `utilisation` counts emergencies too.

    Attributes:
        cost_std: The standard deviation of a day's cost.
        unserved_inpatients_std: The standard deviation of the inpatients who are left at closing.
        unserved_outpatients_std: The same for outpatients.
        overtime_patients: The expected number of patients who are scanned in overtime.
    """

    cost_std: float = figure(Unit.SPREAD_OF_COST)
    unserved_inpatients_std: float = figure(Unit.PATIENTS)
    unserved_outpatients_std: float = figure(Unit.PATIENTS)
    overtime_patients: float = figure(Unit.PATIENTS)
    # A program may build an Evaluation without the waits.
    inpatient_wait_minutes: float = figure(Unit.WAIT, "Inpatient wait, min", default=math.nan)
    outpatient_wait_minutes: float = figure(Unit.WAIT, "Outpatient wait, min", default=math.nan)


def evaluate(scenario: Scenario, policy: Policy) -> Evaluation:
    """Score a policy exactly."""
    played = forward_pass.ForwardPass(scenario, policy)
    for _ in played:
        pass
    cost = played.cost
    optimal_cost = backward_induction.optimal_cost(played.model)
    left_at_closing = played.planes[:, :, 0]  # the probability of so many inpatients and outpatients
    inpatients, inpatients_std = _mean_and_std(left_at_closing.sum(axis=1))
    outpatients, outpatients_std = _mean_and_std(left_at_closing.sum(axis=0))
    exams = played.totals["exams"].tolist()
    regular_exams = sum(exams[: scenario.regular_periods])
    inpatient_minutes = scenario.period_minutes * played.total("inpatients_left")
    outpatient_minutes = scenario.period_minutes * played.total("outpatients_left")
    expected_inpatients = sum(scenario.inpatient_arrival)
    expected_outpatients = sum(1 - risk for risks in scenario.outpatient_no_show for risk in risks)
    return Evaluation(
        expected_cost=cost,
        cost_std=math.sqrt(max(played.total("variance"), 0.0)),
        optimal_cost=optimal_cost,
        gap=gap_between(cost, optimal_cost),
        waiting_cost=played.total("waiting_cost"),
        overtime_cost=played.total("overtime_cost"),
        penalty_cost=played.total("penalty_cost"),
        unserved_inpatients=inpatients,
        unserved_inpatients_std=inpatients_std,
        unserved_outpatients=outpatients,
        unserved_outpatients_std=outpatients_std,
        overtime_patients=math.fsum(exams[scenario.regular_periods :]),
        utilisation=regular_exams / max(1, sum(scenario.capacity)),
        invalid_action_rate=played.total("infeasible") / scenario.periods,
        inpatient_wait_minutes=inpatient_minutes / (expected_inpatients or 1),
        outpatient_wait_minutes=outpatient_minutes / (expected_outpatients or 1),
    )


def _mean_and_std(distribution: Floats) -> tuple[float, float]:
    """Return the mean and standard deviation of a count, from the probabilities of 0, 1, 2 and so on."""
    counts = np.arange(len(distribution))
    mean = float(distribution @ counts)
    variance = float(distribution @ (counts - mean) ** 2)
    return mean, math.sqrt(max(0.0, variance))
