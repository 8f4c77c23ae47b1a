import pickle

import numpy as np
import pytest

import agents
import exact_dp
from agents.rules.best_rule import best_rule
from radiology_env import Department, InputError, StateBatch, case_study, department_suite
from tests import literal_department

INDEX, SUITE = agents.heuristic("index"), department_suite()


@pytest.mark.parametrize(
    ("name", "most"), [("ward-rush", 0.015), ("overbooked", 0.015), ("one-scanner", 0.045), ("trauma", 0.035)]
)
def test_it_is_near_the_optimum(name, most):
    result = exact_dp.evaluate(SUITE[name], INDEX)
    assert result.gap < most
    assert result.invalid_action_rate == 0


@pytest.mark.parametrize("name", ["specialists", "case-study"])
def test_it_is_near_the_optimum_on_three_scanners(name):
    assert exact_dp.estimate_gap(SUITE[name], INDEX, 1000).high < 0.015


@pytest.mark.parametrize(("name", "share"), [("regional", 0.96), ("campus", 0.9)])
def test_it_beats_every_simple_rule_on_a_large_department(name, share):
    day = SUITE[name]
    ours, simple = (exact_dp.simulate(day, each, 500).cost for each in (INDEX, best_rule(day).look_up))
    assert ours.mean() < share * simple.mean()


@pytest.mark.parametrize("seed", range(25))
def test_it_plays_any_department_feasibly(seed):
    result = exact_dp.evaluate(Department(**literal_department.random_keys(seed)), INDEX)
    assert result.invalid_action_rate == 0
    assert np.isfinite(result.expected_cost)


def test_it_holds_the_last_free_scanner_for_emergencies():
    both_free, other_just_began = (30, 0, 1, 0, 0, 0, 0), (30, 1, 1, 0, 0, 1, 0)
    assert INDEX(StateBatch(SUITE["trauma"], [both_free, other_just_began])).tolist() == [1, 0]


def test_it_leaves_an_outpatient_to_the_scanner_that_takes_nobody_else():
    general = {"inpatient_minutes": 20, "outpatient_minutes": 10}
    day = Department(
        opens="08:00",
        closes="12:00",
        inpatients={"per_hour": 2},
        outpatients={"booked": {"09:00": [0.1, 0.1]}},
        scanners=[general, {"outpatient_minutes": 10}],
    )
    one_waits, two_wait = (12, 0, 0, 1, 0, 0, 0), (12, 0, 0, 2, 0, 0, 0)
    assert INDEX(StateBatch(day, [one_waits, two_wait])).tolist() == [0, 2]


def test_it_holds_once_the_day_has_ended_and_survives_pickling():
    day = SUITE["trauma"]
    assert pickle.loads(pickle.dumps(INDEX))(StateBatch(day, [(day.ticks, 0, 3, 3, 0, 0, 0)])).tolist() == [0]


def test_a_scenario_is_refused():
    with pytest.raises(InputError, match="not a rule for a Scenario"):
        exact_dp.evaluate(case_study(), INDEX)
