"""The Gymnasium environment: one day at a time, in plain Python."""

import functools
from struct import Struct
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from radiology_env import day_table, observations
from radiology_env.errors import InputError, one_of
from radiology_env.features import FEATURES, features
from radiology_env.files import PathLike
from radiology_env.hospital import choose_scenario
from radiology_env.rules import choices, nearest_feasible, period_costs, split_draw
from radiology_env.scenario import Scenario, State

INVALID_ACTION_MODES = ("nearest", "raise")

# Packing into an empty array takes half the time of np.array(tuple, np.float32).
_pack_features = Struct(f"{FEATURES}f").pack_into
_FLOAT32 = np.dtype(np.float32)
_new_state = tuple.__new__


class RadiologyCTEnv(gym.Env[NDArray[Any], Any]):
    """`RadiologyCT-v0`: choose how many inpatients to scan in each period. See docs/environment.md."""

    metadata = {"render_modes": ["human", "ansi", "rgb_array"], "render_fps": 4}  # noqa: RUF012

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
        self.observation_space = observations.observation_space(day, observation)
        self.action_space = observations.action_space(day)
        self.render_mode = one_of("render_mode", render_mode, [None, *self.metadata["render_modes"]])
        self._counts = observation == "counts"
        self._strict = one_of("invalid_action", invalid_action, INVALID_ACTION_MODES) == "raise"
        self._actions = int(self.action_space.n)
        self._masks = _masks(self._actions)
        self._state = State(0, 0, 0, 0)
        self._running = False
        self._window: Any = None
        self._set_scenario(day)

    @property
    def scenario(self) -> Scenario:
        return self._scenario

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[Any], dict[str, Any]]:
        if options:
            raise InputError(f"RadiologyCT-v0 takes no reset options, and was given {list(options)}.")
        super().reset(seed=seed)
        return self._open()

    def step(self, action: Any) -> tuple[NDArray[Any], float, bool, bool, dict[str, Any]]:
        if not self._running:
            raise ResetNeeded("The day has ended or has not begun. Call reset() before step().")
        if type(action) is not int:
            action = int(action) if type(action) is np.int64 else self._whole_action(action)
        exams, fewest, most = self._choices
        served = action
        if invalid := not fewest <= action <= most:
            self._check_infeasible(action, fewest, most)
            served = nearest_feasible(action, fewest, most)
        period, inpatients, outpatients, _ = self._state
        inpatients -= served
        outpatients -= exams - served
        last = period == self._periods
        waiting, overtime, penalty = period_costs(
            self._prices,
            period > self._regular_periods,
            last,
            served,
            exams - served,
            inpatients,
            outpatients,
        )
        cost = waiting + overtime + penalty
        self._cost += cost
        self._running = not last
        observation, info = self._enter(period, inpatients, outpatients, invalid, waiting, overtime, penalty)
        return observation, 0.0 - cost, last, False, info

    def action_masks(self) -> NDArray[np.int8]:
        """1 for each number of inpatients that can be served now."""
        self._require_state("action_masks")
        return self._masks[self._choices[1]][self._choices[2]].copy()

    def render(self) -> Any:
        if self.render_mode is None:
            gym.logger.warn('render() does nothing without a mode: gym.make(..., render_mode="rgb_array").')
            return None
        self._require_state("render")
        from radiology_env import rendering

        if self.render_mode == "ansi":
            return rendering.text(self._scenario, self._state, self._cost)
        frame = rendering.frame(self._scenario, self._state, self._cost)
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

    def _set_scenario(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._periods, self._regular_periods = scenario.periods, scenario.regular_periods
        self._prices = day_table.prices_of(scenario)
        self._columns = day_table.tabulate(scenario).columns
        self._rows = [
            (
                row / self._periods,
                row >= self._regular_periods,
                int(column[day_table.CAPACITY]),
                column[day_table.ROOM_FOR_INPATIENTS],
                column[day_table.ROOM],
            )
            for row, column in enumerate(self._columns.tolist())
        ]

    def _open(self) -> tuple[NDArray[Any], dict[str, Any]]:
        # The whole day is drawn now, so that no action can change who arrives.
        columns = self._columns[: self._regular_periods]
        inpatients, emergencies, draws = split_draw(
            self.np_random.random(len(columns)),
            columns[:, day_table.INPATIENT_ARRIVAL],
            columns[:, day_table.EMERGENCY_ARRIVAL],
        )
        arrivals = np.zeros((self._periods + 1, 3), np.int64)
        arrivals[: len(columns), 0] = inpatients
        arrivals[: len(columns), 1] = (draws[:, None] >= columns[:, day_table.SHOWS_AT_MOST :]).sum(axis=1)
        arrivals[: len(columns), 2] = emergencies
        self._arrivals = arrivals.tolist()
        self._cost = 0.0
        self._running = True
        return self._enter(0, 0, 0, False, 0.0, 0.0, 0.0)

    def _enter(
        self,
        row: int,
        inpatients: int,
        outpatients: int,
        invalid: bool,
        waiting_cost: float,
        overtime_cost: float,
        penalty_cost: float,
    ) -> tuple[NDArray[Any], dict[str, Any]]:
        """Let the arrivals of period `row + 1` join those left waiting, and describe the new state."""
        new_inpatients, new_outpatients, emergencies = self._arrivals[row]
        inpatients += new_inpatients
        outpatients += new_outpatients
        elapsed, overtime, capacity, room_for_inpatients, room = self._rows[row]
        self._state = state = _new_state(State, (row + 1, inpatients, outpatients, emergencies))
        self._choices = _, fewest, most = choices(capacity, inpatients, outpatients, emergencies)
        observation: Any
        if self._counts:
            observation = np.array(state, np.int64)
        else:
            observation = np.empty(FEATURES, _FLOAT32)
            _pack_features(
                observation,
                0,
                *features(
                    elapsed,
                    overtime,
                    capacity,
                    room_for_inpatients,
                    room,
                    inpatients,
                    outpatients,
                    emergencies,
                ),
            )
        if self.render_mode == "human":
            self.render()
        return observation, {
            "state": state,
            "action_mask": self._masks[fewest][most].copy(),
            "invalid_action": invalid,
            "waiting_cost": waiting_cost,
            "overtime_cost": overtime_cost,
            "penalty_cost": penalty_cost,
        }

    def _require_state(self, method: str) -> None:
        if self._state.period == 0:
            raise ResetNeeded(f"Call reset() before {method}().")

    def _whole_action(self, action: Any) -> int:
        value = np.asarray(action)
        if value.shape != () or value.dtype.kind not in "iuf" or not float(value).is_integer():
            raise InputError(f"An action is one whole number from 0 to {self._actions - 1}, not {action!r}.")
        return int(value)

    def _check_infeasible(self, action: int, fewest: int, most: int) -> None:
        if not 0 <= action < self._actions:
            raise InputError(f"Action {action} is outside the action space: use 0 to {self._actions - 1}.")
        if self._strict:
            raise InputError(
                f"Action {action} is infeasible in {self._state}: serve {fewest} to {most} inpatients."
            )


@functools.cache
def _masks(actions: int) -> list[list[NDArray[np.int8]]]:
    """The mask for each pair of fewest and most inpatients."""
    every = np.arange(actions)
    return [[((fewest <= every) & (every <= most)).astype(np.int8) for most in every] for fewest in every]
