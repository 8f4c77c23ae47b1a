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
    """Appends the action mask to each observation."""

    def __init__(self, venv: Any) -> None:
        actions = venv.action_space.n
        low = np.append(venv.observation_space.low, np.zeros(actions, np.float32))
        high = np.append(venv.observation_space.high, np.ones(actions, np.float32))
        super().__init__(venv, spaces.Box(low, high))

    def reset(self) -> Array:
        return self._append(self.venv.reset())

    def step_wait(self) -> VecEnvStepReturn:
        """Take the step, and append a mask to the last observation of each episode that ended too."""
        observations, rewards, ended, infos = self.venv.step_wait()
        for slot in np.flatnonzero(ended):
            last = infos[slot]["terminal_observation"]
            infos[slot]["terminal_observation"] = np.append(last, infos[slot]["action_mask"])
        return self._append(observations), rewards, ended, infos

    def _append(self, observations: Any) -> Array:
        return np.hstack([observations, self.venv.env_method("action_masks")])


class FirstColumns(BaseFeaturesExtractor):
    """Shows a network only the start of the observation."""

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return observations[:, : self.features_dim]


class _MaskedQNetwork(QNetwork):
    """Gives infeasible actions a value that is never the greatest."""

    def forward(self, obs: Any) -> torch.Tensor:
        masks = obs[:, -int(self.action_space.n) :]
        return super().forward(obs).masked_fill(masks == 0, _HIDDEN)


class _MaskedPolicy(DQNPolicy):
    """Builds masked Q-networks, whose layers see the observation without its mask."""

    def make_q_net(self) -> QNetwork:
        """Build a Q-network. SB3 calls this for the online and for the target network."""
        columns = spaces.flatdim(self.observation_space) - spaces.flatdim(self.action_space)
        extractor = FirstColumns(self.observation_space, columns)
        arguments = self._update_features_extractor(self.net_args, extractor)
        return _MaskedQNetwork(**arguments).to(self.device)


class MaskedDQN(DQN):
    """SB3's DQN with masks. It takes `policy` as the other algorithms do, but always uses its own."""

    def __init__(self, policy: str, env: VecEnv, **settings: Any) -> None:
        super().__init__(_MaskedPolicy, WithMasks(env), **settings)

    def _sample_action(
        self, learning_starts: int, action_noise: object = None, n_envs: int = 1
    ) -> tuple[Array, Array]:
        """Return epsilon-greedy feasible actions twice: for the environment and for the replay buffer."""
        observations: Any = self._last_obs
        masks = observations[:, -int(self.action_space.n) :]  # type: ignore[attr-defined]
        # The global generator is the one that SB3 seeds.
        draws = 1 + np.random.random(masks.shape)  # above 0, so that a feasible action always wins
        random_actions = (draws * masks).argmax(axis=1)
        epsilon = self.exploration_rate if self.num_timesteps >= learning_starts else 1
        explores = np.random.random(n_envs) < epsilon
        greedy_actions, _ = self.policy.predict(observations, deterministic=True)
        actions = np.where(explores, random_actions, greedy_actions)
        return actions, actions
