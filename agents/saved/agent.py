"""A trained policy, with the record of how it was made."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from agents.models import Model
from agents.saved import agent_file
from radiology_env import Department, StateBatch
from radiology_env.base.states import check_batch
from radiology_env.days import Day, action_count, spaces_of
from radiology_env.support import files
from radiology_env.support.arrays import Integers
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Agent:
    """What `train` and `load` return: a policy, with the record of how it was made.

    Attributes:
        algorithm: The learner's name.
        scenario: The day that it was trained on; None if it was trained on varied days.
        seed: The seed of the run.
        steps: Environment steps taken.
        settings: The learner's settings.
        versions: Versions of the libraries used.
        interrupted: Whether Ctrl-C ended the run early.
    """

    algorithm: str
    scenario: Day | None
    seed: int
    steps: int
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    interrupted: bool = False
    _decide: Model

    def __call__(self, states: StateBatch) -> Integers:
        check_batch(states)
        if self.scenario is not None and _spaces(self.scenario) != _spaces(states.scenario):
            raise InputError(
                f"This {self.algorithm} agent was trained on {_describe(self.scenario)} and does not fit "
                f"{_describe(states.scenario)}. Train one on this scenario."
            )
        if self.scenario is None and isinstance(states.scenario, Department):
            raise InputError("An agent of the varied days does not fit a department. Train one on it.")
        return self._decide(states)

    def __repr__(self) -> str:
        return f"Agent(algorithm={self.algorithm!r}, seed={self.seed}, steps={self.steps})"

    def save(self, path: PathLike) -> None:
        """Write the agent as a `.npz` file with no pickle in it, whole or not at all."""
        files.write_atomically(path, agent_file.encode(vars(self)))


def _spaces(scenario: Day) -> object:
    return spaces_of(scenario, "features" if isinstance(scenario, Department) else "counts")


def _describe(scenario: Day) -> str:
    if isinstance(scenario, Department):
        return f"a department of {len(scenario.scanners)} scanners"
    return (
        f"a day of {scenario.regular_periods} + {len(scenario.overtime_capacity)} periods, "
        f"capacity up to {action_count(scenario) - 1} and {sum(scenario.bookings_per_period)} outpatients"
    )
