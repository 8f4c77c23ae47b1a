"""What it saves to scan one more patient, from a small dynamic program over the two queues alone.

The program does not follow single exams. In each tick, every open scanner works on the kind that saves
more, at the rate of one over its mean exam, in the time that emergencies leave it. Queues are counted in
half patients, which makes that work about as steady as real exams are.
"""

import math

import numpy as np

from agents.rules.index.exams import Exams
from radiology_env.department.rules import EMERGENCY, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable, expected_arrivals
from radiology_env.support.arrays import Floats, Singles

_HALVES = 2
_LONGEST_QUEUE = 80  # a longer one counts as this long, which bounds the program's time and memory
_MOST_EMERGENCY_SHARE = 0.95  # leaves the other patients some capacity, even where emergencies swamp it


def find_savings(table: DepartmentTable, exams: Exams) -> Singles:
    """Return the cost saved by taking a patient out of the queue.

    Returns:
        An array of shape (ticks, inpatients waiting, outpatients waiting, kind taken).
    """
    ticks, scanners = table.is_open.shape
    inpatient_room, outpatient_room = table.room[[INPATIENT, OUTPATIENT]].clip(max=_LONGEST_QUEUE)
    inpatients = np.arange(_HALVES * (inpatient_room + 1))[:, None] / _HALVES
    outpatients = np.arange(_HALVES * (outpatient_room + 1)) / _HALVES
    staying = _in_halves(table.stay[: outpatient_room + 1, : outpatient_room + 1])
    leaving_cost = table.leave_cost * (outpatients - staying @ outpatients)
    rates = _service_rates(table, exams)

    savings = np.zeros((ticks, inpatient_room + 1, outpatient_room + 1, 2), np.float32)
    values = table.unserved_cost[INPATIENT] * inpatients + table.unserved_cost[OUTPATIENT] * outpatients
    for tick in reversed(range(ticks)):
        values = values @ staying.T + leaving_cost
        values += table.wait_cost[tick, INPATIENT] * inpatients
        values += table.wait_cost[tick, OUTPATIENT] * outpatients
        after_service = values.copy()
        for scanner in reversed(range(scanners)):
            _serve(values, rates[tick, scanner], exams.overtime_cost[tick, scanner])

        # A decision falls amid the tick's service, and about half a patient of each kind is on a scanner.
        at_decision = (values + after_service)[1::_HALVES, 1::_HALVES] / 2
        savings[tick, 1:, :, INPATIENT] = np.diff(at_decision, axis=0)
        savings[tick, :, 1:, OUTPATIENT] = np.diff(at_decision, axis=1)

        values = _before_arrivals(values, table, INPATIENT, tick)
        values = _before_arrivals(values.T, table, OUTPATIENT, tick).T
    return savings


def emergency_share(table: DepartmentTable, exams: Exams) -> Floats:
    """Return, for each tick, the share of their time that emergencies need of the scanners that take them."""
    rates = exams.takes[:, EMERGENCY] / exams.mean_ticks[:, EMERGENCY]
    capacity = table.is_open @ rates
    arrivals = expected_arrivals(table)[EMERGENCY]
    share = np.divide(arrivals, capacity, out=np.zeros_like(arrivals), where=capacity > 0)
    return share.clip(max=_MOST_EMERGENCY_SHARE)


def _service_rates(table: DepartmentTable, exams: Exams) -> Floats:
    """Return the half patients that a scanner can finish in a tick, with shape (ticks, scanners, 2)."""
    per_tick = 1 / exams.mean_ticks
    # The exam that is running when a scanner stops is finished all the same, and is half done on average.
    stops_next = ~np.roll(table.is_open, -1, axis=0)
    stops_next[-1] = True
    rates = per_tick + stops_next[..., None] * (1 - per_tick) / 2
    time_left = table.is_open * (1 - emergency_share(table, exams)[:, None] * exams.takes[:, EMERGENCY])
    halves = _HALVES * rates * exams.takes * time_left[..., None]
    return halves[..., [INPATIENT, OUTPATIENT]]


def _serve(values: Floats, rates: Floats, overtime_costs: Floats) -> None:
    """Lower the values by what one scanner saves in a tick. It stays idle where overtime would cost more."""
    rounds = math.ceil(rates.max())  # so that a round's rate is a probability
    for _ in range(rounds):
        inpatient_saving = np.diff(values, axis=0) - overtime_costs[INPATIENT] / _HALVES
        outpatient_saving = np.diff(values, axis=1) - overtime_costs[OUTPATIENT] / _HALVES
        best = np.zeros_like(values)
        np.maximum(best[1:], inpatient_saving * (rates[INPATIENT] / rounds), out=best[1:])
        np.maximum(best[:, 1:], outpatient_saving * (rates[OUTPATIENT] / rounds), out=best[:, 1:])
        values -= best


def _before_arrivals(values: Floats, table: DepartmentTable, kind: int, tick: int) -> Floats:
    """Return the expected values before a tick's arrivals of the kind whose queue is the first axis."""
    room = len(values) // _HALVES - 1
    probabilities = table.arrivals[kind, tick]
    waiting = np.arange(room + 1)[:, None]
    wanting = waiting + np.arange(len(probabilities))
    admitted = np.minimum(wanting, room)
    moves = np.zeros((room + 1, room + 1))
    np.add.at(moves, (waiting, admitted), probabilities)
    turned_away_cost = table.unserved_cost[kind] * (wanting - admitted) @ probabilities
    # Each row of this holds the values of a whole number of patients, without and with one half more.
    by_whole_patients = values.reshape(room + 1, -1)
    expected = moves @ by_whole_patients + turned_away_cost[:, None]
    return expected.reshape(values.shape)


def _in_halves(moves: Floats) -> Floats:
    """Return a matrix between whole numbers of patients as one between halves, in which an odd half stays."""
    return np.asarray(np.kron(moves, np.eye(_HALVES)), np.float64)
