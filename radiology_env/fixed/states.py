"""Many states at once: what a policy is asked about."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from radiology_env.base.arrays import Array, Integers, Masks
from radiology_env.base.errors import InputError
from radiology_env.fixed import observations, tables
from radiology_env.fixed.day import Scenario, action_count, check_scenario


class StateBatch:
    """States of one scenario, as read-only arrays (n,): `period`, `inpatients`, `outpatients`, `emergencies`.

    Args:
        scenario: The day that the states belong to.
        states: Shape (n, 4): a list of `State`, or a vector environment's `info["state"]`.
    """

    def __init__(self, scenario: Scenario, states: ArrayLike) -> None:
        given = np.asarray(states)
        if given.ndim != 2 or given.shape[1] != 4 or given.dtype.kind not in "iu":
            raise InputError(
                f"states must be whole numbers of shape (n, 4), not {given.dtype} {given.shape}."
            )
        table = tables.tabulate(check_scenario(scenario))
        emergency_arrival = np.pad(table.emergency_arrival, (0, len(scenario.overtime_capacity) + 1))
        period, emergencies = given[:, 0], given[:, 3]
        if given.size and not (
            0 <= given.min() <= given.max() < 2**30
            and 1 <= period.min() <= period.max() <= scenario.periods + 1
            and (emergencies <= (emergency_arrival[period - 1] > 0)).all()
        ):
            raise InputError(
                f"A state cannot occur: periods run from 1 to {scenario.periods + 1}, no count is negative, "
                "and at most one emergency waits, in a period in which one may arrive."
            )
        self._hold(scenario, table, np.array(given.T, np.int32, order="C"))

    def _hold(self, scenario: Scenario, table: tables.DayTable, fields: Integers) -> None:
        self.scenario, self._table, self._fields = scenario, table, fields
        view = fields.view()
        view.flags.writeable = False
        self.period, self.inpatients, self.outpatients, self.emergencies = view

    def __len__(self) -> int:
        return len(self.period)

    def observations(self, observation: str = "features") -> Array:
        """What the environment shows in each state, one row each, by the name of its observation."""
        return observations.named(observation).of_batch(self.scenario, self._table, self._fields)

    def action_masks(self) -> Masks:
        """Shape (n, actions): 1 where an action is feasible."""
        from radiology_env.fixed import kernels

        masks = np.empty((action_count(self.scenario), len(self)), np.int8)
        kernels.write_masks(self._table.capacity, self._fields, masks)
        return masks.T


Policy = Callable[[StateBatch], ArrayLike]
"""Gives the actions (n,) or the action probabilities (n, actions) for a batch of states."""


def check_batch(states: object) -> StateBatch:
    if not isinstance(states, StateBatch):
        raise InputError(
            f"A policy takes a StateBatch, not {type(states).__name__}. For one state of an environment, use "
            'policy(radiology_env.StateBatch(env.unwrapped.scenario, [info["state"]]))[0].'
        )
    return states


def unchecked_batch(scenario: Scenario, table: tables.DayTable, fields: Integers) -> StateBatch:
    """A batch over `fields` (4, n), for callers whose states come from the kernels."""
    batch = StateBatch.__new__(StateBatch)
    batch._hold(scenario, table, fields)
    return batch


def in_parts(states: StateBatch, size: int) -> Iterator[StateBatch]:
    for first in range(0, len(states), size):
        fields = np.ascontiguousarray(states._fields[:, first : first + size])
        yield unchecked_batch(states.scenario, states._table, fields)


def feasible_choices(states: StateBatch) -> Integers:
    """Shape (3, n): `rules.choices` for each state."""
    from radiology_env.fixed import kernels

    choices = np.empty((3, len(states)), np.int32)
    kernels.write_choices(states._table.capacity, states._fields, choices)
    return choices
