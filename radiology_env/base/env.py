"""What the single environments share: their options, the checks on an action, and rendering."""

import abc
import copy
from typing import Any, SupportsInt

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded

from radiology_env.base import rendering
from radiology_env.base.options import MaskKeys, Options
from radiology_env.support.arrays import Array, Document, Masks
from radiology_env.support.errors import InputError

NO_EPISODE = "The episode has ended or has not begun. Call reset() before step()."
UNKNOWN_SEED = -1  # Gymnasium's `np_random_seed` once a generator has been set directly


class SingleEnv(Options, gym.Env[Any, SupportsInt], abc.ABC):
    """The base of the environments that play one episode at a time.

    A kind of problem adds `reset`, `step` and the abstract methods. Its `reset` sets `_started`.
    `Options._take_options` describes the arguments.
    """

    metadata = {"render_modes": ["human", "ansi", "rgb_array"], "render_fps": 4}  # noqa: RUF012

    def __init__(
        self,
        observation_space: spaces.Box,
        actions: int,
        invalid_action: str,
        reward: str,
        dict_observation: MaskKeys,
        render_mode: str | None,
    ) -> None:
        self.observation_space = self._take_options(
            observation_space, actions, invalid_action, reward, dict_observation, render_mode
        )
        self.action_space = spaces.Discrete(actions)
        self._started = False
        self._window: rendering.Window | None = None

    @abc.abstractmethod
    def _redraw(self) -> None:
        """Draw anew, from `np_random`, all of the episode that has not happened yet."""

    @abc.abstractmethod
    def _mask(self) -> Masks:
        """Return the current action mask. Callers copy it, so it may be shared."""

    @abc.abstractmethod
    def _scene(self) -> rendering.Drawable:
        """Return what `render` shows of the current state."""

    @property
    def np_random(self) -> np.random.Generator:
        """The generator that episodes are drawn from.

        Setting it redraws the rest of the episode, so that a planner's copy has a future of its own.
        """
        return super().np_random

    @np_random.setter
    def np_random(self, generator: np.random.Generator) -> None:
        if self._started:
            self._np_random = _fork(generator)
            self._redraw()
        self._np_random = generator
        self._np_random_seed = UNKNOWN_SEED

    def action_masks(self) -> Masks:
        """Return an array (actions,) that is 1 for each action that is feasible now.

        Raises:
            ResetNeeded: If `reset` has not been called.
        """
        self._require_start("action_masks")
        return self._mask().copy()

    def render(self) -> str | rendering.Frame | None:
        """Show the state and the cost so far: a day's clock, queues and scanners, or a list's diary.

        Returns:
            Text in the mode "ansi", and an array (height, width, 3) in "rgb_array". The mode
            "human" draws in a window and returns None.

        Raises:
            ResetNeeded: If `reset` has not been called.
        """
        if self.render_mode is None:
            gym.logger.warn('render() does nothing without a mode: gym.make(..., render_mode="rgb_array").')
            return None
        self._require_start("render")
        if self.render_mode == "ansi":
            return self._scene().text()
        frame = self._scene().frame()
        if self.render_mode == "rgb_array":
            return frame
        if self._window is None:
            self._window = rendering.Window(self.metadata["render_fps"], frame)
        self._window.show(frame)
        return None

    def close(self) -> None:
        """Close the window of the mode "human", if one is open."""
        if self._window is not None:
            self._window.close()
            self._window = None

    def __getstate__(self) -> dict[str, object]:
        """Leave the window out of copies and pickles."""
        return vars(self) | {"_window": None}

    def _with_mask(self, observation: Array) -> dict[str, Array]:
        """Return the observation and the mask in the dict that `dict_observation` asks for."""
        observation_key, mask_key = self._keys
        return {observation_key: observation, mask_key: self._mask().copy()}

    def _require_start(self, method: str) -> None:
        if not self._started:
            raise ResetNeeded(f"Call reset() before {method}().")

    def _whole_action(self, action: SupportsInt) -> int:
        """Return an action as an int, or raise InputError if it is not one whole number."""
        if type(action) in (int, np.int64):  # the usual types, which need no array
            return int(action)
        value = np.asarray(action)
        is_one_number = value.shape == () and value.dtype.kind in "iuf"
        if not (is_one_number and float(value).is_integer()):
            raise InputError(f"An action is one whole number from 0 to {self._actions - 1}, not {action!r}.")
        return int(value)

    def _check_in_space(self, action: int) -> None:
        if not 0 <= action < self._actions:
            raise InputError(f"Action {action} is outside the action space: use 0 to {self._actions - 1}.")


def _fork(generator: np.random.Generator) -> np.random.Generator:
    """Return a generator that is new at each call, even for the episode's own seed.

    `generator` keeps its next draws.
    """
    if not hasattr(generator, "spawn"):  # a RandomState
        return generator
    next_draw = copy.deepcopy(generator).random()  # differs with the generator's state
    child_draw = generator.spawn(1)[0].random()  # differs at each call
    seed = np.array([next_draw, child_draw]).view(np.uint64)
    return np.random.default_rng(seed)


def step_info(
    invalid: bool = False, waiting: float = 0.0, overtime: float = 0.0, penalty: float = 0.0
) -> Document:
    """Return a step's `info`. The caller fills in the state that the step reaches, and its mask."""
    return {
        "state": None,
        "action_mask": None,
        "invalid_action": invalid,
        "waiting_cost": waiting,
        "overtime_cost": overtime,
        "penalty_cost": penalty,
    }
