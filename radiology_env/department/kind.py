"""A `Department` as a kind of day."""

from collections.abc import Mapping

from gymnasium import spaces

from radiology_env.base.states import StateBatch
from radiology_env.department import observations
from radiology_env.department.day import Department, department_from
from radiology_env.department.day_file import to_document
from radiology_env.department.states import DepartmentBatch
from radiology_env.support.arrays import Document


class DepartmentKind:
    """Implements `radiology_env.days.DayKind`, which documents each member."""

    batch_class: type[StateBatch] = DepartmentBatch
    record_key = "department"

    def observations(self) -> Mapping[str, object]:
        return observations.OBSERVATIONS

    def observation_space(self, day: Department, observation: str) -> spaces.Box:
        return observations.named(observation).space(day)

    def action_count(self, day: Department, observation: str) -> int:
        return observations.named(observation).actions(day)

    def to_record(self, day: Department) -> Document:
        return to_document(day)

    def from_record(self, record: Document) -> Department:
        return department_from(record)
