import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

from radiology_env import case_study, held_out_days
from radiology_env.base.streams import draw_uniform, seed_streams
from tests.support import random_scenario, small_department

ID = "RadiologyCT-v0"
VARIED = "RadiologyCTVaried-v0"
DEPARTMENT = "RadiologyCTDepartment-v0"
each_id = pytest.mark.parametrize("env_id", [ID, VARIED, DEPARTMENT])
WAITING_LIST = "RadiologyCTWaitingList-v0"
SIZE = 37  # odd, so that vectorised loops have a remainder


def assert_same_info(native, sync):
    assert native.keys() == sync.keys()
    for key in (key for key in sync if not key.startswith("_")):
        present = sync[f"_{key}"]
        assert (native[f"_{key}"] == present).all()
        if key == "final_info":
            assert_same_info(native[key], sync[key])
        else:
            np.testing.assert_array_equal(list(native[key][present]), list(sync[key][present]))


def assert_same(native, sync):
    for ours, theirs in zip(native[:-1], sync[:-1], strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)
    assert_same_info(native[-1], sync[-1])


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(
    ("env_id", "keywords"),
    [
        (ID, {}),
        (ID, {"observation": "counts", "overbooking": "flight"}),
        *[(ID, {"scenario": random_scenario(seed)}) for seed in range(5)],
        (ID, {"reward": "avoidable"}),
        (VARIED, {"reward": "avoidable"}),
        (DEPARTMENT, {"department": small_department(), "reward": "avoidable"}),
        (VARIED, {}),
        (VARIED, {"observation": "summary"}),
        (VARIED, {"scenarios": [case_study(), case_study("flight", 1, "low")]}),
        (VARIED, {"scenarios": lambda generator: held_out_days()[generator.integers(200)]}),
        (DEPARTMENT, {}),
        (DEPARTMENT, {"department": small_department(), "observation": "counts"}),
        (DEPARTMENT, {"department": small_department(inpatients={"per_hour": 1}, outpatients=None)}),
        (WAITING_LIST, {"waiting_list": "weekly", "days": 9, "reward": "avoidable"}),
        (WAITING_LIST, {"waiting_list": "long-exams", "days": 4, "observation": "counts"}),
    ],
)
def test_it_matches_single_environments_step_for_step(mode, env_id, keywords):
    native = gym.make_vec(env_id, SIZE, autoreset_mode=mode, **keywords)
    sync = gym.make_vec(env_id, SIZE, "sync", {"autoreset_mode": mode}, **keywords)
    assert native.metadata["autoreset_mode"] is mode
    assert (native.observation_space, native.action_space) == (sync.observation_space, sync.action_space)
    assert_same(native.reset(seed=11), sync.reset(seed=11))
    rng = np.random.default_rng(0)
    for step in range(140):
        actions = rng.integers(native.single_action_space.n, size=SIZE)
        result = native.step(actions)
        assert_same(result, sync.step(actions))
        assert (native.action_masks() == result[-1]["action_mask"]).all()
        # Resetting some slots early puts them out of step with the rest.
        chosen = (rng.random(SIZE) < 0.3) & (step in (50, 57)) | (
            (result[2] | result[3]) & (mode is AutoresetMode.DISABLED)
        )
        if chosen.any():
            seed = 99 if step == 57 else None
            assert_same(*(envs.reset(seed=seed, options={"reset_mask": chosen}) for envs in (native, sync)))


def test_streams_are_numpys():
    draws = np.empty((1000, 3))
    draw_uniform(seed_streams([0, 7, 2**70]), draws)
    assert ([np.random.default_rng(seed).random(1000) for seed in (0, 7, 2**70)] == draws.T).all()


@each_id
@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ([0, 0], "shape"),
        (np.zeros((3, 1), int), "shape"),
        ([0, 0.5, 0], "whole"),
        ([0, np.nan, 0], "whole"),
        (["0", "0", "0"], "whole"),
        (np.array([0, 4, 0]), "environment 1 is outside"),
        (np.array([0, 0, -1]), "environment 2 is outside"),
        ([0, np.inf, 0], "outside"),
        (None, "infeasible"),
    ],
)
def test_bad_actions_raise_and_leave_the_state_untouched(env_id, actions, message):
    envs = gym.make_vec(env_id, 3, invalid_action="raise")
    good = envs.reset(seed=0)[1]["action_mask"].argmax(axis=1)
    twin = copy.deepcopy(envs)
    with pytest.raises(ValueError, match=message):
        envs.step(envs.action_masks().argmin(axis=1) if actions is None else actions)
    assert data_equivalence(envs.step(good), twin.step(good.astype(np.float32)), exact=True)


@each_id
def test_stepping_needs_running_days(env_id):
    envs = gym.make_vec(env_id, 2, autoreset_mode="Disabled")
    with pytest.raises(gym.error.ResetNeeded):
        envs.step([0, 0])
    envs.reset()
    while not envs.step([0, 0])[2].any():
        pass
    with pytest.raises(gym.error.ResetNeeded):
        envs.step([0, 0])


@each_id
def test_results_are_the_callers_to_keep_and_to_change(env_id):
    envs = gym.make_vec(env_id, 4)
    envs.reset(seed=[5, 6, 7, 8])
    twin = pickle.loads(pickle.dumps(envs))
    first = envs.step([0] * 4)
    assert data_equivalence(first, twin.step([0] * 4))
    first[0][:] = first[4]["state"][:] = first[4]["action_mask"][:] = 0
    for _ in range(50):
        assert data_equivalence(envs.step([1] * 4), twin.step([1] * 4))
    assert not first[0].any()


@each_id
def test_gymnasiums_vector_wrappers_and_rendering_work(env_id):
    envs = gym.wrappers.vector.RecordEpisodeStatistics(gym.make_vec(env_id, 2, render_mode="ansi"))
    envs.reset(seed=0)
    steps = [envs.step([0, 0])]
    while not steps[-1][2].any():
        steps.append(envs.step([0, 0]))
    slot, returns = steps[-1][2].argmax(), sum(step[1] for step in steps)
    assert steps[-1][4]["episode"]["r"][slot] == pytest.approx(returns[slot])
    assert f"{-returns[slot]:,.2f}" in envs.render()[slot]
