"""What the rules give in each state that the single environment meets: worked out once, then remembered.

Working it out afresh makes a step several times as slow, mostly in building the observation.
"""

import functools
from collections.abc import Callable

import numpy as np

from radiology_env.base.env import step_info
from radiology_env.fixed import observations, rules, tables
from radiology_env.fixed.day import Scenario, State
from radiology_env.fixed.limits import MAX_PERIODS
from radiology_env.support.arrays import Array, Document, Masks

# Plain tuples, since Python unpacks them faster than named ones.
# The period, the next one's key before its arrivals, the cost, the reward, whether the day ends, and `info`.
Service = tuple[int, int, float, float, bool, Document]
# The state, its observation and mask, and the service of each action that has been tried in it.
Entry = tuple[State, Array, Masks, dict[int, Service]]

MAX_REMEMBERED = 20_000
_BASE = MAX_PERIODS + 3  # above any period or queue of inpatients, and odd, which spreads the hashes


def key_of(period: int, inpatients: int, outpatients: int, emergencies: int) -> int:
    """A state as one number, so that adding keys adds patients. With tuples, a step takes a tenth longer."""
    return 2 * _BASE**2 * outpatients + 2 * _BASE * period + 2 * inpatients + emergencies


_PATIENT_KEYS = np.array([key_of(0, 1, 0, 0), key_of(0, 0, 1, 0), key_of(0, 0, 0, 1)])


def _state_of(key: int) -> State:
    rest, emergencies = divmod(key, 2)
    rest, inpatients = divmod(rest, _BASE)
    outpatients, period = divmod(rest, _BASE)
    return State(period, inpatients, outpatients, emergencies)


class StateMemo(dict[int, Entry]):
    def __init__(self, scenario: Scenario, observation: str, avoidable: bool) -> None:
        self.scenario, self.observation, self.table = scenario, observation, tables.tabulate(scenario)
        shown = observations.named(observation)
        self._observe, self._actions = shown.observer(scenario, self.table), shown.actions(scenario)
        self._prices, self._avoidable = tables.prices_of(scenario), avoidable
        self._rewarded = (
            rules.Prices(*tables.avoidable_prices(self.table.prices).tolist()) if avoidable else None
        )

    def __reduce__(self) -> tuple[Callable[..., "StateMemo"], tuple[Scenario, str, bool]]:
        return shared_memo, (self.scenario, self.observation, self._avoidable)

    def __missing__(self, key: int) -> Entry:
        state = _state_of(key)
        _, fewest, most = self.choices(state)
        if len(self) >= MAX_REMEMBERED:
            self.clear()
        return self.setdefault(key, (state, self._observe(state), _mask(self._actions, fewest, most), {}))

    def draw_arrivals(self, generator: np.random.Generator) -> list[int]:
        """What each period's arrivals add to a key, up to closing."""
        keys: list[int] = _PATIENT_KEYS.dot(tables.draw_arrivals(self.table, generator)).tolist()
        return keys + [0] * (len(self.table.capacity) - len(keys))

    def choices(self, state: State) -> tuple[int, int, int]:
        return rules.choices(int(self.table.capacity[state.period - 1]), *state[1:])

    def serve(self, state: State, action: int) -> Service:
        exams, fewest, most = self.choices(state)
        served = rules.nearest_feasible(action, fewest, most)
        left = state.inpatients - served, state.outpatients - (exams - served)
        overtime, last = state.period > self.scenario.regular_periods, state.period == self.scenario.periods
        costs = rules.period_costs(self._prices, overtime, last, served, exams - served, *left)
        paid = (
            rules.period_costs(self._rewarded, overtime, last, served, exams - served, *left)
            if self._rewarded
            else costs
        )
        reward = 0.0 - (paid[0] + paid[1] + paid[2])
        waiting = key_of(state.period + 1, *left, 0)
        return state.period, waiting, sum(costs), reward, last, step_info(served != action, *costs)


@functools.lru_cache(maxsize=8)
def shared_memo(scenario: Scenario, observation: str, avoidable: bool) -> StateMemo:
    """Hundreds of environments in one process remember their day once."""
    return StateMemo(scenario, observation, avoidable)


@functools.cache
def _mask(actions: int, fewest: int, most: int) -> Masks:
    return np.array([fewest <= action <= most for action in range(actions)], np.int8)
