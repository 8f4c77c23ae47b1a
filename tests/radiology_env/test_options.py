"""What other libraries ask of every id."""

import copy
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence

import agents
import exact_dp
from radiology_env import InputError, StateBatch, case_study, waiting_list_suite
from tests.support import SAMPLES, small, small_department

ID, VARIED, DEPARTMENT = "RadiologyCT-v0", "RadiologyCTVaried-v0", "RadiologyCTDepartment-v0"
WAITING_LIST = "RadiologyCTWaitingList-v0"
each_id = pytest.mark.parametrize("env_id", [ID, VARIED, DEPARTMENT, WAITING_LIST])
each_form = pytest.mark.parametrize("size", [None, 3], ids=["single", "vector"])


def make(env_id, size, **keywords):
    return gym.make_vec(env_id, size, **keywords) if size else gym.make(env_id, **keywords)


def rewards(env, size, steps=25):
    return np.array([env.step(np.ones(size or (), int))[1] for _ in range(steps)])


@each_id
@each_form
def test_a_new_generator_gives_a_copy_a_future_of_its_own(env_id, size):
    env = make(env_id, size)
    env.reset(seed=0)
    rewards(env, size, 5)
    plain, first, second, third = (copy.deepcopy(env) for _ in range(4))
    first.np_random, second.np_random, third.np_random = map(np.random.default_rng, (1, 1, 2))
    assert (first.action_masks() == env.action_masks()).all()
    steps = 100 if env_id == WAITING_LIST else 25  # most bookings cost nothing
    original, plain, first, second, third = (
        rewards(each, size, steps) for each in (env, plain, first, second, third)
    )
    assert (original == plain).all() and (first == second).all()
    assert (first != original).any(axis=0).all() and (first != third).any(axis=0).all()


@pytest.mark.parametrize(
    ("env_id", "name", "day"), [(ID, "scenario", small()), (DEPARTMENT, "department", small_department())]
)
def test_redrawn_futures_cost_what_the_answer_key_says(env_id, name, day):
    env, solution, costs = gym.make(env_id, **{name: day}), exact_dp.solve(day), []
    state = env.reset(seed=0)[1]["state"]
    for _ in range(4 if env_id == DEPARTMENT else 1):
        state = env.step(solution.action(state))[4]["state"]
    for seed in range(400):
        twin, now, cost, ended = copy.deepcopy(env), state, 0.0, False
        twin.np_random = np.random.default_rng(seed)
        while not ended:
            _, reward, ended, _, info = twin.step(solution.action(now))
            now, cost = info["state"], cost - reward
        costs.append(cost)
    assert abs(np.mean(costs) - solution.value(state)) < 4 * np.std(costs) / 20


@each_id
@each_form
@pytest.mark.parametrize(("option", "keys"), [(True, ("observation", "action_mask")), (("o", "m"), "om")])
def test_a_dict_observation_holds_the_mask(env_id, size, option, keys):
    plain, env = make(env_id, size), make(env_id, size, dict_observation=option)
    for act in (lambda each: each.reset(seed=0), lambda each: each.step(np.ones(size or (), int))):
        (expected, *_, info), (seen, *_) = act(plain), act(env)
        assert seen in env.observation_space
        assert data_equivalence(seen, dict(zip(keys, (expected, info["action_mask"]), strict=True)))
    if not size:
        check_env(env, skip_render_check=True)


@pytest.mark.parametrize(
    ("env_id", "keywords"),
    [(ID, {}), (VARIED, {"scenarios": [case_study()]}), (DEPARTMENT, {"department": small_department()})],
)
def test_the_avoidable_reward_keeps_the_differences_between_policies_and_the_costs_in_info(env_id, keywords):
    day, size, returns = keywords.get("department", case_study()), 4000, []
    for policy in map(agents.heuristic, ("P2", "P3")):
        envs = gym.make_vec(env_id, size, reward="avoidable", **keywords)
        info, total, going_on = envs.reset(seed=0)[1], np.zeros((2, size)), np.ones(size, bool)
        while going_on.any():
            _, reward, ended, _, info = envs.step(policy(StateBatch(day, info["state"])))
            whole = info["waiting_cost"] + info["overtime_cost"] + info["penalty_cost"]
            total += going_on * np.array([-reward, whole])
            going_on &= ~ended
        exact = exact_dp.evaluate(day, policy).expected_cost
        assert abs(total[1].mean() - exact) < 4 * total[1].std() / size**0.5
        assert total[0].std() < total[1].std()
        returns.append(total[0] - exact)
    difference = returns[0] - returns[1]
    assert abs(difference.mean()) < 4 * difference.std() / size**0.5


@each_id
@each_form
def test_an_unknown_keyword_is_pythons_error_and_ours(env_id, size):
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as caught:
        make(env_id, size, frameskip=1)
    assert isinstance(caught.value, InputError)


@each_form
@pytest.mark.parametrize(
    ("env_id", "keywords"),
    [
        (ID, {"scenario": case_study("flight"), "dict_observation": ("obs", "mask")}),
        (ID, {"overtime_capacity": np.int64(1)}),
        (VARIED, {"scenarios": [case_study(), case_study("flight")]}),
        (DEPARTMENT, {"department": small_department()}),
        (DEPARTMENT, {"department": Path(SAMPLES, "department-v1.toml")}),
        (WAITING_LIST, {"waiting_list": waiting_list_suite()["weekly"], "days": np.int64(50)}),
    ],
)
def test_a_spec_goes_to_json_and_back(env_id, keywords, size):
    env = make(env_id, size, **keywords)
    spec = EnvSpec.from_json(env.spec.to_json())
    twin = gym.make_vec(spec) if size else gym.make(spec)
    assert data_equivalence(env.reset(seed=0), twin.reset(seed=0))
    assert (rewards(env, size, 4) == rewards(twin, size, 4)).all()


@each_id
@pytest.mark.parametrize("mode", ["sync", "async"])
def test_a_state_batch_takes_the_states_of_gymnasiums_vector_environments(env_id, mode):
    keywords = {"scenarios": [case_study()]} if env_id == VARIED else {}
    envs = gym.make_vec(env_id, 2, mode, **keywords)
    info = envs.reset(seed=0)[1]
    states = StateBatch(envs.get_attr("scenario")[0], info["state"])
    envs.close()
    assert (states.action_masks() == info["action_mask"]).all()


@each_id
def test_the_days_own_seed_shows_a_copy_nothing_and_still_seeds_the_next_day(env_id):
    env = make(env_id, None).unwrapped
    env.reset(seed=1)
    shallow, planner = copy.copy(env), copy.deepcopy(env)
    planner.np_random = np.random.default_rng(1)
    real = rewards(shallow, None)
    assert (real == rewards(env, None)).all() and (real != rewards(planner, None)).any()
    planner.reset()
    assert (real == rewards(planner, None)).all()
