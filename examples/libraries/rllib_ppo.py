"""RLlib's PPO with action masks, with no Ray cluster, scored exactly. See docs/libraries.md."""

import os

os.environ["RAY_ENABLE_AUTO_CONNECT"] = "0"  # never start a cluster; Ray reads this on import

import numpy as np
import torch
from numpy.typing import NDArray
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module import RLModuleSpec
from ray.rllib.env.single_agent_env_runner import SingleAgentEnvRunner
from ray.rllib.examples.rl_modules.classes.action_masking_rlm import ActionMaskingTorchRLModule

import agents
import exact_dp
from radiology_env import Policy, case_study

STEPS_A_ROUND = 2048


def train(env_id: str, steps: int, seed: int = 0) -> Policy:
    """Train PPO for this many steps, and return its greedy policy."""
    options = {"reward": "avoidable", "dict_observation": ("observations", "action_mask")}
    config = (
        PPOConfig()
        .environment(f"radiology_env:{env_id}", env_config=options)
        .env_runners(num_env_runners=0, num_envs_per_env_runner=32)
        .rl_module(
            rl_module_spec=RLModuleSpec(ActionMaskingTorchRLModule, model_config={"fcnet_hiddens": [64, 64]})
        )
        .training(gamma=1, lambda_=0.8, lr=0.003, vf_clip_param=np.inf, use_kl_loss=False)
        .debugging(seed=seed)
    )
    # The loop of `config.build_algo().train()`, which would start a cluster.
    runner = SingleAgentEnvRunner(config=config)
    learners = config.build_learner_group(spaces=runner.get_spaces())
    runner.set_state({"rl_module": learners.get_weights()})
    for steps_done in range(STEPS_A_ROUND, steps + 1, STEPS_A_ROUND):
        learners.update(
            episodes=runner.sample(num_timesteps=STEPS_A_ROUND),
            timesteps={"num_env_steps_sampled_lifetime": steps_done},
            num_epochs=4,
            minibatch_size=256,
            shuffle_batch_per_epoch=True,
        )
        runner.set_state({"rl_module": learners.get_weights()})

    def act(observations: NDArray[np.float32], masks: NDArray[np.int8]) -> torch.Tensor:
        batch = {"observations": torch.tensor(observations), "action_mask": torch.tensor(masks)}
        logits = runner.module.forward_inference({"obs": batch})["action_dist_inputs"]
        return logits.argmax(dim=1)

    return agents.from_function(act)


if __name__ == "__main__":
    torch.set_num_threads(1)
    trained = train("RadiologyCT-v0", steps=40 * STEPS_A_ROUND)
    result = exact_dp.evaluate(case_study(), trained)
    print(f"RLlib: {result.gap:.3%} above the optimum")
