"""The learners' tuned settings, kept in data/settings.toml, and the checks on changes to them."""

import math
import tomllib
from collections.abc import Callable, Mapping
from importlib import resources
from typing import Any

from agents.kinds import kind_of
from agents.models import Model
from radiology_env import Scenario
from radiology_env.problems import Problem, problem_kind
from radiology_env.support.arrays import Document
from radiology_env.support.errors import InputError, is_number, one_of, whole_number

Settings = Mapping[str, Any]
"""One learner's table of data/settings.toml, with the caller's changes."""

Report = Callable[[int, Callable[[], Model]], bool]
"""Takes the steps so far and a function that gives the policy so far. Returns whether to go on."""

TUNED: dict[str, Document] = tomllib.loads(
    resources.files("agents").joinpath("data/settings.toml").read_text()
)

# The module in this package of each learner that is our own. The others are Stable-Baselines3's.
OWN_LEARNERS = {
    "tabular": "tabular",
    "rollouts": "rollouts",
    "rollouts-from-index": "from_index",
    "bid-prices": "bid_prices",
}

# The least values of whole-number settings, where that is not 1. Normalising a batch takes two samples,
# and the value network learns from the difference between one leg and the next.
_LOWEST = {"learning_starts": 0, "batch_size": 2, "legs": 2}


def settings_for(
    algorithm: str, steps: int | None = None, changes: Settings | None = None, problem: object = None
) -> Document:
    """Return an algorithm's tuned settings, with the caller's changes checked and applied.

    Args:
        algorithm: The name of a table in data/settings.toml.
        steps: Replaces the setting `steps`.
        changes: Replaces any of the settings.
        problem: The problem to learn, whose kind may have tuned values of its own.

    Raises:
        InputError: If a name is unknown, a value is of the wrong type or out of range, or the algorithm
            cannot learn this kind of problem.
    """
    tuned = _tuned_settings(algorithm, problem)
    wanted = tuned | dict(changes or {})
    if steps is not None:
        wanted["steps"] = steps
    settings = {}
    for name, value in wanted.items():
        one_of(f"{algorithm} setting", name, tuned)
        settings[name] = _checked_value(name, value, tuned[name])
    one_of("learner", settings["learner"], [tuned["learner"]])
    if "reward" in settings:
        one_of("reward", settings["reward"], ("money", "avoidable"))
    if "observation" in settings:
        one_of("observation", settings["observation"], ("summary", "full"))
    return settings


def trains_on_varied_days(settings: Settings) -> bool:
    """Return whether the learner draws a new day for every episode. Only those choose an observation."""
    return "observation" in settings


def needs_torch(settings: Settings) -> bool:
    """Return whether the learner is one of Stable-Baselines3's."""
    return settings["learner"] not in OWN_LEARNERS


def _tuned_settings(algorithm: str, problem: object) -> Document:
    """Return the algorithm's usual settings, with any that were tuned for this kind in their place."""
    table = TUNED[one_of("algorithm", algorithm, TUNED)]
    usual = {name: value for name, value in table.items() if not isinstance(value, dict)}
    if not isinstance(problem, Problem):
        return usual
    if not _can_learn(usual, problem):
        able = [name for name, settings in TUNED.items() if _can_learn(settings, problem)]
        raise InputError(
            f"{algorithm} cannot learn a {problem_kind(problem).noun}. Use one of {', '.join(able)}."
        )
    return usual | table.get(problem_kind(problem).name, {})


def _can_learn(settings: Settings, problem: Problem) -> bool:
    """Return whether the algorithm with these settings is for this kind of problem."""
    if trains_on_varied_days(settings):
        return isinstance(problem, Scenario)
    return needs_torch(settings) or settings["learner"] in kind_of(problem).learners


def _checked_value(name: str, value: object, tuned_value: object) -> object:
    """Return a setting's value in the type of its tuned value, or raise `InputError`."""
    if type(tuned_value) is int:  # isinstance would take a bool too
        return whole_number(name, value, _LOWEST.get(name, 1))
    if isinstance(tuned_value, list):
        if isinstance(value, list | tuple):
            return [whole_number(name, entry, 1) for entry in value]
    elif isinstance(tuned_value, float):
        if is_number(value) and 0 <= value < math.inf:
            return float(value)
    elif type(value) is type(tuned_value):
        return value
    raise InputError(f"The setting {name} takes a value such as {tuned_value!r}, not {value!r}.")
