"""Each patient of sampled days. Within a kind they are scanned in order of arrival."""

import numpy as np

from radiology_env.department import layout, rules
from radiology_env.department.layout import ARRIVED, LEFT, STARTS, TURNED_AWAY
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.arrays import Floats, Integers, Records
from radiology_env.support.compiling import Compiler

kernel = Compiler(layout, rules)

SCANNED, GAVE_UP, NO_ROOM, UNSERVED = range(4)
# The wait is from the tick `arrives` to the tick `until`. An exam then takes `length` ticks.
PATIENT = np.dtype(
    [(name, np.int32) for name in ("day", "kind", "arrives", "until", "outcome", "scanner", "length")]
)


def list_patients(log: Integers, coins: np.random.Generator) -> Records:
    """From the log of `simulation.play`. `coins` choose which of those waiting give up."""
    patients = np.zeros(log[..., ARRIVED:TURNED_AWAY].sum(dtype=np.int64), PATIENT)
    _follow(log, coins.random(log[..., LEFT].sum(dtype=np.int64)), patients)
    return patients


@kernel
def _follow(log: Integers, draws: Floats, patients: Records) -> None:
    queues, count, drawn = np.empty((3, len(patients)), np.int64), 0, 0
    for day in range(len(log)):
        first, stop = np.zeros(3, np.int64), np.zeros(3, np.int64)
        for tick in range(log.shape[1]):
            for kind in range(3):
                for place in range(log[day, tick, ARRIVED + kind]):
                    patient = patients[count]
                    patient.day, patient.kind, patient.arrives = day, kind, tick
                    if place < log[day, tick, TURNED_AWAY + kind]:
                        patient.outcome, patient.until = NO_ROOM, tick
                    else:
                        patient.outcome, patient.until = UNSERVED, log.shape[1]
                        queues[kind, stop[kind]] = count
                        stop[kind] += 1
                    count += 1
            for scanner in range((log.shape[2] - STARTS) // 2):
                kind = log[day, tick, STARTS + 2 * scanner] - 1
                if kind >= 0:
                    patient = patients[queues[kind, first[kind]]]
                    patient.outcome, patient.until, patient.scanner = SCANNED, tick, scanner
                    patient.length = log[day, tick, STARTS + 2 * scanner + 1]
                    first[kind] += 1
            for _ in range(log[day, tick, LEFT]):
                place = first[OUTPATIENT] + int(draws[drawn] * (stop[OUTPATIENT] - first[OUTPATIENT]))
                patient = patients[queues[OUTPATIENT, place]]
                patient.outcome, patient.until = GAVE_UP, tick + 1
                stop[OUTPATIENT] -= 1
                for behind in range(place, stop[OUTPATIENT]):
                    queues[OUTPATIENT, behind] = queues[OUTPATIENT, behind + 1]
                drawn += 1
