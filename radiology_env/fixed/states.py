"""A batch of a scenario's states."""

import numpy as np
from numpy.typing import ArrayLike

from radiology_env.base.states import StateBatch
from radiology_env.fixed import observations, tables
from radiology_env.fixed.day import Scenario, State, action_count
from radiology_env.support.arrays import Array, Integers, Masks
from radiology_env.support.errors import InputError


class ScenarioBatch(StateBatch, day=Scenario):
    def observations(self, observation: str = "features") -> Array:
        return observations.named(observation).of_batch(self.scenario, self.table, self.fields)

    def action_masks(self) -> Masks:
        from radiology_env.fixed import kernels

        masks = np.empty((self.action_count(), len(self)), np.int8)
        kernels.write_masks(self.table.capacity, self.fields, masks)
        return masks.T

    def _tabulate(self, scenario: Scenario) -> tuple[tables.DayTable, int]:
        return tables.tabulate(scenario), len(State._fields)

    def _name_fields(self, fields: Integers) -> None:
        self.period, self.inpatients, self.outpatients, self.emergencies = fields

    def _check(self) -> None:
        may_come = np.pad(self.table.emergency_arrival > 0, (0, len(self.scenario.overtime_capacity) + 1))
        if not (
            0 <= self.fields.min() <= self.fields.max() < 2**30
            and 1 <= self.period.min() <= self.period.max() <= len(may_come)
            and (self.emergencies <= may_come[self.period - 1]).all()
        ):
            raise InputError(
                f"A state cannot occur: periods run from 1 to {len(may_come)}, no count is negative, "
                "and at most one emergency waits, in a period in which one may arrive."
            )

    def action_count(self) -> int:
        return action_count(self.scenario)

    def feasible_actions(self, actions: ArrayLike) -> Integers:
        _, fewest, most = feasible_choices(self)
        return np.clip(actions, fewest, most)

    def priority_actions(self, inpatients_first: ArrayLike) -> Integers:
        _, fewest, most = feasible_choices(self)
        if isinstance(inpatients_first, bool):
            return most if inpatients_first else fewest
        return np.where(inpatients_first, most, fewest)

    def state(self, index: int) -> State:
        return State(*self.fields[:, index].tolist())


def feasible_choices(states: StateBatch) -> Integers:
    """Shape (3, n): `rules.choices` for each state."""
    from radiology_env.fixed import kernels

    choices = np.empty((3, len(states)), np.int32)
    kernels.write_choices(states.table.capacity, states.fields, choices)
    return choices
