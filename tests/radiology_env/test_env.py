import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from hypothesis import given

from radiology_env import State, StateBatch, case_study
from tests import brute_force
from tests.support import python, scenarios, small

ID = "RadiologyCT-v0"
VARIED = "RadiologyCTVaried-v0"
DEPARTMENT = "RadiologyCTDepartment-v0"
each_id = pytest.mark.parametrize("env_id", [ID, VARIED, DEPARTMENT])
WAITING_LIST = "RadiologyCTWaitingList-v0"


def play(env, choose=lambda info: 0, seed=None):
    observation, info = env.reset(seed=seed)
    steps = [(observation, 0.0, False, False, info)]
    while not steps[-1][2]:
        steps.append(env.step(choose(steps[-1][4])))
    return steps


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("env_id", "keywords"),
    [
        (ID, {}),
        (ID, {"observation": "counts"}),
        (ID, {"scenario": small(overtime_capacity=[])}),
        (VARIED, {}),
        (VARIED, {"observation": "summary"}),
        (DEPARTMENT, {}),
        (DEPARTMENT, {"observation": "counts"}),
        (WAITING_LIST, {}),
        (WAITING_LIST, {"waiting_list": "weekly", "observation": "counts", "days": 2}),
    ],
)
def test_both_checkers_pass_without_a_warning(env_id, keywords):
    from stable_baselines3.common.env_checker import check_env as sb3_check_env

    check_env(gym.make(env_id, **keywords))
    sb3_check_env(gym.make(env_id, **keywords), skip_render_check=False)


@given(scenarios)
def test_steps_follow_the_papers_equations(day):
    env = gym.make(ID, scenario=day)
    env.action_space.seed(0)
    observation, info = env.reset(seed=0)
    for period in range(1, day.periods + 1):
        options, action = brute_force.options(day, info["state"]), env.action_space.sample()
        assert np.flatnonzero(info["action_mask"]).tolist() == sorted(options)
        assert (StateBatch(day, [info["state"]]).observations()[0] == observation).all()
        observation, reward, terminated, truncated, info = env.step(action)
        cost, inpatients, outpatients = options[min(options, key=lambda a: abs(a - action))]
        assert (
            -reward
            == pytest.approx(cost)
            == info["waiting_cost"] + info["overtime_cost"] + info["penalty_cost"]
        )
        assert info["invalid_action"] == (action not in options)
        assert (terminated, truncated) == (period == day.periods, False)
        assert observation in env.observation_space
        following = brute_force.successors(day, period, inpatients, outpatients)
        assert info["state"] in (following or [(period + 1, inpatients, outpatients, 0)])
    assert info["action_mask"].any()


@pytest.mark.parametrize("observation", ["features", "counts"])
@pytest.mark.parametrize("capacity", [0, 1, 100])
def test_extreme_days_stay_in_the_space(observation, capacity):
    day = small(
        capacity=[capacity] * 3,
        inpatient_arrival=1,
        emergency_arrival=int(capacity > 0),
        outpatient_no_show=[[0] * 200] * 3,
    )
    env = gym.make(ID, scenario=day, observation=observation)
    assert all(step[0] in env.observation_space for step in play(env))


def test_the_observation_determines_the_state():
    states = [State(t, i, o, e) for t in range(1, 38) for i in range(38) for o in range(81) for e in (0, 1)]
    assert len(np.unique(StateBatch(case_study(), states).observations(), axis=0)) == len(states)


@each_id
def test_one_seed_fixes_all_later_days(env_id):
    first, second = (
        [play(env, seed=seed) for seed in (5, None)] for env in (gym.make(env_id), gym.make(env_id))
    )
    assert data_equivalence(first, second, exact=True)
    assert not data_equivalence(*first)


@pytest.mark.parametrize("env_id", [ID, VARIED])
def test_one_seed_fixes_all_later_days_whatever_the_actions(env_id):
    def waiting(action):
        env = gym.make(env_id)
        days = [play(env, lambda _: action, seed) for seed in (5, None, None)]
        # The total queue owes nothing to the actions, so it shows the arrivals.
        return [[(sum(step[4]["state"][1:3]), step[4]["state"].emergencies) for step in day] for day in days]

    first = waiting(0)
    assert first == waiting(3)
    assert first[0] != first[1] != first[2]


@each_id
def test_nothing_leaks_between_days(env_id):
    used = gym.make(env_id)
    play(used, seed=1)
    used.reset()
    used.step(1)
    assert data_equivalence(play(used, seed=2), play(gym.make(env_id), seed=2), exact=True)


@each_id
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_day_goes_on_identically(env_id, clone):
    env = gym.make(env_id, render_mode="human")
    env.reset(seed=3)
    env.step(0)
    env.unwrapped.render_mode = None  # the window is open, and more frames would only take time
    twin = clone(env)
    assert data_equivalence([env.step(1), play(env)], [twin.step(1), play(twin)], exact=True)
    env.close()


@each_id
def test_masks_and_observations_are_fresh_arrays(env_id):
    env = gym.make(env_id)
    observation, info = env.reset(seed=0)
    kept, expected = observation.copy(), info["action_mask"].copy()
    info["action_mask"][:] = 0
    env.action_masks()[:] = 0
    assert env.action_masks().dtype == np.int8
    assert (env.action_masks() == expected).all()
    env.step(0)
    assert (observation == kept).all()


@each_id
@pytest.mark.parametrize("action", [-1, 4, 0.5, np.nan, "1", None, [1, 2], 10**30])
def test_an_action_outside_the_space_raises_and_changes_nothing(env_id, action):
    env, twin = gym.make(env_id), gym.make(env_id)
    env.reset(seed=0), twin.reset(seed=0)
    with pytest.raises(ValueError, match=f"0 to {env.action_space.n - 1}"):
        env.step(action)
    assert data_equivalence(env.step(np.array(1)), twin.step(1))


@each_id
def test_infeasible_actions_can_raise(env_id):
    env = gym.make(env_id, invalid_action="raise")
    infeasible = env.reset(seed=0)[1]["action_mask"].argmin()
    with pytest.raises(ValueError, match="infeasible"):
        env.step(infeasible)


@each_id
def test_stepping_needs_a_running_day(env_id):
    env = gym.make(env_id)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    assert len(play(env)) == 42 or env_id == DEPARTMENT
    assert env.spec.max_episode_steps is None
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)


def test_the_ways_to_choose_a_scenario(tmp_path):
    small().save(tmp_path / "day.toml")
    assert gym.make(ID, scenario=str(tmp_path / "day.toml")).unwrapped.scenario == small()
    assert gym.make(ID, overbooking="flight").unwrapped.scenario == case_study("flight")
    with pytest.raises(ValueError, match="one or the other"):
        gym.make(ID, scenario=small(), arrivals="high")
    with pytest.raises(ValueError, match="Did you mean 'arrivals'"):
        gym.make(ID, arrival="high")


def test_text_shows_clock_queues_scanners_and_cost():
    env = gym.make(ID, render_mode="ansi")
    steps = play(env, seed=0)
    words = " ".join(env.render().split())
    for part in (
        "18:15",
        f"Inpatients {steps[-1][4]['state'].inpatients}",
        "Scanners",
        f"{-sum(s[1] for s in steps):.2f}",
    ):
        assert part in words


@pytest.mark.parametrize("env_id", [ID, DEPARTMENT])
def test_record_video_works(tmp_path, env_id):
    env = gym.wrappers.RecordVideo(gym.make(env_id, render_mode="rgb_array"), str(tmp_path / "videos"))
    play(env, lambda _: 2, seed=0)
    env.close()
    assert next((tmp_path / "videos").glob("*.mp4")).stat().st_size > 10_000


def test_the_id_works_in_a_fresh_process_without_heavy_imports():
    code = f"""
import sys, gymnasium
env = gymnasium.make("radiology_env:{ID}")
env.reset(); env.step(0)
print(sorted({{"torch", "numba", "pandas", "matplotlib", "agents"}} & set(sys.modules)))"""
    assert python("-c", code).stdout == "[]\n"
