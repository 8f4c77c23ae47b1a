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

NO_DAY = "The day has ended or has not begun. Call reset() before step()."


class DayEnv(Options, gym.Env[Any, SupportsInt], abc.ABC):
    """A kind of day adds `reset`, `step` and the abstract methods."""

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
        """Draw anew, from `np_random`, all of today that has not happened yet."""

    @abc.abstractmethod
    def _mask(self) -> Masks: ...

    @abc.abstractmethod
    def _scene(self) -> rendering.Scene: ...

    @property
    def np_random(self) -> np.random.Generator:
        """Setting it redraws the rest of the day, so that a planner's copy has a future of its own."""
        return super().np_random

    @np_random.setter
    def np_random(self, generator: np.random.Generator) -> None:
        if self._started:
            self._np_random = _fork(generator)
            self._redraw()
        self._np_random, self._np_random_seed = generator, -1

    def action_masks(self) -> Masks:
        """1 for each action that is feasible now."""
        self._require_start("action_masks")
        return self._mask().copy()

    def render(self) -> str | rendering.Frame | None:
        if self.render_mode is None:
            gym.logger.warn('render() does nothing without a mode: gym.make(..., render_mode="rgb_array").')
            return None
        self._require_start("render")
        if self.render_mode == "ansi":
            return rendering.text(self._scene())
        frame = rendering.frame(self._scene())
        if self.render_mode == "rgb_array":
            return frame
        self._window = self._window or rendering.Window(self.metadata["render_fps"], frame)
        self._window.show(frame)
        return None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
            self._window = None

    def __getstate__(self) -> Document:
        return vars(self) | {"_window": None}

    def _with_mask(self, observation: Array) -> Document:
        return dict(zip(self._keys, (observation, self._mask().copy()), strict=True))

    def _require_start(self, method: str) -> None:
        if not self._started:
            raise ResetNeeded(f"Call reset() before {method}().")

    def _whole_action(self, action: SupportsInt) -> int:
        if type(action) in (int, np.int64):
            return int(action)
        value = np.asarray(action)
        if value.shape != () or value.dtype.kind not in "iuf" or not float(value).is_integer():
            raise InputError(f"An action is one whole number from 0 to {self._actions - 1}, not {action!r}.")
        return int(value)

    def _check_in_space(self, action: int) -> None:
        if not 0 <= action < self._actions:
            raise InputError(f"Action {action} is outside the action space: use 0 to {self._actions - 1}.")


def _fork(generator: np.random.Generator) -> np.random.Generator:
    """A stream that is new at each call, even for the day's own seed. `generator` keeps its next draws."""
    if not hasattr(generator, "spawn"):  # a RandomState
        return generator
    draws = [each.random() for each in (copy.deepcopy(generator), *generator.spawn(1))]
    return np.random.default_rng(np.array(draws).view(np.uint64))


def step_info(
    invalid: bool = False, waiting: float = 0.0, overtime: float = 0.0, penalty: float = 0.0
) -> Document:
    """A step's `info`, with places kept for the state that it reaches."""
    return {
        "state": None,
        "action_mask": None,
        "invalid_action": invalid,
        "waiting_cost": waiting,
        "overtime_cost": overtime,
        "penalty_cost": penalty,
    }
