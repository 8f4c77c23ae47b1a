"""Short rollouts on common random numbers, which tell how much better one action is than another.

As in Deep Controlled Learning (Temizöz et al.), each action is tried on a copy of the day, and the
copies meet the same patients and exam lengths, so that most of the noise cancels between them. Here
the rollouts are short. They go in legs, each of which ends when all copies of a day are at a decision
at the same moment, and a value network prices what is left. That network learns mostly from the
differences between the copies, since only differences decide a choice.

Throughout, `day_of` numbers the day that each copy was made from: 0, 0, 1, 2, 2, 2 and so on.
"""

import numpy as np

from agents.learners.days_in_play import DaysInPlay, best_feasible
from agents.learners.perceptron import Perceptron
from agents.learners.settings import Settings
from agents.models import NotFiniteError
from radiology_env.base.steps import Branches
from radiology_env.support.arrays import Booleans, Floats, Integers


class Lookahead:
    """Tries actions on copies of days, and goes on from there as the policy network would.

    Args:
        policy_network: Scores the actions. Every step after the first takes the best.
        settings: The learner's settings.
        cost_unit: Returns are counted in this much money.
        rng: Draws the value network's first weights, and the copies' futures.

    Attributes:
        steps: The steps that all copies have taken so far.
    """

    def __init__(
        self, policy_network: Perceptron, settings: Settings, cost_unit: float, rng: np.random.Generator
    ) -> None:
        first_weights, _ = policy_network.layers[0]
        self._policy_network = policy_network
        self._value_network = Perceptron([len(first_weights), *settings["value_layers"], 1], rng)
        self._settings = settings
        self._cost_unit = cost_unit
        self._rng = rng
        self.steps = 0

    def try_actions(self, days: DaysInPlay, tried: Booleans, learning_rate: float) -> Floats:
        """Return the return of each tried action, and train the value network on the way.

        Args:
            days: The days to copy.
            tried: Whether each action gets a rollout, with shape (days, actions).
            learning_rate: That of the value network.

        Returns:
            An array with the shape of `tried`, which is 0 for an action that was not tried.
        """
        returns = np.zeros(tried.shape)
        slots, actions = np.nonzero(tried)
        if len(slots) == 0:
            return returns
        starts_new_day = np.diff(slots, prepend=slots[0]) > 0
        copies = days.envs.branch(slots, self._rng)
        returns[slots, actions] = self._roll_out(copies, starts_new_day.cumsum(), actions, learning_rate)
        if not np.isfinite(returns).all():
            raise NotFiniteError
        return returns

    def _roll_out(
        self, copies: Branches, day_of: Integers, first_actions: Integers, learning_rate: float
    ) -> Floats:
        """Return each copy's TD(lambda) return from its first action on, and train the value network."""
        legs = self._settings["legs"]
        every_copy = np.arange(len(day_of))
        # For each leg: its rewards, what each copy sees at its end, and whether its day goes on from there.
        rewards = []
        observations = []
        still_open = []
        for leg in range(legs):
            leg_rewards = self._play_leg(copies, day_of, first_actions if leg == 0 else None)
            rewards.append(leg_rewards / self._cost_unit)
            last_observations, _ = copies.observe(every_copy)
            observations.append(last_observations)
            still_open.append(copies.times() < copies.closing)

        # The value after the last leg has no later reward to learn from, so it stays out of the batch.
        activations = self._value_network.forward(np.concatenate(observations[:-1]))
        last_values = self._value_network(observations[-1])
        values = np.append(activations[-1], last_values).reshape(legs, -1) * still_open

        trace = self._settings["trace"]
        level_weight = self._settings["level_weight"]
        gradients = np.empty((legs - 1, len(day_of)))
        returns = rewards[-1] + values[-1]
        for leg in reversed(range(legs - 1)):
            errors = values[leg] - returns
            gradients[leg] = errors - (1 - level_weight) * _day_means(errors, day_of)
            returns = rewards[leg] + trace * returns + (1 - trace) * values[leg]
        self._value_network.update(activations, gradients.reshape(-1, 1), learning_rate)
        return returns

    def _play_leg(self, copies: Branches, day_of: Integers, actions: Integers | None) -> Floats:
        """Play until the copies of each day meet at a decision, and return each copy's reward.

        The first step takes `actions`, if there are any. Every other step is greedy.
        """
        rewards = np.zeros(len(day_of))
        first_copies = np.flatnonzero(np.diff(day_of, prepend=-1))
        times = copies.times()
        meeting_times = np.minimum(times + self._settings["leg_length"], copies.closing)
        while True:
            behind = np.flatnonzero(times < meeting_times)
            if len(behind) == 0:
                return rewards
            if actions is None:
                observations, masks = copies.observe(behind)
                actions = best_feasible(self._policy_network(observations), masks)
            rewards[behind] += copies.play(behind, actions)
            self.steps += len(behind)
            actions = None
            # A step can take a copy past the meeting time. The other copies of its day must then catch up.
            times = copies.times()
            latest_by_day = np.maximum.reduceat(times, first_copies)
            meeting_times = np.maximum(meeting_times, latest_by_day[day_of])


def _day_means(values: Floats, day_of: Integers) -> Floats:
    """Return, for each copy, the mean of the values over all copies of its day."""
    means = np.bincount(day_of, values) / np.bincount(day_of)
    return means[day_of]
