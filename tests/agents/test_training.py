import signal

import gymnasium as gym
import numpy as np
import pytest

import agents
import exact_dp
from agents.adapters.vec_env import NativeVecEnv
from agents.learners import deep
from agents.learners.settings import TUNED, settings_for
from radiology_env import InputError, StateBatch, case_study
from tests.support import random_scenario, small, small_department

DAY = case_study()
FOR_OTHER_PROBLEMS = ("varied", "index", "bid-prices")


@pytest.mark.parametrize(
    "algorithm", [name for name in TUNED if not any(part in name for part in FOR_OTHER_PROBLEMS)]
)
def test_every_learner_trains_without_the_solver_repeats_and_saves(algorithm, tmp_path, monkeypatch):
    changes = {"learning_starts": 256} if "dqn" in algorithm else {}
    with monkeypatch.context() as patch:
        patch.setattr("exact_dp.fixed.model.unpack", None)
        first, second = (agents.train(algorithm, seed=1, steps=2000, settings=changes) for _ in range(2))
    first.save(tmp_path / "agent.npz")
    loaded = agents.load(tmp_path / "agent.npz")
    result = exact_dp.evaluate(DAY, first)
    assert result == exact_dp.evaluate(DAY, second) == exact_dp.evaluate(DAY, loaded)
    assert (result.invalid_action_rate == 0) == (algorithm not in ("ppo", "a2c", "dqn"))
    assert (loaded.scenario, loaded.seed, loaded.settings) == (DAY, 1, settings_for(algorithm, 2000, changes))
    assert loaded.versions["numpy"] == np.__version__


@pytest.mark.parametrize(
    ("algorithm", "steps", "gap"),
    [("maskable-ppo", 250_000, 0.02), ("tabular", 5_000_000, 0.002), ("rollouts", 1_000_000, 0.005)],
)
def test_a_short_run_gets_close(algorithm, steps, gap):
    assert exact_dp.evaluate(DAY, agents.train(algorithm, steps=steps)).gap < gap


@pytest.mark.parametrize("seed", range(8))
def test_the_table_learns_odd_days(seed):
    day = random_scenario(seed)
    assert exact_dp.evaluate(day, agents.train("tabular", day, steps=200_000)).gap < 1e-3


@pytest.mark.parametrize("algorithm", ["maskable-ppo", "a2c", "dqn"])
def test_the_exported_network_acts_as_the_model(algorithm):
    settings = settings_for(algorithm)
    model = deep.build_model(deep.training_env([DAY], settings), settings, 0).learn(1)
    exported, original = (
        exact_dp.evaluate(DAY, each) for each in (deep.export(model), agents.from_sb3(model))
    )
    assert exported.expected_cost == pytest.approx(original.expected_cost, rel=1e-4)


def test_masked_dqn_masks_its_exploration_and_its_targets():
    settings = settings_for("masked-dqn", changes={"num_envs": 8, "learning_starts": 100})
    envs = NativeVecEnv(gym.make_vec("RadiologyCT-v0", 8, invalid_action="raise"))
    model = deep.build_model(envs, settings, 0).learn(800)
    following = model.replay_buffer.sample(500).next_observations
    best = model.q_net_target(following).argmax(dim=1)
    assert following[range(500), 8 + best].all()


@pytest.mark.parametrize(("algorithm", "steps"), [("rollouts", 400_000), ("maskable-ppo", 60_000)])
def test_a_department_is_learned_and_saved(algorithm, steps, tmp_path):
    day = small_department()
    agents.train(algorithm, day, steps=steps, settings={"num_envs": 64}).save(tmp_path / "agent.npz")
    agent = agents.load(tmp_path / "agent.npz")
    assert agent.scenario == day
    assert exact_dp.evaluate(day, agent).gap < exact_dp.evaluate(day, agents.heuristic("P1")).gap / 2
    with pytest.raises(InputError, match="tabular cannot learn a department"):
        agents.train("tabular", day)


@pytest.mark.parametrize("algorithm", ["maskable-ppo", "maskable-ppo-varied", "tabular", "rollouts"])
def test_no_two_seeds_share_a_slots_days(algorithm, monkeypatch):
    from radiology_env.base import vector_env

    seeds, seed_streams = [], vector_env.seed_streams
    monkeypatch.setattr(vector_env, "seed_streams", lambda given: seeds.extend(given) or seed_streams(given))
    for seed in (0, 1):
        agents.train(algorithm, seed=seed, steps=1, settings={"num_envs": 32})
    assert len(set(seeds)) == 64


@pytest.mark.parametrize("algorithm", ["dqn", "rollouts", "maskable-ppo"])
def test_a_run_that_diverges_is_an_error_and_writes_nothing(algorithm, command, tmp_path):
    arguments = ["--steps", 25_000, "--set", "learning_rate=1e30", "--out", "agent.npz"]
    assert "learning_rate=1e+30" in command.error("train", algorithm, *arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("algorithm", ["maskable-ppo", "tabular", "rollouts"])
def test_ctrl_c_returns_the_agent_so_far(algorithm):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    agent = agents.train(algorithm, on_progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert agent.interrupted
    assert 0 < agent.steps < agent.settings["steps"] / 10
    assert agent(StateBatch(DAY, [(1, 0, 3, 0)])) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithm": "maskableppo"}, "Did you mean 'maskable-ppo'"),
        ({"steps": 0}, "steps"),
        ({"seed": -1}, "seed"),
        ({"settings": {"learning_rat": 1}}, "Did you mean 'learning_rate'"),
        ({"settings": {"learning_rate": "fast"}}, "learning_rate"),
        ({"settings": {"batch_size": 1}}, "batch_size"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        agents.train(scenario=small(), **arguments)


def test_the_table_and_the_optimum_play_through_a_vector_environments_resets():
    day = small()
    for policy in (agents.train("tabular", day, steps=1), exact_dp.solve(day).policy):
        envs = gym.make_vec("RadiologyCT-v0", 2, scenario=day, invalid_action="raise")
        info, days = envs.reset(seed=0)[1], 0
        for _ in range(3 * (day.periods + 1)):
            _, _, ended, _, info = envs.step(policy(StateBatch(day, info["state"])))
            days += ended.sum()
        assert days == 6
