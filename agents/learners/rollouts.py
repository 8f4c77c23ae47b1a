"""Policy iteration from short rollouts on common random numbers.

As in Deep Controlled Learning (Temizöz et al.), each action is tried on a copy of the day, and the
copies meet the same patients and exam lengths, so that most of the luck cancels between them. Here
the rollouts are short. They go in legs, each of which ends when all copies of a day are at a decision
at the same moment, and a value network prices what is left. Both networks learn mostly from the
differences between the copies, since only differences decide a choice.

The learner is told that it may copy the simulator, and what time it is. It knows no probability or price.
"""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from agents.learners.perceptron import Perceptron
from agents.learners.settings import Report
from agents.learners.training_days import cost_unit, vector_env
from agents.models import Network, NotFiniteError
from radiology_env.base.steps import Branches
from radiology_env.base.streams import first_slot_seed
from radiology_env.days import Day
from radiology_env.support.arrays import Array, Floats, Integers, Masks, Singles


class _Learner:
    def __init__(self, day: Day, settings: Mapping[str, Any], seed: int) -> None:
        self._settings, self._unit, self._coins = settings, cost_unit(day), np.random.default_rng([seed, 1])
        self._envs = vector_env(day, settings)
        self._observations, info = self._envs.reset(seed=first_slot_seed(seed))
        self._masks: Masks = info["action_mask"]
        sizes = [self._observations.shape[1], *settings["hidden_layers"]]
        self._advantages = Perceptron([*sizes, self._masks.shape[1]], self._coins)
        self._values = Perceptron([sizes[0], *settings["value_layers"], 1], self._coins)
        self.steps = 0
        self._spread_out()

    def policy(self) -> Network:
        return Network(tuple(copy.deepcopy(self._advantages.layers)), "relu", masked=True)

    def improve(self, rate: float) -> None:
        """Try the actions in each environment's state, learn from that, and move each on a step."""
        signals = self._advantages.forward(self._observations)
        scores = np.where(self._masks, signals[-1], -np.inf)
        # An action that is clearly worse is seldom worth a rollout.
        behind = (scores.max(axis=1, keepdims=True) - scores) / self._settings["close_call"]
        tried = (self._coins.random(scores.shape) < 1 / (1 + behind)) & ~self._envs.ended()[:, None]
        slots, actions = np.nonzero(tried)
        if len(slots):
            days = np.sign(np.diff(slots, prepend=slots[0])).cumsum()
            returns = self._roll_out(self._envs.branch(slots, self._coins), days, actions.copy(), rate)
            if not np.isfinite(returns).all():
                raise NotFiniteError
            errors, slope = signals[-1][slots, actions] - returns, np.zeros(scores.shape)
            slope[slots, actions] = errors - _day_means(errors, days)
            self._advantages.descend(signals, slope, rate)
        exploring = self._coins.random(len(scores)) < self._settings["exploration"]
        self._step(np.where(exploring, self._at_random(), scores.argmax(axis=1)))

    def _roll_out(self, copies: Branches, days: Integers, actions: Integers, rate: float) -> Floats:
        """Each copy's return from its first action on. The value network learns on the way."""
        everyone, rewards, seen, going_on = np.arange(len(days)), [], [], []
        for leg in range(self._settings["legs"]):
            rewards.append(self._play_leg(copies, days, None if leg else actions) / self._unit)
            seen.append(copies.states(everyone).observations())
            going_on.append(copies.times() < copies.closing)
        signals = self._values.forward(np.concatenate(seen[:-1]))
        values = np.append(signals[-1], self._values(seen[-1])).reshape(len(seen), -1) * going_on
        returns, slopes, trace = rewards[-1] + values[-1], [], self._settings["trace"]
        for reward, value in zip(rewards[-2::-1], values[-2::-1], strict=True):
            errors = value - returns
            slopes.append(errors - (1 - self._settings["level_weight"]) * _day_means(errors, days))
            returns = reward + trace * returns + (1 - trace) * value
        self._values.descend(signals, np.concatenate(slopes[::-1])[:, None], rate)
        return returns

    def _play_leg(self, copies: Branches, days: Integers, actions: Integers | None) -> Floats:
        times, rewards = copies.times(), np.zeros(len(days))
        goal, firsts = (
            np.minimum(times + self._settings["leg_length"], copies.closing),
            np.flatnonzero(np.diff(days, prepend=-1)),
        )
        while len(late := np.flatnonzero(times < goal)):
            if actions is None:
                states = copies.states(late)
                actions = _best(self._advantages(states.observations()), states.action_masks())
            rewards[late] += copies.play(late, actions)
            self.steps, actions, times = self.steps + len(late), None, copies.times()
            goal = np.maximum(goal, np.maximum.reduceat(times, firsts)[days])
        return rewards

    def _spread_out(self) -> None:
        """Put the days out of step, so that every batch covers all hours."""
        lived = 0
        while not self._envs.ended().any():
            self._step(self._at_random())
            lived += 1
        restarts = np.linspace(0, lived, self._envs.num_envs).round()
        for step in np.unique(restarts):
            self._envs.reset(options={"reset_mask": restarts == step})
            self._masks = self._envs.action_masks()
            self._step(self._at_random())

    def _at_random(self) -> Integers:
        return _best(self._coins.random(self._masks.shape), self._masks)

    def _step(self, actions: Integers) -> None:
        self._observations, *_, info = self._envs.step(actions)
        self._masks, self.steps = info["action_mask"], self.steps + len(actions)


def _best(scores: Array | Singles, masks: Masks) -> Integers:
    return np.where(masks, scores, -np.inf).argmax(axis=1)


def _day_means(values: Floats, days: Integers) -> Floats:
    return (np.bincount(days, values) / np.bincount(days))[days]


def learn(day: Day, settings: Mapping[str, Any], seed: int, report: Report) -> tuple[Network, int]:
    with threadpool_limits(1), np.errstate(all="ignore"):  # a run that diverges is reported by `train`
        learner = _Learner(day, settings, seed)
        while True:
            learner.improve(settings["learning_rate"] * max(0, 1 - learner.steps / settings["steps"]))
            if not report(learner.steps, learner.policy) or learner.steps >= settings["steps"]:
                return learner.policy(), learner.steps
