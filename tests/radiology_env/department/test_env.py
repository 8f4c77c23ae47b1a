import gymnasium as gym
import numpy as np
import pytest

import agents
import exact_dp
from exact_dp.department import simulation
from exact_dp.department.forward_pass import ForwardPass
from radiology_env import Department, StateBatch, case_study_department
from radiology_env.department import layout
from tests import literal_department
from tests.support import small_department

ID = "RadiologyCTDepartment-v0"


@pytest.mark.parametrize("observation", ["features", "counts"])
@pytest.mark.parametrize("seed", range(6))
def test_odd_days_stay_in_the_space_and_match_their_batch(seed, observation):
    day = Department(**literal_department.random_keys(seed))
    env = gym.make(ID, department=day, observation=observation)
    env.reset(seed=0), env.action_space.seed(0)
    for _ in range(100):
        seen, _, ended, _, info = env.step(env.action_space.sample())
        states = StateBatch(day, [info["state"]])
        assert seen in env.observation_space
        assert (states.observations(observation) == seen).all()
        assert (states.action_masks() == info["action_mask"]).all()
        if ended:
            env.reset()


def test_the_observation_determines_the_state():
    batches = [states for states, _, _ in ForwardPass(small_department(), agents.heuristic("P1"))]
    seen = np.concatenate([each.observations() for each in batches])
    assert len(np.unique(seen, axis=0)) == len(seen) > 10_000


def test_a_day_with_no_decision_has_one_step_and_all_its_cost():
    day = small_department(inpatients=None, outpatients=None, emergencies={"per_hour": 30})
    env = gym.make(ID, department=day)
    assert env.reset(seed=0)[1]["action_mask"].tolist() == [1, 0, 0]
    _, reward, ended, _, _ = env.step(0)
    assert ended
    assert -reward == exact_dp.simulate(day, agents.heuristic("P2"), 1).cost[0] > 0


def test_one_seed_gives_every_policy_the_same_arrivals_and_exams():
    keys = {"inpatient_minutes": {"mean": 20, "sd": 8}, "outpatient_minutes": 5}
    day = small_department(scanners=[keys], emergencies=None)
    logs = [next(simulation.play(day, agents.heuristic(rule), 50, 1)).log for rule in ("P2", "P3")]
    assert (logs[0][..., : layout.TURNED_AWAY] == logs[1][..., : layout.TURNED_AWAY]).all()
    assert (logs[0] != logs[1]).any()
    for pair in zip(*logs, strict=True):
        one, other = (log[log[:, layout.STARTS] == 1, layout.STARTS + 1].tolist() for log in pair)
        assert one[: len(other)] == other[: len(one)]


def test_the_ways_to_choose_a_department(tmp_path):
    small_department().save(tmp_path / "ours.toml")
    assert gym.make(ID, department=tmp_path / "ours.toml").unwrapped.department == small_department()
    assert gym.make_vec(ID, 1).department == case_study_department()


def test_text_and_picture_show_the_scanners():
    envs = [gym.make(ID, render_mode=mode) for mode in ("ansi", "rgb_array")]
    for env in envs:
        env.reset(seed=0)
    assert all(part in envs[0].render() for part in ("08:00", "Old CT", "on offer"))
    before = envs[1].render()
    envs[1].step(2)
    assert (before != envs[1].render()).any()
