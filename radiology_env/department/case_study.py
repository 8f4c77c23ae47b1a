"""The default department."""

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
    """The hospital, book and mean loads of da Silva et al. (2021), by the minute.

    Its exam lengths, patience, rooms and emergency costs are synthetic.
    """
    document = tomllib.loads(
        resources.files("radiology_env").joinpath("data/case-study-department.toml").read_text()
    )
    del document["format_version"]
    return department_from(document)


def choose_department(department: Department | PathLike | None) -> Department:
    """A department, the one in a file, or the case study."""
    if isinstance(department, Department):
        return department
    if isinstance(department, Mapping):  # from a spec's JSON
        return department_from(department)
    if not (department is None or isinstance(department, str | os.PathLike)):
        raise InputError(
            f"department must be a Department or the path of a TOML file, not {type(department).__name__}."
        )
    if department is None or str(department) == CASE_STUDY:
        return case_study_department()
    return Department.load(department)
