"""The days that a learner with rollouts plays, and takes its copies from."""

import numpy as np

from agents.learners.settings import Settings
from agents.learners.training_days import vector_env
from radiology_env import StateBatch
from radiology_env.problems import Day
from radiology_env.support.arrays import Array, Integers, Masks


class DaysInPlay:
    """A vector environment of one day, with what its slots now show.

    Args:
        day: The day.
        settings: The learner's settings.
        seed: The seed of the first slot.
        rng: Draws the random actions.

    Attributes:
        envs: The environment.
        observations: Its latest observations.
        masks: Its latest action masks.
        steps: The steps that all slots have taken so far.
    """

    def __init__(self, day: Day, settings: Settings, seed: int, rng: np.random.Generator) -> None:
        self._day = day
        self._rng = rng
        self.envs = vector_env([day], settings)
        self.observations, self._info = self.envs.reset(seed=seed)
        self.masks: Masks = self._info["action_mask"]
        self.steps = 0

    def states(self) -> StateBatch:
        """Return the slots' states."""
        return StateBatch(self._day, self._info["state"])

    def stagger(self) -> None:
        """Put the days out of step, so that every batch covers all hours."""
        steps_a_day = 0
        while not self.envs.ended().any():
            self._step(self._random_actions())
            steps_a_day += 1
        restart_steps = np.linspace(0, steps_a_day, self.envs.num_envs).round()
        for step in np.unique(restart_steps):
            self.envs.reset(options={"reset_mask": restart_steps == step})
            self.masks = self.envs.action_masks()
            self._step(self._random_actions())

    def move_on(self, actions: Integers, exploration: float) -> None:
        """Take a step in every slot. With the probability `exploration`, a slot takes a random action."""
        explores = self._rng.random(len(actions)) < exploration
        self._step(np.where(explores, self._random_actions(), actions))

    def _random_actions(self) -> Integers:
        return best_feasible(self._rng.random(self.masks.shape), self.masks)

    def _step(self, actions: Integers) -> None:
        self.observations, _, _, _, self._info = self.envs.step(actions)
        self.masks = self._info["action_mask"]
        self.steps += len(actions)


def best_feasible(scores: Array, masks: Masks) -> Integers:
    """Return the feasible action with the highest score in each row."""
    return np.where(masks, scores, -np.inf).argmax(axis=1)
