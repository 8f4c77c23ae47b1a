"""The learners' tuned settings, kept in data/settings.toml."""

import tomllib
from collections.abc import Callable, Mapping
from importlib import resources
from typing import Any

from agents.models import Model
from radiology_env import Department
from radiology_env.support.arrays import Document
from radiology_env.support.errors import InputError, is_number, one_of, whole_number

Report = Callable[[int, Callable[[], Model]], bool]
"""Takes the steps so far and the means to get the policy so far. Returns whether to go on."""

TUNED: dict[str, Document] = tomllib.loads(
    resources.files("agents").joinpath("data/settings.toml").read_text()
)
_LOWEST = {"learning_starts": 0, "batch_size": 2, "legs": 2}


def settings_for(
    algorithm: str, steps: int | None = None, changes: Mapping[str, Any] | None = None, day: object = None
) -> Document:
    tuned = dict(TUNED[one_of("algorithm", algorithm, TUNED)])
    for_departments = tuned.pop("department", {})
    if isinstance(day, Department):
        if tuned["learner"] == "tabular":
            raise InputError("A department has too many states for a table. Use rollouts or maskable-ppo.")
        if trains_on_varied_days(tuned):
            raise InputError(
                f"{algorithm} draws its own days. On a department, use rollouts or maskable-ppo."
            )
        tuned |= for_departments
    settings = {**tuned, **(changes or {})} | ({} if steps is None else {"steps": steps})
    for name, value in settings.items():
        usual = tuned[one_of(f"{algorithm} setting", name, tuned)]
        if type(usual) is int:
            settings[name] = whole_number(name, value, _LOWEST.get(name, 1))
        elif isinstance(usual, list) and isinstance(value, list | tuple):
            settings[name] = [whole_number(name, entry, 1) for entry in value]
        elif isinstance(usual, float) and is_number(value) and 0 <= value < float("inf"):
            settings[name] = float(value)
        elif isinstance(usual, float) or type(value) is not type(usual):
            raise InputError(f"The setting {name} takes a value such as {usual!r}, not {value!r}.")
    one_of("learner", settings["learner"], [tuned["learner"]])
    one_of("reward", settings.get("reward", "money"), ("money", "avoidable"))
    one_of("observation", settings.get("observation", "summary"), ("summary", "full"))
    return settings


def trains_on_varied_days(settings: Mapping[str, Any]) -> bool:
    return "observation" in settings


def needs_torch(settings: Mapping[str, Any]) -> bool:
    return settings["learner"] not in ("tabular", "rollouts")
