"""The native vector environment in the form that Stable-Baselines3 takes."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from radiology_env.base.streams import first_slot_seed
from radiology_env.base.vector_env import DayVectorEnv
from radiology_env.support.arrays import Array, Document, Masks
from radiology_env.support.errors import InputError

_INFO_KEYS = ("state", "action_mask", "invalid_action", "waiting_cost", "overtime_cost", "penalty_cost")


class NativeVecEnv(VecEnv):
    """Resets in the step that ends a day, gives `terminal_observation`, and serves masks in one batch."""

    def __init__(self, envs: DayVectorEnv, full_infos: bool = False, independent_seeds: bool = True) -> None:
        if envs.autoreset_mode is AutoresetMode.SAME_STEP or not getattr(envs, "copy", True):
            raise InputError(
                "SB3 has its own way to reset and keeps observations. Leave out autoreset_mode and copy."
            )
        self.envs = envs
        self._full_infos, self._independent_seeds = full_infos, independent_seeds
        self._actions = np.zeros(0, np.int64)
        super().__init__(envs.num_envs, self.envs.single_observation_space, self.envs.single_action_space)

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """A model calls this with its own seed."""
        return super().seed(first_slot_seed(seed) if self._independent_seeds and seed is not None else seed)

    def reset(self) -> Array:
        observations, info = self.envs.reset(seed=self._seeds, options=self._options[0])
        for slot, options in enumerate(self._options):
            if options != self._options[0]:
                alone = options | {"reset_mask": np.arange(self.num_envs) == slot}
                observations, info = self.envs.reset(seed=self._seeds, options=alone)
        self._reset_seeds()
        self._reset_options()
        self.reset_infos = self._split(info)
        return observations

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, _, info = self.envs.step(self._actions)
        infos = self._split(info)
        if ended.any():
            slots = np.flatnonzero(ended).tolist()
            for slot in slots:
                last = (
                    {key: part[slot] for key, part in observations.items()}
                    if isinstance(observations, dict)
                    else observations[slot]
                )
                infos[slot].update({"terminal_observation": last, "TimeLimit.truncated": False})
            observations, info = self.envs.reset(options={"reset_mask": ended})
            for slot, each in zip(slots, self._split(info, slots), strict=True):
                self.reset_infos[slot] = each
        return observations, rewards.astype(np.float32), ended, infos

    def action_masks(self) -> Masks:
        return self.envs.action_masks()

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> Any:
        if method_name not in ("action_masks", "render"):
            raise AttributeError(
                f"The environments share one kernel, so {method_name}() cannot be called on each."
            )
        results = getattr(self.envs, method_name)(*arguments, **keywords)
        return results if indices is None else [results[index] for index in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        if attr_name == "scenario":
            days = getattr(self.envs, "scenarios")  # noqa: B009
            return [days[index] for index in self._get_indices(indices)]
        return [getattr(self.envs, attr_name)] * len(list(self._get_indices(indices)))

    def set_attr(self, attr_name: str, value: object, indices: VecEnvIndices = None) -> None:
        raise AttributeError(
            f"Cannot set {attr_name} on running environments. Pass it to agents.make_vec_env."
        )

    def env_is_wrapped(self, wrapper_class: type[gym.Wrapper], indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[Array | None]:
        return self.envs.render()  # type: ignore[return-value]

    def close(self) -> None:
        self.envs.close()

    def _split(self, info: Document, slots: list[int] | slice = slice(None)) -> list[Document]:
        states = info["state"][slots]
        if not self._full_infos:
            return [{} for _ in range(len(states))]
        columns = (info[key][slots].tolist() for key in _INFO_KEYS[2:])
        rows = zip(
            map(self.envs.make_state, states.tolist()), info["action_mask"][slots], *columns, strict=True
        )
        return [dict(zip(_INFO_KEYS, row, strict=True)) for row in rows]
