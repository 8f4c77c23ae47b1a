"""A policy that staff can look up: by the tick, the free scanner and the two queues alone."""

import collections
import dataclasses

import numpy as np

from exact_dp.department import simulation
from exact_dp.department.solution import DepartmentSolution
from exact_dp.policy_answers import Answer
from radiology_env import Department, StateBatch
from radiology_env.department.layout import QUEUES, SCANNER, TICK
from radiology_env.department.rules import ACTIONS, EMERGENCY, FREE, HOLD, INPATIENT, OUTPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Booleans, Integers

_LONGEST_QUEUE = 60  # that a look-up tells apart, so that it fits a worksheet
_DAYS = 10_000  # that are sampled to see what the other scanners are doing
_EXAMPLES = 4  # states that are kept for each tick and scanner, to try with every queue
_EXAMPLES_PER_BATCH = 8  # the most that are taken from one batch of decisions


@dataclasses.dataclass(frozen=True, eq=False)
class LookUp:
    """A policy that is a table of actions.

    Attributes:
        actions: Of shape (ticks, scanners, inpatients, outpatients). A queue that is longer than the table
            counts as its longest.
    """

    actions: Integers

    def __call__(self, states: StateBatch) -> Integers:
        return self.actions[_cells(states, self.actions.shape)]


def by_priority(day: Department, inpatients_first: Booleans, most_inpatients: int | None = None) -> LookUp:
    """Return the look-up of a priority rule, which never holds a scanner.

    Args:
        day: The department.
        inpatients_first: Of shape (ticks, scanners): where inpatients come before outpatients.
        most_inpatients: While more than this many are waiting, inpatients come first everywhere.
    """
    can_take_inpatient, can_take_outpatient = _can_take(day)
    prefers_inpatient = inpatients_first[..., None, None] | ~can_take_outpatient
    if most_inpatients is not None:
        prefers_inpatient[:, :, most_inpatients + 1 :] = True
    actions = np.full(can_take_inpatient.shape, HOLD, np.int8)
    actions[can_take_outpatient] = 1 + OUTPATIENT
    actions[can_take_inpatient & prefers_inpatient] = 1 + INPATIENT
    return LookUp(actions)


def nearest_to(solution: DepartmentSolution, most_inpatients: int | None = None) -> LookUp:
    """Return the look-up that loses least against a solution.

    A look-up does not know what the other scanners are doing. Each action's regret is therefore averaged
    over what they do on days that are sampled under the solution's own policy.
    """
    day = solution.scenario
    outpatients_first = by_priority(day, np.zeros((day.ticks, len(day.scanners)), bool), most_inpatients)
    shape = outpatients_first.actions.shape
    regrets = np.zeros((*shape, ACTIONS))
    examples: dict[tuple[int, int], list[Integers]] = collections.defaultdict(list)

    def add_regrets(states: StateBatch, weight: float) -> None:
        q_values = solution.q_values(states)
        np.add.at(regrets, _cells(states, shape), weight * (q_values - q_values.min(axis=1, keepdims=True)))

    def watch(days: Integers, states: StateBatch, answer: Answer) -> None:
        add_regrets(states, 1.0)
        for state in states.fields.T[:: len(states) // _EXAMPLES_PER_BATCH + 1]:
            kept = examples[state[TICK], state[SCANNER]]
            if len(kept) < _EXAMPLES:
                kept.append(state)

    for _ in simulation.play(day, solution.policy, _DAYS, 0, watch):
        pass
    # Those days seldom had some of the queues, so the examples fill in, with the weight of one day.
    for kept in examples.values():
        add_regrets(_with_every_queue(day, kept), 1 / _EXAMPLES)
    best = ACTIONS - 1 - regrets[..., ::-1].argmin(axis=-1)  # in a tie, scanning comes before holding
    was_seen = regrets.any(axis=-1)
    return LookUp(np.where(was_seen, best, outpatients_first.actions).astype(np.int8))


def _with_every_queue(day: Department, examples: list[Integers]) -> StateBatch:
    """Return each of these states of one tick and scanner with every pair of queues that needs a decision."""
    room = tabulate(day).room
    offer = (examples[0][TICK], examples[0][SCANNER])
    can_take_inpatient, can_take_outpatient = _can_take(day)
    has_choice = can_take_inpatient[offer] | can_take_outpatient[offer]
    queues = np.argwhere(has_choice[: room[INPATIENT] + 1, : room[OUTPATIENT] + 1])
    states = np.repeat(examples, len(queues), axis=0)
    states[:, QUEUES + EMERGENCY] = 0
    states[:, [QUEUES + INPATIENT, QUEUES + OUTPATIENT]] = np.tile(queues, (len(examples), 1))
    return StateBatch(day, states)


def _cells(states: StateBatch, shape: tuple[int, ...]) -> tuple[Integers, ...]:
    """Return the states' indices in a look-up of this shape."""
    fields = (states.tick, states.scanner, states.inpatients, states.outpatients)
    return tuple(np.minimum(field, size - 1) for field, size in zip(fields, shape, strict=True))


def _can_take(day: Department) -> tuple[Booleans, Booleans]:
    """Return where an inpatient can be taken, and where an outpatient can, in the shape of a look-up."""
    table = tabulate(day)
    lengths = table.room[[INPATIENT, OUTPATIENT]].clip(1, _LONGEST_QUEUE) + 1
    shape = (day.ticks, len(day.scanners), *lengths)
    takes = table.first_status[..., None, None] != FREE
    inpatients, outpatients = np.indices(lengths)
    can_take_inpatient = np.broadcast_to(takes[:, INPATIENT] & (inpatients > 0), shape)
    can_take_outpatient = np.broadcast_to(takes[:, OUTPATIENT] & (outpatients > 0), shape)
    return can_take_inpatient, can_take_outpatient
