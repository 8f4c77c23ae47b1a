"""Record a heuristic in a Minari dataset, clone it, and score the clone exactly. See docs/libraries.md."""

import os
import tempfile
import warnings

import gymnasium as gym
import minari
import numpy as np
import torch
from numpy.typing import NDArray

import agents
import exact_dp
from radiology_env import Policy, StateBatch, case_study

DATASET = "radiology/outpatients-first-v0"
RULE = "P2"  # outpatients first
BATCH_SIZE = 256


def record(env: gym.Env, days: int) -> None:
    """Play the heuristic for this many days, and save them as a Minari dataset."""
    rule = agents.heuristic(RULE)
    collector = minari.DataCollector(env)
    for seed in range(days):
        _, info = collector.reset(seed=seed)
        terminated = False
        while not terminated:
            states = StateBatch(env.unwrapped.scenario, [info["state"]])
            action = rule(states)[0]
            _, _, terminated, _, info = collector.step(action)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "`.*` is set to None")  # an author, a link and the like
        collector.create_dataset(DATASET, algorithm_name=RULE)
    collector.close()


def clone(dataset: minari.MinariDataset, updates: int) -> Policy:
    """Train a network to predict the dataset's actions, and return its greedy policy."""
    episodes = list(dataset.iterate_episodes())
    # An episode has one observation more than it has actions.
    observations = np.concatenate([episode.observations["observation"][:-1] for episode in episodes])
    masks = np.concatenate([episode.observations["action_mask"][:-1] for episode in episodes])
    actions = np.concatenate([episode.actions for episode in episodes])
    network = torch.nn.Sequential(
        torch.nn.Linear(observations.shape[1], 64), torch.nn.Tanh(), torch.nn.Linear(64, masks.shape[1])
    )

    def logits(observations: NDArray[np.float32], masks: NDArray[np.int8]) -> torch.Tensor:
        infeasible = torch.tensor(masks) == 0
        return network(torch.tensor(observations)).masked_fill(infeasible, -1e9)

    optimiser = torch.optim.Adam(network.parameters(), lr=0.003)
    for rows in torch.randint(len(actions), (updates, BATCH_SIZE)).numpy():
        chosen = torch.tensor(actions[rows]).long()
        loss = torch.nn.functional.cross_entropy(logits(observations[rows], masks[rows]), chosen)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    return agents.from_function(lambda observations, masks: logits(observations, masks).argmax(dim=1))


if __name__ == "__main__":
    torch.set_num_threads(1)
    torch.manual_seed(0)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MINARI_DATASETS_PATH"] = folder  # leave this out to keep the dataset in ~/.minari
        record(gym.make("RadiologyCT-v0", scenario=case_study(), dict_observation=True), days=300)
        dataset = minari.load_dataset(DATASET)
        day = dataset.recover_environment().unwrapped.scenario
        policy = clone(dataset, updates=2000)
    print(f"{RULE}, recorded: {exact_dp.evaluate(day, agents.heuristic(RULE)).gap:.3%} above the optimum")
    print(f"Minari: {exact_dp.evaluate(day, policy).gap:.3%} above the optimum")
