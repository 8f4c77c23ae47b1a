"""Tianshou's DQN with action masks, scored exactly. See docs/libraries.md."""

import gymnasium as gym
import numpy as np
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory, LRSchedulerFactoryLinear
from tianshou.data import Batch, Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

import agents
import exact_dp
from radiology_env import Policy, case_study

ENVS = 32
STEPS_AN_UPDATE = 16


def train(env_id: str, steps: int, seed: int = 0) -> Policy:
    """Train DQN for this many steps, and return its greedy policy."""
    np.random.seed(seed)
    torch.manual_seed(seed)
    envs = DummyVectorEnv(
        [lambda: gym.make(env_id, reward="avoidable", dict_observation=("obs", "mask"))] * ENVS
    )
    envs.seed(seed * ENVS)
    observation_space = envs.observation_space[0]["obs"]
    action_space = envs.action_space[0]
    network = Net(state_shape=observation_space.shape, action_shape=action_space.n, hidden_sizes=[64, 64])
    policy = DiscreteQLearningPolicy(model=network, action_space=action_space, eps_training=0.1)
    # The schedule advances with each update, not with each collection.
    optimiser = AdamOptimizerFactory(lr=0.003).with_lr_scheduler_factory(
        LRSchedulerFactoryLinear(1, steps, STEPS_AN_UPDATE)
    )
    dqn = DQN(policy=policy, optim=optimiser, gamma=1, target_update_freq=20)
    dqn.run_training(
        OffPolicyTrainerParams(
            training_collector=Collector(dqn, envs, VectorReplayBuffer(steps, ENVS), exploration_noise=True),
            max_epochs=1,
            epoch_num_steps=steps,
            collection_step_num_env_steps=ENVS,
            update_step_num_gradient_steps_per_sample=1 / STEPS_AN_UPDATE,
            batch_size=256,
            verbose=False,
            show_progress=False,
        )
    )
    return agents.from_function(
        lambda observations, masks: policy(Batch(obs={"obs": observations, "mask": masks}, info={})).act
    )


if __name__ == "__main__":
    torch.set_num_threads(1)
    trained = train("RadiologyCT-v0", steps=24_000)
    result = exact_dp.evaluate(case_study(), trained)
    print(f"Tianshou: {result.gap:.3%} above the optimum")
