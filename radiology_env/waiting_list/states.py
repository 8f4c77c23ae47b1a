"""A waiting list's state, and a batch of them: what a policy is asked about."""

import functools
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from radiology_env.base.states import StateBatch
from radiology_env.support.arrays import Array, Booleans, Integers, Masks
from radiology_env.support.errors import InputError
from radiology_env.waiting_list import observations
from radiology_env.waiting_list.description import WaitingList
from radiology_env.waiting_list.rules import DAY, WAITING
from radiology_env.waiting_list.tables import Table, most_referrals, tabulate


class WaitingListState(tuple[int, ...]):
    """The state of a waiting list, as `info["state"]` gives it.

    It is a flat tuple: the day of the cycle, a number for each class, and a number for each day ahead.

    Args:
        fields: Those numbers.
        classes: The number of classes.

    Example:
        >>> from radiology_env import WaitingListState
        >>> WaitingListState((0, 2, 1, 3, 1, 0), classes=2)
        WaitingListState(day=0, waiting=(2, 1), booked=(3, 1, 0))
    """

    _classes: int

    def __new__(cls, fields: Iterable[int], classes: int) -> Self:
        state = super().__new__(cls, fields)
        state._classes = classes
        return state

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (tuple(self), self._classes)

    def __repr__(self) -> str:
        return f"WaitingListState(day={self.day}, waiting={self.waiting}, booked={self.booked})"

    @property
    def day(self) -> int:
        """The day of the cycle, from 0, on whose evening the referrals are being booked."""
        return self[DAY]

    @property
    def waiting(self) -> tuple[int, ...]:
        """The referrals of each class that are still to be booked this evening, the next one included."""
        return self[WAITING : WAITING + self._classes]

    @property
    def booked(self) -> tuple[int, ...]:
        """The slots that are booked on each day ahead, from tomorrow on."""
        return self[WAITING + self._classes :]

    def _asdict(self) -> dict[str, object]:
        """Return the three parts by name, as a named tuple would."""
        return {"day": self.day, "waiting": self.waiting, "booked": self.booked}


class WaitingListBatch(StateBatch):
    """Many states of one `WaitingList`. `StateBatch(waiting_list, states)` makes one.

    Attributes:
        day: (n,) the day of the cycle, from 0.
        waiting: (n, classes) the referrals that are still to be booked this evening, the next one included.
        booked: (n, horizon) the slots that are booked on each day ahead. Column 0 is tomorrow, which
            action 1 books on.

    Example:
        An urgent referral is next, and the first two days are full:

        >>> from radiology_env import StateBatch, waiting_list_suite
        >>> states = StateBatch(waiting_list_suite()["tiny"], [(0, 1, 0, 2, 3, 3, 1, 0, 0, 0)])
        >>> states.referral_class.tolist(), states.free.tolist()
        ([0], [[0, 0, 2, 3, 3, 3]])
        >>> states.action_masks().tolist()
        [[1, 0, 0, 1, 1, 1, 1]]
    """

    _problem_type = WaitingList

    @property
    def referral_class(self) -> Integers:
        """The class of the referral that is being booked, as its place in `classes`."""
        return (self.waiting > 0).argmax(axis=1)

    @property
    def free(self) -> Integers:
        """The regular slots that are free on each day ahead, shaped as `booked`. Overtime is negative."""
        return self.table.regular[self.day, 1:] - self.booked

    @functools.cached_property
    def rows(self) -> Integers:
        """The states as contiguous int32 (n, fields), as this kind's kernels take them."""
        return np.ascontiguousarray(self.fields.T)

    def observations(self, observation: str = "features") -> Array:
        """Return what the environment shows in each state, under the name "features" or "counts"."""
        return observations.named(observation).of_batch(self.scenario, np.ascontiguousarray(self.fields))

    def action_masks(self) -> Masks:
        """Return an array (n, horizon + 1) that is 1 where an action is feasible."""
        from radiology_env.waiting_list import kernels  # here, since it loads numba

        masks = np.empty((self.action_count(), len(self)), np.int8)
        scratch = np.empty((2, len(self)), np.int32)
        kernels.write_masks(self.table, np.ascontiguousarray(self.fields), scratch, masks)
        return masks.T

    def action_count(self) -> int:
        """Return the number of actions, which is one more than the horizon."""
        return self.scenario.horizon + 1

    def feasible_actions(self, actions: ArrayLike) -> Integers:
        """Return the actions, with the nearest day that has room for each that is full, or outsourcing."""
        from radiology_env.waiting_list import kernels

        shape = np.broadcast_shapes(np.shape(actions), (len(self),))
        wanted = np.broadcast_to(actions, shape).clip(0, self.scenario.horizon)
        feasible = np.array(wanted, np.int64, order="C")
        if len(self) > 0:
            kernels.make_feasible(self.table, self.rows, feasible.reshape(-1, len(self)))
        return feasible

    def state(self, index: int) -> WaitingListState:
        """Return the state at `index`, like `info["state"]`."""
        return WaitingListState(self.fields[:, index].tolist(), len(self.scenario.classes))

    def can_start_a_day(self) -> Booleans:
        """Return true for each state, since all that pass the check have a referral to book."""
        return np.ones(len(self), bool)

    def _tabulate(self, scenario: WaitingList) -> tuple[Table, int]:
        return tabulate(scenario), WAITING + len(scenario.classes) + scenario.horizon

    def _name_fields(self, fields: Integers) -> None:
        first_day = WAITING + len(self.scenario.classes)
        self.day = fields[DAY]
        self.waiting = fields[WAITING:first_day].T
        self.booked = fields[first_day:].T

    def _check(self) -> None:
        cycle = self.scenario.cycle
        self._require((self.fields >= 0).all(axis=0), "no number in a state is negative")
        self._require(self.day < cycle, f"the day of the cycle runs from 0 to {cycle - 1}")
        self._require(self.waiting.any(axis=1), "a state always has a referral to book")
        most = most_referrals(self.scenario)
        self._require((self.waiting <= most).all(axis=1), f"the classes bring at most {most} referrals")
        within_capacity = self.booked <= self.table.capacity[self.day, 1:]
        self._require(within_capacity.all(axis=1), "no day holds more than its slots and its overtime")

    def _require(self, holds: ArrayLike, reason: str) -> None:
        if not np.all(holds):
            raise InputError(f"{self.state(int(np.argmin(holds)))} cannot occur in this list: {reason}.")
