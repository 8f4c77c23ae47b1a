"""The native vector environment in the form that Stable-Baselines3 takes."""

import warnings
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from radiology_env.base.streams import first_slot_seed
from radiology_env.base.vector_env import NativeVectorEnv
from radiology_env.support.arrays import Array, Document, Masks
from radiology_env.support.errors import InputError

_SCALAR_KEYS = ("invalid_action", "waiting_cost", "overtime_cost", "penalty_cost")
_INFO_KEYS = ("state", "action_mask", *_SCALAR_KEYS)


class NativeVecEnv(VecEnv):
    """An SB3 `VecEnv` over one of our vector environments.

    As SB3 expects, it resets in the step that ends an episode and gives `terminal_observation`. It serves
    the masks of all slots in one batch.

    Args:
        envs: The native vector environment.
        full_infos: Whether each slot's `info` has the environment's keys. Our learners read none of them,
            and save the time of building them.
        independent_seeds: Whether each seed gets days of its own. See `agents.make_vec_env`.
    """

    def __init__(
        self, envs: NativeVectorEnv, full_infos: bool = False, independent_seeds: bool = True
    ) -> None:
        if envs.autoreset_mode is AutoresetMode.SAME_STEP or not getattr(envs, "copy", True):
            raise InputError(
                "SB3 has its own way to reset and keeps observations. Leave out autoreset_mode and copy."
            )
        self.envs = envs
        self._full_infos = full_infos
        self._independent_seeds = independent_seeds
        self._waiting_seed: int | None = None  # given, and not yet used by a reset
        self._actions = np.zeros(0, np.int64)
        super().__init__(envs.num_envs, self.envs.single_observation_space, self.envs.single_action_space)

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """Set the seeds of the next reset. A model calls this with its own seed."""
        if self._independent_seeds and seed is not None:
            self._warn_if_replacing(seed)
            self._waiting_seed = seed
            seed = first_slot_seed(seed)
        return super().seed(seed)

    def reset(self) -> Array:
        """Start a new episode in every slot, with the seeds and options that were set for it."""
        shared_options = self._options[0]
        observations, info = self.envs.reset(seed=self._seeds, options=shared_options)
        # A native reset takes one set of options, so a slot with others is reset again by itself.
        for slot, options in enumerate(self._options):
            if options != shared_options:
                own_options = options | {"reset_mask": np.arange(self.num_envs) == slot}
                observations, info = self.envs.reset(seed=self._seeds, options=own_options)
        self._reset_seeds()
        self._waiting_seed = None
        self._reset_options()
        self.reset_infos = self._split(info)
        return observations

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        """Take the step, and start a new episode in each slot whose episode it ended or cut short."""
        observations, rewards, terminated, truncated, info = self.envs.step(self._actions)
        ended = terminated | truncated
        infos = self._split(info)
        if ended.any():
            slots = np.flatnonzero(ended).tolist()
            for slot in slots:
                infos[slot]["terminal_observation"] = _row_of(observations, slot)
                infos[slot]["action_mask"] = info["action_mask"][slot]
                # SB3 bootstraps from the last observation where this is true.
                infos[slot]["TimeLimit.truncated"] = bool(truncated[slot] and not terminated[slot])
            observations, info = self.envs.reset(options={"reset_mask": ended})
            for slot, reset_info in zip(slots, self._split(info, slots), strict=True):
                self.reset_infos[slot] = reset_info
        return observations, rewards.astype(np.float32), ended, infos

    def action_masks(self) -> Masks:
        return self.envs.action_masks()

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> Any:
        """Return each slot's `action_masks()` or `render()`, from one call for all slots."""
        if method_name not in ("action_masks", "render"):
            raise AttributeError(
                f"The environments share one kernel, so {method_name}() cannot be called on each."
            )
        results = getattr(self.envs, method_name)(*arguments, **keywords)
        if indices is None:
            return results
        return [results[index] for index in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Return an attribute for each slot. They share all attributes but `scenario`."""
        if attr_name == "scenario":
            days = getattr(self.envs, "scenarios")  # noqa: B009
            return [days[index] for index in self._get_indices(indices)]
        shared = getattr(self.envs, attr_name)
        return [shared for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: object, indices: VecEnvIndices = None) -> None:
        """Refuse: the options of a native environment are fixed when it is made."""
        raise AttributeError(
            f"Cannot set {attr_name} on running environments. Pass it to agents.make_vec_env."
        )

    def env_is_wrapped(self, wrapper_class: type[gym.Wrapper], indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[Array | None]:
        return self.envs.render()  # type: ignore[return-value]

    def close(self) -> None:
        self.envs.close()

    def _warn_if_replacing(self, seed: int) -> None:
        """Say so if a seed that was to give this run its own days is about to be lost."""
        if self._waiting_seed not in (None, seed):
            warnings.warn(
                f"The seed {seed} replaces the environment's seed {self._waiting_seed} before its use. "
                "A model passes its own seed to its environment, so runs with the same model seed train on "
                "the same days. Give each run's seed to the model.",
                stacklevel=3,
            )

    def _split(self, info: Document, slots: list[int] | slice = slice(None)) -> list[Document]:
        """Turn Gymnasium's one `info` of arrays into SB3's `info` for each of these slots."""
        states = info["state"][slots]
        if not self._full_infos:
            return [{} for _ in range(len(states))]
        named_states = map(self.envs.make_state, states.tolist())
        masks = info["action_mask"][slots]
        scalars = (info[key][slots].tolist() for key in _SCALAR_KEYS)
        rows = zip(named_states, masks, *scalars, strict=True)
        return [dict(zip(_INFO_KEYS, row, strict=True)) for row in rows]


def _row_of(observations: Any, slot: int) -> Any:
    """Return one slot's observation, which may be a dict."""
    if isinstance(observations, dict):
        return {key: part[slot] for key, part in observations.items()}
    return observations[slot]
