"""Learners, saved agents and other libraries' models on a waiting list."""

import dataclasses

import gymnasium as gym
import numpy as np
import pytest

import agents
import exact_dp
from agents.learners import deep
from agents.learners.settings import settings_for
from agents.saved.agent import OutsideTrainingWarning
from radiology_env import InputError, StateBatch, case_study, waiting_list_suite
from tests import literal_waiting_list as literal
from tests.support import SAMPLES

ID = "RadiologyCTWaitingList-v0"
SUITE = waiting_list_suite()
TINY = SUITE["tiny"]
SHORT = {"steps": 3_000_000, "rounds": 15}


@pytest.fixture(scope="module")
def agent():
    return agents.train("bid-prices", "tiny", seed=100, settings=SHORT)


def test_a_short_run_of_bid_prices_gets_close_and_survives_its_file(agent, tmp_path):
    agent.save(tmp_path / "agent.npz")
    result = exact_dp.evaluate(TINY, agent)
    assert result.gap < 0.03 and result.invalid_action_rate == 0
    assert exact_dp.evaluate(TINY, agents.load(tmp_path / "agent.npz")) == result


def test_a_seed_fixes_the_run_and_watching_changes_nothing():
    def knots(seed, **keywords):
        return agents.train(
            "bid-prices", TINY, seed=seed, steps=50_000, settings={"rounds": 3}, **keywords
        )._decide.prices.knots

    assert (knots(1) == knots(1, on_progress=lambda so_far: None)).all()
    assert (knots(1) != knots(2)).any()


@pytest.mark.parametrize("number", [9, 14, 21, 22])  # of the first 24, those that shorter runs find hardest
def test_bid_prices_learn_lists_that_they_were_not_tuned_on(number):
    waiting_list = literal.random_list(number)
    trained = agents.train("bid-prices", waiting_list, seed=100, settings={"steps": 6_000_000})
    assert exact_dp.evaluate(waiting_list, trained).gap < 0.05


def test_format_version_4_opens():
    assert exact_dp.evaluate(TINY, agents.load(SAMPLES / "agent-prices-v4.npz")).gap < 0.03


def test_damaged_prices_are_refused(tmp_path):
    arrays = dict(np.load(SAMPLES / "agent-prices-v4.npz"))
    np.savez(tmp_path / "cut.npz", **arrays | {"knots": arrays["knots"][:, :, :3]})
    with pytest.raises(InputError, match="damaged"):
        agents.load(tmp_path / "cut.npz")


def test_an_agent_fits_a_list_of_its_size_and_warns_of_another_load(agent):
    state = [(0, 1, *[0] * 8)]
    with pytest.warns(OutsideTrainingWarning, match=r"This waiting list .* its slots"):
        agent(StateBatch(dataclasses.replace(TINY, slots=5), state))
    with pytest.raises(InputError, match="does not fit a waiting list with horizon 8"):
        exact_dp.evaluate(SUITE["small"], agent)
    with pytest.raises(InputError, match="does not fit a day"):
        exact_dp.evaluate(case_study(), agent)


def test_rules_and_learners_of_another_kind_are_refused():
    with pytest.raises(InputError, match="Use one of first-free, within-target"):
        exact_dp.evaluate(TINY, agents.heuristic("P2"))
    with pytest.raises(InputError, match=r"rollouts cannot learn a waiting list.*bid-prices"):
        agents.train("rollouts", TINY)
    with pytest.raises(InputError, match="bid-prices cannot learn a scenario"):
        agents.train("bid-prices")


def test_maskable_ppo_learns_on_gym_make_and_is_scored_alike_by_playing():
    from sb3_contrib import MaskablePPO

    short = dataclasses.replace(TINY, horizon=4)
    env = gym.make(ID, waiting_list=short, days=40)
    model = MaskablePPO("MlpPolicy", env, n_steps=256, batch_size=128, n_epochs=3, learning_rate=3e-3, seed=0)
    untrained = exact_dp.evaluate(short, agents.from_sb3(model, deterministic=False))
    model.learn(1024)
    assert exact_dp.evaluate(short, agents.from_sb3(model, deterministic=False)).gap < 0.8 * untrained.gap

    exact = exact_dp.evaluate(short, agents.from_sb3(model))
    played = agents.score_by_playing(
        agents.make_vec_env(ID, 20, waiting_list=short, days=450), model, days=9000
    )
    low, high = played.intervals["gap"]
    assert played.kind == "estimate_against_optimum" and exact.invalid_action_rate == 0
    assert low - (high - low) < exact.gap < high + (high - low)


def test_a_policy_with_memory_is_scored_on_a_large_list():
    env = gym.wrappers.FrameStackObservation(gym.make(ID, waiting_list="six-slots", days=150), 2)
    with pytest.warns(UserWarning, match="days=3600 or more"):
        score = agents.score_by_playing(env, lambda frames, info, starts: 0)
    assert (score.kind, score.expected_cost) == ("estimate_against_best_known", pytest.approx(600, abs=0.1))


@pytest.mark.parametrize("normalised", [False, True])
def test_a_model_shows_whether_its_observations_were_normalised(normalised):
    from sb3_contrib import MaskablePPO
    from stable_baselines3.common.vec_env import VecNormalize

    envs = VecNormalize(agents.make_vec_env(ID, 4, waiting_list="paper", warm_up_days=0), norm_obs=normalised)
    model = MaskablePPO("MlpPolicy", envs, n_steps=4, batch_size=16, n_epochs=1).learn(16)
    assert agents.adapters.normalisation.saw_normalised_observations(model) is normalised


def test_the_adapter_marks_a_cut_and_keeps_the_last_observation():
    envs, single = agents.make_vec_env(ID, 1, seed=5, days=3), gym.make(ID, days=3)
    envs.reset()
    single.reset(seed=5)
    ended = False
    while not ended:
        _, _, (ended,), (info,) = envs.step(np.ones(1, int))
        last, _, _, truncated, _ = single.step(1)
        assert ended == truncated
    assert info["TimeLimit.truncated"] and (info["terminal_observation"] == last).all()


def test_the_masked_dqn_bootstraps_from_a_cut():
    envs = agents.make_vec_env(ID, 4, days=2)
    changes = {"buffer_size": 400, "num_envs": 4}
    model = deep.build_model(envs, settings_for("masked-dqn", 200, changes, TINY), seed=0).learn(200)
    replayed = model.replay_buffer.sample(500)
    assert model.replay_buffer.dones.any() and not replayed.dones.any()
    cut = model.replay_buffer.dones.astype(bool)
    assert (model.replay_buffer.next_observations[cut][:, -9] == 1).all()  # its mask allows outsourcing


@pytest.mark.parametrize("cost", [0, 0.5])
def test_a_rare_class_that_is_cheap_to_outsource_does_not_set_the_prices(cost):
    rare = {"name": "rare", "referrals": 0.01, "most": 1, "target": 2, "outsource_cost": cost}
    waiting_list = dataclasses.replace(TINY, horizon=4, classes=[*TINY.classes, rare])
    trained = agents.train("bid-prices", waiting_list, seed=100, settings={"steps": 400_000, "rounds": 5})
    assert exact_dp.evaluate(waiting_list, trained).gap < 0.05
