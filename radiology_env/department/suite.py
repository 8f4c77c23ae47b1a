"""The departments that ship with the package."""

import functools
import tomllib
from importlib import resources

from radiology_env.department.day import Department, department_from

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


@functools.cache
def _shipped(name: str) -> Department:
    file = resources.files("radiology_env").joinpath(f"data/suite/{name}.toml")
    document = tomllib.loads(file.read_text(encoding="utf-8"))
    del document["format_version"]
    return department_from(document)
