"""The native vector environment with a different day in each slot."""

import functools
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode

from radiology_env.base.options import MaskKeys
from radiology_env.base.streams import Streams, draw_uniform
from radiology_env.base.vector_env import Seeds
from radiology_env.fixed import kernels as fixed_kernels
from radiology_env.fixed.day import Scenario
from radiology_env.fixed.tables import NEVER, DayTable, tabulate
from radiology_env.fixed.vector_env import RadiologyCTVectorEnv, Slots
from radiology_env.support.arrays import Array, Document, Singles
from radiology_env.support.compiling import Pinned
from radiology_env.varied import kernels, layout
from radiology_env.varied.day import OwnDays, Scenarios, fitting_day
from radiology_env.varied.observations import VARIED_DAYS

MAX_ENVS = 200_000


class RadiologyCTVariedVectorEnv(RadiologyCTVectorEnv):
    """`gym.make_vec("RadiologyCTVaried-v0")`. `copy=False` reuses one observation array."""

    _OBSERVATIONS = VARIED_DAYS
    _MOST_ENVS = MAX_ENVS
    _STEP, _SUMMARY = Pinned(fixed_kernels.step), Pinned(fixed_kernels.write_summary)

    def __init__(
        self,
        num_envs: int = 1,
        scenarios: Scenarios | None = None,
        *,
        observation: str = "full",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        copy: bool = True,
        **unknown: object,
    ) -> None:
        self._refuse_unknown(unknown)
        super().__init__(
            num_envs,
            observation=observation,
            invalid_action=invalid_action,
            reward=reward,
            dict_observation=dict_observation,
            autoreset_mode=autoreset_mode,
            render_mode=render_mode,
        )
        self.own_days = None if scenarios is None else OwnDays(scenarios)
        self._width, self.copy = layout.WIDTHS[observation], copy
        # A row an entry and a column a slot, so that the few entries that a step changes lie together.
        self._table, self._shown = kernels.empty_days(self.num_envs)
        self._day_draws = np.empty((1 if self.own_days else kernels.DRAWS, self.num_envs))
        self._given_days = np.full(self.num_envs, None, object)
        self._fixed_day: Scenario | None = None

    @property
    def scenario(self) -> Scenario:
        raise AttributeError("Each environment has a day of its own. Use scenarios[index].")

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The current day of each environment."""
        if not self._started:
            raise ResetNeeded("Call reset() before asking for the scenarios.")
        return super().scenarios

    def reset(self, *, seed: Seeds = None, options: Document | None = None) -> tuple[Any, Document]:
        others = dict(options or {})
        self._fixed_day = fitting_day(others.pop("scenario")) if "scenario" in others else None
        try:
            return super().reset(seed=seed, options=others)
        finally:
            self._fixed_day = None

    def _day(self, slot: int) -> Scenario:
        return self._given_days[slot] or kernels.read_day(self._table.prices[:, slot], self._shown[:, slot])

    def _draw_days(self, slots: Slots, streams: Streams) -> DayTable:
        draws = np.ascontiguousarray(self._day_draws[:, slots])
        if self._fixed_day is not None:
            return self._place(slots, [self._fixed_day] * draws.shape[1])
        draw_uniform(streams, draws)
        if self.own_days is not None:
            return self._place(slots, list(map(self.own_days, draws[0].tolist())))
        if len(self._table.shows_at_most) > kernels.MOST_BOOKED:
            self._shown[layout.ATTENDANCE :, slots] = 0  # a given day may have used more places
        self._given_days[slots] = None
        if isinstance(slots, slice):
            kernels.draw_days(draws, self._table, self._shown)
            return self._table
        table = [np.ascontiguousarray(array[..., slots]) for array in self._table]
        shown = np.ascontiguousarray(self._shown[:, slots])
        kernels.draw_days(draws, DayTable(*table), shown)
        return self._keep(slots, table, shown)

    def _place(self, slots: Slots, days: list[Scenario]) -> DayTable:
        self._table = _with_every_place(self._table)
        *table, shown = (np.stack(arrays, axis=-1) for arrays in zip(*map(_arrays, days), strict=True))
        self._given_days[slots] = days
        return self._keep(slots, table, shown)

    def _keep(self, slots: Slots, table: list[Array], shown: Singles) -> DayTable:
        for whole, part in zip(self._table, table, strict=True):
            whole[..., slots] = part
        self._shown[:, slots] = shown
        return DayTable(*table)

    def _observation(self, features: Singles) -> Array:
        self._SUMMARY.call(self._table, self._states, features, self._shown)
        shown = self._shown[: self._width]
        return (shown.copy() if self.copy else shown).T


def _with_every_place(table: DayTable) -> DayTable:
    shows = table.shows_at_most
    if len(shows) == layout.PLACES:
        return table
    empty = np.full((layout.PLACES - len(shows), *shows.shape[1:]), NEVER)
    return table._replace(shows_at_most=np.concatenate([shows, empty]))


@functools.lru_cache(maxsize=1024)
def _arrays(day: Scenario) -> tuple[Array, ...]:
    return *_with_every_place(tabulate(day)), layout.describe(day)
