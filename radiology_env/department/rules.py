"""The rules of a tick, written once. The environments, the solver and the evaluator compile these.

1. Patients arrive, and those beyond a queue's room are turned away: `admitted`.
2. Each free, open scanner is offered in turn: it takes an emergency if it `can_take` one, and
   otherwise the `kind_taken` for the policy's action.
3. Waiting and overtime are paid for: `waiting_cost`, and the table's `overtime_cost`.
4. Exams end and outpatients leave, with the table's chances `ends` and `stay`.
"""

from typing import TypeVar

import numpy as np

from radiology_env.support.arrays import Floats, Integers

Count = TypeVar("Count", int, Integers)

INPATIENT, OUTPATIENT, EMERGENCY = range(3)
KINDS = ("inpatient", "outpatient", "emergency")
PLURALS = ("inpatients", "outpatients", "emergencies")
# An action is a kind plus one, or else:
HOLD, ACTIONS = 0, 3
FREE = 0  # a scanner's status when it has no exam, and its first status for a kind that it never takes


def admitted(waiting: Count, arrivals: Count, room: int) -> Count:
    """The queue after the arrivals."""
    return np.minimum(waiting + arrivals, room)


def can_take(first_status: int, waiting: int) -> bool:
    """Whether a scanner on offer can start a kind, given its first status for that kind and the queue."""
    return (first_status != FREE) & (waiting > 0)


def kind_taken(action: int, inpatient: bool, outpatient: bool) -> int:
    """The action that is carried out, given which kinds can be taken: an infeasible one becomes the other."""
    if action == HOLD or not (inpatient | outpatient):
        return HOLD
    return 1 + (INPATIENT if inpatient & ((action == 1 + INPATIENT) | (not outpatient)) else OUTPATIENT)


def waiting_cost(
    prices: Floats, tick: int, inpatients: Count, outpatients: Count, emergencies: Count
) -> float:
    """Of one tick, at `prices` (ticks, kinds)."""
    return (
        prices[tick, INPATIENT] * inpatients
        + prices[tick, OUTPATIENT] * outpatients
        + prices[tick, EMERGENCY] * emergencies
    )
