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
    """An observation of the features and then the day: the first `width` entries of `layout`."""

    def __init__(self, width: int) -> None:
        self._width = width

    def actions(self, scenario: Scenario) -> int:
        """Return the number of actions, which is the same on every day."""
        return layout.MAX_CAPACITY + 1

    def space(self, scenario: Scenario) -> spaces.Box:
        """Return the observation space, which is the same for every day that fits."""
        feature_space = super().space(layout.check_fits(scenario))
        # The entries from the costs on are shares and probabilities, from 0 to 1.
        low = np.zeros(self._width, np.float32)
        high = np.ones(self._width, np.float32)
        low[: layout.OUTLOOK] = feature_space.low
        high[: layout.OUTLOOK] = feature_space.high
        low[layout.OUTLOOK : layout.COSTS] = -1  # the outlook and the balance of costs
        high[layout.OUTLOOK : layout.BALANCE] = 4  # the outlook
        return spaces.Box(low, high)

    def observer(self, scenario: Scenario, table: DayTable) -> Callable[[State], Array]:
        """Return a function that gives the observation of one state, in plain Python."""
        observe_features = super().observer(scenario, table)
        day_entries = layout.describe(scenario)[layout.BALANCE : self._width]

        def observe(state: State) -> Array:
            row = state.period - 1
            outlook_entries = outlook(table.capacity_left[row], table.room_for_inpatients[row])
            return np.concatenate([observe_features(state), outlook_entries, day_entries], dtype=np.float32)

        return observe

    def of_batch(self, scenario: Scenario, table: DayTable, states: Integers) -> Array:
        """Return the observations of `states`, which has shape (4, n), as n rows."""
        from radiology_env.fixed import kernels  # loads numba, which `import radiology_env` must not

        # The kernel takes a column for each state.
        observations = np.empty((self._width, states.shape[1]), np.float32)
        observations[:] = layout.describe(scenario)[: self._width, np.newaxis]
        features = super().of_batch(scenario, table, states)
        kernels.write_summary(table, states, features, observations)
        return observations.T


# The names that `RadiologyCTVaried-v0` takes.
VARIED_DAYS = tuple(layout.WIDTHS)
OBSERVATIONS.update({name: WithDay(width) for name, width in layout.WIDTHS.items()})
