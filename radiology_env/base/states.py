"""Many states at once: what a policy is asked about."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from radiology_env.support.arrays import Array, Integers, Masks
from radiology_env.support.errors import InputError


class StateBatch:
    """States of one day, as read-only arrays (n,), such as `inpatients`, `outpatients` and `emergencies`.

    A `Scenario`'s have `period` too. A `Department`'s have `tick` and `scanner`, the one on offer,
    and the arrays (n, scanners) `exam`, `minutes_done` and `expected_minutes_left`.

    Args:
        scenario: The `Scenario` or `Department` that the states belong to.
        states: A list of an environment's `info["state"]`, or a vector environment's `info["state"]`.
    """

    _KINDS: ClassVar[dict[type, type["StateBatch"]]] = {}

    def __init_subclass__(cls, day: type) -> None:
        cls._KINDS[day] = cls

    def __new__(cls, scenario: object = None, states: ArrayLike = ()) -> "StateBatch":
        for day, kind in cls._KINDS.items():
            if cls is kind or isinstance(scenario, day):
                return super().__new__(kind)
        raise not_a_day(scenario)

    def __init__(self, scenario: object, states: ArrayLike) -> None:
        given = np.asarray(states)
        if given.dtype == object:  # as Gymnasium's sync and async vector environments gather them
            with contextlib.suppress(ValueError):
                given = np.array(given.tolist())
        table, width = self._tabulate(scenario)
        if given.ndim != 2 or given.shape[1] != width or given.dtype.kind not in "iu":
            raise InputError(
                f"states must be whole numbers of shape (n, {width}), not {given.dtype} {given.shape}."
            )
        self._hold(scenario, table, np.array(given.T.astype(np.int64).clip(-1, 2**30), np.int32, order="C"))
        if len(self):
            self._check()

    @classmethod
    def from_fields(cls, scenario: object, table: object, fields: Integers) -> Self:
        """A batch over `fields` (fields, n), for callers whose states come from the kernels."""
        batch = object.__new__(cls)
        batch._hold(scenario, table, fields)
        return batch

    def _hold(self, scenario: Any, table: Any, fields: Integers) -> None:
        self.scenario, self.table, self.fields = scenario, table, fields
        view = fields.view()
        view.flags.writeable = False
        self._name_fields(view)

    def __len__(self) -> int:
        return self.fields.shape[1]

    if TYPE_CHECKING:

        def __getattr__(self, field: str) -> Integers: ...

    # Each kind of day supplies the rest. They are not abstract, since users call this class itself.

    def observations(self, observation: str = "features") -> Array:
        """What the environment shows in each state, one row each, by the name of its observation."""
        raise NotImplementedError

    def action_masks(self) -> Masks:
        """Shape (n, actions): 1 where an action is feasible."""
        raise NotImplementedError

    def _tabulate(self, scenario: Any) -> tuple[object, int]:
        """The day's table, and the number of fields in a state."""
        raise NotImplementedError

    def _name_fields(self, fields: Integers) -> None:
        raise NotImplementedError

    def _check(self) -> None:
        """Raise for a state that would take compiled code outside its arrays."""
        raise NotImplementedError

    def action_count(self) -> int:
        raise NotImplementedError

    def feasible_actions(self, actions: ArrayLike) -> Integers:
        """The feasible actions that these become. Their last axis runs over the states."""
        raise NotImplementedError

    def priority_actions(self, inpatients_first: ArrayLike) -> Integers:
        """The actions that scan inpatients first where this is true, and outpatients first elsewhere."""
        raise NotImplementedError

    def state(self, index: int) -> tuple[int, ...]:
        raise NotImplementedError


Policy = Callable[[StateBatch], ArrayLike]
"""Gives the actions (n,) or the action probabilities (n, actions) for a batch of states."""


def not_a_day(value: object) -> InputError:
    return InputError(
        f"Expected a Scenario or a Department, not {type(value).__name__}. Use case_study(), "
        "case_study_department(), Scenario.load(path), Department.load(path) or env.unwrapped.scenario."
    )


def check_batch(states: object) -> StateBatch:
    if not isinstance(states, StateBatch):
        raise InputError(
            f"A policy takes a StateBatch, not {type(states).__name__}. For one state of an environment, use "
            'policy(radiology_env.StateBatch(env.unwrapped.scenario, [info["state"]]))[0].'
        )
    return states


def part_of(states: StateBatch, chosen: slice | Array) -> StateBatch:
    return states.from_fields(states.scenario, states.table, np.ascontiguousarray(states.fields[:, chosen]))


def in_parts(states: StateBatch, size: int) -> Iterator[StateBatch]:
    for first in range(0, len(states), size):
        yield part_of(states, slice(first, first + size))
