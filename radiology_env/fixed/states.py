"""A batch of a scenario's states.

The kernels are imported where they are used, so that `import radiology_env` does not load numba.
"""

import numpy as np
from numpy.typing import ArrayLike

from radiology_env.base.states import StateBatch
from radiology_env.fixed import observations, tables
from radiology_env.fixed.day import Scenario, State, action_count
from radiology_env.support.arrays import Array, Booleans, Integers, Masks
from radiology_env.support.errors import InputError

_COUNT_LIMIT = 2**30  # `StateBatch` clips larger numbers to this, so that they fit in an int32


class ScenarioBatch(StateBatch):
    """Many states of one `Scenario`, which is what a policy is asked about.

    `StateBatch(scenario, states)` returns one of these when its day is a `Scenario`.

    Args:
        scenario: The day that the states belong to.
        states: A list of `State`, or whole numbers of shape (n, 4) such as a vector environment's
            `info["state"]`.

    Attributes:
        period: Each state's period, counted from 1. This and the next three are read-only arrays (n,).
        inpatients: The inpatients waiting in each state.
        outpatients: The outpatients waiting in each state.
        emergencies: The emergencies waiting in each state.
        scenario: The day.

    Raises:
        InputError: If `states` has another shape or type, or holds a state that cannot occur.

    Example:
        >>> from radiology_env import State, StateBatch, case_study
        >>> states = StateBatch(case_study(), [State(1, 1, 3, 0), State(2, 2, 0, 1)])
        >>> states.inpatients.tolist()
        [1, 2]
        >>> states.action_masks().tolist()
        [[1, 1, 0, 0], [0, 1, 0, 0]]
    """

    _problem_type = Scenario

    def observations(self, observation: str = "features") -> Array:
        """Return what an environment shows in each state.

        Args:
            observation: "features" or "counts", as in `RadiologyCT-v0`, or "full" or "summary", as in
                `RadiologyCTVaried-v0`.

        Returns:
            An array with a row for each state.

        Raises:
            InputError: If the name is unknown, or is one of the last two and the day does not fit
                `RadiologyCTVaried-v0`.
        """
        return observations.named(observation).of_batch(self.scenario, self.table, self.fields)

    def action_masks(self) -> Masks:
        """Return an int8 array of shape (n, actions), with 1 where an action is feasible."""
        from radiology_env.fixed import kernels

        masks = np.empty((self.action_count(), len(self)), np.int8)
        kernels.write_masks(self.table.capacity, self.fields, masks)
        return masks.T

    def action_count(self) -> int:
        """Return the number of actions, which is the day's largest capacity plus one."""
        return action_count(self.scenario)

    def feasible_actions(self, actions: ArrayLike) -> Integers:
        """Replace each infeasible action by the nearest feasible one, as the environment does.

        Args:
            actions: Numbers of inpatients to serve. The last axis runs over the states.

        Returns:
            The feasible actions, in a new array.
        """
        _, fewest, most = feasible_choices(self)
        return np.clip(actions, fewest, most)

    def priority_actions(self, inpatients_first: ArrayLike) -> Integers:
        """Return the actions that serve one kind of patient before the other.

        Args:
            inpatients_first: True to serve inpatients first and False to serve outpatients first, as
                one value or one for each state.

        Returns:
            An action for each state.
        """
        _, fewest, most = feasible_choices(self)
        if isinstance(inpatients_first, bool):
            return most if inpatients_first else fewest
        return np.where(inpatients_first, most, fewest)

    def state(self, index: int) -> State:
        """Return the `State` at this index of the batch."""
        return State(*self.fields[:, index].tolist())

    def can_start_a_day(self) -> Booleans:
        """Return whether the day is not over, and no more patients wait than can have come so far."""
        day = self.scenario
        periods_so_far = np.minimum(self.period, day.regular_periods)
        booked_so_far = np.cumsum(day.bookings_per_period)[periods_so_far - 1]
        could_have_come = (self.inpatients <= periods_so_far) & (self.outpatients <= booked_so_far)
        return (self.period <= day.periods) & could_have_come

    def _tabulate(self, scenario: Scenario) -> tuple[tables.DayTable, int]:
        return tables.tabulate(scenario), len(State._fields)

    def _name_fields(self, fields: Integers) -> None:
        self.period, self.inpatients, self.outpatients, self.emergencies = fields

    def _check(self) -> None:
        """Raise for a state that would take compiled code outside its arrays."""
        if not self._all_can_occur():
            raise InputError(
                f"A state cannot occur: periods run from 1 to {self.scenario.periods + 1}, no count is "
                "negative, and at most one emergency waits, in a period in which one may arrive."
            )

    def _all_can_occur(self) -> bool:
        """Return whether every state's period and counts are in range."""
        if self.fields.min() < 0 or self.fields.max() >= _COUNT_LIMIT:
            return False
        if self.period.min() < 1 or self.period.max() > self.scenario.periods + 1:
            return False
        most_emergencies = np.zeros(self.scenario.periods + 1, int)
        most_emergencies[: self.scenario.regular_periods] = self.table.emergency_arrival > 0
        return bool((self.emergencies <= most_emergencies[self.period - 1]).all())


def feasible_choices(states: StateBatch) -> Integers:
    """Return three rows (n,): the exams to share out, and the fewest and most that inpatients can get."""
    from radiology_env.fixed import kernels

    choices = np.empty((3, len(states)), np.int32)
    kernels.write_choices(states.table.capacity, states.fields, choices)
    return choices
