"""What a planner or another library needs: given states, copies, lists of days and array conversion."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import exact_dp
from radiology_env import InputError, StateBatch, case_study
from tests.support import python, small_department

DEPARTMENT = "RadiologyCTDepartment-v0"
WAITING_LIST = "RadiologyCTWaitingList-v0"
OPTIONS = {
    "RadiologyCT-v0": {},
    "RadiologyCTVaried-v0": {"scenarios": [case_study()]},
    DEPARTMENT: {"department": small_department()},
}
each_id = pytest.mark.parametrize("env_id", OPTIONS)


def mid_day_state(env_id):
    env = gym.make(env_id, **OPTIONS[env_id])
    env.reset(seed=3)
    for _ in range(4):
        *_, info = env.step(2)
    return env, info["state"]


@each_id
def test_a_day_from_a_given_state_costs_that_states_value(env_id):
    env, state = mid_day_state(env_id)
    assert env.reset(seed=9, options={"state": state})[1]["state"] == state

    day = env.unwrapped.scenario
    solution = exact_dp.solve(day)
    envs = gym.make_vec(env_id, 2000, **OPTIONS[env_id])
    _, info = envs.reset(seed=0, options={"state": state})
    costs, playing = np.zeros(2000), np.ones(2000, bool)
    while playing.any():
        actions = np.zeros(2000, int)
        actions[playing] = solution.policy(StateBatch(day, info["state"][playing]))
        _, rewards, ended, _, info = envs.step(actions)
        costs -= rewards * playing
        playing &= ~ended
    assert costs.mean() == pytest.approx(solution.value(state), abs=4 * costs.std() / 2000**0.5)


@each_id
def test_a_state_that_cannot_occur_is_refused(env_id):
    env, state = mid_day_state(env_id)
    with pytest.raises(InputError, match="state"):
        env.reset(options={"state": (9999, *state[1:])})


@pytest.mark.parametrize("env_id", [*OPTIONS, WAITING_LIST])
def test_stepping_a_shallow_copy_leaves_the_original(env_id):
    envs, untouched = (gym.make_vec(env_id, 5, **OPTIONS.get(env_id, {})) for _ in range(2))
    for each in (envs, untouched):
        each.reset(seed=0)
    other = copy.copy(envs)
    actions = np.ones(5, int)
    for _ in range(50):
        other.step(actions)
    for _ in range(50):
        assert data_equivalence(envs.step(actions), untouched.step(actions))


@pytest.mark.parametrize("env_id", [*OPTIONS, WAITING_LIST])
@pytest.mark.parametrize("mode", ["vector_entry_point", "sync", "async"])
def test_numpy_to_torch_works(env_id, mode):
    import torch

    envs = gym.make_vec(env_id, 2, vectorization_mode=mode, **OPTIONS.get(env_id, {}))
    envs = gym.wrappers.vector.NumpyToTorch(envs)
    envs.reset(seed=0)
    for _ in range(45):
        observations, *_, info = envs.step(torch.ones(2, dtype=torch.int64))
    envs.close()
    assert torch.is_tensor(observations) and torch.is_tensor(info["action_mask"])


def test_days_are_drawn_from_a_list_alike_in_single_and_vector_form():
    days = [small_department().with_demand(factor) for factor in (0.5, 1, 1.5)]
    native, sync = (
        gym.make_vec(DEPARTMENT, 6, department=days, vectorization_mode=mode) for mode in (None, "sync")
    )
    assert np.allclose(native.reset(seed=0)[0], sync.reset(seed=0)[0])
    met = set()
    for _ in range(120):
        ours, theirs = (envs.step(np.ones(6, int)) for envs in (native, sync))
        assert all(np.allclose(a, b, atol=1e-5) for a, b in zip(ours[:3], theirs[:3], strict=True))
        met |= set(native.scenarios)
    assert met == set(days)


def test_departments_with_other_spaces_cannot_share_an_environment():
    with pytest.raises(InputError, match="scanners"):
        gym.make(DEPARTMENT, department=["trauma", "case-study"])


def test_a_users_own_agents_module_hides_nothing_that_commands_need(tmp_path):
    for name in ("agents", "benchmarks"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the user\\'s module was imported')")
    assert "P2" in python("-m", "radiology_cli", "compare", cwd=tmp_path, check=True).stdout
    python(
        "-c",
        "import exact_dp, radiology_env; exact_dp.solve(radiology_env.case_study())",
        cwd=tmp_path,
        check=True,
    )
