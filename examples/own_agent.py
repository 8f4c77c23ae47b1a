"""Train an agent of your own on the vector environment, and score it exactly.

Needs torch. Run: python examples/own_agent.py [ROUNDS]
"""

import sys

import gymnasium as gym
import numpy as np
import torch
from numpy.typing import NDArray

import agents
import exact_dp
from radiology_env import State, case_study

DAYS, TRIES = 32, 8  # each round plays every day several times, to compare choices on the same patients
rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 400

torch.manual_seed(0)
day = case_study()
envs = gym.make_vec("RadiologyCT-v0", num_envs=DAYS * TRIES, scenario=day)
network = torch.nn.Sequential(torch.nn.Linear(8, 32), torch.nn.Tanh(), torch.nn.Linear(32, 4))
optimiser = torch.optim.Adam(network.parameters(), lr=0.01)


def logits(observations: NDArray[np.float32], masks: NDArray[np.int8]) -> torch.Tensor:
    return network(torch.as_tensor(observations)).masked_fill(torch.as_tensor(masks) == 0, -1e9)


policy = agents.from_function(lambda observations, masks: logits(observations, masks).argmax(dim=1))

for number in range(1, rounds + 1):
    observations, info = envs.reset(seed=[number * DAYS + slot // TRIES for slot in range(envs.num_envs)])
    log_probabilities, entropies, returns = [], [], torch.zeros(envs.num_envs)
    for _ in range(day.periods):
        choice = torch.distributions.Categorical(logits=logits(observations, info["action_mask"]))
        actions = choice.sample()
        observations, rewards, _, _, info = envs.step(actions.numpy())
        log_probabilities.append(choice.log_prob(actions))
        entropies.append(choice.entropy())
        returns += torch.as_tensor(rewards)

    # REINFORCE, with the other tries of the same day as the baseline.
    by_day = returns.view(DAYS, TRIES)
    advantages = (by_day - by_day.mean(dim=1, keepdim=True)).flatten()
    loss = -(torch.stack(log_probabilities) * advantages + 0.1 * torch.stack(entropies)).mean()
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()
    if number % 100 == 0 or number == rounds:
        print(f"Round {number}: {exact_dp.evaluate(day, policy).gap:.3%} above the optimum")

regret = exact_dp.regret_map(day, policy)
worst = State(*regret.states[0].tolist())
print(f"It loses {regret.total:.2f} a day, the most ({regret.loss[0]:.3f}) in {worst}")
