"""A kind of problem as one value: its names, its observations, and how an argument becomes one."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from gymnasium import spaces

from radiology_env.support.arrays import Document
from radiology_env.support.errors import InputError, suggestion

OwnProblem = TypeVar("OwnProblem")


class Observation(Protocol):
    """One way of showing a state to an agent."""

    def space(self, problem: Any, /) -> spaces.Box:
        """Return the space of one environment's observations."""

    def actions(self, problem: Any, /) -> int:
        """Return the number of actions in an environment that shows this observation."""


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class ProblemKind(Generic[OwnProblem]):
    """What this package knows of one kind of problem. Each kind's folder makes one, in its `kind.py`.

    Attributes:
        name: The keyword and the flag that take such a problem, and its key in saved agents and runs.
        problem_type: The class that describes one.
        env_id: The environment that plays one.
        observations: The observations that an agent can be shown, by name.
        default: Returns the problem that is used when none is given.
        shipped: Returns the problems that ship with the package, by name.
        reserved_name: The name of a shipped problem that comes before a user's file of that name.
        telling_keys: Keys of its files that no file of another kind has.
        load: Reads a TOML file.
        to_record: Returns a problem as plain data.
        from_record: Returns the problem that `to_record` described.
    """

    name: str
    problem_type: type[OwnProblem]
    env_id: str
    observations: Mapping[str, Observation]
    default: Callable[[], OwnProblem]
    shipped: Callable[[], Mapping[str, OwnProblem]] = dict
    reserved_name: str | None = None
    telling_keys: tuple[str, ...]
    load: Callable[[Any], OwnProblem]
    to_record: Callable[[OwnProblem], Document]
    from_record: Callable[[Any], OwnProblem]

    @property
    def noun(self) -> str:
        """What messages call such a problem."""
        return self.name.replace("_", " ")

    def choose(self, given: object) -> OwnProblem:
        """Return the problem that an argument stands for.

        Args:
            given: The problem itself, its name, the path of its file, or None for the default.

        Raises:
            InputError: If it is none of those, or the file is not valid.
        """
        if given is None:
            return self.default()
        if isinstance(given, self.problem_type):
            return given
        if isinstance(given, Mapping):  # an environment's spec, read back from JSON, holds it so
            return self.from_record(given)
        if isinstance(given, str | os.PathLike):
            return self._named(given)
        by_name = ", the name of one that ships" if self.shipped() else ""
        raise InputError(
            f"{self.name} must be a {self.problem_type.__name__}{by_name} or the path of a TOML file, "
            f"not {type(given).__name__}."
        )

    def name_of(self, problem: object) -> str | None:
        """Return the name of the shipped problem that equals this one, or None."""
        for name, shipped in self.shipped().items():
            if shipped == problem:
                return name
        return None

    def _named(self, given: str | os.PathLike[str]) -> OwnProblem:
        """Return the problem in the file with this name, or else the shipped one."""
        name = os.fspath(given)
        path = Path(name)
        shipped = self.shipped()
        if name == self.reserved_name or (name in shipped and not path.is_file()):
            return shipped[name]
        if shipped and name == path.stem and not os.path.lexists(path):
            raise InputError(
                f"{name!r} is neither a file nor a {self.noun}'s name. {suggestion(name, shipped)}"
            )
        return self.load(given)
