import dataclasses

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO

import agents
import exact_dp
from radiology_env import Costs, StateBatch, case_study, held_out_days, validation_days
from radiology_env.varied.kernels import draw_day
from tests.support import small

ID = "RadiologyCTVaried-v0"
DAY = case_study()


@pytest.mark.parametrize(("days", "stream"), [(held_out_days, 1), (validation_days, 2)])
def test_the_stored_days_are_a_draw_that_no_whole_seed_reaches(days, stream):
    generator = np.random.default_rng(np.random.SeedSequence(2021, spawn_key=(stream,)))
    assert days() == tuple(draw_day(generator) for _ in range(200))
    assert len({*held_out_days(), *validation_days()}) == 400


def test_the_draw_covers_its_stated_ranges():
    days = held_out_days()
    inpatients, emergencies = np.array(
        [(day.inpatient_arrival, day.emergency_arrival) for day in days]
    ).swapaxes(0, 1)
    assert (inpatients.min(), inpatients.max(), emergencies.min(), emergencies.max()) == pytest.approx(
        (0.4, 0.8, 0.1, 0.2), abs=2e-3
    )
    assert (np.ptp(inpatients, axis=1) > 0).all()
    assert {day.overtime_capacity for day in days} == {(1,) * 4, (2,) * 4}
    assert 40 < sum(day.capacity != DAY.capacity for day in days) < 80
    risks = [np.concatenate(day.outpatient_no_show) for day in days]
    assert min(map(np.mean, risks)) < 0.03 and max(map(np.mean, risks)) > 0.28
    arrivals = inpatients.sum(axis=1) + emergencies.sum(axis=1) + [(1 - each).sum() for each in risks]
    loads = arrivals / [sum(day.capacity) for day in days]
    assert 0.95 < loads.min() < loads.max() < 1.25


@pytest.mark.parametrize(
    "change",
    [
        {"capacity": (*DAY.capacity[:-1], 2)},
        {"overtime_capacity": (2, 2, 2, 1)},
        {"inpatient_arrival": (*DAY.inpatient_arrival[:-1], 0.5)},
        {"emergency_arrival": (*DAY.emergency_arrival[:-1], 0.2)},
        {"outpatient_no_show": (*DAY.outpatient_no_show[:-1], (0.5, 0.1))},
        {"costs": Costs(0.78, 1.56, 3, 3, 24.96, 12.48)},
    ],
)
def test_the_observation_shows_every_part_of_the_day(change):
    env = gym.make(ID)
    first, second = (
        env.reset(seed=0, options={"scenario": day})[0] for day in (DAY, dataclasses.replace(DAY, **change))
    )
    assert (first[13:] != second[13:]).any()


def test_a_given_day_plays_as_in_the_fixed_environment_for_one_episode():
    day = case_study("flight")
    varied, fixed = gym.make(ID), gym.make("RadiologyCT-v0", scenario=day)
    varied.reset(seed=3, options={"scenario": day})
    fixed.reset(seed=3)
    for _ in range(41):
        (shown, *ours, info), (features, *theirs, fixed_info) = varied.step(1), fixed.step(1)
        assert (ours, info["state"], shown[:8].tolist()) == (theirs, fixed_info["state"], features.tolist())
        assert shown in varied.observation_space
        assert (shown == StateBatch(day, [info["state"]]).observations("full")[0]).all()
    assert varied.unwrapped.scenario == day
    varied.reset()
    assert varied.unwrapped.scenario != day


@pytest.mark.parametrize("copy", [True, False])
def test_the_vector_form_takes_a_given_day_and_then_draws_again(copy):
    native, sync = gym.make_vec(ID, 5, copy=copy), gym.make_vec(ID, 5, "sync")
    for envs in (native, sync):
        envs.reset(seed=1, options={"scenario": case_study("flight")})
    for _ in range(60):
        np.testing.assert_array_equal(*(envs.step(np.ones(5, int))[0] for envs in (native, sync)))
    assert native.scenarios == sync.get_attr("scenario")
    assert len(set(native.scenarios)) == 5


@pytest.mark.parametrize(
    ("day", "message"),
    [
        (small(), "3 \\+ 1 periods"),
        (case_study(overtime_capacity=4), "capacity of 4"),
        (dataclasses.replace(DAY, outpatient_no_show=[[0.1] * 9] + [[]] * 36), "9 outpatients booked in one"),
        (dataclasses.replace(DAY, outpatient_no_show=[[0.1] * 4] * 37), "148 outpatients"),
    ],
)
def test_a_day_that_does_not_fit_is_refused_at_once(day, message):
    for attempt in (
        lambda: gym.make(ID, scenarios=[DAY, day]),
        lambda: gym.make(ID, scenarios=lambda _: day).reset(),
        lambda: gym.make(ID).reset(options={"scenario": day}),
        lambda: gym.make_vec(ID, 2).reset(options={"scenario": day}),
        lambda: exact_dp.evaluate(day, agents.load("maskable-ppo-varied")),
    ):
        with pytest.raises(ValueError, match=message):
            attempt()


def test_stepped_returns_agree_with_the_exact_costs_of_the_drawn_days():
    envs = gym.make_vec(ID, 300)
    info, total = envs.reset(seed=0)[1], np.zeros(300)
    exact = [day.expected_cost for day in exact_dp.evaluate_many(envs.scenarios, agents.heuristic("P2")).days]
    for _ in range(41):
        _, reward, _, _, info = envs.step(info["action_mask"].argmax(axis=1))
        total -= reward
    assert abs((total - exact).mean()) < 4 * (total - exact).std() / np.sqrt(300)


@pytest.mark.parametrize("deterministic", [True, False])
def test_a_stock_model_trains_and_is_scored_even_on_a_day_of_less_capacity(deterministic):
    model = MaskablePPO("MlpPolicy", gym.make(ID), n_steps=64, seed=0).learn(64)
    days = [held_out_days()[0], dataclasses.replace(DAY, capacity=[2] * 37, outpatient_no_show=[[0.1]] * 37)]
    score = exact_dp.evaluate_many(days, agents.from_sb3(model, deterministic=deterministic))
    assert [day.invalid_action_rate for day in score.days] == pytest.approx([0, 0], abs=1e-9)
    assert 0 < min(day.gap for day in score.days) <= score.total_gap <= score.worst_gap


def test_the_varied_learner_never_sees_the_solver_or_the_held_out_days(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr("exact_dp.fixed.model.unpack", None)
        patch.setattr("radiology_env.varied.day.resources", None)
        held_out_days.cache_clear()
        agent = agents.train("maskable-ppo-varied", steps=2000)
    agent.save(tmp_path / "agent.npz")
    assert exact_dp.evaluate(DAY, agents.load(tmp_path / "agent.npz")) == exact_dp.evaluate(DAY, agent)
    with pytest.raises(ValueError, match="no scenario"):
        agents.train("maskable-ppo-varied", DAY)


def test_the_vector_environment_goes_on_after_a_sampler_gives_one_bad_day():
    days = iter([case_study(), small(), case_study("flight")])
    envs = gym.make_vec("RadiologyCTVaried-v0", 1, scenarios=lambda _: next(days), autoreset_mode="SameStep")
    envs.reset(seed=0)
    with pytest.raises(ValueError, match="does not fit"):
        for _ in range(41):
            envs.step([0])
    assert envs.step([0])[4]["state"][0, 0] == 1
    assert envs.scenarios == (case_study("flight"),)
