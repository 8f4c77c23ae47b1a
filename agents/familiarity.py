"""How a problem differs from the one that an agent was trained on. A difference is a part of a sentence."""

import numpy as np

from radiology_env import Department, Scenario, WaitingList
from radiology_env.department.features import feature_table
from radiology_env.department.rules import PLURALS
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support.arrays import Floats
from radiology_env.waiting_list import tables as list_tables

# Tomorrow's list has a few patients more or fewer than today's, and that is still a like load.
_LOAD_MARGIN = 0.07
# One kind of patient may differ by more, as long as the whole load is like.
_KIND_MARGIN = 0.25
_FEW_PATIENTS = 1.0
# A list's referrals add up over weeks, so a small change in them matters.
_REFERRAL_MARGIN = 0.01


def new_in_scenario(trained: Scenario, played: Scenario) -> list[str]:
    """Return how a scenario differs from the one of the training, beyond the times of its bookings."""
    differences = []
    if (played.capacity, played.overtime_capacity) != (trained.capacity, trained.overtime_capacity):
        differences.append("its capacity is different")
    if played.costs != trained.costs:
        differences.append("its costs are different")
    patients = _scenario_patients(trained), _scenario_patients(played)
    return differences + _new_demand(*patients, work=np.ones(len(PLURALS)), demand=(1, 1))


def new_in_department(trained: Department, played: Department, demand: tuple[float, float]) -> list[str]:
    """Return how a department differs from that of the training, beyond another book of a like load."""
    old = tabulate(trained)
    new = tabulate(played)
    differences = []
    if trained.regular_ticks != played.regular_ticks or not np.array_equal(old.is_open, new.is_open):
        differences.append("its hours are different")
    if not (np.array_equal(old.first_status, new.first_status) and np.array_equal(old.ends, new.ends)):
        differences.append("its exam lengths are different")
    if _department_costs(trained) != _department_costs(played):
        differences.append("its costs or its outpatients' patience are different")
    patients = expected_arrivals(old).sum(axis=1), expected_arrivals(new).sum(axis=1)
    return differences + _new_demand(*patients, work=feature_table(trained).work.astype(float), demand=demand)


def new_in_waiting_list(trained: WaitingList, played: WaitingList) -> list[str]:
    """Return how a waiting list of the same size differs from that of the training."""
    old = list_tables.tabulate(trained)
    new = list_tables.tabulate(played)
    differences = []
    if not (np.array_equal(old.regular, new.regular) and np.array_equal(old.length, new.length)):
        differences.append("its slots or its exam lengths are different")
    if trained.overtime_costs != played.overtime_costs or not np.array_equal(
        old.action_cost, new.action_cost
    ):
        differences.append("its costs or its targets are different")
    if not np.allclose(new.mean_referrals, old.mean_referrals, rtol=_REFERRAL_MARGIN):
        differences.append("its referrals are different")
    return differences


def _scenario_patients(day: Scenario) -> Floats:
    """Return the expected inpatients, outpatients and emergencies."""
    outpatients = sum(1 - risk for risks in day.outpatient_no_show for risk in risks)
    return np.array([sum(day.inpatient_arrival), outpatients, sum(day.emergency_arrival)])


def _department_costs(day: Department) -> list[float | None]:
    costs = [day.overtime_per_hour, day.outpatients.leaves, day.outpatients.patience_minutes]
    for patients in (day.emergencies, day.inpatients, day.outpatients):
        costs += [patients.wait_per_hour, patients.unserved]
    return costs


def _new_demand(trained: Floats, played: Floats, work: Floats, demand: tuple[float, float]) -> list[str]:
    """Return how the load lies outside the range, given each kind's expected patients and one's work."""
    lowest, highest = demand
    if trained @ work > 0:
        load = (played @ work) / (trained @ work)
        if not lowest * (1 - _LOAD_MARGIN) <= load <= highest * (1 + _LOAD_MARGIN):
            covered = (
                "" if lowest == highest == 1 else f", and training covered {lowest:.0%} to {highest:.0%}"
            )
            return [f"its load is {load:.0%} of that of the training day{covered}"]

    differences = []
    for kind, old, new in zip(PLURALS, trained, played, strict=True):
        fewest = old * lowest * (1 - _KIND_MARGIN) - _FEW_PATIENTS
        most = old * highest * (1 + _KIND_MARGIN) + _FEW_PATIENTS
        if not fewest <= new <= most:
            differences.append(f"it expects {new:.0f} {kind} where the training day has {old:.0f}")
    return differences
