"""The arguments that every environment takes, single or vector, and the record of them in its spec."""

import enum
import inspect
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec

from radiology_env.support.errors import InputError, one_of, suggestion

MaskKeys = bool | Sequence[str]

REWARDS = ("money", "avoidable")
MASK_KEYS = ("observation", "action_mask")


class UnknownArgumentError(InputError, TypeError):
    """Libraries such as TorchRL try a keyword, and look for Python's own error if it is not taken."""


class Options:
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
        """Returns the space of one environment's observations."""
        self.render_mode = one_of("render_mode", render_mode, [None, *self.metadata["render_modes"]])
        self._strict = one_of("invalid_action", invalid_action, ("nearest", "raise")) == "raise"
        self._avoidable = one_of("reward", reward, REWARDS) == "avoidable"
        self._actions, self._keys = actions, _mask_keys(dict_observation)
        if not self._keys:
            return observation_space
        mask_space = spaces.Box(0, 1, (actions,), np.int8)
        return spaces.Dict(dict(zip(self._keys, (observation_space, mask_space), strict=True)))

    def _refuse_unknown(self, keywords: Iterable[str], also_known: Sequence[str] = ()) -> None:
        parameters = inspect.signature(type(self)).parameters.values()
        known = [*also_known, *(each.name for each in parameters if each.kind is not each.VAR_KEYWORD)]
        for keyword in keywords:
            if keyword not in known:
                raise UnknownArgumentError(
                    f"{type(self).__name__}.__init__() got an unexpected keyword argument {keyword!r}. "
                    + suggestion(keyword, known)
                )

    @property
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        if spec is not None:
            spec.kwargs = _storable(spec.kwargs)
        self._spec = spec


def _mask_keys(given: object) -> tuple[str, ...]:
    if isinstance(given, bool):
        return MASK_KEYS * given
    if isinstance(given, list | tuple) and list(map(type, given)) == [str, str] and given[0] != given[1]:
        return tuple(given)
    raise InputError(
        'dict_observation must be True, False, or the keys of the observation and the mask, such as ("obs", '
        f'"mask"), not {given!r}.'
    )


def _storable(value: Any) -> Any:
    """What JSON cannot hold, in a form that it can and that we take. A spec unpacks dataclasses itself."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {key: _storable(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | set | np.ndarray):
        return (tuple if isinstance(value, tuple) else list)(map(_storable, value))
    return value
