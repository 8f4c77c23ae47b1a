"""Gymnasium environments for a CT department's day, after da Silva et al. (2021).

Emergencies, inpatients and booked outpatients share the scanners. An agent chooses who is scanned
next, and pays for waiting, for overtime and for patients who are left unserved.

Importing this package registers four environments, for `gym.make` and `gym.make_vec`:

- `RadiologyCT-v0` plays one `Scenario`, a day of equal periods. The default is `case_study()`.
- `RadiologyCTVaried-v0` draws a different `Scenario` for every episode.
- `RadiologyCTDepartment-v0` plays a `Department`, which has named scanners and exams of random
  length. The default is `case_study_department()`, and `department_suite()` has eight more.
- `RadiologyCTWaitingList-v0` books referrals into the diary of a `WaitingList`, evening after evening.
  `waiting_list_suite()` has eight.

A `Policy` is a function from a `StateBatch` to actions, for any of them.

Example:
    Play one day, always choosing the first feasible action.

    >>> import gymnasium as gym
    >>> import radiology_env
    >>> env = gym.make("RadiologyCT-v0", scenario=radiology_env.case_study())
    >>> observation, info = env.reset(seed=0)
    >>> cost = 0.0
    >>> terminated = False
    >>> while not terminated:
    ...     action = info["action_mask"].argmax()
    ...     observation, reward, terminated, truncated, info = env.step(action)
    ...     cost -= reward
    >>> cost > 0
    True
"""

import gymnasium

from radiology_env.base.states import Policy, StateBatch
from radiology_env.department.day import Department
from radiology_env.department.fit_record import FitRecord
from radiology_env.department.parts import Lognormal, Outpatients, Scanner, Unbooked
from radiology_env.department.states import DepartmentBatch, DepartmentState
from radiology_env.department.suite import case_study_department, department_suite
from radiology_env.fixed.case_study import case_study
from radiology_env.fixed.costs import Costs
from radiology_env.fixed.day import Scenario, State
from radiology_env.fixed.states import ScenarioBatch
from radiology_env.support.errors import InputError
from radiology_env.varied.day import held_out_days, validation_days
from radiology_env.waiting_list.description import ReferralClass, WaitingList
from radiology_env.waiting_list.states import WaitingListBatch, WaitingListState
from radiology_env.waiting_list.suite import waiting_list_suite

__all__ = [
    "Costs",
    "Department",
    "DepartmentBatch",
    "DepartmentState",
    "FitRecord",
    "InputError",
    "Lognormal",
    "Outpatients",
    "Policy",
    "ReferralClass",
    "Scanner",
    "Scenario",
    "ScenarioBatch",
    "State",
    "StateBatch",
    "Unbooked",
    "WaitingList",
    "WaitingListBatch",
    "WaitingListState",
    "case_study",
    "case_study_department",
    "department_suite",
    "held_out_days",
    "validation_days",
    "waiting_list_suite",
]

# The environments check the order of calls themselves, and the tests run Gymnasium's checker on
# them, so gym.make adds neither wrapper to every step.
gymnasium.register(
    "RadiologyCT-v0",
    entry_point="radiology_env.env:RadiologyCTEnv",
    vector_entry_point="radiology_env.vector_env:RadiologyCTVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
gymnasium.register(
    "RadiologyCTVaried-v0",
    entry_point="radiology_env.varied.env:RadiologyCTVariedEnv",
    vector_entry_point="radiology_env.varied.vector_env:RadiologyCTVariedVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
gymnasium.register(
    "RadiologyCTDepartment-v0",
    entry_point="radiology_env.department.env:RadiologyCTDepartmentEnv",
    vector_entry_point="radiology_env.department.vector_env:RadiologyCTDepartmentVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
gymnasium.register(
    "RadiologyCTWaitingList-v0",
    entry_point="radiology_env.waiting_list.env:RadiologyCTWaitingListEnv",
    vector_entry_point="radiology_env.waiting_list.vector_env:RadiologyCTWaitingListVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
