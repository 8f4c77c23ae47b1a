"""Policy iteration from short rollouts on common random numbers.

As in Deep Controlled Learning (Temizöz et al.), each action is tried on a copy of the day, and the
copies meet the same patients and exam lengths, so that most of the noise cancels between them. Here
the rollouts are short. They go in legs, each of which ends when all copies of a day are at a decision
at the same moment, and a value network prices what is left. Both networks learn mostly from the
differences between the copies, since only differences decide a choice.

The learner is told that it may copy the simulator, and what time it is. It knows no probability or price.
data/settings.toml explains its settings.

Throughout, `day_of` numbers the day that each copy was made from: 0, 0, 1, 2, 2, 2 and so on.
"""

import copy

import numpy as np
from threadpoolctl import threadpool_limits

from agents.learners.perceptron import Perceptron
from agents.learners.settings import Report, Settings
from agents.learners.training_days import cost_unit, vector_env
from agents.models import Network, NotFiniteError
from radiology_env.base.steps import Branches
from radiology_env.base.streams import first_slot_seed
from radiology_env.days import Day
from radiology_env.support.arrays import Array, Booleans, Floats, Integers, Masks


def learn(day: Day, settings: Settings, seed: int, report: Report) -> tuple[Network, int]:
    """Train on the day, and return the network and the steps taken, those of the rollouts included."""
    with threadpool_limits(1), np.errstate(all="ignore"):  # a run that diverges is reported by `train`
        learner = _Learner(day, settings, seed)
        while True:
            share_remaining = max(0, 1 - learner.steps / settings["steps"])
            learner.improve(settings["learning_rate"] * share_remaining)
            go_on = report(learner.steps, learner.policy)
            if not go_on or learner.steps >= settings["steps"]:
                return learner.policy(), learner.steps


class _Learner:
    """The days in progress, a network of each action's advantage, and a network of each state's value."""

    def __init__(self, day: Day, settings: Settings, seed: int) -> None:
        self._settings = settings
        self._cost_unit = cost_unit(day)
        self._rng = np.random.default_rng([seed, 1])
        self._envs = vector_env(day, settings)
        self._observations, info = self._envs.reset(seed=first_slot_seed(seed))
        self._masks: Masks = info["action_mask"]
        inputs = self._observations.shape[1]
        actions = self._masks.shape[1]
        self._advantage_network = Perceptron([inputs, *settings["hidden_layers"], actions], self._rng)
        self._value_network = Perceptron([inputs, *settings["value_layers"], 1], self._rng)
        self.steps = 0
        self._stagger_days()

    def policy(self) -> Network:
        """Return a copy of the greedy policy as it is now."""
        layers = copy.deepcopy(self._advantage_network.layers)
        return Network(tuple(layers), "relu", masked=True)

    def improve(self, learning_rate: float) -> None:
        """Try the actions in each environment's state, learn from that, and move each on a step."""
        activations = self._advantage_network.forward(self._observations)
        advantages = activations[-1]
        scores = np.where(self._masks, advantages, -np.inf)
        slots, actions = np.nonzero(self._actions_to_try(scores))
        if len(slots) > 0:
            starts_new_day = np.diff(slots, prepend=slots[0]) > 0
            day_of = starts_new_day.cumsum()
            copies = self._envs.branch(slots, self._rng)
            returns = self._roll_out(copies, day_of, actions.copy(), learning_rate)
            if not np.isfinite(returns).all():
                raise NotFiniteError
            errors = advantages[slots, actions] - returns
            gradient = np.zeros(scores.shape)
            gradient[slots, actions] = errors - _day_means(errors, day_of)
            self._advantage_network.update(activations, gradient, learning_rate)
        explores = self._rng.random(len(scores)) < self._settings["exploration"]
        self._step(np.where(explores, self._random_actions(), scores.argmax(axis=1)))

    def _actions_to_try(self, scores: Array) -> Booleans:
        """Draw the actions that get a rollout, shape (slots, actions). A clearly worse one seldom does."""
        shortfall = (scores.max(axis=1, keepdims=True) - scores) / self._settings["close_call"]
        drawn = self._rng.random(scores.shape) < 1 / (1 + shortfall)
        return drawn & ~self._envs.ended()[:, None]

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
            observations.append(copies.states(every_copy).observations())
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
                states = copies.states(behind)
                advantages = self._advantage_network(states.observations())
                actions = _best_feasible(advantages, states.action_masks())
            rewards[behind] += copies.play(behind, actions)
            self.steps += len(behind)
            actions = None
            # A step can take a copy past the meeting time. The other copies of its day must then catch up.
            times = copies.times()
            latest_by_day = np.maximum.reduceat(times, first_copies)
            meeting_times = np.maximum(meeting_times, latest_by_day[day_of])

    def _stagger_days(self) -> None:
        """Put the days out of step, so that every batch covers all hours."""
        steps_a_day = 0
        while not self._envs.ended().any():
            self._step(self._random_actions())
            steps_a_day += 1
        restart_steps = np.linspace(0, steps_a_day, self._envs.num_envs).round()
        for step in np.unique(restart_steps):
            self._envs.reset(options={"reset_mask": restart_steps == step})
            self._masks = self._envs.action_masks()
            self._step(self._random_actions())

    def _random_actions(self) -> Integers:
        return _best_feasible(self._rng.random(self._masks.shape), self._masks)

    def _step(self, actions: Integers) -> None:
        """Take a step in the days themselves."""
        self._observations, _, _, _, info = self._envs.step(actions)
        self._masks = info["action_mask"]
        self.steps += len(actions)


def _best_feasible(scores: Array, masks: Masks) -> Integers:
    return np.where(masks, scores, -np.inf).argmax(axis=1)


def _day_means(values: Floats, day_of: Integers) -> Floats:
    """Return, for each copy, the mean of the values over all copies of its day."""
    means = np.bincount(day_of, values) / np.bincount(day_of)
    return means[day_of]
