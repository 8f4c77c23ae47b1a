"""The arguments that every environment takes, single or vector, and the record of them in its spec."""

import enum
import inspect
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec

from radiology_env.support.arrays import Document
from radiology_env.support.errors import InputError, one_of, suggestion

MaskKeys = bool | Sequence[str]  # what `dict_observation` takes

REWARDS = ("money", "avoidable")
MASK_KEYS = ("observation", "action_mask")


class UnknownArgumentError(InputError, TypeError):
    """An environment was given a keyword that it does not take.

    It is a TypeError in Python's own words, since libraries such as TorchRL try a keyword and look
    for that error.
    """


class Options:
    """A mixin that checks and keeps the arguments that single and vector environments share."""

    _spec: EnvSpec | None = None
    metadata: dict[str, Any]

    def _take_options(
        self,
        observation_space: spaces.Box,
        actions: int,
        invalid_action: str,
        reward: str,
        dict_observation: MaskKeys,
        render_mode: str | None,
    ) -> spaces.Space[Any]:
        """Check and keep the options, and return the space of one environment's observations.

        Args:
            observation_space: The space of an observation without its mask.
            actions: The number of actions, kept as `_actions`.
            invalid_action: "nearest" replaces an infeasible action. "raise" sets `_strict`.
            reward: One of `REWARDS`. "avoidable" sets `_avoidable`.
            dict_observation: Whether an observation is a dict that holds the mask too, or that
                dict's two keys. They are kept as `_keys`, which is empty for a plain observation.
            render_mode: None, or one of the modes in `metadata`.

        Raises:
            InputError: If an option has a value that it does not take.
        """
        self.render_mode = one_of("render_mode", render_mode, [None, *self.metadata["render_modes"]])
        one_of("invalid_action", invalid_action, ("nearest", "raise"))
        one_of("reward", reward, REWARDS)
        self._strict = invalid_action == "raise"
        self._avoidable = reward == "avoidable"
        self._actions = actions
        self._keys = _mask_keys(dict_observation)
        if not self._keys:
            return observation_space
        observation_key, mask_key = self._keys
        mask_space = spaces.Box(0, 1, (actions,), np.int8)
        return spaces.Dict({observation_key: observation_space, mask_key: mask_space})

    def _refuse_unknown(self, keywords: Iterable[str], also_known: Sequence[str] = ()) -> None:
        """Raise for a keyword that is neither a parameter of the constructor nor in `also_known`."""
        known = list(also_known)
        for parameter in inspect.signature(type(self)).parameters.values():
            if parameter.kind is not parameter.VAR_KEYWORD:
                known.append(parameter.name)
        for keyword in keywords:
            if keyword not in known:
                raise UnknownArgumentError(
                    f"{type(self).__name__}.__init__() got an unexpected keyword argument {keyword!r}. "
                    + suggestion(keyword, known)
                )

    @property
    def spec(self) -> EnvSpec | None:
        """Gymnasium's record of how this environment was made, with arguments that JSON can hold."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        if spec is not None:
            spec.kwargs = _storable(spec.kwargs)
        self._spec = spec


def checked_options(options: Document | None, known: Sequence[str]) -> Document:
    """Return the options of a `reset` as a dict, or raise `InputError` for one that is not known."""
    for option in options or {}:
        one_of("reset option", option, known)
    return dict(options or {})


def _mask_keys(dict_observation: object) -> tuple[str, ...]:
    """Return the keys of the observation and of the mask, or no keys for a plain observation."""
    if dict_observation is True:
        return MASK_KEYS
    if dict_observation is False:
        return ()
    if isinstance(dict_observation, list | tuple) and len(dict_observation) == 2:
        observation_key, mask_key = dict_observation
        if type(observation_key) is str and type(mask_key) is str and observation_key != mask_key:
            return observation_key, mask_key
    raise InputError(
        "dict_observation must be True, False, or the keys of the observation and the mask, "
        f'such as ("obs", "mask"), not {dict_observation!r}.'
    )


def _storable(value: Any) -> Any:
    """Return an argument in a form that JSON can hold and that the environments still take.

    Dataclasses are left alone, since a spec unpacks them itself.
    """
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {key: _storable(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        return tuple(_storable(entry) for entry in value)
    if isinstance(value, list | set | np.ndarray):
        return [_storable(entry) for entry in value]
    return value
