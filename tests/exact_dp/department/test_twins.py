import csv

import numpy as np
import pytest

import agents
import exact_dp
from exact_dp.department import twins
from radiology_env import department_suite
from radiology_env.department.tables import tabulate
from tests.support import SAMPLES, small_department

SUITE = department_suite()
ROWS = csv.DictReader((SAMPLES / "departments" / "suite-optima.csv").read_text().splitlines())
OPTIMA = {row["name"]: float(row["optimum"]) for row in ROWS}

GENERAL = {"emergency_minutes": 5, "inpatient_minutes": {5: 0.4, 10: 0.6}, "outpatient_minutes": 7}
WARD = {"inpatient_minutes": 12, "outpatient_minutes": 10}
RIVAL = {"emergency_minutes": 10, "inpatient_minutes": 15}


@pytest.mark.parametrize("name", list(SUITE)[:6])
def test_the_optimum_of_a_small_department_of_the_suite(name):
    assert exact_dp.solve(SUITE[name]).expected_cost == pytest.approx(OPTIMA[name], abs=1e-6)


def test_five_alike_has_its_optimum_and_sampled_days_agree():
    solution = exact_dp.solve(SUITE["five-alike"])
    assert solution.expected_cost == pytest.approx(OPTIMA["five-alike"], abs=1e-6)
    costs = exact_dp.simulate(solution.scenario, solution.policy, 20_000).cost
    assert abs(costs.mean() - solution.expected_cost) < 3.5 * costs.std() / np.sqrt(len(costs))
    index = exact_dp.simulate(solution.scenario, agents.heuristic("index"), 20_000).cost
    assert 0 < (index - costs).mean() < 0.015 * solution.expected_cost


@pytest.mark.parametrize("most_inpatients", [None, 1])
@pytest.mark.parametrize(
    ("scanners", "groups"),
    [
        ([GENERAL] * 4, [[0, 1, 2, 3]]),
        ([GENERAL] * 5, [[0, 1, 2, 3, 4]]),
        ([GENERAL, WARD, GENERAL, WARD], [[0, 2], [1, 3]]),
        ([GENERAL, RIVAL, GENERAL, GENERAL], [[0], [1], [2, 3]]),
    ],
    ids=["four", "five", "interleaved", "parted by a rival for emergencies"],
)
def test_twins_change_no_value(monkeypatch, scanners, groups, most_inpatients):
    day = small_department(
        scanners=scanners, emergencies={"per_hour": 6, "room": 2}, inpatients={"per_hour": 14, "room": 4}
    )
    assert twins.find_twins(tabulate(day)) == groups
    with_twins = exact_dp.solve(day, max_inpatients_waiting=most_inpatients)
    played = exact_dp.evaluate(day, with_twins.policy).expected_cost

    monkeypatch.setattr(twins, "find_twins", lambda table, _: twins.apart(table))
    without = exact_dp.solve(day, max_inpatients_waiting=most_inpatients)
    assert with_twins.expected_cost == pytest.approx(without.expected_cost, abs=1e-10)
    assert played == pytest.approx(without.expected_cost, abs=1e-9)
