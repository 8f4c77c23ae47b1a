"""The Gymnasium environment: one day at a time, in plain Python."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from radiology_env.base.errors import InputError, one_of
from radiology_env.base.files import PathLike
from radiology_env.fixed import observations
from radiology_env.fixed.case_study import choose_scenario
from radiology_env.fixed.day import Scenario, State
from radiology_env.fixed.memo import Move, move_info, shared_positions

INVALID_ACTION_MODES = ("nearest", "raise")

_OPENING: Move = (0, 0.0, False, move_info(False, 0.0, 0.0, 0.0))


class RadiologyCTEnv(gym.Env[NDArray[Any], Any]):
    """`RadiologyCT-v0`: choose how many inpatients to scan in each period. See docs/environment.md."""

    metadata = {"render_modes": ["human", "ansi", "rgb_array"], "render_fps": 4}  # noqa: RUF012
    _OBSERVATIONS: tuple[str, ...] = observations.FIXED_DAY_OBSERVATIONS

    def __init__(
        self,
        scenario: Scenario | PathLike | None = None,
        *,
        observation: str = "features",
        invalid_action: str = "nearest",
        render_mode: str | None = None,
        **case_study_keywords: Any,
    ) -> None:
        day = choose_scenario(scenario, **case_study_keywords)
        self._observation = one_of("observation", observation, self._OBSERVATIONS)
        self.observation_space = observations.observation_space(day, observation)
        self.action_space = observations.action_space(day)
        self.render_mode = one_of("render_mode", render_mode, [None, *self.metadata["render_modes"]])
        self._strict = one_of("invalid_action", invalid_action, INVALID_ACTION_MODES) == "raise"
        self._actions = int(self.action_space.n)
        self._positions = shared_positions(day, observation, self._actions)
        self._state = State(0, 0, 0, 0)
        self._moves: dict[int, Move] = {}
        self._window: Any = None

    @property
    def scenario(self) -> Scenario:
        return self._positions.scenario

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[Any], dict[str, Any]]:
        self._read_options(options or {})
        super().reset(seed=seed)
        self._choose_day()
        # The whole day is drawn now, so that no action can change who arrives.
        self._arrivals = self._positions.draw_arrivals(self.np_random)
        self._state, self._moves, self._cost = State(0, 0, 0, 0), {0: _OPENING}, 0.0
        observation, _, _, _, info = self.step(0)
        return observation, info

    def step(self, action: Any) -> tuple[NDArray[Any], float, bool, bool, dict[str, Any]]:
        if type(action) is not int:
            action = int(action) if type(action) is np.int64 else self._whole_action(action)
        key, reward, last, info = self._moves.get(action) or self._new_move(action)
        if self._strict and info["invalid_action"]:
            _, fewest, most = self._positions.choices(self._state)
            raise InputError(
                f"Action {action} is infeasible in {self._state}: serve {fewest} to {most} inpatients."
            )
        info = info.copy()
        state, observation, mask, self._moves = self._positions[key + self._arrivals[self._state[0]]]
        info["state"] = self._state = state
        self._mask, info["action_mask"] = mask, mask.copy()
        self._cost -= reward
        if self.render_mode == "human":
            self.render()
        return observation.copy(), reward, last, False, info

    def action_masks(self) -> NDArray[np.int8]:
        """1 for each number of inpatients that can be served now."""
        self._require_state("action_masks")
        return self._mask.copy()

    def render(self) -> Any:
        if self.render_mode is None:
            gym.logger.warn('render() does nothing without a mode: gym.make(..., render_mode="rgb_array").')
            return None
        self._require_state("render")
        from radiology_env.fixed import rendering

        if self.render_mode == "ansi":
            return rendering.text(self.scenario, self._state, self._cost)
        frame = rendering.frame(self.scenario, self._state, self._cost)
        if self.render_mode == "rgb_array":
            return frame
        self._window = self._window or rendering.Window(self.metadata["render_fps"])
        self._window.show(frame)
        return None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
            self._window = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_window": None}

    def _read_options(self, options: dict[str, Any]) -> None:
        if options:
            raise InputError(f"RadiologyCT-v0 takes no reset options, and was given {list(options)}.")

    def _choose_day(self) -> None:
        """The day is always the same one."""

    def _new_move(self, action: int) -> Move:
        if not 1 <= self._state.period <= self.scenario.periods:
            raise ResetNeeded("The day has ended or has not begun. Call reset() before step().")
        if not 0 <= action < self._actions:
            raise InputError(f"Action {action} is outside the action space: use 0 to {self._actions - 1}.")
        move = self._moves[action] = self._positions.move(self._state, action)
        return move

    def _require_state(self, method: str) -> None:
        if self._state.period == 0:
            raise ResetNeeded(f"Call reset() before {method}().")

    def _whole_action(self, action: Any) -> int:
        value = np.asarray(action)
        if value.shape != () or value.dtype.kind not in "iuf" or not float(value).is_integer():
            raise InputError(f"An action is one whole number from 0 to {self._actions - 1}, not {action!r}.")
        return int(value)
