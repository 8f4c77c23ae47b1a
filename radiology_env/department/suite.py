"""The default department, and the ways in which an argument can name a department."""

import functools
import os
import tomllib
from collections.abc import Mapping
from importlib import resources

from radiology_env.department.day import Department, department_from
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike

CASE_STUDY = "case-study"


@functools.cache
def case_study_department() -> Department:
    """Return the hospital, book and mean loads of da Silva et al. (2021), modelled by the minute.

    Its exam lengths, patience, rooms and emergency costs are synthetic.

    Returns:
        The department that `RadiologyCTDepartment-v0` uses by default.

    Example:
        >>> from radiology_env import case_study_department
        >>> department = case_study_department()
        >>> department.opens, len(department.scanners)
        ('08:00', 3)
    """
    file = resources.files("radiology_env").joinpath("data/suite/case-study.toml")
    document = tomllib.loads(file.read_text())
    del document["format_version"]
    return department_from(document)


def choose_department(department: Department | PathLike | None) -> Department:
    """Return the department given, the one in the file given, or the case study for None or its name."""
    if department is None:
        return case_study_department()
    if isinstance(department, Department):
        return department
    if isinstance(department, Mapping):  # from a spec's JSON
        return department_from(department)
    if not isinstance(department, str | os.PathLike):
        raise InputError(
            f"department must be a Department or the path of a TOML file, not {type(department).__name__}."
        )
    if str(department) == CASE_STUDY:
        return case_study_department()
    return Department.load(department)
