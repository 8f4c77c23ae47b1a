"""The departments that ship with the package, and the ways in which an argument can name a department."""

import functools
import os
import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path

from radiology_env.department.day import Department, department_from
from radiology_env.support.errors import InputError, suggestion
from radiology_env.support.files import PathLike

CASE_STUDY = "case-study"
SUITE_NAMES = (
    "one-scanner",
    "trauma",
    "ward-rush",
    "overbooked",
    "specialists",
    CASE_STUDY,
    "five-alike",
    "regional",
    "campus",
)


def department_suite() -> dict[str, Department]:
    """Return nine synthetic departments to benchmark on, each of which asks something else of a policy.

    Their names work wherever a department's file does: in `gym.make` and after `--department`. The first
    seven have a proven optimum. docs/suite.md describes them.

    Returns:
        The departments by name, from the one with the fewest scanners to the one with the most.

    Example:
        >>> from radiology_env import department_suite
        >>> suite = department_suite()
        >>> list(suite)[:3], len(suite["campus"].scanners)
        (['one-scanner', 'trauma', 'ward-rush'], 12)
    """
    return {name: _shipped(name) for name in SUITE_NAMES}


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
    return _shipped(CASE_STUDY)


def choose_department(department: Department | PathLike | None) -> Department:
    """Return the department given, the one with that name or in that file, or the case study for None."""
    if department is None:
        return case_study_department()
    if isinstance(department, Department):
        return department
    if isinstance(department, Mapping):  # from a spec's JSON
        return department_from(department)
    if not isinstance(department, str | os.PathLike):
        raise InputError(
            "department must be a Department, the name of one in department_suite() or the path of a TOML "
            f"file, not {type(department).__name__}."
        )
    name = os.fspath(department)
    path = Path(name)
    # A user's own file comes before a name, except the one name that the first release of departments had.
    if name == CASE_STUDY or (name in SUITE_NAMES and not path.is_file()):
        return _shipped(name)
    if name == path.stem and not os.path.lexists(path):
        raise InputError(
            f"{name!r} is neither a file nor a department's name. {suggestion(name, SUITE_NAMES)}"
        )
    return Department.load(department)


def suite_name(day: object) -> str | None:
    """Return the name of the suite's department that equals this day, or None."""
    for name, department in department_suite().items():
        if department == day:
            return name
    return None


@functools.cache
def _shipped(name: str) -> Department:
    file = resources.files("radiology_env").joinpath(f"data/suite/{name}.toml")
    document = tomllib.loads(file.read_text(encoding="utf-8"))
    del document["format_version"]
    return department_from(document)
