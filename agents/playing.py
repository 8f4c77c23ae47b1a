"""Score a policy with memory, by playing its own environment with its own wrappers."""

import inspect
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import gymnasium as gym
import numpy as np

from agents.best_known import best_known
from exact_dp import PolicyScore
from exact_dp.api import MAX_DAYS
from exact_dp.played import COSTS, PlayedDay, score_played
from radiology_env.problems import Day, Problem
from radiology_env.support.arrays import Array, Document
from radiology_env.support.errors import InputError, whole_number

if TYPE_CHECKING:
    from stable_baselines3.common.base_class import BaseAlgorithm
    from stable_baselines3.common.vec_env import VecEnv

Player = Callable[[Any, Document, bool], Any]
"""Takes an observation, its `info` and whether it is the first of a day, and returns an action."""

_LEAST_EPISODES = 8  # of a waiting list, for an interval that is of use


def score_by_playing(
    env: "gym.Env[Any, Any] | VecEnv", policy: "Player | BaseAlgorithm", *, days: int = 1_000, seed: int = 0
) -> PolicyScore:
    """Estimate the gap of a policy that depends on more than the state, such as a recurrent one.

    The policy plays the environment, and each action's regret against the optimum is added up. That is
    unbiased for any policy on a day, and far tighter than the mean cost. If the optimum is out of reach, the
    days' costs are compared with those of the best known policy.

    Args:
        env: One of our environments under any wrappers, as a single Gymnasium environment or a
            Stable-Baselines3 `VecEnv`, such as a `VecFrameStack`. It is reset. Set `training` to False on a
            `VecNormalize` first, or its statistics will go on changing.
        policy: A Stable-Baselines3 model, which is given its masks and its recurrent state. For a single
            environment it may also be a function `(observation, info, starts_day)` that returns an action.
        days: The number of days to play. A `VecEnv` rounds it up to the same number in each slot. For a
            waiting list it is rounded up to whole episodes, and to at least eight. Each starts from the
            diary that `within-target` left, and there is a warning if it is too short to forget that.
        seed: The seed of those days.

    Returns:
        A `PolicyScore`, which is always an estimate. Its `results` have the costs, and NaN elsewhere.

    Raises:
        InputError: If the environment is of another kind, or a wrapper cuts its days short or drops keys
            from its `info`.

    Example:
        >>> import agents, gymnasium as gym
        >>> env = gym.wrappers.FrameStackObservation(gym.make("RadiologyCT-v0"), 4)
        >>> def policy(frames, info, starts_day):
        ...     return info["action_mask"].argmax()
        >>> agents.score_by_playing(env, policy, days=50).kind
        'estimate_against_optimum'
    """
    days = whole_number("days", days, 2, MAX_DAYS)
    seed = whole_number("seed", seed, 0)
    is_model = hasattr(policy, "predict")
    if isinstance(env, gym.Env):
        player: Any = _ModelPlayer(policy).play_one if is_model else policy
        episodes = _episodes_for(days, getattr(env.unwrapped, "days", None))
        played = list(_play_single(env, player, episodes, seed))
    elif hasattr(env, "step_async") and hasattr(env, "reset_infos") and is_model:
        episodes = _episodes_for(days, env.get_attr("days", 0)[0] if env.has_attr("days") else None)
        played = list(_play_slots(env, _ModelPlayer(policy), episodes, seed))
    else:
        raise InputError(
            "score_by_playing takes a single Gymnasium environment, or a Stable-Baselines3 VecEnv together "
            f"with a model. It was given {type(env).__name__} and {type(policy).__name__}."
        )
    return score_played(played, best_known, seed)


def _episodes_for(days: int, days_in_episode: int | None) -> int:
    """Return the episodes that cover so many days. Only a waiting list's have a number of days."""
    if days_in_episode is None:
        return days
    return max(math.ceil(days / days_in_episode), _LEAST_EPISODES)


class _ModelPlayer:
    """A Stable-Baselines3 model, with its recurrent state if it has one."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._takes_masks = "action_masks" in inspect.signature(model.predict).parameters
        self._memory = None

    def play(self, observations: Any, masks: Array, starts_day: Array) -> Array:
        """Return the most likely action in each slot."""
        keywords = {"action_masks": masks} if self._takes_masks else {}
        actions, self._memory = self._model.predict(
            observations, state=self._memory, episode_start=starts_day, deterministic=True, **keywords
        )
        return actions

    def play_one(self, observation: Any, info: Document, starts_day: bool) -> Array:
        """Return the most likely action in a single environment."""
        return self.play(observation, info["action_mask"], np.array([starts_day]))


class _DayInPlay:
    """The record of a day so far.

    Attributes:
        info: That of the latest reset or step.
    """

    def __init__(self, day: Problem, info: Document) -> None:
        self.info = _checked(info)
        self._day = day
        self._states: list[tuple[int, ...]] = []
        self._actions: list[int] = []
        self._costs = np.zeros(len(COSTS))

    def is_starting(self) -> bool:
        return not self._actions

    def add_step(self, action: Any, info: Document, truncated: bool) -> None:
        """Record an action in the latest state, and the `info` that it led to."""
        if truncated and isinstance(self._day, Day):
            raise InputError("A wrapper cut a day short, so its cost is unknown. Remove any TimeLimit.")
        self._states.append(tuple(self.info["state"]))
        self._actions.append(int(action))
        self.info = _checked(info)
        self._costs += [info[name] for name in COSTS]

    def finished(self) -> PlayedDay:
        return PlayedDay(self._day, np.array(self._states), np.array(self._actions), self._costs)


def _checked(info: Document) -> Document:
    if "state" not in info or "action_mask" not in info:
        raise InputError(
            "The environment's info has no state or action_mask. Use one of RadiologyCT's environments, with "
            "wrappers that pass its info on."
        )
    return info


def _play_single(env: gym.Env[Any, Any], player: Player, episodes: int, seed: int) -> Iterator[PlayedDay]:
    """Play a single environment. Its days are those that `exact_dp.simulate` has for the seed."""
    for number in range(episodes):
        observation, info = env.reset(seed=seed if number == 0 else None)
        _checked(info)
        in_play = _DayInPlay(env.get_wrapper_attr("scenario"), info)
        terminated = truncated = False
        while not (terminated or truncated):
            action = player(observation, info, in_play.is_starting())
            observation, _, terminated, truncated, info = env.step(action)
            in_play.add_step(action, info, truncated and not terminated)
        yield in_play.finished()


def _play_slots(envs: Any, player: _ModelPlayer, episodes: int, seed: int) -> Iterator[PlayedDay]:
    """Play as many days in each slot of a `VecEnv`. Taking the first to end would favour short days."""

    def start_day(slot: int) -> _DayInPlay:
        info = _checked(envs.unwrapped.reset_infos[slot])
        (day,) = envs.get_attr("scenario", slot)
        return _DayInPlay(day, info)

    envs.seed(seed)
    observations = envs.reset()
    in_play = [start_day(slot) for slot in range(envs.num_envs)]
    days_left = np.full(envs.num_envs, math.ceil(episodes / envs.num_envs))
    while days_left.max() > 0:
        masks = np.array([each.info["action_mask"] for each in in_play])
        actions = player.play(observations, masks, np.array([each.is_starting() for each in in_play]))
        observations, _, ended, infos = envs.step(actions)
        for slot, info in enumerate(infos):
            in_play[slot].add_step(actions[slot], info, info.get("TimeLimit.truncated", False))
            if ended[slot]:
                if days_left[slot] > 0:
                    yield in_play[slot].finished()
                days_left[slot] -= 1
                in_play[slot] = start_day(slot)
