import dataclasses
import warnings

import pytest

import agents
import exact_dp
import radiology_clinic
from tests.support import SAMPLES, small_department

DAY = small_department()


def test_an_agent_warns_once_outside_its_training_but_not_on_another_list():
    agent = agents.load(SAMPLES / "agent-department-v2.npz")
    book = {f"08:{minute}5": [0.1] * 3 for minute in range(6)}
    tomorrow = dataclasses.replace(DAY, outpatients=dataclasses.replace(DAY.outpatients, booked=book))
    with warnings.catch_warnings(record=True, action="always") as caught:
        exact_dp.evaluate(tomorrow, agent)
        assert caught == []
        for _ in range(2):
            exact_dp.evaluate(DAY.with_demand(0.7), agent)
    (warning,) = caught
    assert "load" in str(warning.message)


@pytest.mark.filterwarnings("ignore:This day lies outside")
def test_a_forecast_takes_an_agent_and_carries_its_warning():
    agent = agents.load(SAMPLES / "agent-department-v2.npz")
    usual, quiet = radiology_clinic.forecast_department(DAY, policy=agent, demand="60%", days=50).departments
    assert usual.warnings == [] and "outside" in quiet.warnings[0]


@pytest.mark.filterwarnings("error")
def test_a_range_of_demand_is_trained_on_and_remembered(command):
    DAY.save("day.toml")
    train = "train rollouts --department day.toml --steps 20000 --set num_envs=16 --out agent.npz --demand"
    command(*train.split(), "70%-130%")
    agent = agents.load("agent.npz")
    assert agent.demand == (0.7, 1.3)
    exact_dp.evaluate(DAY.with_demand(0.7), agent)
    assert "70%-130%" in command.error(*train.split(), "lots")


def test_a_learner_that_starts_from_the_index_rule_repeats_and_needs_no_solver(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("exact_dp.department.backward_induction.sweep", None)
        settings = {"num_envs": 128, "imitation_share": 0.5}
        first, second = (
            agents.train("rollouts-from-index", DAY, steps=60_000, settings=settings) for _ in "12"
        )
    assert exact_dp.evaluate(DAY, first) == exact_dp.evaluate(DAY, second)
    assert exact_dp.evaluate(DAY, first).gap < exact_dp.evaluate(DAY, agents.heuristic("P1")).gap


def test_a_models_seed_does_not_replace_an_independent_one_in_silence():
    from sb3_contrib import MaskablePPO

    with pytest.warns(UserWarning, match="replaces"):
        MaskablePPO(
            "MlpPolicy", agents.make_vec_env(n_envs=4, seed=7, independent_seeds=True), n_steps=16, seed=0
        )
