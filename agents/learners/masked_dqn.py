"""DQN that keeps to feasible actions, in its exploration and in its targets.

The mask rides at the end of the observation, so the replay buffer keeps the next state's mask.
The Q-network hides what the mask forbids, and SB3's own greedy choice and targets then obey it.
"""

from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3 import DQN
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork

from radiology_env.support.arrays import Array

_HIDDEN = -1e9  # finite, because SB3 multiplies the value after a day's end by zero


class WithMasks(VecEnvWrapper):
    def __init__(self, venv: Any) -> None:
        space, actions = venv.observation_space, np.ones(venv.action_space.n, np.float32)
        super().__init__(venv, spaces.Box(np.append(space.low, 0 * actions), np.append(space.high, actions)))
        self._closed_mask = np.eye(len(actions), dtype=np.float32)[0]

    def reset(self) -> Array:
        return self._append(self.venv.reset())

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        for slot in np.flatnonzero(ended):
            last = infos[slot]["terminal_observation"]
            infos[slot]["terminal_observation"] = np.append(last, self._closed_mask)
        return self._append(observations), rewards, ended, infos

    def _append(self, observations: Any) -> Array:
        return np.hstack([observations, self.venv.env_method("action_masks")])


class FirstColumns(BaseFeaturesExtractor):
    """Shows a network only the start of the observation."""

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return observations[:, : self.features_dim]


class _MaskedQNetwork(QNetwork):
    def forward(self, obs: Any) -> torch.Tensor:
        return super().forward(obs).masked_fill(obs[:, -int(self.action_space.n) :] == 0, _HIDDEN)


class _MaskedPolicy(DQNPolicy):
    def make_q_net(self) -> QNetwork:
        columns = spaces.flatdim(self.observation_space) - spaces.flatdim(self.action_space)
        extractor = FirstColumns(self.observation_space, columns)
        return _MaskedQNetwork(**self._update_features_extractor(self.net_args, extractor)).to(self.device)


class MaskedDQN(DQN):
    def __init__(self, policy: str, env: VecEnv, **settings: Any) -> None:
        super().__init__(_MaskedPolicy, WithMasks(env), **settings)

    def _sample_action(
        self, learning_starts: int, action_noise: object = None, n_envs: int = 1
    ) -> tuple[Array, Array]:
        observations: Any = self._last_obs
        masks = observations[:, -int(self.action_space.n) :]  # type: ignore[attr-defined]
        # The global generator is the one that SB3 seeds.
        feasible = ((1 + np.random.random(masks.shape)) * masks).argmax(axis=1)
        explore = np.random.random(n_envs) < (
            self.exploration_rate if self.num_timesteps >= learning_starts else 1
        )
        actions = np.where(explore, feasible, self.policy.predict(observations, deterministic=True)[0])
        return actions, actions
