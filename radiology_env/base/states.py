"""Many states at once: what a policy is asked about."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from radiology_env.support.arrays import Array, Booleans, Integers, Masks
from radiology_env.support.errors import InputError, naming

# Fields are stored in 32 bits. Clipped to this range, a number that would wrap round stays invalid.
_BELOW_ANY_FIELD = -1
_ABOVE_ANY_FIELD = 2**30


class StateBatch:
    """Many states of one problem, which is what a policy is asked about.

    Calling this class makes a `ScenarioBatch`, a `DepartmentBatch` or a `WaitingListBatch`. Each field
    of the states is a read-only array (n,). Both kinds of day have `inpatients`, `outpatients` and
    `emergencies`, the numbers waiting. A `Scenario`'s states have `period` too. A `Department`'s
    have `tick` and `scanner`, the one on offer, and the arrays (n, scanners) `exam`,
    `minutes_done` and `expected_minutes_left`. A `WaitingList`'s have `day`, `waiting` and `booked`.

    A policy needs only those fields, `observations` and `action_masks`. The solver and the
    learners work on any kind of day through `fields`, `table`, `from_fields`, `action_count`,
    `feasible_actions`, `priority_actions` and `state`.

    Args:
        scenario: The `Scenario`, `Department` or `WaitingList` that the states belong to.
        states: A list of an environment's `info["state"]`, or a vector environment's `info["state"]`.

    Attributes:
        scenario: The day, as it was given.
        fields: The states as int32 (fields, n), a row for each field, as kernels take them.
        table: The day as the arrays that its kernels read. Its type depends on the kind of day.

    Raises:
        InputError: If `scenario` is not a day, or `states` are not states of it.

    Example:
        >>> from radiology_env import StateBatch, case_study
        >>> states = StateBatch(case_study(), [(1, 0, 2, 0), (5, 1, 3, 0)])
        >>> states.outpatients.tolist()
        [2, 3]
        >>> states.priority_actions(inpatients_first=True).tolist()
        [0, 1]
        >>> states.state(1)
        State(period=5, inpatients=1, outpatients=3, emergencies=0)
    """

    _problem_type: ClassVar[type]

    def __new__(cls, scenario: object = None, states: ArrayLike = ()) -> "StateBatch":
        if cls is not StateBatch:
            return super().__new__(cls)
        for batch_class in cls.__subclasses__():
            if isinstance(scenario, batch_class._problem_type):
                return super().__new__(batch_class)
        raise not_a_problem(scenario, [each._problem_type for each in cls.__subclasses__()])

    def __init__(self, scenario: object, states: ArrayLike) -> None:
        if not isinstance(scenario, self._problem_type):
            raise InputError(
                f"A {type(self).__name__} holds the states of a {self._problem_type.__name__}, not of a "
                f"{type(scenario).__name__}. StateBatch(problem, states) takes any kind of problem."
            )
        table, field_count = self._tabulate(scenario)
        self._hold(scenario, table, _fields_of(states, field_count))
        if len(self) > 0:
            self._check()

    @classmethod
    def from_fields(cls, scenario: object, table: object, fields: Integers) -> Self:
        """Wrap states that come from the kernels, with no copy and no check.

        Call it on a batch or on a subclass, since `StateBatch` itself is of no kind of day.

        Args:
            scenario: The day that the states belong to.
            table: That day's table, as another batch's `table` holds it.
            fields: Contiguous int32 (fields, n). Compiled code trusts that each state can occur.

        Returns:
            A batch of this class that shares the memory of `fields`.
        """
        batch = object.__new__(cls)
        batch._hold(scenario, table, fields)
        return batch

    def _hold(self, scenario: Any, table: Any, fields: Integers) -> None:
        """Keep the day and the states, and give each field a read-only attribute."""
        self.scenario = scenario
        self.table = table
        self.fields = fields
        read_only = fields.view()
        read_only.flags.writeable = False
        self._name_fields(read_only)

    def __len__(self) -> int:
        return self.fields.shape[1]

    if TYPE_CHECKING:  # the names of the fields depend on the kind of day

        def __getattr__(self, field: str) -> Integers: ...

    # Each kind of problem supplies the rest. They are not abstract, since users call this class itself.

    def observations(self, observation: str = "features") -> Array:
        """Return what the environment shows in each state.

        Args:
            observation: The observation's name, as `gym.make` takes it.

        Returns:
            An array with a row for each state.

        Raises:
            InputError: If this kind of day has no observation of that name.
        """
        raise NotImplementedError

    def action_masks(self) -> Masks:
        """Return an array (n, actions) that is 1 where an action is feasible, and 0 elsewhere."""
        raise NotImplementedError

    def action_count(self) -> int:
        """Return the number of actions in this day, feasible or not."""
        raise NotImplementedError

    def feasible_actions(self, actions: ArrayLike) -> Integers:
        """Return the actions that the environment would carry out if it were given these.

        Args:
            actions: Actions within the action space. Their last axis runs over the states.

        Returns:
            The same actions, with each infeasible one replaced by the nearest feasible one.
        """
        raise NotImplementedError

    def priority_actions(self, inpatients_first: ArrayLike) -> Integers:
        """Return the feasible action in each state that gives one queue priority.

        Args:
            inpatients_first: One boolean, or one for each state. Inpatients are scanned first
                where it is true, and outpatients elsewhere.

        Raises:
            InputError: If the problem is not a day, and so has no such queues.
        """
        raise InputError(f"A {self._problem_type.__name__} has no queues of inpatients and outpatients.")

    def state(self, index: int) -> tuple[int, ...]:
        """Return the state at `index` as a `State` or `DepartmentState`, like `info["state"]`."""
        raise NotImplementedError

    def can_start_a_day(self) -> Booleans:
        """Return whether the environment could ask for an action in each state."""
        raise NotImplementedError

    def _tabulate(self, scenario: Any) -> tuple[object, int]:
        """Return the day's table, and the number of fields in a state."""
        raise NotImplementedError

    def _name_fields(self, fields: Integers) -> None:
        """Set an attribute for each row of `fields`, such as `inpatients`."""
        raise NotImplementedError

    def _check(self) -> None:
        """Raise InputError for a state that would take compiled code outside its arrays."""
        raise NotImplementedError


Policy = Callable[[StateBatch], ArrayLike]
"""Gives the actions (n,) or the action probabilities (n, actions) for a batch of states."""


def not_a_problem(value: object, expected: Iterable[type]) -> InputError:
    """Return the error for a value that was given where a problem of one of these types belongs."""
    names = sorted(problem_type.__name__ for problem_type in expected)
    return InputError(
        f"Expected a {' or a '.join(names)}, not {type(value).__name__}. Use one that ships, such as "
        f"case_study() or waiting_list_suite()['tiny']; one from a file, as with {names[0]}.load(path); "
        "or env.unwrapped.scenario."
    )


def check_batch(states: object) -> StateBatch:
    """Return a policy's argument if it is a `StateBatch`, and raise InputError otherwise."""
    if not isinstance(states, StateBatch):
        raise InputError(
            f"A policy takes a StateBatch, not {type(states).__name__}. For one state of an environment, use "
            'policy(radiology_env.StateBatch(env.unwrapped.scenario, [info["state"]]))[0].'
        )
    return states


def starting_state(day: object, given: ArrayLike) -> Integers:
    """Return the reset option "state" as numbers, or raise `InputError` if the day cannot have it."""
    with naming("The reset option state"):
        states = StateBatch(day, [given])  # type: ignore[arg-type]
    if not states.can_start_a_day().all():
        raise InputError(
            f"A day cannot start from {states.state(0)}, since the environment never asks for an action "
            'there. Give an info["state"] of this day from before its end.'
        )
    return states.fields[:, 0]


def starting_states(days: Sequence[object], given: ArrayLike, chosen: Booleans) -> Integers:
    """Return a vector environment's reset option "state" with a row for each slot.

    Args:
        days: Each slot's day.
        given: One state for all slots, or a state for each.
        chosen: The slots that are reset. The rows of the others are not checked.
    """
    rows = np.asarray(given)
    if rows.dtype == object:
        rows = np.array(rows.tolist())
    if rows.ndim == 1:
        rows = np.tile(rows, (len(days), 1))
    if rows.ndim != 2 or len(rows) != len(days):
        raise InputError(f"The reset option state must be one state, or {len(days)} of them.")
    # A planner often gives thousands of slots the same state, so each is checked once.
    distinct = {(id(days[slot]), rows[slot].tobytes()): slot for slot in np.flatnonzero(chosen).tolist()}
    for slot in distinct.values():
        starting_state(days[slot], rows[slot])
    return rows


def part_of(states: StateBatch, chosen: slice | Array) -> StateBatch:
    """Return a batch of the states that a slice, a mask or an array of indices picks."""
    fields = np.ascontiguousarray(states.fields[:, chosen])
    return states.from_fields(states.scenario, states.table, fields)


def in_parts(states: StateBatch, size: int) -> Iterator[StateBatch]:
    """Yield the states in order, in batches of at most `size`."""
    for first in range(0, len(states), size):
        yield part_of(states, slice(first, first + size))


def _fields_of(states: ArrayLike, field_count: int) -> Integers:
    """Turn a user's states, a row each, into a new int32 array (fields, n)."""
    given = np.asarray(states)
    if given.dtype == object:  # as Gymnasium's sync and async vector environments gather them
        with contextlib.suppress(ValueError):
            given = np.array(given.tolist())
    if given.ndim != 2 or given.shape[1] != field_count or given.dtype.kind not in "iu":
        raise InputError(
            f"states must be whole numbers of shape (n, {field_count}), not {given.dtype} {given.shape}."
        )
    clipped = given.T.astype(np.int64).clip(_BELOW_ANY_FIELD, _ABOVE_ANY_FIELD)
    return np.array(clipped, np.int32, order="C")
