"""A department's state, alone and in a batch."""

import numpy as np
from numpy.typing import ArrayLike

from radiology_env.base.states import StateBatch
from radiology_env.department import observations
from radiology_env.department.day import Department
from radiology_env.department.layout import QUEUES, SCANNER, STATUSES, TICK
from radiology_env.department.rules import ACTIONS, EMERGENCY, FREE, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable, tabulate
from radiology_env.support.arrays import Array, Booleans, Floats, Integers, Masks
from radiology_env.support.errors import InputError


class DepartmentState(tuple[int, ...]):
    """One state of a department, as `info["state"]` gives it: a flat tuple of whole numbers with names.

    It is made from one iterable, as a tuple is, with the numbers in the order of the attributes.

    Attributes:
        tick: The tick, counted from 0 at opening.
        scanner: The scanner on offer, counted from 0.
        inpatients: The number of inpatients waiting.
        outpatients: The number of outpatients waiting.
        emergencies: The number of emergencies waiting.
        statuses: A number for each scanner, which is 0 if it is free. `DepartmentBatch` spells out the
            others as `exam`, `minutes_done` and `expected_minutes_left`.

    Example:
        >>> DepartmentState([12, 1, 2, 3, 0, 4, 0])
        DepartmentState(tick=12, scanner=1, inpatients=2, outpatients=3, emergencies=0, statuses=(4, 0))
    """

    __slots__ = ()

    @property
    def tick(self) -> int:
        return self[TICK]

    @property
    def scanner(self) -> int:
        return self[SCANNER]

    @property
    def inpatients(self) -> int:
        return self[QUEUES + INPATIENT]

    @property
    def outpatients(self) -> int:
        return self[QUEUES + OUTPATIENT]

    @property
    def emergencies(self) -> int:
        return self[QUEUES + EMERGENCY]

    @property
    def statuses(self) -> tuple[int, ...]:
        return self[STATUSES:]

    def _asdict(self) -> dict[str, object]:
        """Return the fields by name, as a named tuple does."""
        names = ("tick", "scanner", "inpatients", "outpatients", "emergencies", "statuses")
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value}" for name, value in self._asdict().items())
        return f"DepartmentState({fields})"


class DepartmentBatch(StateBatch):
    """Many states of one department, as read-only arrays. A policy for a department is given one.

    `StateBatch(department, states)` makes one too.

    Args:
        scenario: The department that the states belong to.
        states: A list of an environment's `info["state"]`, or a vector environment's `info["state"]`.

    Attributes:
        tick: Each state's tick, counted from 0 at opening, with shape (n,).
        scanner: The scanner on offer, counted from 0, with shape (n,).
        inpatients: The number of inpatients waiting, with shape (n,).
        outpatients: The same for outpatients.
        emergencies: The same for emergencies.
        exam: The kind of each scanner's exam, with shape (n, scanners).
        minutes_done: How long each scanner's exam has lasted, with shape (n, scanners).
        expected_minutes_left: How much longer it is expected to last, with shape (n, scanners).

    Raises:
        InputError: If `states` has the wrong shape, or a number that the department cannot have.

    Example:
        >>> from radiology_env import StateBatch, case_study_department
        >>> states = StateBatch(case_study_department(), [(12, 1, 0, 3, 0, 2, 0, 0)])
        >>> states.outpatients.tolist(), states.minutes_done.tolist()
        ([3], [[5, 0, 0]])
        >>> states.action_masks().tolist()
        [[1, 0, 1]]
    """

    _problem_type = Department

    @property
    def exam(self) -> Integers:
        """The kind of each scanner's exam: 0 if it is free, 1 inpatient, 2 outpatient or 3 emergency.

        Kinds that have one length distribution on a scanner all count as the lowest of them.
        """
        return self._look_up_statuses(self.table.exam)

    @property
    def minutes_done(self) -> Integers:
        """The minutes that each scanner's exam has lasted, or 0 if it is free."""
        return self._look_up_statuses(self.table.done) * self.scenario.tick_minutes

    @property
    def expected_minutes_left(self) -> Floats:
        """The expected minutes left in each scanner's exam, this tick included, or 0 if it is free."""
        return self._look_up_statuses(self.table.remaining) * self.scenario.tick_minutes

    def observations(self, observation: str = "features") -> Array:
        """Return what the environment shows in each state.

        Args:
            observation: The name of the environment's observation, "features" or "counts".

        Returns:
            An array with a row for each state.

        Raises:
            InputError: If the name is unknown.
        """
        return observations.named(observation).of_batch(self.scenario, self.fields)

    def action_masks(self) -> Masks:
        """Return an array with shape (n, 3) that is 1 where an action is feasible."""
        from radiology_env.department import kernels  # here, since it loads numba

        masks = np.empty((ACTIONS, len(self)), np.int8)
        kernels.write_masks(self.table.first_status, self.scenario.ticks, self.fields.T, masks)
        return masks.T

    def action_count(self) -> int:
        """Return the number of actions, which is 3: hold, take an inpatient, and take an outpatient."""
        return ACTIONS

    def feasible_actions(self, actions: ArrayLike) -> Integers:
        """Return the actions that the environment would carry out in place of these.

        Args:
            actions: Actions from 0 to 2, whose last axis runs over the states.

        Returns:
            The same actions, with a kind that cannot be taken changed to the other, or else to 0.
        """
        from radiology_env.department import transitions  # here, since it loads numba

        _, inpatient, outpatient = self.action_masks().T
        return transitions.CARRIED_OUT.take(np.asarray(actions, np.int8) * 4 + inpatient * 2 + outpatient)

    def priority_actions(self, inpatients_first: ArrayLike) -> Integers:
        """Return the actions of a rule that takes one kind before the other.

        Args:
            inpatients_first: True where inpatients go first, for each state or for all at once.

        Returns:
            A feasible action for each state. It holds the scanner only if nobody can be taken.
        """
        # The action for an inpatient is one below that for an outpatient.
        preferred = 1 + OUTPATIENT - np.asarray(inpatients_first, np.int8)
        return self.feasible_actions(preferred)

    def state(self, index: int) -> DepartmentState:
        """Return the state at this place in the batch."""
        return DepartmentState(self.fields[:, index].tolist())

    def can_start_a_day(self) -> Booleans:
        """Return whether the scanner on offer is open, is free, and has a choice to make."""
        tick = np.minimum(self.tick, self.scenario.ticks - 1)
        is_open = self.table.is_open[tick, self.scanner]
        is_free = self.fields[STATUSES + self.scanner, np.arange(len(self))] == FREE
        takes_an_emergency = (self.table.first_status[self.scanner, EMERGENCY] != FREE) & (
            self.emergencies > 0
        )
        has_a_choice = self.action_masks().sum(axis=1) > 1
        return is_open & is_free & ~takes_an_emergency & has_a_choice

    def _look_up_statuses(self, by_status: Array) -> Array:
        """Return each scanner's entry of `by_status` (scanners, statuses), with shape (n, scanners)."""
        return np.take_along_axis(by_status, self.fields[STATUSES:], axis=1).T

    def _tabulate(self, scenario: Department) -> tuple[DepartmentTable, int]:
        return tabulate(scenario), STATUSES + len(scenario.scanners)

    def _name_fields(self, fields: Integers) -> None:
        self.tick, self.scanner, self.inpatients, self.outpatients, self.emergencies = fields[:STATUSES]

    def _check(self) -> None:
        """Raise for a state that would take compiled code outside its arrays."""
        highest = observations.highest_state(self.scenario)
        out_of_range = (self.fields < 0) | (self.fields > highest[:, None])
        impossible = out_of_range.any(axis=0)
        if impossible.any():
            first = self.state(int(impossible.argmax()))
            raise InputError(
                f"{first} cannot occur: the fields run from 0 to {DepartmentState(highest.tolist())}."
            )
