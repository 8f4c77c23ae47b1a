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
    """The default observation, of eight scaled numbers. The other observations are its subclasses."""

    def actions(self, scenario: Scenario) -> int:
        """Return the number of actions in an environment that shows this observation."""
        return action_count(scenario)

    def space(self, scenario: Scenario) -> spaces.Box:
        """Return the observation space, whose bounds are the features of two extreme states."""
        capacity, inpatients, outpatients = self._upper_bounds(scenario)
        low = features(
            elapsed=0.0,
            overtime=False,
            capacity=0,
            room_for_inpatients=np.inf,
            room=np.inf,
            inpatients=0,
            outpatients=0,
            emergencies=0,
        )
        high = features(
            elapsed=1.0,
            overtime=True,
            capacity=capacity,
            room_for_inpatients=-np.inf,
            room=-np.inf,
            inpatients=inpatients,
            outpatients=outpatients,
            emergencies=1,
        )
        return spaces.Box(np.array(low, np.float32), np.array(high, np.float32))

    def observer(self, scenario: Scenario, table: DayTable) -> Callable[[State], Array]:
        """Return a function that gives the observation of one state, in plain Python."""
        rows = np.transpose([table.capacity, table.room_for_inpatients, table.room]).tolist()

        def observe(state: State) -> Array:
            period, inpatients, outpatients, emergencies = state
            row = period - 1
            capacity, room_for_inpatients, room = rows[row]
            elapsed = row / scenario.periods
            overtime = row >= scenario.regular_periods
            values = features(
                elapsed, overtime, capacity, room_for_inpatients, room, inpatients, outpatients, emergencies
            )
            return np.array(values, np.float32)

        return observe

    def of_batch(self, scenario: Scenario, table: DayTable, states: Integers) -> Array:
        """Return the observations of `states`, which has shape (4, n), as n rows."""
        from radiology_env.fixed import kernels  # loads numba, which the single environment does without

        observations = np.empty((states.shape[1], FEATURES), np.float32)
        kernels.write_features(table, states, observations)
        return observations

    def _upper_bounds(self, scenario: Scenario) -> tuple[int, int, int]:
        """Return upper bounds on a period's capacity, the inpatients waiting and the outpatients waiting.

        They are loose on purpose: days of one length and size share a space whatever their book, so
        that an agent can move between them.
        """
        capacity = max(1, self.actions(scenario) - 1)
        inpatients = scenario.regular_periods  # at most one arrives in each
        outpatients = max(sum(scenario.bookings_per_period), capacity * scenario.periods)
        return capacity, inpatients, outpatients


class Counts(Features):
    """The four integers of `State` as the observation, for tabular methods."""

    def space(self, scenario: Scenario) -> spaces.Box:
        """Return the observation space, whose last period is the one after closing."""
        _, inpatients, outpatients = self._upper_bounds(scenario)
        low = State(period=1, inpatients=0, outpatients=0, emergencies=0)
        high = State(scenario.periods + 1, inpatients, outpatients, emergencies=1)
        return spaces.Box(np.array(low), np.array(high), dtype=np.int64)

    def observer(self, scenario: Scenario, table: DayTable) -> Callable[[State], Array]:
        return lambda state: np.array(state, np.int64)

    def of_batch(self, scenario: Scenario, table: DayTable, states: Integers) -> Array:
        return states.T.astype(np.int64, order="C")


# Every observation of a scenario, by name. `radiology_env.varied` adds its own when it is imported.
OBSERVATIONS: dict[str, Features] = {"features": Features(), "counts": Counts()}
# The names that `RadiologyCT-v0` takes.
FIXED_DAY = tuple(OBSERVATIONS)


def named(name: str, allowed: Collection[str] = OBSERVATIONS) -> Features:
    """Return the observation with this name, or raise `InputError` if it is not among those `allowed`."""
    return OBSERVATIONS[one_of("observation", name, allowed)]
