"""What the native vector environments share: seeding, autoreset, the checks on actions, and `info`."""

import abc
import copy
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from radiology_env.base import rendering
from radiology_env.base.env import UNKNOWN_SEED, SingleEnv
from radiology_env.base.options import MaskKeys, Options, checked_options
from radiology_env.base.steps import (
    COSTS,
    INFEASIBLE,
    OUTSIDE_SPACE,
    OVERTIME_COST,
    PENALTY_COST,
    REWARD,
    TERMINATED,
    TRUNCATED,
    WAITING_COST,
    Branches,
    Step,
)
from radiology_env.base.streams import draw_uniform, seed_streams
from radiology_env.support.arrays import Array, Booleans, Document, Floats, Integers, Masks
from radiology_env.support.errors import InputError, one_of, whole_number

Seeds = int | Sequence[int | None] | None

_INT64 = np.dtype(np.int64)


class NativeVectorEnv(Options, VectorEnv[Any, Array, Array], abc.ABC):
    """The base of the environments that step many episodes in one compiled call.

    Each of the `num_envs` environments is a slot. Slot i lives the episodes of a single environment
    seeded `seed + i`. An episode has ended once it is terminated or truncated. A kind of problem adds the
    abstract methods and `make_state`.

    Attributes:
        make_state: Turns a row of `info["state"]` into the state that a single environment gives.
    """

    metadata = {  # noqa: RUF012
        **SingleEnv.metadata,
        "render_modes": ["ansi", "rgb_array"],
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    make_state: Callable[[Iterable[int]], tuple[int, ...]]
    _RESET_OPTIONS: tuple[str, ...] = ("reset_mask", "state")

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
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.single_observation_space = self._take_options(
            observation_space, actions, invalid_action, reward, dict_observation, render_mode
        )
        self.single_action_space = spaces.Discrete(actions)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._cost: Floats = np.zeros(num_envs)  # so far in the episode; kept for rendering only
        self._streams = seed_streams([])  # empty until the first seeding
        self._started = False
        self._awaiting_reset = False  # whether some slot's episode has ended
        self._everyone = np.ones(num_envs, bool)
        self._everyone.flags.writeable = False  # every step's `info` shares it

    @abc.abstractmethod
    def ended(self) -> Booleans:
        """Return an array (num_envs,) that is true where an episode has ended and the next has not begun."""

    @abc.abstractmethod
    def _open(self, chosen: Booleans) -> None:
        """Start a new episode in the chosen slots."""

    @abc.abstractmethod
    def _resume(self, chosen: Booleans, states: ArrayLike) -> None:
        """Let the chosen slots go on from the reset option "state", with new futures."""

    @abc.abstractmethod
    def _play(self, actions: Integers) -> tuple[Step, int]:
        """Take the actions, and start anew where an episode had ended.

        Returns:
            The step, and the number of episodes that it ended or else `OUTSIDE_SPACE`.
        """

    @abc.abstractmethod
    def _redraw(self) -> None:
        """Draw anew, from the slots' streams, all of their episodes that has not happened yet."""

    @abc.abstractmethod
    def _observe(self) -> tuple[Integers, Masks, Array]:
        """Return the current states, masks and observations, in new arrays shaped as a `Step`'s."""

    @abc.abstractmethod
    def _masks(self) -> Masks:
        """Return the current masks, in a new array (actions, num_envs)."""

    @abc.abstractmethod
    def _state(self, slot: int) -> tuple[object, ...]:
        """Return one slot's current state, for a message."""

    @abc.abstractmethod
    def _scene(self, slot: int) -> rendering.Drawable:
        """Return what `render` shows of one slot."""

    @property
    def np_random(self) -> np.random.Generator:
        """Gymnasium's generator. Setting it seeds every slot from it, and redraws the slots' futures."""
        return super().np_random

    @np_random.setter
    def np_random(self, generator: np.random.Generator) -> None:
        self._np_random = generator
        self._np_random_seed = UNKNOWN_SEED
        seeds = generator.integers(2**63, size=self.num_envs)
        self._streams = seed_streams(seeds.tolist())
        if self._started:
            self._redraw()

    def reset(self, *, seed: Seeds = None, options: Document | None = None) -> tuple[Any, Document]:
        """Start a new episode in every slot, or in some.

        Args:
            seed: One number, which seeds slot i with `seed + i`, or a seed for each slot. A slot
                whose seed is None goes on with the stream that it has.
            options: "reset_mask" is a boolean for each slot that says whether to reset it. "state" is
                one state, or a state for each slot, from which the episodes are to go on with new futures.

        Returns:
            The observations of all slots, and `info`.

        Raises:
            InputError: If a seed or an option is not valid.
            ResetNeeded: If the first reset leaves out a slot.
        """
        options = checked_options(options, self._RESET_OPTIONS)
        chosen = self._reset_mask(options)
        self._seed(seed, chosen)
        self._start(chosen, options)
        self._cost[chosen] = 0.0
        states, masks, observations = self._observe()
        self._started = True
        self._awaiting_reset = bool(self.ended().any())
        no_money = np.zeros((4, self.num_envs))
        none_infeasible = np.zeros(self.num_envs, bool)
        info = _info(states, masks, no_money, none_infeasible, chosen)
        return self._shown_with(observations, masks.T), info

    def step(self, actions: Array) -> tuple[Any, Array, Array, Array, Document]:
        """Take an action in every slot.

        Args:
            actions: Whole numbers (num_envs,). An int64 array is the fastest.

        Returns:
            The observations, rewards, terminations, truncations and `info`.

        Raises:
            InputError: If an action is outside the space, or is infeasible and `invalid_action`
                is "raise".
            ResetNeeded: Before the first reset, or if an episode has ended and autoreset is disabled.
        """
        if not self._started or (self._awaiting_reset and self.autoreset_mode is AutoresetMode.DISABLED):
            raise ResetNeeded("An episode has ended or has not begun. Call reset() before step().")
        if (
            type(actions) is not np.ndarray
            or actions.dtype is not _INT64
            or actions.shape != (self.num_envs,)
        ):
            actions = self._whole_actions(actions)
        if self._strict:
            self._refuse_infeasible(actions)
        going_on = None if self.render_mode is None else ~self.ended()

        step, episodes_ended = self._play(np.ascontiguousarray(actions))
        if episodes_ended == OUTSIDE_SPACE:
            raise self._outside_space(actions)
        states, money, flags, masks, observations = step
        if going_on is not None:
            step_cost = money[COSTS].sum(axis=0)
            self._cost = np.where(going_on, self._cost + step_cost, 0.0)

        self._awaiting_reset = episodes_ended > 0  # stays so if a user's sampler raises below
        if episodes_ended and self.autoreset_mode is AutoresetMode.SAME_STEP:
            observations, info = self._reset_in_same_step(step)
        else:
            info = _info(states, masks, money, flags[INFEASIBLE], self._everyone)
        if self._keys:
            observations = self._shown_with(observations, info["action_mask"])
        rewards = money[REWARD]
        terminated = flags[TERMINATED]
        truncated = flags[TRUNCATED]
        return observations, rewards, terminated, truncated, info

    def action_masks(self) -> Masks:
        """Return an array (num_envs, actions) that is 1 for each action that is feasible now.

        Raises:
            ResetNeeded: If `reset` has not been called.
        """
        if not self._started:
            raise ResetNeeded("Call reset() before action_masks().")
        return self._masks().T

    def render(self) -> tuple[str | rendering.Frame, ...] | None:
        """Return each slot as text or as a picture, by `render_mode`, or None if there is no mode.

        Raises:
            ResetNeeded: If `reset` has not been called.
        """
        if self.render_mode is None:
            return None
        if not self._started:
            raise ResetNeeded("Call reset() before render().")
        scenes = [self._scene(slot) for slot in range(self.num_envs)]
        if self.render_mode == "ansi":
            return tuple(scene.text() for scene in scenes)
        return tuple(scene.frame() for scene in scenes)

    def __copy__(self) -> Self:
        """Return a deep copy, since the episodes are in arrays that a shallow copy would share."""
        return copy.deepcopy(self)

    def _shown_with(self, observations: Array, masks: Masks) -> Any:
        """Return the observations, in a dict with their masks if `dict_observation` asks for one."""
        if not self._keys:
            return observations
        observation_key, mask_key = self._keys
        return {observation_key: observations, mask_key: masks.copy()}

    def _start(self, chosen: Booleans, options: Document) -> None:
        """Start an episode in each of the chosen slots, as the options of `reset` ask."""
        if "state" in options:
            self._resume(chosen, options["state"])
        else:
            self._open(chosen)

    def _draw(self, slots: Integers, count: int) -> Floats:
        """Return the next uniform draws of these slots, with shape (count, slots). No other stream moves."""
        streams = np.ascontiguousarray(self._streams[:, slots])
        draws = np.empty((count, len(slots)))
        draw_uniform(streams, draws)
        self._streams[:, slots] = streams
        return draws

    def _reset_in_same_step(self, last: Step) -> tuple[Array, Document]:
        """Start anew where the `last` step ended an episode, and return the observations and `info`.

        For those slots `info` describes the new episode, and its "final_" keys hold the last step.
        """
        ended = last.flags[TERMINATED] | last.flags[TRUNCATED]
        infeasible = last.flags[INFEASIBLE]
        rows: Iterable[Array] = last.observations.copy()
        if self._keys:
            rows = map(self._shown_with, rows, last.masks.T)
        final_observations = np.fromiter(rows, object, self.num_envs)
        final_observations[~ended] = None

        self._open(ended)
        self._cost[ended] = 0.0
        states, masks, observations = self._observe()
        self._awaiting_reset = False
        going_on = ~ended
        info = _info(states, masks, last.money * going_on, infeasible & going_on, self._everyone)
        info["final_obs"] = final_observations
        info["_final_obs"] = ended
        info["final_info"] = _info(last.states, last.masks, last.money, infeasible, ended)
        info["_final_info"] = ended
        return observations, info

    def _seed(self, seed: Seeds, chosen: Booleans) -> None:
        """Seed the chosen slots that are given a seed. The first time, every slot gets a stream."""
        seeds = self._slot_seeds(seed)
        if len(seeds) != self.num_envs:
            raise InputError(f"seed lists {len(seeds)} seeds. Give one number, or {self.num_envs} of them.")
        if self._streams.size == 0:
            self._streams = seed_streams(seeds)
            return
        slots = [slot for slot, slot_seed in enumerate(seeds) if slot_seed is not None and chosen[slot]]
        if slots:
            self._streams[:, slots] = seed_streams([seeds[slot] for slot in slots])

    def _slot_seeds(self, seed: Seeds) -> Sequence[int | None]:
        """Return each slot's seed. A single number seeds Gymnasium's own generator too."""
        if seed is None:
            return [None] * self.num_envs
        if isinstance(seed, Sequence | np.ndarray) and np.ndim(seed) > 0:  # type: ignore[arg-type]
            return [None if each is None else whole_number("seed", each, 0) for each in seed]
        first = whole_number("seed", np.asarray(seed).item(), 0)
        super().reset(seed=first)
        return range(first, first + self.num_envs)

    def _reset_mask(self, options: Document) -> Booleans:
        """Return the slots that `reset`'s options choose, which by default are all."""
        if "reset_mask" not in options:
            return self._everyone
        chosen = np.array(options["reset_mask"])
        if chosen.dtype != bool or chosen.shape != (self.num_envs,) or not chosen.any():
            raise InputError(f"reset_mask must be {self.num_envs} booleans, at least one of them true.")
        if not self._started and not chosen.all():
            raise ResetNeeded("The first reset() must reset every environment. Leave out reset_mask.")
        return chosen

    def _whole_actions(self, actions: ArrayLike) -> Integers:
        """Return the actions as int64, or raise InputError unless each slot has one within the space."""
        values = np.asarray(actions)
        if values.shape != (self.num_envs,):
            raise InputError(
                f"actions must have shape ({self.num_envs},), one an environment, not {values.shape}."
            )
        has_fraction = values.dtype.kind == "f" and (values != values.round()).any()
        if values.dtype.kind not in "iuf" or has_fraction:
            raise InputError(f"actions must be whole numbers from 0 to {self._actions - 1}, not {values!r}.")
        if values.min() < 0 or values.max() >= self._actions:
            raise self._outside_space(values)
        return values.astype(_INT64)

    def _refuse_infeasible(self, actions: Integers) -> None:
        """Raise InputError for the first infeasible action. A slot whose episode has ended may take any."""
        if actions.min() < 0 or actions.max() >= self._actions:
            raise self._outside_space(actions)
        allowed = self._masks()[actions, np.arange(self.num_envs)]
        infeasible = (allowed == 0) & ~self.ended()
        if infeasible.any():
            slot = int(infeasible.argmax())
            raise InputError(
                f"Action {actions[slot]} is infeasible in environment {slot}, in {self._state(slot)}. "
                "Choose one that action_masks() allows."
            )

    def _outside_space(self, actions: Array) -> InputError:
        """Return the error for the first action that is outside the space."""
        outside = (actions < 0) | (actions >= self._actions)
        slot = int(outside.argmax())
        return InputError(
            f"Action {actions[slot]} of environment {slot} is outside the action space: "
            f"use 0 to {self._actions - 1}."
        )


class DayVectorEnv(NativeVectorEnv):
    """A native vector environment of days. Since a day ends, rollouts can play copies of it to the end."""

    @abc.abstractmethod
    def branch(self, slots: Integers, rng: np.random.Generator, /) -> Branches:
        """Copy days in progress, so that rollouts can play on without changing this environment.

        Args:
            slots: The slot of each copy. A slot may be listed many times.
            rng: Draws a new future for each slot. Copies of one slot share theirs.

        Returns:
            The copies, in the order of `slots`.
        """


def _autoreset_mode(given: AutoresetMode | str) -> AutoresetMode:
    """Return the mode that is given as itself or by its value, such as "SameStep"."""
    value = given.value if isinstance(given, AutoresetMode) else given
    one_of("autoreset_mode", value, [mode.value for mode in AutoresetMode])
    return AutoresetMode(value)


def _info(states: Integers, masks: Masks, money: Floats, infeasible: Booleans, present: Booleans) -> Document:
    """Return `info` from a `Step`'s arrays. As Gymnasium asks, "_key" marks the slots that have "key"."""
    return {
        "state": states.T,
        "_state": present,
        "action_mask": masks.T,
        "_action_mask": present,
        "invalid_action": infeasible,
        "_invalid_action": present,
        "waiting_cost": money[WAITING_COST],
        "_waiting_cost": present,
        "overtime_cost": money[OVERTIME_COST],
        "_overtime_cost": present,
        "penalty_cost": money[PENALTY_COST],
        "_penalty_cost": present,
    }
