"""The kinds of day, and the one place in this package that chooses between them.

To add a kind, implement `DayKind` in its folder, and add it to `Day` and `KINDS`. Every other
package has a protocol and a dict of its own, and looks a day up in it with `for_day`.
"""

from collections.abc import Mapping
from typing import Any, Protocol, TypeVar

from gymnasium import spaces

from radiology_env.base.states import StateBatch, choose_batch_classes_with, not_a_day
from radiology_env.department.day import Department
from radiology_env.department.kind import DepartmentKind
from radiology_env.fixed.day import Scenario
from radiology_env.fixed.kind import ScenarioKind
from radiology_env.support.arrays import Document

Day = Scenario | Department
Kind = TypeVar("Kind")


class DayKind(Protocol):
    """What differs between kinds of day in this package. Each method takes a day of its own kind.

    Attributes:
        batch_class: The class of the object that `StateBatch(day, states)` makes.
        record_key: The key under which a saved agent or run holds a day of this kind.
    """

    batch_class: type[StateBatch]
    record_key: str

    def observations(self) -> Mapping[str, object]:
        """Return the observations that an agent can be shown, by name."""

    def observation_space(self, day: Any, observation: str) -> spaces.Box:
        """Return the space of the named observation."""

    def action_count(self, day: Any, observation: str) -> int:
        """Return the number of actions in the environment that shows the named observation."""

    def to_record(self, day: Any) -> Document:
        """Return the day as plain data, for a saved file to hold under `record_key`."""

    def from_record(self, record: Document) -> Day:
        """Return the day that `to_record` described."""


KINDS: dict[type, DayKind] = {Scenario: ScenarioKind(), Department: DepartmentKind()}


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
    """Return the observations that an agent can be shown of this day, by name."""
    return for_day(KINDS, day).observations()


def spaces_of(day: Day, observation: str) -> tuple[spaces.Box, spaces.Discrete]:
    """Return the observation and action spaces of the environment that shows the named observation."""
    kind = for_day(KINDS, day)
    observation_space = kind.observation_space(day, observation)
    return observation_space, spaces.Discrete(kind.action_count(day, observation))


def action_count(day: Day, observation: str = "features") -> int:
    """Return the number of actions in the environment that shows the named observation."""
    return for_day(KINDS, day).action_count(day, observation)


def day_record(day: Day | None) -> Document:
    """Return the keys under which a saved agent or run holds its day, which is None for varied days."""
    record: Document = {ScenarioKind.record_key: None}  # every stored format has this key
    if day is not None:
        kind = for_day(KINDS, day)
        record[kind.record_key] = kind.to_record(day)
    return record


def recorded_day(record: Document) -> Day | None:
    """Return the day that `day_record` stored, or None for varied days.

    Raises:
        KeyError: If the record has none of the keys that hold a day.
    """
    for kind in KINDS.values():
        if kind.record_key != ScenarioKind.record_key and kind.record_key in record:
            return kind.from_record(record[kind.record_key])
    # Every record has a scenario's key, so it decides only when no other kind's is there.
    scenario_record = record[ScenarioKind.record_key]
    if not scenario_record:
        return None
    return KINDS[Scenario].from_record(scenario_record)


def _batch_class_of(day: object) -> type[StateBatch]:
    return for_day(KINDS, day).batch_class


choose_batch_classes_with(_batch_class_of)
