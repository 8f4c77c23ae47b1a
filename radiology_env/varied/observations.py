"""The observations that describe the day as well as the state."""

from collections.abc import Callable

import numpy as np
from gymnasium import spaces

from radiology_env.fixed.day import Scenario, State
from radiology_env.fixed.features import outlook
from radiology_env.fixed.observations import OBSERVATIONS, Features
from radiology_env.fixed.tables import DayTable
from radiology_env.support.arrays import Array, Integers
from radiology_env.varied import layout


class WithDay(Features):
    """The features, followed by the first `width` entries of `layout`."""

    def __init__(self, width: int) -> None:
        self._width = width

    def actions(self, scenario: Scenario) -> int:
        return layout.MAX_CAPACITY + 1

    def space(self, scenario: Scenario) -> spaces.Box:
        features, rest = super().space(layout.check_fits(scenario)), self._width - layout.SUMMARY
        low, high = (
            [*features.low, -1, -1, -1, -1, -1, *[0] * rest],
            [*features.high, 4, 4, 1, 1, 1, *[1] * rest],
        )
        return spaces.Box(np.array(low, np.float32), np.array(high, np.float32))

    def observer(self, scenario: Scenario, table: DayTable) -> Callable[[State], Array]:
        features, day = (
            super().observer(scenario, table),
            layout.describe(scenario)[layout.BALANCE : self._width],
        )

        def observe(state: State) -> Array:
            ahead = outlook(
                table.capacity_left[state.period - 1], table.room_for_inpatients[state.period - 1]
            )
            return np.concatenate([features(state), ahead, day], dtype=np.float32)

        return observe

    def of_batch(self, scenario: Scenario, table: DayTable, states: Integers) -> Array:
        from radiology_env.fixed import kernels

        shown = np.empty((self._width, states.shape[1]), np.float32)
        shown[:] = layout.describe(scenario)[: self._width, None]
        kernels.write_summary(table, states, super().of_batch(scenario, table, states), shown)
        return shown.T


VARIED_DAYS = tuple(layout.WIDTHS)
OBSERVATIONS.update({name: WithDay(width) for name, width in layout.WIDTHS.items()})
