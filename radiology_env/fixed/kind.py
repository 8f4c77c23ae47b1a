"""A `Scenario` as a kind of day."""

import dataclasses
from collections.abc import Mapping

from gymnasium import spaces

from radiology_env.base.states import StateBatch
from radiology_env.fixed import observations
from radiology_env.fixed.day import Scenario, scenario_from
from radiology_env.fixed.states import ScenarioBatch
from radiology_env.support.arrays import Document


class ScenarioKind:
    """Implements `radiology_env.days.DayKind`, which documents each member."""

    batch_class: type[StateBatch] = ScenarioBatch
    record_key = "scenario"

    def observations(self) -> Mapping[str, object]:
        return observations.OBSERVATIONS

    def observation_space(self, day: Scenario, observation: str) -> spaces.Box:
        return observations.named(observation).space(day)

    def action_count(self, day: Scenario, observation: str) -> int:
        return observations.named(observation).actions(day)

    def to_record(self, day: Scenario) -> Document:
        return dataclasses.asdict(day)

    def from_record(self, record: Document) -> Scenario:
        return scenario_from(record)
