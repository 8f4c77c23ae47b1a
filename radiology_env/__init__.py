"""A CT department's day, after da Silva et al. (2021). Importing this registers the environments."""

import gymnasium

from radiology_env.base.states import Policy, StateBatch
from radiology_env.department import states as _department_states  # noqa: F401
from radiology_env.department.case_study import case_study_department
from radiology_env.department.day import Department
from radiology_env.fixed import states as _fixed_states  # noqa: F401
from radiology_env.fixed.case_study import case_study
from radiology_env.fixed.costs import Costs
from radiology_env.fixed.day import Scenario, State
from radiology_env.support.errors import InputError
from radiology_env.varied.day import held_out_days, validation_days

__all__ = [
    "Costs",
    "Department",
    "InputError",
    "Policy",
    "Scenario",
    "State",
    "StateBatch",
    "case_study",
    "case_study_department",
    "held_out_days",
    "validation_days",
]

# The environments check the order of calls themselves, and the tests run Gymnasium's checker on
# them, so gym.make adds neither wrapper to every step.
for _name, _package in (
    ("RadiologyCT", "radiology_env"),
    ("RadiologyCTVaried", "radiology_env.varied"),
    ("RadiologyCTDepartment", "radiology_env.department"),
):
    gymnasium.register(
        f"{_name}-v0",
        entry_point=f"{_package}.env:{_name}Env",
        vector_entry_point=f"{_package}.vector_env:{_name}VectorEnv",
        order_enforce=False,
        disable_env_checker=True,
    )
