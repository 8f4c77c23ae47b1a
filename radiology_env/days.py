"""Either kind of day, for the packages that work on both."""

import dataclasses
from collections.abc import Mapping
from typing import TypeVar

from gymnasium import spaces

from radiology_env.base.states import not_a_day
from radiology_env.department import observations as department_observations
from radiology_env.department.day import Department, department_from
from radiology_env.department.day_file import to_document
from radiology_env.fixed import observations as scenario_observations
from radiology_env.fixed.day import Scenario, scenario_from
from radiology_env.support.arrays import Document

Day = Scenario | Department
Kind = TypeVar("Kind")


def for_day(kinds: Mapping[type, Kind], day: object) -> Kind:
    """Return what a package has registered for this kind of day.

    Args:
        kinds: The package's implementation of its protocol for each type of day.
        day: A `Scenario` or a `Department`.

    Raises:
        InputError: If `day` is neither.
    """
    for day_type, kind in kinds.items():
        if isinstance(day, day_type):
            return kind
    raise not_a_day(day)


def observations_of(day: Day) -> Mapping[str, object]:
    return (
        department_observations.OBSERVATIONS
        if isinstance(day, Department)
        else scenario_observations.OBSERVATIONS
    )


def spaces_of(day: Day, observation: str) -> tuple[spaces.Box, spaces.Discrete]:
    """Of the environment that shows the day through this observation."""
    if isinstance(day, Department):
        own = department_observations.named(observation)
        return own.space(day), spaces.Discrete(own.actions(day))
    shown = scenario_observations.named(observation)
    return shown.space(day), spaces.Discrete(shown.actions(day))


def action_count(day: Day, observation: str = "features") -> int:
    if isinstance(day, Department):
        return department_observations.named(observation).actions(day)
    return scenario_observations.named(observation).actions(day)


def day_record(day: Day | None) -> Document:
    """The keys under which a saved agent or run holds its day."""
    if isinstance(day, Department):
        return {"scenario": None, "department": to_document(day)}
    return {"scenario": day and dataclasses.asdict(day)}


def recorded_day(record: Document) -> Day | None:
    if "department" in record:
        return department_from(record["department"])
    return record["scenario"] and scenario_from(record["scenario"])
