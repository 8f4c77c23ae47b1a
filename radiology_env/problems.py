"""The kinds of problem, and the one place in this package that chooses between them.

A problem is something to solve. A day is a problem that ends, and that has inpatients and outpatients.
Every other package keeps a dict by the type of problem, and looks a problem up in it with `for_problem`.
"""

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from gymnasium import spaces

from radiology_env.base.kinds import Observation, ProblemKind
from radiology_env.base.states import not_a_problem
from radiology_env.department.day import Department
from radiology_env.department.kind import DEPARTMENT
from radiology_env.fixed.day import Scenario
from radiology_env.fixed.kind import SCENARIO
from radiology_env.support import toml_file
from radiology_env.support.arrays import Document
from radiology_env.support.errors import InputError, one_of
from radiology_env.waiting_list.description import WaitingList
from radiology_env.waiting_list.kind import WAITING_LIST

Day = Scenario | Department
Problem = Day | WaitingList
Entry = TypeVar("Entry")

KINDS: tuple[ProblemKind[Any], ...] = (SCENARIO, DEPARTMENT, WAITING_LIST)

_KIND_OF_TYPE = {kind.problem_type: kind for kind in KINDS}


def for_problem(entries: Mapping[type, Entry], problem: object) -> Entry:
    """Return the entry for this type of problem, or raise an `InputError` that lists the types."""
    for problem_type, entry in entries.items():
        if isinstance(problem, problem_type):
            return entry
    raise not_a_problem(problem, entries)


def problem_kind(problem: Problem) -> ProblemKind[Any]:
    """Return what this package knows of the problem's kind."""
    return for_problem(_KIND_OF_TYPE, problem)


def choose_problem(given: object = None, **by_kind: object) -> Problem:
    """Return the problem that a user's arguments name. With none, it is the paper's day.

    Args:
        given: A problem of any kind: itself, its name, or the path of its file.
        **by_kind: The same under a kind's name, such as `department="trauma"`. All but one must be None.

    Raises:
        InputError: If several problems are named, or the one that is named is not valid.
    """
    named = [kind for kind in KINDS if by_kind.get(kind.name) is not None]
    if len(named) > 1:
        keywords = " and ".join(kind.name for kind in named)
        raise InputError(f"{keywords} each choose the problem. Give one or the other.")
    if named:
        (kind,) = named
        return kind.choose(by_kind[kind.name])
    return _kind_of_argument(given).choose(given)


def choose_day(given: object = None, **by_kind: object) -> Day:
    """Return what `choose_problem` does, or raise `InputError` if that is not a day."""
    problem = choose_problem(given, **by_kind)
    if not isinstance(problem, Day):
        raise InputError(f"This needs a scenario or a department, and not a {problem_kind(problem).noun}.")
    return problem


def _kind_of_argument(given: object) -> ProblemKind[Any]:
    """Return the kind that an object, a name or a file's keys show. If nothing does, it is a scenario."""
    keys: Document = {}
    name = None
    if isinstance(given, str | os.PathLike):
        if Path(given).is_file():
            with contextlib.suppress(InputError):  # loading it gives the message
                keys = toml_file.parse(given, "file")
        else:
            name = os.fspath(given)
    for kind in KINDS:
        if isinstance(given, kind.problem_type) or name in kind.shipped() or keys.keys() & kind.telling_keys:
            return kind
    return SCENARIO


def observations_of(problem: Problem) -> Mapping[str, Observation]:
    """Return the observations that an agent can be shown of this problem, by name."""
    return problem_kind(problem).observations


def spaces_of(problem: Problem, observation: str) -> tuple[spaces.Box, spaces.Discrete]:
    """Return the observation and action spaces of the environment that shows the named observation."""
    shown = _observation(problem, observation)
    return shown.space(problem), spaces.Discrete(shown.actions(problem))


def action_count(problem: Problem, observation: str = "features") -> int:
    """Return the number of actions in the environment that shows the named observation."""
    return _observation(problem, observation).actions(problem)


def _observation(problem: Problem, name: str) -> Observation:
    observations = observations_of(problem)
    return observations[one_of("observation", name, observations)]


def problem_record(problem: Problem | None) -> Document:
    """Return the keys under which a saved agent or run holds its problem, which is None for varied days."""
    record: Document = {SCENARIO.name: None}  # every stored format has this key
    if problem is not None:
        kind = problem_kind(problem)
        record[kind.name] = kind.to_record(problem)
    return record


def recorded_problem(record: Document) -> Problem | None:
    """Return the problem that `problem_record` stored, or None for varied days.

    Raises:
        KeyError: If the record has none of the keys that hold a problem.
    """
    for kind in KINDS:
        if record.get(kind.name):
            return kind.from_record(record[kind.name])
    if SCENARIO.name not in record:
        raise KeyError(SCENARIO.name)
    return None
