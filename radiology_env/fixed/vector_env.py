"""The native vector form of `RadiologyCT-v0`: many days stepped by one compiled kernel."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode

from radiology_env.base.options import MaskKeys
from radiology_env.base.rendering import Scene
from radiology_env.base.steps import OUTSIDE_SPACE, Branches, Step, new_step
from radiology_env.base.streams import Streams, draw_uniform
from radiology_env.base.vector_env import DayVectorEnv
from radiology_env.fixed import kernels, observations
from radiology_env.fixed.branches import ScenarioBranches, rewards_at
from radiology_env.fixed.case_study import LEVELS, choose_scenario
from radiology_env.fixed.day import Scenario, State
from radiology_env.fixed.features import FEATURES
from radiology_env.fixed.rendering import scene
from radiology_env.fixed.tables import DayTable, avoidable_prices, tabulate
from radiology_env.support.arrays import Array, Booleans, Integers, Masks, Singles
from radiology_env.support.compiling import Pinned
from radiology_env.support.errors import whole_number
from radiology_env.support.files import PathLike

Slots = slice | Integers

MAX_SLOT_PERIODS = 200_000_000
_INT8, _INT32, _FLOAT32, _BOOL = np.dtype(np.int8), np.dtype(np.int32), np.dtype(np.float32), np.dtype(bool)


class RadiologyCTVectorEnv(DayVectorEnv):
    """`gym.make_vec("RadiologyCT-v0")`."""

    _OBSERVATIONS: tuple[str, ...] = observations.FIXED_DAY
    make_state = staticmethod(State._make)
    _MOST_ENVS = MAX_SLOT_PERIODS
    _STEP = Pinned(kernels.step)

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Scenario | PathLike | None = None,
        *,
        observation: str = "features",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        **case_study_keywords: Any,
    ) -> None:
        self._refuse_unknown(case_study_keywords, LEVELS)
        self._scenario = day = choose_scenario(scenario, **case_study_keywords)
        size = whole_number(
            "num_envs", num_envs, 1, min(self._MOST_ENVS, MAX_SLOT_PERIODS // (day.periods + 40))
        )
        shown = observations.named(observation, self._OBSERVATIONS)
        super().__init__(
            size,
            shown.space(day),
            shown.actions(day),
            invalid_action,
            reward,
            dict_observation,
            autoreset_mode,
            render_mode,
        )
        self._shows_features, self._table = observation == "features", tabulate(day)
        self._arrivals = np.zeros((day.periods + 1, 3, size), np.uint8)
        self._draws = np.empty((day.regular_periods, size))
        self._states: Integers = np.zeros((4, size), np.int32)

    @property
    def scenario(self) -> Scenario:
        return self._scenario

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The day of each environment."""
        return tuple(map(self._day, range(self.num_envs)))

    def _open(self, chosen: Booleans) -> None:
        slots: Slots = slice(None) if chosen.all() else np.flatnonzero(chosen)
        # Views when every slot starts anew, which makes the assignments back cost nothing.
        streams = np.ascontiguousarray(self._streams[:, slots])
        arrivals = np.ascontiguousarray(self._arrivals[:, :, slots])
        draws = np.ascontiguousarray(self._draws[:, slots])
        days = self._draw_days(slots, streams)
        draw_uniform(streams, draws)
        kernels.draw_arrivals(days, draws, arrivals)
        self._streams[:, slots], self._arrivals[:, :, slots] = streams, arrivals
        self._states[0, slots], self._states[1:, slots] = 1, arrivals[0]

    def _play(self, actions: Integers) -> tuple[Step, int]:
        size, empty = self.num_envs, np.empty
        states: Integers = empty((4, size), _INT32)
        money, flags = empty((4, size)), empty((3, size), _BOOL)
        masks, features = empty((self._actions, size), _INT8), empty((size, FEATURES), _FLOAT32)
        step = new_step((states, money, flags, masks, features))
        ended = self._STEP.call(self._table, self._arrivals, self._states, actions, step)
        if ended == OUTSIDE_SPACE:
            return step, ended
        if self._avoidable:
            money[0] = rewards_at(
                self._rewarded_table(), self._arrivals, self._states, actions, self._actions
            )[1]
        overdue = self.ended() if self._awaiting_reset else None
        self._states = states.copy()
        if overdue is not None:
            self._open(overdue)
            states, masks, shown = self._observe()
            return new_step((states, money, flags, masks, shown)), ended
        if self._shows_features:
            return step, ended
        return new_step((states, money, flags, masks, self._observation(features))), ended

    def _rewarded_table(self) -> DayTable:
        table = self._table
        return table._replace(prices=avoidable_prices(table.prices)) if self._avoidable else table

    def _redraw(self) -> None:
        draw_uniform(self._streams, self._draws)
        kernels.draw_arrivals(self._table, self._draws, self._arrivals)

    def branch(self, slots: Integers, coins: np.random.Generator) -> Branches:
        arrivals = np.zeros_like(self._arrivals)
        kernels.draw_arrivals(self._table, coins.random(self._draws.shape), arrivals)
        return ScenarioBranches(
            self.scenario, self._rewarded_table(), self._states.take(slots, 1), arrivals.take(slots, 2)
        )

    def ended(self) -> Booleans:
        return self._states[0] == len(self._table.capacity)

    def _observe(self) -> tuple[Integers, Masks, Array]:
        features = np.empty((self.num_envs, FEATURES), _FLOAT32)
        kernels.write_features(self._table, self._states, features)
        return self._states.copy(), self._masks(), self._observation(features)

    def _masks(self) -> Masks:
        masks = np.empty((self._actions, self.num_envs), _INT8)
        kernels.write_masks(self._table.capacity, self._states, masks)
        return masks

    def _state(self, slot: int) -> State:
        return State(*self._states[:, slot].tolist())

    def _scene(self, slot: int) -> Scene:
        return scene(self._day(slot), self._state(slot), self._cost[slot])

    def _day(self, slot: int) -> Scenario:
        return self._scenario

    def _draw_days(self, slots: Slots, streams: Streams) -> DayTable:
        """The days of the slots that are starting anew."""
        return self._table

    def _observation(self, features: Singles) -> Array:
        return features if self._shows_features else self._states.T.astype(np.int64, order="C")
