"""The native vector environment with a different day in each slot."""

import functools
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode

from radiology_env.base.streams import draw_uniform
from radiology_env.fixed import kernels, tables
from radiology_env.fixed.day import Scenario
from radiology_env.fixed.vector_env import Array, RadiologyCTVectorEnv, Slots
from radiology_env.varied import kernels as drawing
from radiology_env.varied import layout
from radiology_env.varied.day import OwnDays, Scenarios, fitting_day

MAX_ENVS = 200_000


class RadiologyCTVariedVectorEnv(RadiologyCTVectorEnv):
    """`gym.make_vec("RadiologyCTVaried-v0")`. `copy=False` reuses one observation array."""

    _OBSERVATIONS = tuple(layout.WIDTHS)
    _MOST_ENVS = MAX_ENVS

    def __init__(
        self,
        num_envs: int = 1,
        scenarios: Scenarios | None = None,
        *,
        observation: str = "full",
        invalid_action: str = "nearest",
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        copy: bool = True,
    ) -> None:
        super().__init__(
            num_envs,
            observation=observation,
            invalid_action=invalid_action,
            autoreset_mode=autoreset_mode,
            render_mode=render_mode,
        )
        self._own_days = None if scenarios is None else OwnDays(scenarios)
        self._width, self._copy = layout.WIDTHS[observation], copy
        # A row an entry and a column a slot, so that the few entries that a step changes lie together.
        self._columns, self._prices, self._shown = drawing.empty_days(self.num_envs)
        self._day_draws = np.empty((1 if self._own_days else drawing.DRAWS, self.num_envs))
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

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        others = dict(options or {})
        self._fixed_day = fitting_day(others.pop("scenario")) if "scenario" in others else None
        try:
            return super().reset(seed=seed, options=others)
        finally:
            self._fixed_day = None

    def _day(self, slot: int) -> Scenario:
        return self._given_days[slot] or drawing.read_day(self._prices[:, slot], self._shown[:, slot])

    def _draw_days(self, slots: Slots, streams: Array) -> Array:
        draws = np.ascontiguousarray(self._day_draws[:, slots])
        if self._fixed_day is not None:
            return self._place(slots, [self._fixed_day] * draws.shape[1])
        draw_uniform(streams, draws)
        if self._own_days is not None:
            return self._place(slots, list(map(self._own_days, draws[0].tolist())))
        if self._columns.shape[1] > tables.SHOWS_AT_MOST + drawing.MOST_BOOKED:
            self._shown[layout.ATTENDANCE :, slots] = 0  # a given day may have used more places
        whole = self._columns, self._prices, self._shown
        parts = [np.ascontiguousarray(array[..., slots]) for array in whole]
        drawing.draw_days(draws, *parts)
        for array, part in zip(whole, parts, strict=True):
            array[..., slots] = part
        self._given_days[slots] = None
        return parts[0]

    def _place(self, slots: Slots, days: list[Scenario]) -> Array:
        missing = tables.SHOWS_AT_MOST + layout.PLACES - self._columns.shape[1]
        if missing:
            self._columns = np.pad(
                self._columns, ((0, 0), (0, missing), (0, 0)), constant_values=tables.NEVER
            )
        columns, prices, shown = (
            np.stack(arrays, axis=-1) for arrays in zip(*map(_arrays, days), strict=True)
        )
        self._columns[..., slots], self._prices[:, slots], self._shown[:, slots] = columns, prices, shown
        self._given_days[slots] = days
        return columns

    def _observation(self, features: Array) -> Array:
        kernels.write_summary(self._columns, self._states, features, self._shown)
        shown = self._shown[: self._width]
        return (shown.copy() if self._copy else shown).T


@functools.lru_cache(maxsize=1024)
def _arrays(day: Scenario) -> tuple[Array, Array, Array]:
    columns, prices, _ = tables.tabulate(day)
    missing = tables.SHOWS_AT_MOST + layout.PLACES - columns.shape[1]
    return (
        np.pad(columns, ((0, 0), (0, missing)), constant_values=tables.NEVER),
        prices,
        layout.describe(day),
    )
