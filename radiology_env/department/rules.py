"""The rules of a tick, written once. The environments, the solver and the evaluator compile these.

1. Patients arrive, and those beyond a queue's room are turned away: `admitted`.
2. Each free, open scanner is offered in turn: it takes an emergency if it `can_take` one, and
   otherwise the `kind_taken` for the policy's action.
3. Waiting and overtime are paid for: `waiting_cost`, and the table's `overtime_cost`.
4. Exams end and outpatients leave, with the table's probabilities `ends` and `stay`.
"""

from typing import TypeVar

import numpy as np

from radiology_env.support.arrays import Floats, Integers

Count = TypeVar("Count", int, Integers)

# The kinds of patient.
INPATIENT = 0
OUTPATIENT = 1
EMERGENCY = 2
KINDS = ("inpatient", "outpatient", "emergency")
PLURALS = ("inpatients", "outpatients", "emergencies")
KIND_COUNT = len(KINDS)

# An action is HOLD, which leaves the scanner free for a tick, or 1 + INPATIENT, or 1 + OUTPATIENT.
HOLD = 0
ACTIONS = 3

FREE = 0  # a scanner's status when it has no exam, and its first status for a kind that it never takes


def admitted(waiting: Count, arrivals: Count, room: int) -> Count:
    """Return the length of a queue once the arrivals who fit in its room have joined it."""
    return np.minimum(waiting + arrivals, room)


def can_take(first_status: int, waiting: int) -> bool:
    """Return whether a scanner can start a kind, given its first status for that kind and the queue."""
    return (first_status != FREE) & (waiting > 0)


def kind_taken(action: int, inpatient: bool, outpatient: bool) -> int:
    """Return the action that is carried out, given whether each of the two kinds can be taken.

    A kind that cannot be taken becomes the other, or HOLD if neither can.
    """
    if action == HOLD or not (inpatient | outpatient):
        return HOLD
    takes_inpatient = inpatient & ((action == 1 + INPATIENT) | (not outpatient))
    return 1 + (INPATIENT if takes_inpatient else OUTPATIENT)


def waiting_cost(
    prices: Floats, tick: int, inpatients: Count, outpatients: Count, emergencies: Count
) -> float:
    """Return the cost of these patients' waiting for one tick, at `prices` (ticks, kinds)."""
    return (
        prices[tick, INPATIENT] * inpatients
        + prices[tick, OUTPATIENT] * outpatients
        + prices[tick, EMERGENCY] * emergencies
    )
