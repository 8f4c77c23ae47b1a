"""A department's state, alone and in a batch."""

import numpy as np
from numpy.typing import ArrayLike

from radiology_env.base.states import StateBatch
from radiology_env.department import observations
from radiology_env.department.day import Department
from radiology_env.department.layout import QUEUES, SCANNER, STATUSES, TICK
from radiology_env.department.rules import ACTIONS, EMERGENCY, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable, tabulate
from radiology_env.support.arrays import Array, Floats, Integers, Masks
from radiology_env.support.errors import InputError


class DepartmentState(tuple[int, ...]):
    """Whole numbers: the tick, the scanner on offer, the three queues, and each scanner's status.

    Ticks and scanners count from 0. A status is 0 for a free scanner; `StateBatch` spells out the others.
    """

    __slots__ = ()

    tick = property(lambda self: self[TICK])
    scanner = property(lambda self: self[SCANNER])
    inpatients = property(lambda self: self[QUEUES + INPATIENT])
    outpatients = property(lambda self: self[QUEUES + OUTPATIENT])
    emergencies = property(lambda self: self[QUEUES + EMERGENCY])
    statuses = property(lambda self: self[STATUSES:])

    def _asdict(self) -> dict[str, object]:
        names = "tick", "scanner", "inpatients", "outpatients", "emergencies", "statuses"
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return f"DepartmentState({', '.join(f'{name}={value}' for name, value in self._asdict().items())})"


class DepartmentBatch(StateBatch, day=Department):
    @property
    def exam(self) -> Integers:
        """0 if free; else 1 inpatient, 2 outpatient, 3 emergency. Kinds of one length share the lowest."""
        return self._of_scanners(self.table.exam)

    @property
    def minutes_done(self) -> Integers:
        return self._of_scanners(self.table.done) * self.scenario.tick_minutes

    @property
    def expected_minutes_left(self) -> Floats:
        return self._of_scanners(self.table.remaining) * self.scenario.tick_minutes

    def observations(self, observation: str = "features") -> Array:
        return observations.named(observation).of_batch(self.scenario, self.fields)

    def action_masks(self) -> Masks:
        from radiology_env.department import kernels

        masks = np.empty((ACTIONS, len(self)), np.int8)
        kernels.write_masks(self.table.first_status, self.scenario.ticks, self.fields.T, masks)
        return masks.T

    def _of_scanners(self, by_status: Array) -> Array:
        return np.take_along_axis(by_status, self.fields[STATUSES:], axis=1).T

    def _tabulate(self, scenario: Department) -> tuple[DepartmentTable, int]:
        return tabulate(scenario), STATUSES + len(scenario.scanners)

    def _name_fields(self, fields: Integers) -> None:
        self.tick, self.scanner, self.inpatients, self.outpatients, self.emergencies = fields[:STATUSES]

    def _check(self) -> None:
        highest = observations.highest_state(self.scenario)
        wrong = ((self.fields < 0) | (self.fields > highest[:, None])).any(axis=0)
        if wrong.any():
            raise InputError(
                f"{self.state(int(wrong.argmax()))} cannot occur: the fields run from 0 to "
                f"{DepartmentState(highest.tolist())}."
            )

    def action_count(self) -> int:
        return ACTIONS

    def feasible_actions(self, actions: ArrayLike) -> Integers:
        from radiology_env.department import kernels

        _, inpatient, outpatient = self.action_masks().T
        return kernels.CARRIED_OUT.take(np.asarray(actions, np.int8) * 4 + inpatient * 2 + outpatient)

    def priority_actions(self, inpatients_first: ArrayLike) -> Integers:
        return self.feasible_actions(1 + OUTPATIENT - np.asarray(inpatients_first, np.int8))

    def state(self, index: int) -> DepartmentState:
        return DepartmentState(self.fields[:, index].tolist())
