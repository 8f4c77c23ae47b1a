"""A policy that staff can look up: by the tick, the free scanner and the two queues alone."""

import dataclasses

import numpy as np

from exact_dp.department import simulation
from exact_dp.department.solution import DepartmentSolution
from exact_dp.policy_answers import Answer
from radiology_env import Department, StateBatch
from radiology_env.department.layout import QUEUES, SCANNER, TICK
from radiology_env.department.rules import ACTIONS, EMERGENCY, HOLD, INPATIENT, OUTPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Booleans, Integers

_LONGEST_QUEUE = 60
_DAYS, _EXAMPLE_DAYS = 10_000, 4


@dataclasses.dataclass(frozen=True, eq=False)
class LookUp:
    actions: Integers  # (ticks, scanners, inpatients, outpatients). A longer queue counts as the longest

    def __call__(self, states: StateBatch) -> Integers:
        return self.actions[_cells(states, self.actions.shape)]


def by_priority(day: Department, inpatients_first: Booleans, most_inpatients: int | None = None) -> LookUp:
    """`inpatients_first` is by tick and scanner.

    They also come first while over `most_inpatients` are waiting.
    """
    inpatient, outpatient = _can_take(day)
    crowded = np.arange(inpatient.shape[2])[:, None] > (
        np.inf if most_inpatients is None else most_inpatients
    )
    takes_inpatient = inpatient & (inpatients_first[..., None, None] | crowded | ~outpatient)
    return LookUp(
        np.where(takes_inpatient, 1 + INPATIENT, np.where(outpatient, 1 + OUTPATIENT, HOLD)).astype(np.int8)
    )


def nearest_to(solution: DepartmentSolution, most_inpatients: int | None = None) -> LookUp:
    """Each action's cost is averaged over what the other scanners are doing on the solution's own days."""
    day = solution.scenario
    fallback = by_priority(day, np.zeros((day.ticks, len(day.scanners)), bool), most_inpatients).actions
    shape = fallback.shape
    costs, examples = np.zeros((ACTIONS, fallback.size)), dict[tuple[int, int], list[Integers]]()

    def add(states: StateBatch, weight: float) -> None:
        q_values = solution.q_values(states)
        np.add.at(
            costs.T,
            np.ravel_multi_index(_cells(states, shape), shape),
            weight * (q_values - q_values.min(axis=1, keepdims=True)),
        )

    def watch(_: Integers, states: StateBatch, answer: Answer) -> None:
        add(states, 1.0)
        for state in states.fields.T[:: len(states) // 8 + 1]:
            if len(kept := examples.setdefault((state[TICK], state[SCANNER]), [])) < _EXAMPLE_DAYS:
                kept.append(state)

    for _ in simulation.play(day, solution.policy, _DAYS, 0, watch):
        pass
    # For the queues that those days seldom had: the scanners as they were on a few, with every queue.
    room, possible = tabulate(day).room, np.logical_or(*_can_take(day))
    for (tick, scanner), kept in examples.items():
        queues = np.argwhere(possible[tick, scanner, : room[INPATIENT] + 1, : room[OUTPATIENT] + 1])
        states = np.repeat(kept, len(queues), axis=0)
        states[:, QUEUES + EMERGENCY] = 0
        states[:, QUEUES : QUEUES + 2] = np.tile(queues, (len(kept), 1))
        add(StateBatch(day, states), 1 / _EXAMPLE_DAYS)
    best = (ACTIONS - 1 - costs[::-1].argmin(axis=0)).reshape(shape)  # in a tie, a patient before none
    return LookUp(np.where(costs.any(axis=0).reshape(shape), best, fallback).astype(np.int8))


def _cells(states: StateBatch, shape: tuple[int, ...]) -> tuple[Integers, ...]:
    fields = states.tick, states.scanner, states.inpatients, states.outpatients
    return tuple(np.minimum(field, size - 1) for field, size in zip(fields, shape, strict=True))


def _can_take(day: Department) -> tuple[Booleans, Booleans]:
    """An inpatient and an outpatient, each in the shape of a look-up."""
    table = tabulate(day)
    shape = (day.ticks, len(day.scanners), *table.room[:EMERGENCY].clip(1, _LONGEST_QUEUE) + 1)
    takes, (inpatients, outpatients) = table.first_status[..., None, None] > 0, np.indices(shape[2:]) > 0
    return np.broadcast_to(takes[:, INPATIENT] & inpatients, shape), np.broadcast_to(
        takes[:, OUTPATIENT] & outpatients, shape
    )
