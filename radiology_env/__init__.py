"""A CT department's day, after da Silva et al. (2021). Importing this registers the environments."""

import gymnasium

from radiology_env.hospital import case_study
from radiology_env.scenario import Costs, Scenario, State
from radiology_env.state_batch import Policy, StateBatch

__all__ = ["Costs", "Policy", "Scenario", "State", "StateBatch", "case_study"]

# The environment checks the order of calls itself, and the tests run Gymnasium's checker on it,
# so gym.make adds neither wrapper to every step.
gymnasium.register(
    "RadiologyCT-v0",
    entry_point="radiology_env.env:RadiologyCTEnv",
    vector_entry_point="radiology_env.vector_env:RadiologyCTVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
