"""What the native vector environments share: seeding, autoreset, the checks on actions, and `info`."""

import abc
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from radiology_env.base import rendering
from radiology_env.base.env import DayEnv
from radiology_env.base.options import MaskKeys, Options
from radiology_env.base.steps import OUTSIDE_SPACE, Branches, Step
from radiology_env.base.streams import seed_streams
from radiology_env.support.arrays import Array, Booleans, Document, Floats, Integers, Masks
from radiology_env.support.errors import InputError, one_of, whole_number

Seeds = int | Sequence[int | None] | None

_INT64 = np.dtype(np.int64)


class DayVectorEnv(Options, VectorEnv[Any, Array, Array], abc.ABC):
    """Slot i lives the days of a single environment seeded `seed + i`."""

    metadata = {  # noqa: RUF012
        **DayEnv.metadata,
        "render_modes": ["ansi", "rgb_array"],
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    make_state: Callable[[Iterable[int]], tuple[int, ...]]  # makes a row of `info["state"]` the single form's

    def __init__(
        self,
        num_envs: int,
        observation_space: spaces.Box,
        actions: int,
        invalid_action: str,
        reward: str,
        dict_observation: MaskKeys,
        autoreset_mode: AutoresetMode | str,
        render_mode: str | None,
    ) -> None:
        self.num_envs = num_envs
        mode = autoreset_mode.value if isinstance(autoreset_mode, AutoresetMode) else autoreset_mode
        self.autoreset_mode = AutoresetMode(
            one_of("autoreset_mode", mode, [known.value for known in AutoresetMode])
        )
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.single_observation_space = self._take_options(
            observation_space, actions, invalid_action, reward, dict_observation, render_mode
        )
        self.single_action_space = spaces.Discrete(actions)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._cost: Floats = np.zeros(num_envs)  # so far today; kept for rendering only
        self._streams = seed_streams([])
        self._started = self._awaiting_reset = False
        self._everyone = np.ones(num_envs, bool)
        self._everyone.flags.writeable = False

    @abc.abstractmethod
    def _open(self, chosen: Booleans) -> None:
        """Start a new day in the chosen slots."""

    @abc.abstractmethod
    def _play(self, actions: Integers) -> tuple[Step, int]:
        """Take the actions, and start anew where a day had ended. Also gives the days that ended now."""

    @abc.abstractmethod
    def _redraw(self) -> None:
        """Draw anew, from the slots' streams, all of their days that has not happened yet."""

    @abc.abstractmethod
    def branch(self, slots: Integers, coins: np.random.Generator) -> Branches:
        """A copy of each of `slots`, with a new future. Copies of one slot share theirs."""

    @abc.abstractmethod
    def ended(self) -> Booleans: ...

    @abc.abstractmethod
    def _observe(self) -> tuple[Integers, Masks, Array]:
        """New arrays for a `Step`'s states, masks and observations."""

    @abc.abstractmethod
    def _masks(self) -> Masks: ...

    @abc.abstractmethod
    def _state(self, slot: int) -> tuple[object, ...]: ...

    @abc.abstractmethod
    def _scene(self, slot: int) -> rendering.Scene: ...

    @property
    def np_random(self) -> np.random.Generator:
        """Setting it seeds every slot from it, and redraws the rest of their days."""
        return super().np_random

    @np_random.setter
    def np_random(self, generator: np.random.Generator) -> None:
        self._np_random, self._np_random_seed = generator, -1
        self._streams = seed_streams(generator.integers(2**63, size=self.num_envs).tolist())
        if self._started:
            self._redraw()

    def reset(self, *, seed: Seeds = None, options: Document | None = None) -> tuple[Any, Document]:
        chosen = self._reset_mask(options or {})
        self._seed(seed, chosen)
        states, masks, observations = self._start_anew(chosen)
        self._started = True
        self._awaiting_reset = bool(self.ended().any())
        money, infeasible = np.zeros((4, self.num_envs)), np.zeros(self.num_envs, bool)
        return self._shown_with(observations, masks.T), _info(states, masks, money, infeasible, chosen)

    def step(self, actions: Array) -> tuple[Any, Array, Array, Array, Document]:
        if not self._started or (self._awaiting_reset and self.autoreset_mode is AutoresetMode.DISABLED):
            raise ResetNeeded("A day has ended or has not begun. Call reset() before step().")
        if (
            type(actions) is not np.ndarray
            or actions.dtype is not _INT64
            or actions.shape != (self.num_envs,)
        ):
            actions = self._whole_actions(actions)
        if self._strict:
            self._refuse_infeasible(actions)
        going_on = None if self.render_mode is None else ~self.ended()
        step, ended = self._play(np.ascontiguousarray(actions))
        if ended == OUTSIDE_SPACE:
            raise self._outside_space(actions)
        states, money, flags, masks, observations = step
        if going_on is not None:
            self._cost = np.where(going_on, self._cost + money[1:].sum(axis=0), 0.0)
        self._awaiting_reset = ended > 0  # stays so if a user's sampler raises below
        if ended and self.autoreset_mode is AutoresetMode.SAME_STEP:
            observations, info = self._reset_in_same_step(step)
        else:
            info = _info(states, masks, money, flags[2], self._everyone)
        if self._keys:
            observations = self._shown_with(observations, info["action_mask"])
        return observations, money[0], flags[0], flags[1], info

    def action_masks(self) -> Masks:
        """Shape (num_envs, actions): 1 for each action that is feasible now."""
        if not self._started:
            raise ResetNeeded("Call reset() before action_masks().")
        return self._masks().T

    def render(self) -> tuple[str | rendering.Frame, ...] | None:
        if self.render_mode is None:
            return None
        if not self._started:
            raise ResetNeeded("Call reset() before render().")
        draw = rendering.text if self.render_mode == "ansi" else rendering.frame
        return tuple(draw(self._scene(slot)) for slot in range(self.num_envs))

    def _shown_with(self, observations: Array, masks: Masks) -> Any:
        return (
            dict(zip(self._keys, (observations, masks.copy()), strict=True)) if self._keys else observations
        )

    def _start_anew(self, chosen: Booleans) -> tuple[Integers, Masks, Array]:
        self._open(chosen)
        self._cost[chosen] = 0.0
        return self._observe()

    def _reset_in_same_step(self, last: Step) -> tuple[Array, Document]:
        ended, infeasible = last.flags[0].copy(), last.flags[2]
        rows: Iterable[Array] = last.observations.copy()
        if self._keys:
            rows = map(self._shown_with, rows, last.masks.T)
        final_observation = np.fromiter(rows, object, self.num_envs)
        final_observation[~ended] = None
        states, masks, observations = self._start_anew(ended)
        self._awaiting_reset = False
        return observations, _info(
            states, masks, last.money * ~ended, infeasible & ~ended, self._everyone
        ) | {
            "final_obs": final_observation,
            "_final_obs": ended,
            "final_info": _info(last.states, last.masks, last.money, infeasible, ended),
            "_final_info": ended,
        }

    def _seed(self, seed: Seeds, chosen: Booleans) -> None:
        seeds: Sequence[int | None]
        if isinstance(seed, Sequence | np.ndarray) and np.ndim(seed):  # type: ignore[arg-type]
            seeds = [each if each is None else whole_number("seed", each, 0) for each in seed]
        else:
            first = seed if seed is None else whole_number("seed", np.asarray(seed).item(), 0)
            super().reset(seed=first)
            seeds = [None] * self.num_envs if first is None else range(first, first + self.num_envs)
        if len(seeds) != self.num_envs:
            raise InputError(f"seed lists {len(seeds)} seeds. Give one number, or {self.num_envs} of them.")
        if not self._streams.size:
            self._streams = seed_streams(seeds)
        elif slots := [slot for slot, each in enumerate(seeds) if each is not None and chosen[slot]]:
            self._streams[:, slots] = seed_streams([seeds[slot] for slot in slots])

    def _refuse_infeasible(self, actions: Integers) -> None:
        if actions.min() < 0 or actions.max() >= self._actions:
            raise self._outside_space(actions)
        infeasible = (self._masks()[actions, np.arange(self.num_envs)] == 0) & ~self.ended()
        if infeasible.any():
            slot = int(infeasible.argmax())
            raise InputError(
                f"Action {actions[slot]} is infeasible in environment {slot}, in {self._state(slot)}. "
                "Choose one that action_masks() allows."
            )

    def _reset_mask(self, options: Document) -> Booleans:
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

    def _whole_actions(self, actions: ArrayLike) -> Integers:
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


def _info(states: Integers, masks: Masks, money: Floats, infeasible: Booleans, present: Booleans) -> Document:
    return {
        "state": states.T,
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
