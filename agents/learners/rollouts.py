"""Policy iteration from short rollouts: a network learns each action's advantage from `lookahead`.

The learner is told that it may copy the simulator, and what time it is. It knows no probability or price.
data/settings.toml explains its settings.
"""

import copy
import itertools
from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from agents.learners.days_in_play import DaysInPlay
from agents.learners.lookahead import Lookahead
from agents.learners.perceptron import Perceptron
from agents.learners.settings import Report, Settings
from agents.learners.training_days import cost_unit
from agents.models import Network
from radiology_env.base.streams import first_slot_seed
from radiology_env.problems import Day
from radiology_env.support.arrays import Array, Booleans


def learn(days: Sequence[Day], settings: Settings, seed: int, report: Report) -> tuple[Network, int]:
    """Train on the days, and return the network and the steps taken, those of the rollouts included."""
    return run(RolloutLearner, days, settings, seed, report)


def run(
    learner_class: type["RolloutLearner"], days: Sequence[Day], settings: Settings, seed: int, report: Report
) -> tuple[Network, int]:
    """Let a learner of this class improve until its steps are used up, or `report` says to stop."""
    with threadpool_limits(1), np.errstate(all="ignore"):  # a run that diverges is reported by `train`
        learner = learner_class(days, settings, seed)
        # Copies of different days cannot share a batch, so the days take turns.
        turns = itertools.cycle(learner.days_in_play)
        while True:
            learner.improve(next(turns), share_remaining=max(0, 1 - learner.steps / settings["steps"]))
            go_on = report(learner.steps, learner.policy)
            if not go_on or learner.steps >= settings["steps"]:
                return learner.policy(), learner.steps


class RolloutLearner:
    """A network of each action's advantage, and the days on which it learns.

    Attributes:
        days_in_play: A vector environment for each day.
    """

    def __init__(self, days: Sequence[Day], settings: Settings, seed: int) -> None:
        self._settings = settings
        self._rng = np.random.default_rng([seed, 1])
        self.days_in_play = []
        for number, day in enumerate(days):
            first_seed = first_slot_seed(seed) + number * settings["num_envs"]
            self.days_in_play.append(DaysInPlay(day, settings, first_seed, self._rng))
        inputs = self.days_in_play[0].observations.shape[1]
        actions = self.days_in_play[0].masks.shape[1]
        self._network = Perceptron([inputs, *settings["hidden_layers"], actions], self._rng)
        self._lookahead = Lookahead(self._network, settings, cost_unit(days), self._rng)
        for in_play in self.days_in_play:
            in_play.stagger()

    @property
    def steps(self) -> int:
        """The steps taken so far, in the days and in their copies."""
        return self._lookahead.steps + sum(in_play.steps for in_play in self.days_in_play)

    def policy(self) -> Network:
        """Return a copy of the greedy policy as it is now."""
        layers = copy.deepcopy(self._network.layers)
        return Network(tuple(layers), "relu", masked=True)

    def improve(self, days: DaysInPlay, share_remaining: float) -> None:
        """Try the actions in each slot's state, learn from that, and move each on a step."""
        learning_rate = self._settings["learning_rate"] * share_remaining
        activations = self._network.forward(days.observations)
        advantages = activations[-1]
        scores = np.where(days.masks, advantages, -np.inf)
        tried = self._actions_to_try(scores) & ~days.envs.ended()[:, None]
        if tried.any():
            returns = self._lookahead.try_actions(days, tried, learning_rate)
            # Only the differences between a state's actions count, so each state's mean error is taken off.
            errors = np.where(tried, advantages - returns, 0)
            mean_errors = errors.sum(axis=1) / np.maximum(tried.sum(axis=1), 1)
            gradient = np.where(tried, errors - mean_errors[:, None], 0)
            self._network.update(activations, gradient, learning_rate)
        days.move_on(scores.argmax(axis=1), self._settings["exploration"])

    def _actions_to_try(self, scores: Array) -> Booleans:
        """Draw the actions that get a rollout, shape (slots, actions). A clearly worse one seldom does."""
        shortfall = (scores.max(axis=1, keepdims=True) - scores) / self._settings["close_call"]
        return self._rng.random(scores.shape) < 1 / (1 + shortfall)
