import dataclasses

import gymnasium as gym

from radiology_env import case_study
from radiology_env.fixed.limits import MAX_PERIODS


def test_the_longest_days_longest_queues_keep_their_own_keys():
    day = dataclasses.replace(
        case_study(),
        capacity=[0] * MAX_PERIODS,
        overtime_capacity=[],
        inpatient_arrival=1,
        emergency_arrival=0,
        outpatient_no_show=[[0, 0, 0]] * MAX_PERIODS,
    )
    env = gym.make("RadiologyCT-v0", scenario=day)
    states = [env.reset(seed=0)[1]["state"], *(env.step(0)[4]["state"] for _ in range(MAX_PERIODS))]
    assert states[:-1] == [(period, period, 3 * period, 0) for period in range(1, MAX_PERIODS + 1)]
    assert states[-1] == (MAX_PERIODS + 1, MAX_PERIODS, 3 * MAX_PERIODS, 0)
