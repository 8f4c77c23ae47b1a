import dataclasses
from pathlib import Path

import numpy as np
import pytest

import agents
import exact_dp
import radiology_clinic
from exact_dp.department import patients, simulation
from radiology_env import InputError
from tests.support import small_department

WAITS = [f"{kind}_wait_minutes" for kind in ("inpatient", "outpatient", "emergency")]


def test_side_by_side_and_exact(command):
    days = {"now": small_department(), "busier": small_department(inpatients={"per_hour": 12, "room": 4})}
    for name, day in days.items():
        day.save(f"{name}.toml")
    arguments = "department", "forecast", "now.toml", "busier.toml", "--days", 2000
    found = command.json(*arguments, "--plot", "queues.png")["departments"]
    for forecast, day in zip(found, days.values(), strict=True):
        truth = vars(exact_dp.evaluate(day, exact_dp.solve(day).policy))
        assert forecast["exact"] and all(
            forecast[name] == pytest.approx(truth[name]) for name in (*WAITS, "expected_cost")
        )
        assert all("percentile" in name for name in forecast["intervals"])
    assert Path("queues.png").exists() and "Inpatient wait, 90th percentile" in command(*arguments).out


def test_sampled_intervals_cover_the_exact_figures():
    exact, quick = (
        radiology_clinic.forecast_department(small_department(), policy="in-turn", quick=each).departments[0]
        for each in (False, True)
    )
    for name in (*WAITS, "expected_cost", "overtime_minutes"):
        low, high = quick.intervals[name]
        assert abs(getattr(exact, name) - getattr(quick, name)) < high - low < 0.15 * high


def test_six_unequal_scanners_are_simulated_and_it_says_so():
    (forecast,) = radiology_clinic.forecast_department("regional", days=200).departments
    assert not forecast.exact and "too large" in forecast.method and "simple rule" in forecast.policy
    assert forecast.intervals["expected_cost"][1] < 297


def test_each_patients_wait_adds_up_to_the_queues_and_gives_the_percentile():
    day, rule = small_department(), agents.heuristic("P3")
    (batch,) = simulation.play(day, rule, 500, 0)
    listed, totals = (
        patients.list_patients(batch.log, np.random.default_rng([0, 1])),
        simulation.summarise(day, [batch]),
    )
    waits = listed["until"] - listed["arrives"]
    assert np.bincount(listed["kind"], waits).tolist() == batch.log[..., 6:9].sum(axis=(0, 1)).tolist()
    assert (listed["outcome"] == patients.GAVE_UP).sum() == totals.outpatients_who_leave.sum() > 0
    (forecast,) = radiology_clinic.forecast_department(day, policy="P3", days=500).departments
    assert forecast.outpatient_wait_90th_percentile_minutes == 5 * np.quantile(
        waits[listed["kind"] == 1], 0.9, method="inverted_cdf"
    )


@pytest.mark.parametrize("quick", [False, True])
def test_a_policy_object_gives_the_same_forecast_as_its_name(quick):
    options = {"quick": quick, "days": 50}
    by_name = radiology_clinic.forecast_department(small_department(), policy="P3", **options)
    by_object = radiology_clinic.forecast_department(
        small_department(), policy=agents.heuristic("P3"), **options
    )
    assert dataclasses.replace(by_object.departments[0], policy="P3") == by_name.departments[0]


def test_a_loaded_agent_and_its_path_forecast_and_simulate(tmp_path):
    agent = agents.load("department")
    agent.save(tmp_path / "agent.npz")
    costs = set()
    logs = set()
    for policy in ("department", agent, tmp_path / "agent.npz"):
        result = radiology_clinic.forecast_department("case-study", policy=policy, quick=True, days=30)
        costs.add(result.departments[0].expected_cost)
        radiology_clinic.simulate_department(policy=policy, days=2, out=tmp_path / "log.csv")
        logs.add((tmp_path / "log.csv").read_bytes())
    assert len(costs) == 1
    assert len(logs) == 1


@pytest.mark.parametrize("job", ["forecast_department", "simulate_department"])
def test_what_is_no_policy_is_refused(job):
    with pytest.raises(InputError, match="not int"):
        getattr(radiology_clinic, job)(small_department(), policy=3, days=30)
