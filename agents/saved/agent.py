"""A trained policy, with the record of how it was made."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from agents.kinds import kind_of
from agents.models import Model
from agents.saved import agent_file
from radiology_env import StateBatch
from radiology_env.base.states import check_batch
from radiology_env.days import Day
from radiology_env.support import files
from radiology_env.support.arrays import Integers
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Agent:
    """A trained policy, with the record of how it was made. `train` and `load` return one.

    Call it with a `StateBatch` to get its actions. It runs on NumPy alone, and fits any day of the same
    size as the one that it was trained on.

    Attributes:
        algorithm: The learner's name.
        scenario: The day that it was trained on; None if it was trained on varied days.
        seed: The seed of the run.
        steps: Environment steps taken.
        settings: The learner's settings.
        versions: Versions of the libraries used.
        interrupted: Whether Ctrl-C ended the run early.

    Example:
        >>> import agents, radiology_env
        >>> agent = agents.load("maskable-ppo")
        >>> states = radiology_env.StateBatch(agent.scenario, [(1, 0, 3, 0), (1, 1, 0, 0)])
        >>> agent(states).tolist()  # the inpatients to scan in each state
        [0, 1]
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
        """Choose an action in each state.

        Args:
            states: States of one day.

        Returns:
            The actions, shape (n,).

        Raises:
            InputError: If `states` is not a `StateBatch`, or the agent does not fit its day.
        """
        check_batch(states)
        self._check_fit(states.scenario)
        return self._decide(states)

    def __repr__(self) -> str:
        return f"Agent(algorithm={self.algorithm!r}, seed={self.seed}, steps={self.steps})"

    def save(self, path: PathLike) -> None:
        """Write the agent as a `.npz` file with no pickle in it, whole or not at all.

        Args:
            path: The file to write, which `agents.load` opens.

        Raises:
            InputError: If the file cannot be written.
        """
        files.write_atomically(path, agent_file.encode(vars(self)))

    def _check_fit(self, day: Day) -> None:
        """Raise `InputError` unless the agent can play this day."""
        played = kind_of(day)
        if self.scenario is None:
            if not played.among_varied_days:
                raise InputError("An agent of the varied days does not fit a department. Train one on it.")
            return
        trained = kind_of(self.scenario)
        if trained.agent_spaces() != played.agent_spaces():
            raise InputError(
                f"This {self.algorithm} agent was trained on {trained.describe_size()} and does not fit "
                f"{played.describe_size()}. Train one on this scenario."
            )
