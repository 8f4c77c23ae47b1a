"""A day's states and moves for the single environment: worked out by the rules once, then remembered."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radiology_env.fixed import rules, tables
from radiology_env.fixed.day import Scenario, State
from radiology_env.fixed.features import features, outlook
from radiology_env.varied import layout

Array = NDArray[Any]
# The key of the next position before its arrivals, the reward, whether the day ends, and `info`.
Move = tuple[int, float, bool, dict[str, Any]]
# The state, its observation and mask, and the moves that have been tried from it.
Position = tuple[State, Array, Array, dict[int, Move]]

MAX_REMEMBERED = 20_000


def move_info(invalid: bool, waiting: float, overtime: float, penalty: float) -> dict[str, Any]:
    return {
        "state": None,
        "action_mask": None,
        "invalid_action": invalid,
        "waiting_cost": waiting,
        "overtime_cost": overtime,
        "penalty_cost": penalty,
    }


class Positions(dict[int, Position]):
    """Positions by key. A key is linear in the state, so arrivals are added to it as one number."""

    def __init__(self, scenario: Scenario, observation: str, actions: int) -> None:
        self.scenario, self._kind, self._actions = scenario, observation, actions
        self._day = (
            layout.describe(scenario)[layout.BALANCE : layout.WIDTHS[observation]]
            if observation in layout.WIDTHS
            else None
        )
        self._prices = tables.prices_of(scenario)
        columns = tables.tabulate(scenario).columns
        self._rows = columns.tolist()
        self._arrival_columns = np.ascontiguousarray(columns[: scenario.regular_periods].T)
        self._inpatient = 2 * (sum(scenario.bookings_per_period) + 1)
        self._period = self._inpatient * (scenario.regular_periods + 1)
        self._closed = [0] * (len(scenario.overtime_capacity) + 1)

    def __reduce__(self) -> tuple[Any, ...]:
        return shared_positions, (self.scenario, self._kind, self._actions)

    def __missing__(self, key: int) -> Position:
        row, rest = divmod(key, self._period)
        inpatients, rest = divmod(rest, self._inpatient)
        state = State(row + 1, inpatients, *divmod(rest, 2))
        _, fewest, most = self.choices(state)
        if len(self) >= MAX_REMEMBERED:
            self.clear()
        position = self[key] = state, self._observation(state), _mask(self._actions, fewest, most), {}
        return position

    def draw_arrivals(self, generator: np.random.Generator) -> list[int]:
        """What each period's arrivals add to a key, from the first period to closing."""
        columns = self._arrival_columns
        draws = generator.random(columns.shape[1])
        inpatients, draws = rules.split_draw(draws, columns[tables.INPATIENT_ARRIVAL])
        emergencies, draws = rules.split_draw(draws, columns[tables.EMERGENCY_ARRIVAL])
        outpatients = (draws >= columns[tables.SHOWS_AT_MOST :]).sum(axis=0)
        return (inpatients * self._inpatient + 2 * outpatients + emergencies).tolist() + self._closed

    def choices(self, state: State) -> tuple[int, int, int]:
        return rules.choices(int(self._rows[state.period - 1][tables.CAPACITY]), *state[1:])

    def move(self, state: State, action: int) -> Move:
        exams, fewest, most = self.choices(state)
        served = rules.nearest_feasible(action, fewest, most)
        left = state.inpatients - served, state.outpatients - (exams - served)
        overtime, last = state.period > self.scenario.regular_periods, state.period == self.scenario.periods
        costs = rules.period_costs(self._prices, overtime, last, served, exams - served, *left)
        key = state.period * self._period + left[0] * self._inpatient + 2 * left[1]
        return key, 0.0 - (costs[0] + costs[1] + costs[2]), last, move_info(served != action, *costs)

    def _observation(self, state: State) -> Array:
        if self._kind == "counts":
            return np.array(state, np.int64)
        row = state.period - 1
        column = self._rows[row]
        values = features(
            row / self.scenario.periods,
            row >= self.scenario.regular_periods,
            column[tables.CAPACITY],
            column[tables.ROOM_FOR_INPATIENTS],
            column[tables.ROOM],
            *state[1:],
        )
        if self._day is None:
            return np.array(values, np.float32)
        ahead = outlook(column[tables.CAPACITY_LEFT], column[tables.ROOM_FOR_INPATIENTS])
        return np.concatenate([values + ahead, self._day], dtype=np.float32)


@functools.lru_cache(maxsize=8)
def shared_positions(scenario: Scenario, observation: str, actions: int) -> Positions:
    """Hundreds of environments in one process remember their day once."""
    return Positions(scenario, observation, actions)


@functools.cache
def _mask(actions: int, fewest: int, most: int) -> NDArray[np.int8]:
    return np.array([fewest <= action <= most for action in range(actions)], np.int8)
