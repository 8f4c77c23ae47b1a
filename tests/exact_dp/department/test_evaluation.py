import dataclasses

import gymnasium as gym
import numpy as np
import pytest

import agents
import exact_dp
from benchmarks.speed.peers import ciw_department
from radiology_env import Department, InputError, StateBatch
from radiology_env.department.day_file import to_document
from tests import literal_department
from tests.support import large_department, small_department

ID, DAY = "RadiologyCTDepartment-v0", small_department()


def assert_mean(samples, expected):
    error = np.std(samples, axis=0) / np.sqrt(len(samples))
    assert (abs(np.mean(samples, axis=0) - expected) <= 4.5 * error + 1e-3).all()


def careless(states):
    return np.tile([0.2, 0.3, 0.5], (len(states), 1))


@pytest.mark.parametrize("seed", [None, *range(8)])
def test_every_exact_result_is_the_mean_of_sampled_days(seed):
    day = DAY if seed is None else Department(**literal_department.random_keys(seed))
    exact, sampled = exact_dp.evaluate(day, careless), exact_dp.simulate(day, careless, 30_000)
    for field in dataclasses.fields(sampled):
        assert_mean(getattr(sampled, field.name), getattr(exact, field.name.replace("cost", "expected_cost")))


def test_the_vector_environments_mean_return_is_the_exact_cost():
    envs, policy = gym.make_vec(ID, 20_000, department=DAY), agents.heuristic("by-scanner")
    info, costs, playing = envs.reset(seed=0)[1], np.zeros((20_000, 4)), np.ones(20_000, bool)
    while playing.any():
        _, rewards, ended, _, info = envs.step(policy(StateBatch(DAY, info["state"])))
        costs += (playing * [-rewards, info["waiting_cost"], info["overtime_cost"], info["penalty_cost"]]).T
        playing &= ~ended
    exact = exact_dp.evaluate(DAY, policy)
    assert_mean(costs, [exact.expected_cost, exact.waiting_cost, exact.overtime_cost, exact.penalty_cost])


def test_the_answer_key_follows_the_days_that_simulate_plays():
    env, costs = exact_dp.AnswerKey(gym.make(ID, department=DAY, invalid_action="raise")), []
    for seed in (3, None, None):
        info, ended = env.reset(seed=seed)[1], False
        costs.append(0)
        while not ended:
            _, reward, ended, _, info = env.step(info["optimal_action"])
            costs[-1] -= reward
            assert info["regret"] == pytest.approx(0, abs=1e-8)
    assert exact_dp.simulate(DAY, exact_dp.solve(DAY).policy, 3, seed=3).cost == pytest.approx(costs)


def test_the_estimates_interval_covers_the_exact_gap():
    policy, held = agents.heuristic("P3"), exact_dp.solve(DAY)
    gap = exact_dp.evaluate(DAY, policy).gap
    estimates = [exact_dp.estimate_gap(DAY, policy, 500, seed=seed) for seed in range(60)]
    assert sum(each.low <= gap <= each.high for each in estimates) >= 52
    assert_mean([each.estimated_gap for each in estimates], gap)
    assert exact_dp.estimate_gap(DAY, held.policy, 100).high < 1e-9


def test_waits_agree_with_ciws_in_continuous_time():
    day = ciw_department.two_scanners()
    exams = [exam for seed in range(1000) for exam in ciw_department.play(day, seed)]
    by_minute = exact_dp.simulate(
        Department(**to_document(day) | {"tick_minutes": 1}), agents.heuristic("P2")
    )
    exact = exact_dp.evaluate(day, agents.heuristic("P2"))
    for kind in literal_department.KINDS:
        theirs = np.mean([exam.begins - exam.arrives for exam in exams if exam.kind == kind])
        assert getattr(by_minute, f"{kind}_wait_minutes").mean() == pytest.approx(theirs, rel=0.12, abs=0.5)
        assert getattr(exact, f"{kind}_wait_minutes") == pytest.approx(theirs, rel=0, abs=3)


def test_a_department_that_is_too_large_is_refused_at_once_and_still_simulates():
    day = large_department()
    for verb in (exact_dp.solve, lambda day: exact_dp.evaluate(day, careless)):
        with pytest.raises(InputError, match=r"has [\d,]+ states.*agents\.score") as refusal:
            verb(day)
        assert "tick_minutes" not in str(refusal.value)
    assert exact_dp.simulate(day, careless, 10).scanner_use.shape == (10, 9)
    env = gym.make(ID, department=day)
    env.reset(seed=0)
    assert env.step(2)[0] in env.observation_space
