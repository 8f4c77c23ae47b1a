"""What an agent is shown of a state, and the spaces that go with it."""

from collections.abc import Callable, Collection

import numpy as np
from gymnasium import spaces

from radiology_env.fixed.day import Scenario, State, action_count
from radiology_env.fixed.features import FEATURES, features
from radiology_env.fixed.tables import DayTable
from radiology_env.support.arrays import Array, Integers
from radiology_env.support.errors import one_of


class Features:
    """The default observation. The others change some of its methods."""

    def actions(self, scenario: Scenario) -> int:
        return action_count(scenario)

    def space(self, scenario: Scenario) -> spaces.Box:
        capacity, inpatients, outpatients = self._bounds(scenario)
        low = features(0.0, False, 0, np.inf, np.inf, 0, 0, 0)
        high = features(1.0, True, capacity, -np.inf, -np.inf, inpatients, outpatients, 1)
        return spaces.Box(np.array(low, np.float32), np.array(high, np.float32))

    def observer(self, scenario: Scenario, table: DayTable) -> Callable[[State], Array]:
        """For one state at a time, in plain Python."""
        rows = np.transpose([table.capacity, table.room_for_inpatients, table.room]).tolist()

        def observe(state: State) -> Array:
            row = state.period - 1
            capacity, room_for_inpatients, room = rows[row]
            elapsed, overtime = row / scenario.periods, row >= scenario.regular_periods
            return np.array(
                features(elapsed, overtime, capacity, room_for_inpatients, room, *state[1:]), np.float32
            )

        return observe

    def of_batch(self, scenario: Scenario, table: DayTable, states: Integers) -> Array:
        """A row for each of `states` (4, n)."""
        from radiology_env.fixed import kernels

        shown = np.empty((states.shape[1], FEATURES), np.float32)
        kernels.write_features(table, states, shown)
        return shown

    def _bounds(self, scenario: Scenario) -> tuple[int, int, int]:
        # Loose on purpose: days of one length and size share a space whatever their book, so
        # that an agent can move between them.
        capacity = max(1, self.actions(scenario) - 1)
        outpatients = max(sum(scenario.bookings_per_period), capacity * scenario.periods)
        return capacity, scenario.regular_periods, outpatients


class Counts(Features):
    def space(self, scenario: Scenario) -> spaces.Box:
        _, inpatients, outpatients = self._bounds(scenario)
        highest = np.array([scenario.periods + 1, inpatients, outpatients, 1])
        return spaces.Box(np.array([1, 0, 0, 0]), highest, dtype=np.int64)

    def observer(self, scenario: Scenario, table: DayTable) -> Callable[[State], Array]:
        return lambda state: np.array(state, np.int64)

    def of_batch(self, scenario: Scenario, table: DayTable, states: Integers) -> Array:
        return states.T.astype(np.int64, order="C")


# Every observation of a scenario, by name. Kinds of day that build on this one add theirs.
OBSERVATIONS: dict[str, Features] = {"features": Features(), "counts": Counts()}
FIXED_DAY = tuple(OBSERVATIONS)


def named(name: str, allowed: Collection[str] = OBSERVATIONS) -> Features:
    return OBSERVATIONS[one_of("observation", name, allowed)]
