"""A department in the forms that an environment's kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

from radiology_env.department import observations
from radiology_env.department.day import Department
from radiology_env.department.features import FeatureTable, feature_count, feature_table
from radiology_env.department.kind import DEPARTMENT
from radiology_env.department.sampling import Samplers, samplers_of
from radiology_env.department.tables import DepartmentTable, tabulate
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike

Departments = Department | PathLike | list[Department | PathLike] | tuple[Department | PathLike, ...] | None


class Prepared(NamedTuple):
    """A department with its arrays. Keeping them spares each step the hashing that finds them in a cache."""

    day: Department
    table: DepartmentTable
    samplers: Samplers
    features: FeatureTable
    feature_count: int


def prepare(day: Department, with_control_variate: bool) -> Prepared:
    """Return the department's arrays, with the control variate of the avoidable reward if it is asked for."""
    samplers = samplers_of(day, with_control_variate)
    return Prepared(day, tabulate(day), samplers, feature_table(day), feature_count(day))


def prepare_all(given: Departments, observation: str, with_control_variate: bool) -> tuple[Prepared, ...]:
    """Return the department that an environment was given, or each of a list of them.

    Raises:
        InputError: If the list is empty, or its departments have different observation spaces.
    """
    entries = given if isinstance(given, list | tuple) else [given]
    days = [DEPARTMENT.choose(entry) for entry in entries]
    if not days:
        raise InputError("The list of departments is empty. Give one or more.")
    first_space, *other_spaces = (observations.named(observation).space(day) for day in days)
    for number, space in enumerate(other_spaces, 2):
        if space != first_space:
            raise InputError(
                f"Department {number} of the list has another observation space than the first. They need "
                'as many scanners, and for observation="counts" the same hours, rooms and exam lengths too.'
            )
    return tuple(prepare(day, with_control_variate) for day in days)


def find_in(departments: Sequence[Prepared], wanted: object) -> int:
    """Return the place in an environment's list of the department that `reset` was asked for."""
    day = DEPARTMENT.choose(wanted)
    for index, department in enumerate(departments):
        if department.day == day:
            return index
    raise InputError("The reset option department must be one of those that the environment was made with.")
