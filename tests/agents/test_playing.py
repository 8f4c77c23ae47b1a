import gymnasium as gym
import numpy as np
import pytest

import agents
import exact_dp
from radiology_env import InputError, StateBatch, case_study
from tests.support import large_department, small_department


def by_rule(env, name):
    rule = agents.heuristic(name)
    return lambda frames, info, starts_day: rule(StateBatch(env.unwrapped.scenario, [info["state"]]))[0]


@pytest.mark.parametrize(
    ("env_id", "options"),
    [("RadiologyCT-v0", {}), ("RadiologyCTDepartment-v0", {"department": small_department()})],
)
def test_playing_finds_the_exact_gap_whatever_the_wrappers_do_to_the_reward(env_id, options):
    env = gym.wrappers.ClipReward(gym.wrappers.FrameStackObservation(gym.make(env_id, **options), 3), -1, 0)
    score = agents.score_by_playing(env, by_rule(env, "P3"), days=150)
    day = env.unwrapped.scenario
    low, high = score.intervals["gap"]
    assert low < exact_dp.evaluate(day, agents.heuristic("P3")).gap < high
    parts = score.results.waiting_cost + score.results.overtime_cost + score.results.penalty_cost
    assert parts == pytest.approx(exact_dp.simulate(day, agents.heuristic("P3"), 150, seed=0).cost.mean())


def test_varied_days_are_each_set_against_their_own_optimum():
    env = exact_dp.AnswerKey(gym.make("RadiologyCTVaried-v0"))
    starts = []

    def optimal(observation, info, starts_day):
        starts.append(starts_day)
        return info["optimal_action"]

    assert agents.score_by_playing(env, optimal, days=5).gap == pytest.approx(0, abs=1e-9)
    assert sum(starts) == 5


def test_beyond_the_solver_the_best_known_policy_plays_the_same_days():
    day = large_department()
    env = gym.make("RadiologyCTDepartment-v0", department=day)
    played = agents.score_by_playing(env, by_rule(env, "P3"), days=20)
    direct = agents.score(day, agents.heuristic("P3"), days=20)
    assert (played.kind, played.reference) == (direct.kind, direct.reference)
    assert played.intervals["gap"] == pytest.approx(direct.intervals["gap"])


def test_a_frame_stack_and_a_recurrent_model_are_scored():
    from sb3_contrib import MaskablePPO, RecurrentPPO
    from stable_baselines3.common.env_util import make_vec_env
    from stable_baselines3.common.vec_env import VecFrameStack

    def always_action_0(model):
        model.policy.action_net.weight.data[:] = 0
        model.policy.action_net.bias.data = -model.policy.action_net.bias.new(np.arange(model.action_space.n))
        return model

    truth = exact_dp.evaluate(case_study(), agents.heuristic("P2")).gap
    stacked = VecFrameStack(agents.make_vec_env(n_envs=50), 4)
    plain = make_vec_env(lambda: gym.make("RadiologyCT-v0"), 20)
    for envs, model in (
        (stacked, MaskablePPO("MlpPolicy", stacked, n_steps=32)),
        (plain, RecurrentPPO("MlpLstmPolicy", plain, policy_kwargs={"lstm_hidden_size": 8})),
    ):
        score = agents.score_by_playing(envs, always_action_0(model), days=190)
        assert score.days == 200
        assert score.intervals["gap"][0] < truth < score.intervals["gap"][1]


def test_what_cannot_be_scored_is_explained():
    with pytest.raises(InputError, match="TimeLimit"):
        agents.score_by_playing(gym.make("RadiologyCT-v0", max_episode_steps=3), lambda *_: 0)
    with pytest.raises(InputError, match="no state"):
        agents.score_by_playing(gym.make("CartPole-v1"), lambda *_: 0)
    with pytest.raises(InputError, match="single Gymnasium"):
        agents.score_by_playing(gym.make_vec("RadiologyCT-v0", 2), lambda *_: 0)
