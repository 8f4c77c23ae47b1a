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

DATASET, RULE = "radiology/outpatients-first-v0", "P2"


def record(env: gym.Env, days: int) -> None:
    rule, collector = agents.heuristic(RULE), minari.DataCollector(env)
    for seed in range(days):
        _, info = collector.reset(seed=seed)
        terminated = False
        while not terminated:
            action = rule(StateBatch(env.unwrapped.scenario, [info["state"]]))[0]
            _, _, terminated, _, info = collector.step(action)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "`.*` is set to None")  # an author, a link and the like
        collector.create_dataset(DATASET, algorithm_name=RULE)
    collector.close()


def clone(dataset: minari.MinariDataset, updates: int) -> Policy:
    # An episode has one observation more than it has actions.
    steps = [
        (each.observations["observation"][:-1], each.observations["action_mask"][:-1], each.actions)
        for each in dataset.iterate_episodes()
    ]
    observations, masks, actions = map(np.concatenate, zip(*steps, strict=True))
    network = torch.nn.Sequential(
        torch.nn.Linear(observations.shape[1], 64), torch.nn.Tanh(), torch.nn.Linear(64, masks.shape[1])
    )

    def logits(observations: NDArray[np.float32], masks: NDArray[np.int8]) -> torch.Tensor:
        return network(torch.tensor(observations)).masked_fill(torch.tensor(masks) == 0, -1e9)

    optimiser = torch.optim.Adam(network.parameters(), lr=0.003)
    for rows in torch.randint(len(actions), (updates, 256)).numpy():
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
