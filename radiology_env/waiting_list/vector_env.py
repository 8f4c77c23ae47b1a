"""The native vector form of `RadiologyCTWaitingList-v0`."""

import functools

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike

from radiology_env.base.options import MaskKeys
from radiology_env.base.states import starting_states
from radiology_env.base.steps import OUTSIDE_SPACE, Step
from radiology_env.base.vector_env import NativeVectorEnv
from radiology_env.support.arrays import Array, Booleans, Integers, Masks
from radiology_env.support.errors import whole_number
from radiology_env.support.files import PathLike
from radiology_env.waiting_list import observations
from radiology_env.waiting_list.description import WaitingList
from radiology_env.waiting_list.episodes import DEFAULT_DAYS, Episodes
from radiology_env.waiting_list.kind import WAITING_LIST
from radiology_env.waiting_list.rendering import Diary
from radiology_env.waiting_list.states import WaitingListState

MAX_ENVS = 2_000_000
_MAX_ENTRIES = 500_000_000  # in the observations of one step


class RadiologyCTWaitingListVectorEnv(NativeVectorEnv):
    """Play many diaries of one waiting list at once, as `gym.make_vec("RadiologyCTWaitingList-v0")` does.

    The task and the other arguments are those of `RadiologyCTWaitingListEnv`. Each key of `info` has an
    entry or a row for each environment. After `reset(seed=seed)`, environment i has the episodes of a
    single environment seeded `seed + i`. A step is one referral, so episodes are cut at different steps.

    Args:
        num_envs: The number of environments, from 1 to 2,000,000, and fewer for a long horizon.
        autoreset_mode: An `AutoresetMode` or its value. "NextStep" starts a new episode in the step after
            one ends, and ignores that step's action. "SameStep" starts it at once. "Disabled" leaves
            it to `reset`.
        render_mode: None, "ansi" for text, or "rgb_array" for pictures.

    Example:
        >>> import gymnasium as gym
        >>> import numpy as np
        >>> import radiology_env
        >>> envs = gym.make_vec("RadiologyCTWaitingList-v0", num_envs=4, waiting_list="six-slots")
        >>> observations, info = envs.reset(seed=0)
        >>> observations, rewards, terminated, truncated, info = envs.step(np.full(4, 2))
        >>> observations.shape, info["action_mask"].shape
        ((4, 31), (4, 13))
    """

    def __init__(
        self,
        num_envs: int = 1,
        waiting_list: WaitingList | PathLike | None = None,
        *,
        days: int = DEFAULT_DAYS,
        warm_up_days: int | None = None,
        observation: str = "features",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        **unknown: object,
    ) -> None:
        self._refuse_unknown(unknown)
        chosen = WAITING_LIST.choose(waiting_list)
        space = observations.named(observation).space(chosen)
        num_envs = whole_number("num_envs", num_envs, 1, min(MAX_ENVS, _MAX_ENTRIES // space.shape[0]))
        actions = chosen.horizon + 1
        super().__init__(
            num_envs, space, actions, invalid_action, reward, dict_observation, autoreset_mode, render_mode
        )
        self.make_state = functools.partial(WaitingListState, classes=len(chosen.classes))
        self._episodes = Episodes(chosen, num_envs, days, warm_up_days, observation, reward)

    @property
    def waiting_list(self) -> WaitingList:
        """The list in use. `scenario` is the same, under the name that every environment has."""
        return self._episodes.waiting_list

    scenario = waiting_list

    @property
    def scenarios(self) -> tuple[WaitingList, ...]:
        """The list of each environment, which is the same in all."""
        return (self.waiting_list,) * self.num_envs

    @property
    def days(self) -> int:
        """The evenings in an episode."""
        return self._episodes.days

    def ended(self) -> Booleans:
        """Return whether each environment's episode has been cut, with no new one begun."""
        return self._episodes.ended.copy()

    def _open(self, chosen: Booleans) -> None:
        slots = np.flatnonzero(chosen)
        (draws,) = self._draw(slots, 1)
        self._episodes.start(slots, draws)

    def _resume(self, chosen: Booleans, states: ArrayLike) -> None:
        rows = starting_states(self.scenarios, states, chosen)
        slots = np.flatnonzero(chosen)
        (draws,) = self._draw(slots, 1)
        self._episodes.resume(slots, draws, rows[slots])

    def _play(self, actions: Integers) -> tuple[Step, int]:
        to_restart = self.ended() if self._awaiting_reset else None
        money, flags, ended = self._episodes.play(actions)
        if to_restart is not None and ended != OUTSIDE_SPACE:
            self._open(to_restart)
        states, masks, shown = self._observe()
        return Step(states, money, flags, masks, shown), ended

    def _redraw(self) -> None:
        slots = np.arange(self.num_envs)
        (draws,) = self._draw(slots, 1)
        self._episodes.redraw(slots, draws)

    def _observe(self) -> tuple[Integers, Masks, Array]:
        fields = self._episodes.fields()
        return fields, self._episodes.masks(fields), self._episodes.observations(fields)

    def _masks(self) -> Masks:
        return self._episodes.masks(self._episodes.fields())

    def _state(self, slot: int) -> WaitingListState:
        return self._episodes.state(slot)

    def _scene(self, slot: int) -> Diary:
        return self._episodes.diary(slot, self._cost[slot])
