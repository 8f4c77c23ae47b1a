"""The day that a function's `scenario` and `department` name."""

from radiology_env import Department, InputError, Scenario
from radiology_env.days import Day
from radiology_env.department.suite import choose_department
from radiology_env.fixed.case_study import choose_scenario
from radiology_env.support.files import PathLike


def choose_day(scenario: Scenario | PathLike | None, department: Department | PathLike | None) -> Day:
    """Return the day that the caller named, which by default is the paper's."""
    if department is None:
        return choose_scenario(scenario)
    if scenario is not None:
        raise InputError("scenario and department each choose the day. Give one or the other.")
    return choose_department(department)
