import copy
import doctest
import json
import pickle

import gymnasium as gym
import pytest

import radiology_env
from radiology_env import (
    DepartmentBatch,
    InputError,
    ScenarioBatch,
    StateBatch,
    case_study,
    case_study_department,
    problems,
)
from radiology_env.base import states
from tests.support import python

each_kind = pytest.mark.parametrize(
    ("env_id", "batch_class"),
    [("RadiologyCT-v0", ScenarioBatch), ("RadiologyCTDepartment-v0", DepartmentBatch)],
)


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, radiology_env; print({'numba', 'torch', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert python("-c", code, check=True).stdout == "set()\n"


@pytest.mark.parametrize("module", [radiology_env, states])
def test_the_examples_run(module):
    results = doctest.testmod(module)
    assert results.attempted > 0
    assert results.failed == 0


@each_kind
@pytest.mark.parametrize("observation", ["features", "counts"])
def test_a_kind_describes_its_environment(env_id, batch_class, observation):
    env = gym.make(env_id, observation=observation)
    day = env.unwrapped.scenario
    assert observation in problems.observations_of(day)
    assert problems.spaces_of(day, observation) == (env.observation_space, env.action_space)
    assert problems.action_count(day, observation) == env.action_space.n


@each_kind
def test_a_batch_has_the_class_of_its_day_and_survives_copying(env_id, batch_class):
    env = gym.make(env_id)
    _, info = env.reset(seed=0)
    day = env.unwrapped.scenario
    batch = StateBatch(day, [info["state"]])
    for each in (batch, batch_class(day, [info["state"]]), copy.copy(batch)):
        assert type(each) is batch_class
        assert each.state(0) == info["state"]
    assert pickle.loads(pickle.dumps(batch)).state(0) == info["state"]
    assert type(info["state"]).__name__ in radiology_env.__all__


def test_a_batch_refuses_what_is_not_its_kind_of_day():
    with pytest.raises(InputError, match=r"Expected a Department or a Scenario.*, not str"):
        StateBatch("case study", [(1, 0, 0, 0)])
    with pytest.raises(InputError, match="holds the states of a Scenario, not of a Department"):
        ScenarioBatch(case_study_department(), [(1, 0, 0, 0)])


@pytest.mark.parametrize(
    ("day", "keys"),
    [
        (None, ["scenario"]),
        (case_study(), ["scenario"]),
        (case_study_department(), ["scenario", "department"]),
    ],
)
def test_a_day_survives_its_record(day, keys):
    record = json.loads(json.dumps(problems.problem_record(day)))
    assert list(record) == keys
    assert problems.recorded_problem(record) == day
