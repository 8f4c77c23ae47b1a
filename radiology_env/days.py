"""Either kind of day, for the packages that work on both."""

from collections.abc import Mapping

from gymnasium import spaces

from radiology_env.department import observations as department_observations
from radiology_env.department.day import Department
from radiology_env.fixed import observations as scenario_observations
from radiology_env.fixed.day import Scenario

Day = Scenario | Department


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
