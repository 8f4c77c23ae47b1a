"""Simulated days on which to compare books. Every book meets the same patients and the same exams.

Each booked patient has a draw of their own for whether they come. Moving one therefore changes only when they
come, and the difference between two books is far less noisy than either's cost.
"""

import dataclasses

import numpy as np

from exact_dp.department.look_up.table import LookUp, place_of
from radiology_env import Department
from radiology_env.department import control_variate, layout, rules, sampling, tables, transitions
from radiology_env.department.layout import OVERTIME_COST, PENALTY_COST, QUEUES, SCANNER, WAITING_COST
from radiology_env.department.rules import EMERGENCY, INPATIENT, OUTPATIENT
from radiology_env.department.sampling import Days, Samplers, empty_days, samplers_of
from radiology_env.department.tables import DepartmentTable, tabulate
from radiology_env.department.transitions import (
    admit,
    arrive,
    clear_day,
    close_day,
    end_tick,
    offer_scanners,
    take_action,
    tick_bits,
)
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.compiling import Compiler

kernel = Compiler(rules, layout, tables, sampling, control_variate, transitions, allocates=False)

# The rows of the results.
COST = 0
SCANNED = 1


class TrialDays:
    """A fixed set of days, played under one look-up.

    Args:
        day: The department. Its own book only sets the size of any waiting room that is left to its default.
        look_up: The policy, which must not ask about the other scanners.
        risks: Each booked patient's no-show probability.
        count: The number of days.
        rng: Draws the days.
    """

    def __init__(
        self, day: Department, look_up: LookUp, risks: Floats, count: int, rng: np.random.Generator
    ) -> None:
        self.count = count
        self._tick_minutes = day.tick_minutes
        self._table = tabulate(day)
        rooms = self._table.room
        unbooked = dataclasses.replace(day.outpatients, booked=(), room=int(rooms[OUTPATIENT]))
        self._samplers = samplers_of(dataclasses.replace(day, outpatients=unbooked))
        self._actions = np.ascontiguousarray(look_up.actions[:, :, 0], np.int8)
        self._row_of = place_of(np.arange(rooms[INPATIENT] + 1), look_up.inpatients)
        self._column_of = place_of(np.arange(rooms[OUTPATIENT] + 1), look_up.outpatients)
        self._draws = rng.random(count)
        self._comes = rng.random((count, len(risks)), np.float32) >= risks
        self._slot = empty_days(self._table, 1)

    def play(self, minutes: Integers, first: int = 0, stop: int | None = None) -> Floats:
        """Return the `COST` and the number `SCANNED` on some of the days, given each patient's time."""
        draws = self._draws[first:stop]
        results = np.empty((2, len(draws)))
        _play(
            self._table,
            self._samplers,
            self._slot,
            (self._actions, self._row_of, self._column_of),
            minutes // self._tick_minutes,
            self._comes[first:stop],
            draws,
            np.empty(len(self._table.is_open), np.int64),
            results,
        )
        return results


@kernel
def _play(
    table: DepartmentTable,
    samplers: Samplers,
    days: Days,
    look_up: tuple[Integers, Integers, Integers],
    booked_ticks: Integers,
    comes: Booleans,
    draws: Floats,
    shows: Integers,
    results: Floats,
) -> None:
    """Play a day for each draw, in slot 0, and fill in `results`. `shows` is space for a count a tick."""
    actions, row_of, column_of = look_up
    state = days.states[0]
    for day in range(len(draws)):
        for tick in range(len(shows)):
            shows[tick] = 0
        for patient in range(len(booked_ticks)):
            shows[booked_ticks[patient]] += comes[day, patient]

        clear_day(days, 0, draws[day])
        bits = tick_bits(days, 0, 0)
        for tick in range(len(shows)):
            arrive(table, samplers, days, 0, bits, None)
            admit(table, days, 0, OUTPATIENT, shows[tick])
            needs_decision = offer_scanners(table, samplers, days, 0, 0, None)
            while needs_decision:
                row = row_of[state[QUEUES + INPATIENT]]
                column = column_of[state[QUEUES + OUTPATIENT]]
                action = actions[tick, state[SCANNER], row, column]
                _, needs_decision = take_action(table, samplers, days, 0, action, None)
            bits = tick_bits(days, 0, tick + 1)
            end_tick(table, samplers, days, 0, bits, None)
        close_day(table, days, 0)

        owed = days.owed[0]
        started = days.started[0]
        results[COST, day] = owed[WAITING_COST] + owed[OVERTIME_COST] + owed[PENALTY_COST]
        results[SCANNED, day] = started[INPATIENT] + started[OUTPATIENT] + started[EMERGENCY]
