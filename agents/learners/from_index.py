"""Rollouts that start from the index rule, for a department too large to learn quickly from nothing.

The network first learns to imitate the rule. It then follows the policy gradient, with the return of
every likely action taken from `lookahead`. Learning each action's advantage, as `rollouts` does, would
wash out what it had imitated. The index rule knows the department's model, but not its solution.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from agents.learners import rollouts
from agents.learners.days_in_play import DaysInPlay
from agents.learners.settings import Report, Settings
from agents.models import Network
from agents.rules.index.rule import index_rule
from radiology_env.problems import Day
from radiology_env.support.arrays import Array, Floats

_OTHER_ACTIONS_WEIGHT = 0.02  # in the imitated choice, so that they stay likely enough to be tried
_LEAST_CHANCE_OF_A_TRIAL = 0.05
_TRIALS_PER_PROBABILITY = 4  # an action with a probability of about a quarter or more is always tried
_VALUE_ONLY_SHARE = 0.03  # of the steps, in which the policy waits for the value network to be of use
_TINY = 1e-9


def learn(days: Sequence[Day], settings: Settings, seed: int, report: Report) -> tuple[Network, int]:
    """Train on the departments, and return the network and the steps taken."""
    return rollouts.run(_Learner, days, settings, seed, report)


class _Learner(rollouts.RolloutLearner):
    """A network of each action's log probability, and the days on which it learns."""

    def improve(self, days: DaysInPlay, share_remaining: float) -> None:
        """Imitate the index rule in the first part of the run, and improve on it in the rest."""
        share_done = 1 - share_remaining
        imitation_share = self._settings["imitation_share"]
        if share_done < imitation_share:
            self._imitate(days, 1 - share_done / imitation_share)
        else:
            policy_waits = share_done < imitation_share + _VALUE_ONLY_SHARE
            self._follow_gradient(days, share_remaining, policy_waits)

    def _imitate(self, days: DaysInPlay, share_remaining: float) -> None:
        """Take a step of supervised learning towards the index rule's actions."""
        states = days.states()
        actions = index_rule(states.scenario)(states)
        targets = days.masks * _OTHER_ACTIONS_WEIGHT
        targets[np.arange(len(actions)), actions] = 1
        targets /= targets.sum(axis=1, keepdims=True)

        activations = self._network.forward(days.observations)
        gradient = _probabilities(activations[-1], days) - targets
        self._network.update(activations, gradient, self._settings["imitation_rate"] * share_remaining)
        days.move_on(actions, self._settings["exploration"])

    def _follow_gradient(self, days: DaysInPlay, share_remaining: float, policy_waits: bool) -> None:
        """Try the likely actions in each slot's state, and make the better ones more likely."""
        activations = self._network.forward(days.observations)
        probabilities = _probabilities(activations[-1], days)
        advantages = self._advantages(days, probabilities, self._settings["value_rate"] * share_remaining)
        advantages -= self._settings["entropy_weight"] * np.log(probabilities + _TINY)
        mean_advantages = (probabilities * advantages).sum(axis=1, keepdims=True)
        gradient = -probabilities * (advantages - mean_advantages)
        if policy_waits:
            self._network.forget_moments()  # those of the imitation are of another scale
        else:
            self._network.update(activations, gradient, self._settings["learning_rate"] * share_remaining)
        days.move_on(probabilities.argmax(axis=1), self._settings["exploration"])

    def _advantages(self, days: DaysInPlay, probabilities: Floats, value_rate: float) -> Floats:
        """Return an unbiased sample of each action's return less that of the most likely action."""
        slots = np.arange(len(probabilities))
        likeliest = probabilities.argmax(axis=1)
        chances = np.minimum(_LEAST_CHANCE_OF_A_TRIAL + _TRIALS_PER_PROBABILITY * probabilities, 1)
        tried = (self._rng.random(chances.shape) < chances) & (days.masks > 0)
        has_a_rival = tried.sum(axis=1) > 1  # the likeliest of three is always among the tried
        tried &= has_a_rival[:, None]

        returns = self._lookahead.try_actions(days, tried, value_rate)
        differences = returns - returns[slots, likeliest][:, None]
        return np.where(tried, differences / chances, 0)


def _probabilities(scores: Array, days: DaysInPlay) -> Floats:
    """Return each action's probability, which is 0 for an infeasible one."""
    return softmax(np.where(days.masks, scores, -np.inf), axis=1)
