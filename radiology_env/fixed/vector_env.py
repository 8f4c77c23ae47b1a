"""The native vector environment: many days stepped by one compiled kernel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from radiology_env.base.errors import InputError, one_of, whole_number
from radiology_env.base.files import PathLike
from radiology_env.base.streams import draw_uniform, seed_streams
from radiology_env.fixed import kernels, observations, tables
from radiology_env.fixed.case_study import choose_scenario
from radiology_env.fixed.day import Scenario, State, action_count
from radiology_env.fixed.env import INVALID_ACTION_MODES, RadiologyCTEnv
from radiology_env.fixed.features import FEATURES

Array = NDArray[Any]
Slots = slice | NDArray[np.intp]

MAX_SLOT_PERIODS = 200_000_000
_INT8, _INT32, _INT64, _FLOAT32, _BOOL = map(np.dtype, (np.int8, np.int32, np.int64, np.float32, np.bool_))


class RadiologyCTVectorEnv(VectorEnv[Array, Array, Array]):
    """`gym.make_vec("RadiologyCT-v0")`. Slot i lives the days of a single environment seeded `seed + i`."""

    metadata = {  # noqa: RUF012
        **RadiologyCTEnv.metadata,
        "render_modes": ["ansi", "rgb_array"],
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }
    _OBSERVATIONS: tuple[str, ...] = observations.FIXED_DAY_OBSERVATIONS
    _MOST_ENVS = MAX_SLOT_PERIODS

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Scenario | PathLike | None = None,
        *,
        observation: str = "features",
        invalid_action: str = "nearest",
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        **case_study_keywords: Any,
    ) -> None:
        self._scenario = day = choose_scenario(scenario, **case_study_keywords)
        self.num_envs = whole_number(
            "num_envs", num_envs, 1, min(self._MOST_ENVS, MAX_SLOT_PERIODS // (day.periods + 40))
        )
        mode = autoreset_mode.value if isinstance(autoreset_mode, AutoresetMode) else autoreset_mode
        self.autoreset_mode = AutoresetMode(
            one_of("autoreset_mode", mode, [known.value for known in AutoresetMode])
        )
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.render_mode = one_of("render_mode", render_mode, [None, *self.metadata["render_modes"]])
        one_of("observation", observation, self._OBSERVATIONS)
        self.single_observation_space = observations.observation_space(day, observation)
        self.single_action_space = observations.action_space(day)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._actions = action_count(day)
        self._counts = observation == "counts"
        self._strict = one_of("invalid_action", invalid_action, INVALID_ACTION_MODES) == "raise"
        self._columns, self._prices, self._regular_periods = tables.tabulate(day)
        self._arrivals = np.zeros((day.periods + 1, 3, self.num_envs), np.uint8)
        self._draws = np.empty((day.regular_periods, self.num_envs))
        self._states: Array = np.zeros((4, self.num_envs), np.int32)
        self._cost: Array = np.zeros(self.num_envs)
        self._streams = seed_streams([])
        self._started = False
        self._awaiting_reset = False
        self._everyone = np.ones(self.num_envs, bool)
        self._everyone.flags.writeable = False

    @property
    def scenario(self) -> Scenario:
        return self._scenario

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The day of each environment."""
        return tuple(map(self._day, range(self.num_envs)))

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        chosen = self._reset_mask(options or {})
        self._seed(seed, chosen)
        self._open(chosen)
        self._started = True
        self._awaiting_reset = bool(self._ended().any())
        observation, masks = self._observe()
        money, infeasible = np.zeros((4, self.num_envs)), np.zeros(self.num_envs, bool)
        return observation, self._info(masks, money, infeasible, chosen)

    def step(self, actions: Array) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        size = self.num_envs
        if not self._started or (self._awaiting_reset and self.autoreset_mode is AutoresetMode.DISABLED):
            raise ResetNeeded("A day has ended or has not begun. Call reset() before step().")
        if type(actions) is not np.ndarray or actions.dtype is not _INT64 or actions.shape != (size,):
            actions = self._whole_actions(actions)
        states, money, flags = np.empty((4, size), _INT32), np.empty((4, size)), np.empty((3, size), _BOOL)
        masks, observation = np.empty((self._actions, size), _INT8), np.empty((size, FEATURES), _FLOAT32)
        ended = kernels.step(
            self._columns,
            self._prices,
            self._regular_periods,
            self._arrivals,
            self._states,
            np.ascontiguousarray(actions),
            states,
            money,
            flags,
            masks,
            observation,
        )
        reward, terminated, infeasible = money[0], flags[0], flags[2]
        if ended == kernels.OUTSIDE_SPACE:
            raise self._outside_space(actions)
        if self._strict and infeasible.any():
            slot = int(infeasible.argmax())
            raise InputError(
                f"Action {actions[slot]} is infeasible in environment {slot}, in {self._state(slot)}. "
                "Choose one that action_masks() allows."
            )
        overdue = self._ended() if self._awaiting_reset else None
        self._states = states
        if self.render_mode is not None:
            self._cost -= reward
        if overdue is not None:
            self._open(overdue)
            observation, masks = self._observe()
        else:
            observation = self._observation(observation)
        info = self._info(masks, money, infeasible, self._everyone)
        self._awaiting_reset = ended > 0  # stays so if a user's sampler raises below
        if ended and self.autoreset_mode is AutoresetMode.SAME_STEP:
            observation, info = self._reset_in_same_step(observation, masks, money, infeasible, terminated)
            self._awaiting_reset = False
        return observation, reward, terminated, flags[1], info

    def action_masks(self) -> NDArray[np.int8]:
        """Shape (num_envs, actions): 1 for each number of inpatients that can be served now."""
        if not self._started:
            raise ResetNeeded("Call reset() before action_masks().")
        return self._masks().T

    def render(self) -> tuple[Any, ...] | None:
        if self.render_mode is None:
            return None
        if not self._started:
            raise ResetNeeded("Call reset() before render().")
        from radiology_env.fixed import rendering

        draw = rendering.text if self.render_mode == "ansi" else rendering.frame
        return tuple(
            draw(self._day(slot), self._state(slot), self._cost[slot]) for slot in range(self.num_envs)
        )

    def _day(self, slot: int) -> Scenario:
        return self._scenario

    def _state(self, slot: int) -> State:
        return State(*self._states[:, slot].tolist())

    def _ended(self) -> Array:
        return self._states[0] == len(self._columns)

    def _seed(self, seed: Any, chosen: Array) -> None:
        seeds = seed
        if seed is None or np.ndim(seed) == 0:
            first = seed if seed is None else whole_number("seed", seed, 0)
            super().reset(seed=first)
            seeds = [None] * self.num_envs if first is None else range(first, first + self.num_envs)
        if len(seeds) != self.num_envs:
            raise InputError(f"seed lists {len(seeds)} seeds. Give one number, or {self.num_envs} of them.")
        seeds = [each if each is None else whole_number("seed", each, 0) for each in seeds]
        if not self._started:
            self._streams = seed_streams(seeds)
        elif slots := [slot for slot, each in enumerate(seeds) if each is not None and chosen[slot]]:
            self._streams[:, slots] = seed_streams([seeds[slot] for slot in slots])

    def _open(self, chosen: Array) -> None:
        """Start a new day in the chosen slots."""
        slots: Slots = slice(None) if chosen.all() else np.flatnonzero(chosen)
        # Views when every slot starts anew, which makes the assignments back cost nothing.
        streams = np.ascontiguousarray(self._streams[:, slots])
        arrivals = np.ascontiguousarray(self._arrivals[:, :, slots])
        draws = np.ascontiguousarray(self._draws[:, slots])
        columns = self._draw_days(slots, streams)
        draw_uniform(streams, draws)
        kernels.draw_arrivals(columns, draws, arrivals)
        self._streams[:, slots], self._arrivals[:, :, slots] = streams, arrivals
        self._states[0, slots], self._states[1:, slots] = 1, arrivals[0]
        self._cost[slots] = 0.0

    def _draw_days(self, slots: Slots, streams: Array) -> Array:
        """The day table's columns for the slots that are starting anew."""
        return self._columns

    def _masks(self) -> Array:
        masks = np.empty((self._actions, self.num_envs), _INT8)
        kernels.write_masks(self._columns, self._states, masks)
        return masks

    def _observe(self) -> tuple[Array, Array]:
        features = np.empty((self.num_envs, FEATURES), _FLOAT32)
        kernels.write_features(self._columns, self._regular_periods, self._states, features)
        return self._observation(features), self._masks()

    def _observation(self, features: Array) -> Array:
        return self._states.T.astype(_INT64, order="C") if self._counts else features

    def _info(self, masks: Array, money: Array, infeasible: Array, present: Array) -> dict[str, Any]:
        return {
            "state": self._states.copy().T,
            "_state": present,
            "action_mask": masks.T,
            "_action_mask": present,
            "invalid_action": infeasible,
            "_invalid_action": present,
            "waiting_cost": money[1],
            "_waiting_cost": present,
            "overtime_cost": money[2],
            "_overtime_cost": present,
            "penalty_cost": money[3],
            "_penalty_cost": present,
        }

    def _reset_in_same_step(
        self, last_observation: Array, masks: Array, money: Array, infeasible: Array, terminated: Array
    ) -> tuple[Array, dict[str, Any]]:
        ended = terminated.copy()
        final_info = self._info(masks, money, infeasible, ended)
        final_observation = np.fromiter(last_observation.copy(), object, self.num_envs)
        final_observation[~ended] = None
        self._open(ended)
        observation, masks = self._observe()
        info = self._info(masks, money * ~ended, infeasible & ~ended, self._everyone)
        final = {
            "final_obs": final_observation,
            "_final_obs": ended,
            "final_info": final_info,
            "_final_info": ended,
        }
        return observation, info | final

    def _reset_mask(self, options: dict[str, Any]) -> Array:
        for option in options:
            one_of("reset option", option, ["reset_mask"])
        if "reset_mask" not in options:
            return self._everyone
        chosen = np.array(options["reset_mask"])
        if chosen.dtype != bool or chosen.shape != (self.num_envs,) or not chosen.any():
            raise InputError(f"reset_mask must be {self.num_envs} booleans, at least one of them true.")
        if not (self._started or chosen.all()):
            raise ResetNeeded("The first reset() must reset every environment. Leave out reset_mask.")
        return chosen

    def _whole_actions(self, actions: Any) -> Array:
        values = np.asarray(actions)
        if values.shape != (self.num_envs,):
            raise InputError(
                f"actions must have shape ({self.num_envs},), one an environment, not {values.shape}."
            )
        if values.dtype.kind not in "iuf" or (values.dtype.kind == "f" and (values != values.round()).any()):
            raise InputError(f"actions must be whole numbers from 0 to {self._actions - 1}, not {values!r}.")
        if values.min() < 0 or values.max() >= self._actions:
            raise self._outside_space(values)
        return values.astype(_INT64)

    def _outside_space(self, actions: Array) -> InputError:
        slot = int(((actions < 0) | (actions >= self._actions)).argmax())
        return InputError(
            f"Action {actions[slot]} of environment {slot} is outside the action space: "
            f"use 0 to {self._actions - 1}."
        )
