import gymnasium as gym
import numpy as np
import pytest

import agents
import exact_dp
from tests.support import small


def test_following_the_key_has_no_regret():
    env = exact_dp.AnswerKey(gym.make("RadiologyCT-v0", invalid_action="raise"))
    info, solution = env.reset(seed=0)[1], exact_dp.solve(env.unwrapped.scenario)
    for _ in range(41):
        assert (info["q_values"] == solution.q_values(info["state"])).all()
        info = env.step(info["optimal_action"])[4]
        assert info["regret"] == pytest.approx(0, abs=1e-8)
    assert info["q_values"].tolist() == [0, np.inf, np.inf, np.inf]


def test_a_days_regret_averages_to_the_exact_loss():
    env, days = exact_dp.AnswerKey(gym.make("RadiologyCT-v0", scenario=small())), []
    for seed in range(1500):
        env.reset(seed=seed)
        days.append(sum(env.step(2)[4]["regret"] for _ in range(4)))
    loss = exact_dp.regret_map(small(), agents.heuristic("P3")).total
    assert loss > 0.1
    assert np.mean(days) == pytest.approx(loss, abs=4 * np.std(days) / np.sqrt(len(days)))
