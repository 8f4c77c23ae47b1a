"""A trained policy, with the record of how it was made."""

import dataclasses
import warnings
import weakref
from collections.abc import Mapping
from typing import Any

from agents.kinds import kind_of
from agents.models import Model
from agents.saved import agent_file
from radiology_env import Scenario, StateBatch
from radiology_env.base.states import check_batch
from radiology_env.problems import Day, Problem, problem_kind
from radiology_env.support import files
from radiology_env.support.arrays import Integers
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike


class OutsideTrainingWarning(UserWarning):
    """An agent is playing a day that is unlike those that it was trained on."""


@dataclasses.dataclass
class _History:
    """What one agent has been asked about. It is kept apart, since an `Agent` cannot be changed."""

    last_day: Problem | None = None
    has_warned: bool = False


_histories: "weakref.WeakKeyDictionary[Agent, _History]" = weakref.WeakKeyDictionary()


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Agent:
    """A trained policy, with the record of how it was made. `train` and `load` return one.

    Call it with a `StateBatch` to get its actions. It runs without torch, and fits any problem of the same
    size as the one that it was trained on. It warns, once, if the day has another load, other scanners or
    other costs, since it may be far from optimal there. Another book of a like load is fine.

    Attributes:
        algorithm: The learner's name.
        scenario: The day that it was trained on; None if it was trained on varied days.
        demand: The lowest and highest demand of its training, as multiples of that day's. It is None if
            the agent was trained on that day alone.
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
    scenario: Problem | None
    seed: int
    steps: int
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    interrupted: bool = False
    _decide: Model
    demand: tuple[float, float] | None = None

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
        self._meet(states.scenario)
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

    def doubt_about(self, day: Problem) -> str | None:
        """Return the warning for a day that lies outside the agent's training, or None for one within it.

        Args:
            day: A `Scenario`, a `Department` or a `WaitingList`.

        Raises:
            InputError: If the agent does not fit the day at all.
        """
        self._check_fit(day)
        if self.scenario is None:
            return None
        differences = kind_of(self.scenario).what_is_new_in(day, self.demand or (1, 1))
        if not differences:
            return None
        noun = "day" if isinstance(day, Day) else problem_kind(day).noun
        advice = ", or on a range of demand" if isinstance(day, Day) else ""
        return (
            f"This {noun} lies outside the {self.algorithm} agent's training: {'; '.join(differences)}. "
            f"The agent may be far from optimal here. Train one on this {noun}{advice}."
        )

    def _meet(self, day: Problem) -> None:
        """Check a day before playing it, and warn if it is the first to lie outside the training."""
        history = _histories.setdefault(self, _History())
        if day is history.last_day:  # a score asks about one day thousands of times
            return
        doubt = self.doubt_about(day)
        history.last_day = day
        if doubt is not None and not history.has_warned:
            history.has_warned = True
            warnings.warn(doubt, OutsideTrainingWarning, stacklevel=3)

    def _check_fit(self, day: Problem) -> None:
        """Raise `InputError` unless the agent can play this day."""
        played = kind_of(day)
        if self.scenario is None:
            if not isinstance(day, Scenario):
                noun = problem_kind(day).noun
                raise InputError(f"An agent of the varied days does not fit a {noun}. Train one on it.")
            return
        trained = kind_of(self.scenario)
        if trained.agent_spaces() != played.agent_spaces():
            raise InputError(
                f"This {self.algorithm} agent was trained on {trained.describe_size()} and does not fit "
                f"{played.describe_size()}. Train one on this {problem_kind(day).noun}."
            )
