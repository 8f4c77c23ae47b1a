"""What is special to the waiting list. The tests one folder up cover what every id shares."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from hypothesis import given

import agents
import exact_dp
from radiology_env import InputError, StateBatch, WaitingList, waiting_list_suite
from tests import literal_waiting_list as literal

ID = "RadiologyCTWaitingList-v0"
SUITE = waiting_list_suite()


def mean_costs(name, policy, size=100, **keywords):
    """Return each episode's cost of a day, by its rewards and by its info."""
    envs = gym.make_vec(ID, size, waiting_list=name, **keywords)
    _, info = envs.reset(seed=0)
    totals, going_on = np.zeros((2, size)), np.ones(size, bool)
    while going_on.any():
        _, rewards, _, truncated, info = envs.step(policy(StateBatch(envs.waiting_list, info["state"])))
        totals += going_on * [-rewards, info["waiting_cost"] + info["overtime_cost"] + info["penalty_cost"]]
        going_on &= ~truncated
    return totals / envs.days


@given(literal.tiny_lists)
def test_steps_follow_the_rules(waiting_list):
    env = gym.make(ID, waiting_list=waiting_list, days=25, warm_up_days=0)
    env.action_space.seed(0)
    observation, info = env.reset(seed=0)
    assert not any(info["state"].booked)
    truncated = False
    while not truncated:
        state, action = info["state"], env.action_space.sample()
        options = literal.options(waiting_list, state)
        assert np.flatnonzero(info["action_mask"]).tolist() == sorted(options)
        assert (StateBatch(waiting_list, [state]).observations()[0] == observation).all()
        observation, reward, terminated, truncated, info = env.step(action)
        days = [day for day in options if day > 0 and action > 0]
        cost, waiting, diary = options[min(days, key=lambda day: abs(day - action), default=0)]
        parts = info["waiting_cost"] + info["overtime_cost"] + info["penalty_cost"]
        assert -reward == pytest.approx(cost) == parts
        assert (info["invalid_action"], terminated) == (action not in options, False)
        assert observation in env.observation_space
        if any(waiting):
            assert info["state"] == (state.day, *waiting, *diary)
        else:
            passed = [
                days for days in range(1, 13) if (state.day + days) % waiting_list.cycle == info["state"].day
            ]
            assert info["state"].booked in [(*diary, *[0] * days)[days:] for days in passed]


def test_an_episode_has_its_evenings_referrals_whatever_the_actions():
    def batches(action):
        envs = gym.make_vec(ID, 300, waiting_list="weekly", days=70)
        envs.reset(seed=0)
        referrals, going_on = np.zeros(300), np.ones(300, bool)
        while going_on.any():
            referrals += going_on
            going_on &= ~envs.step(np.full(300, action))[3]
        return referrals

    assert (batches(0) == batches(3)).all()
    in_a_week = sum(sum(each.referrals) for each in SUITE["weekly"].classes)
    assert batches(0).mean() == pytest.approx(10 * in_a_week, abs=2.5)


def test_an_episode_costs_what_the_long_run_does_and_an_empty_start_would_not():
    rule, (long_run, _) = agents.heuristic("within-target"), literal.VALUES["ten-slots", "within-target"]
    warmed, empty = (mean_costs("ten-slots", rule, 500, days=60, warm_up_days=days)[1] for days in (None, 0))
    assert warmed.mean() == pytest.approx(long_run, abs=3 * warmed.std() / 500**0.5)
    assert empty.mean() < long_run / 4


def test_a_booking_past_the_cut_is_paid_in_full():
    env = gym.make(ID, waiting_list="tiny", days=1)
    env.reset(seed=0, options={"state": (0, 1, 0, 0, *[0] * 6)})
    _, reward, terminated, truncated, info = env.step(6)
    assert (reward, terminated, truncated) == (-20 * 4, False, True)
    assert any(info["state"].waiting) and info["action_mask"].any()  # a learner can bootstrap from it
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)


def test_the_avoidable_reward_has_the_same_mean_and_less_noise():
    avoidable, money = mean_costs("tiny", agents.heuristic("patrick"), days=400, reward="avoidable")
    exact, _ = literal.VALUES["tiny", "patrick"]
    assert avoidable.mean() == pytest.approx(exact, abs=4 * avoidable.std() / 10)
    assert money.mean() == pytest.approx(exact, abs=4 * money.std() / 10)
    assert avoidable.std() < money.std()


@pytest.mark.parametrize("observation", ["features", "counts"])
def test_extreme_lists_stay_in_the_space(observation):
    flood = {"name": "all", "referrals": [300, 0], "target": 1, "outsource_cost": 1}
    waiting_list = WaitingList(horizon=3, slots=[1, 0], overtime_costs=[0] * 100, classes=[flood])
    env = gym.make(ID, waiting_list=waiting_list, observation=observation)
    env.reset(seed=0)
    assert all(env.step(2)[0] in env.observation_space for _ in range(700))


@pytest.mark.parametrize("clone", [copy.copy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_identically_and_nothing_leaks_between_episodes(clone):
    env, fresh = (gym.make(ID, days=20, render_mode="rgb_array") for _ in range(2))
    env.reset(seed=3)
    env.render()
    twin = clone(env)
    assert data_equivalence([env.step(1) for _ in range(9)], [twin.step(1) for _ in range(9)], exact=True)
    fresh.reset(seed=3)
    assert data_equivalence(env.reset(), fresh.reset(), exact=True)


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        ((1, 1, 0, 0, 0, 0, 0, 0, 0, 0), "day of the cycle"),
        ((0, 0, 0, 0, 0, 0, 0, 0, 0, 0), "always has a referral"),
        ((0, 8, 0, 0, 0, 0, 0, 0, 0, 0), "at most"),
        ((0, 1, 0, 0, 4, 0, 0, 0, 0, 0), "no day holds more"),
        ((0, 1, 0, 0, -1, 0, 0, 0, 0, 0), "negative"),
    ],
)
def test_a_state_that_cannot_occur_is_refused(state, reason):
    with pytest.raises(InputError, match=reason):
        gym.make(ID, waiting_list="tiny").reset(options={"state": state})


def test_the_diary_is_drawn():
    state = (0, 0, 1, 2, 5, 2, 0, 0, 0, 0)
    text, picture = (
        gym.make(ID, waiting_list="long-exams", render_mode=mode) for mode in ("ansi", "rgb_array")
    )
    for env in (text, picture):
        env.reset(seed=0, options={"state": state})
    lines = [" ".join(line.split()) for line in text.render().splitlines()]
    assert lines[1:4] == ["To book: 1 cardiac, 2 routine", "Day 1 5 of 4 ####+", "Day 2 2 of 4 ##.."]
    before = picture.render()
    picture.step(3)
    assert before.shape == (352, 640, 3) and (before != picture.render()).any()


def test_the_answer_key_wraps_it():
    env = exact_dp.AnswerKey(gym.make(ID, waiting_list="tiny"))
    _, info = env.reset(seed=0, options={"state": (0, 1, 0, 0, *[0] * 6)})
    assert info["optimal_action"] == 1
    assert env.step(0)[4]["regret"] == pytest.approx(100, abs=1)
