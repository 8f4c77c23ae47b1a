"""Train an agent of your own on the vector environment, and score it exactly.

The agent is a small network that learns by REINFORCE. Each round plays every day several times, so that
choices are compared on the same patients.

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

DAYS = 32  # different days in a round
TRIES = 8  # times that a round plays each of them
ENTROPY_BONUS = 0.1  # keeps the agent exploring
DEFAULT_ROUNDS = 400

torch.manual_seed(0)
day = case_study()
envs = gym.make_vec("RadiologyCT-v0", num_envs=DAYS * TRIES, scenario=day)
# From the 8 entries of an observation to a logit for each of the 4 actions.
network = torch.nn.Sequential(torch.nn.Linear(8, 32), torch.nn.Tanh(), torch.nn.Linear(32, 4))
optimiser = torch.optim.Adam(network.parameters(), lr=0.01)


def masked_logits(observations: NDArray[np.float32], masks: NDArray[np.int8]) -> torch.Tensor:
    """Return the network's logits, with those of infeasible actions too low ever to be chosen."""
    logits = network(torch.as_tensor(observations))
    infeasible = torch.as_tensor(masks) == 0
    return logits.masked_fill(infeasible, -1e9)


def best_actions(observations: NDArray[np.float32], masks: NDArray[np.int8]) -> torch.Tensor:
    """Return the feasible action that the network rates highest for each observation."""
    return masked_logits(observations, masks).argmax(dim=1)


def train_one_round(round_number: int) -> None:
    """Play a day in every environment, and take one gradient step."""
    # Environments with the same seed meet the same patients.
    seeds = [round_number * DAYS + index // TRIES for index in range(envs.num_envs)]
    observations, info = envs.reset(seed=seeds)
    log_probabilities = []
    entropies = []
    returns = torch.zeros(envs.num_envs)
    for _ in range(day.periods):
        logits = masked_logits(observations, info["action_mask"])
        distribution = torch.distributions.Categorical(logits=logits)
        actions = distribution.sample()
        observations, rewards, _, _, info = envs.step(actions.numpy())
        log_probabilities.append(distribution.log_prob(actions))
        entropies.append(distribution.entropy())
        returns += torch.as_tensor(rewards)

    # The baseline of a return is the mean over the tries of the same day.
    returns_by_day = returns.view(DAYS, TRIES)
    baselines = returns_by_day.mean(dim=1, keepdim=True)
    advantages = (returns_by_day - baselines).flatten()
    objective = torch.stack(log_probabilities) * advantages + ENTROPY_BONUS * torch.stack(entropies)
    loss = -objective.mean()
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()


def main() -> None:
    """Train the agent, print its exact gap as it learns, and show where it loses most."""
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT_ROUNDS
    policy = agents.from_function(best_actions)
    for round_number in range(1, rounds + 1):
        train_one_round(round_number)
        if round_number % 100 == 0 or round_number == rounds:
            gap = exact_dp.evaluate(day, policy).gap
            print(f"Round {round_number}: {gap:.3%} above the optimum")

    # The regret map lists the states by what the policy loses in them, the worst first.
    regret = exact_dp.regret_map(day, policy)
    worst = State(*regret.states[0].tolist())
    print(f"It loses {regret.total:.2f} a day, the most ({regret.loss[0]:.3f}) in {worst}")


if __name__ == "__main__":
    main()
