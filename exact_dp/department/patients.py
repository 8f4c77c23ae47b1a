"""Follow each patient through sampled days. Within a kind they are scanned in order of arrival."""

import numpy as np

from radiology_env.department import layout, rules
from radiology_env.department.layout import ARRIVED, LEFT, STARTS, TURNED_AWAY
from radiology_env.department.rules import KINDS, OUTPATIENT
from radiology_env.support.arrays import Floats, Integers, Records
from radiology_env.support.compiling import Compiler

kernel = Compiler(layout, rules)

SCANNED, GAVE_UP, NO_ROOM, UNSERVED = range(4)
PATIENT = np.dtype(
    [
        ("day", np.int32),
        ("kind", np.int32),
        ("arrives", np.int32),  # the tick at which the wait begins
        ("until", np.int32),  # the tick at which it ends
        ("outcome", np.int32),  # one of the four above
        ("scanner", np.int32),  # for one who is scanned
        ("length", np.int32),  # of the exam, in ticks
    ]
)

_KIND_COUNT = len(KINDS)


def list_patients(log: Integers, rng: np.random.Generator) -> Records:
    """Return a `PATIENT` record for each arrival in a log of `simulation.play`.

    The log says only how many outpatients give up, so `rng` chooses which of those waiting they are.
    """
    arrivals = log[..., ARRIVED:TURNED_AWAY].sum(dtype=np.int64)
    leavers = log[..., LEFT].sum(dtype=np.int64)
    patients = np.zeros(arrivals, PATIENT)
    _follow(log, rng.random(leavers), patients)
    return patients


@kernel
def _follow(log: Integers, draws: Floats, patients: Records) -> None:
    """Fill in `patients` by replaying the log's counts, with a uniform draw for each who gives up."""
    days, ticks, columns = log.shape
    scanners = (columns - STARTS) // 2
    # A kind's queue is queues[kind, head[kind]:tail[kind]], and holds positions in `patients`.
    queues = np.empty((_KIND_COUNT, len(patients)), np.int64)
    patients_listed = 0
    draws_used = 0
    for day in range(days):
        head = np.zeros(_KIND_COUNT, np.int64)
        tail = np.zeros(_KIND_COUNT, np.int64)
        for tick in range(ticks):
            # Arrivals are turned away or join their queue, where they count as unserved until they leave it.
            for kind in range(_KIND_COUNT):
                for arrival in range(log[day, tick, ARRIVED + kind]):
                    patient = patients[patients_listed]
                    patient.day = day
                    patient.kind = kind
                    patient.arrives = tick
                    if arrival < log[day, tick, TURNED_AWAY + kind]:
                        patient.outcome = NO_ROOM
                        patient.until = tick
                    else:
                        patient.outcome = UNSERVED
                        patient.until = ticks
                        queues[kind, tail[kind]] = patients_listed
                        tail[kind] += 1
                    patients_listed += 1

            # Each exam that starts takes the head of its queue.
            for scanner in range(scanners):
                kind = log[day, tick, STARTS + 2 * scanner] - 1
                if kind >= 0:
                    patient = patients[queues[kind, head[kind]]]
                    patient.outcome = SCANNED
                    patient.until = tick
                    patient.scanner = scanner
                    patient.length = log[day, tick, STARTS + 2 * scanner + 1]
                    head[kind] += 1

            # Outpatients give up from anywhere in their queue, and those behind move up.
            for _ in range(log[day, tick, LEFT]):
                waiting = tail[OUTPATIENT] - head[OUTPATIENT]
                place = head[OUTPATIENT] + int(draws[draws_used] * waiting)
                draws_used += 1
                patient = patients[queues[OUTPATIENT, place]]
                patient.outcome = GAVE_UP
                patient.until = tick + 1
                tail[OUTPATIENT] -= 1
                for behind in range(place, tail[OUTPATIENT]):
                    queues[OUTPATIENT, behind] = queues[OUTPATIENT, behind + 1]
