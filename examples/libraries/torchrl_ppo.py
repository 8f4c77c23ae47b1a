"""TorchRL's PPO with action masks, on the vector environment, scored exactly. See docs/libraries.md."""

import gymnasium as gym
import numpy as np
import torch
from numpy.typing import NDArray
from tensordict import TensorDict
from tensordict.nn import TensorDictModule, TensorDictSequential
from torchrl.collectors import Collector
from torchrl.envs import GymWrapper
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

import agents
import exact_dp
from radiology_env import Policy, case_study

ENVS = 128
STEPS_A_ROUND = 8192
EPOCHS = 4
BATCH_SIZE = 1024


def train(env_id: str, steps: int, seed: int = 0) -> Policy:
    """Train PPO for this many steps, and return its greedy policy."""
    torch.manual_seed(seed)
    envs = GymWrapper(
        gym.make_vec(env_id, ENVS, reward="avoidable", dict_observation=True, autoreset_mode="Disabled"),
        categorical_action_encoding=True,
    )
    envs.set_seed(seed * ENVS)  # environment i gets this seed + i, so runs must lie ENVS apart
    features = envs.observation_spec["observation"].shape[-1]
    actions = envs.observation_spec["action_mask"].shape[-1]
    actor = ProbabilisticActor(
        TensorDictSequential(
            TensorDictModule(MLP(features, actions, num_cells=[64, 64]), ["observation"], ["logits"]),
            TensorDictModule(torch.Tensor.bool, ["action_mask"], ["mask"]),
        ),
        in_keys=["logits", "mask"],
        distribution_class=MaskedCategorical,
        return_log_prob=True,
    )
    critic = ValueOperator(MLP(features, 1, num_cells=[64, 64]))
    advantage = GAE(gamma=1.0, lmbda=0.8, value_network=critic, average_gae=True)
    ppo = ClipPPOLoss(actor, critic, entropy_coeff=0.001)
    optimiser = torch.optim.Adam(ppo.parameters(), lr=0.003)

    collector = Collector(
        envs, actor, frames_per_batch=STEPS_A_ROUND, total_frames=steps, auto_register_policy_transforms=False
    )
    for rollout in collector:
        with torch.no_grad():
            samples = advantage(rollout).reshape(-1)
        for _ in range(EPOCHS):
            for rows in torch.randperm(len(samples)).split(BATCH_SIZE):
                losses = ppo(samples[rows])
                loss = losses["loss_objective"] + losses["loss_critic"] + losses["loss_entropy"]
                optimiser.zero_grad()
                loss.backward()
                optimiser.step()
    collector.shutdown()

    def act(observations: NDArray[np.float32], masks: NDArray[np.int8]) -> torch.Tensor:
        batch = TensorDict(observation=observations, action_mask=masks, batch_size=len(masks))
        return actor.get_dist(batch).mode

    return agents.from_function(act)


if __name__ == "__main__":
    torch.set_num_threads(1)
    trained = train("RadiologyCT-v0", steps=40 * STEPS_A_ROUND)
    result = exact_dp.evaluate(case_study(), trained)
    print(f"TorchRL: {result.gap:.3%} above the optimum")
