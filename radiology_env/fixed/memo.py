"""A cache of what the rules give in each state that the single environment meets.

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

# Both of these are plain tuples, since Python unpacks them faster than named ones.

# What an action leads to, before the next period's patients arrive.
Outcome = tuple[
    int,  # the period in which it is taken
    int,  # the key of the next period's state, without its arrivals
    float,  # the cost in money
    float,  # the reward
    bool,  # whether the day ends
    Document,  # the step's `info`, without the state and the mask
]
# What is known of a state.
Entry = tuple[
    State,
    Array,  # its observation
    Masks,  # its action mask
    dict[int, Outcome],  # the outcome of each action that has been tried in it
]

MAX_REMEMBERED = 20_000  # states; a cache that reaches this is emptied, which bounds its memory
_BASE = MAX_PERIODS + 3  # above any period or queue of inpatients, and odd, which spreads the hashes


def key_of(period: int, inpatients: int, outpatients: int, emergencies: int) -> int:
    """Return a state as one number, such that adding two keys adds their patients.

    The four counts are its digits in a mixed base. With tuples as keys, a step takes a tenth longer.
    """
    return ((outpatients * _BASE + period) * _BASE + inpatients) * 2 + emergencies


def _state_of(key: int) -> State:
    """Return the state that `key_of` gave this key for."""
    rest, emergencies = divmod(key, 2)
    rest, inpatients = divmod(rest, _BASE)
    outpatients, period = divmod(rest, _BASE)
    return State(period, inpatients, outpatients, emergencies)


# What one inpatient, one outpatient and one emergency add to a key.
_PATIENT_KEYS = np.array([key_of(0, 1, 0, 0), key_of(0, 0, 1, 0), key_of(0, 0, 0, 1)])


class StateMemo(dict[int, Entry]):
    """A dict from a state's key to its `Entry`, which works out an entry when it is first asked for.

    Args:
        scenario: The day.
        observation: The name of the observation that the entries hold.
        avoidable: Whether rewards count only the avoidable part of the costs.
    """

    def __init__(self, scenario: Scenario, observation: str, avoidable: bool) -> None:
        self.scenario = scenario
        self.observation = observation
        self.table = tables.tabulate(scenario)
        encoding = observations.named(observation)
        self._observe = encoding.observer(scenario, self.table)
        self._actions = encoding.actions(scenario)
        self._prices = tables.prices_of(scenario)
        self._avoidable = avoidable
        self._avoidable_prices: rules.Prices | None = None
        if avoidable:
            self._avoidable_prices = rules.Prices(*tables.avoidable_prices(self.table.prices).tolist())

    def __reduce__(self) -> tuple[Callable[..., "StateMemo"], tuple[Scenario, str, bool]]:
        """Make a copy or a pickle refer to the day's shared cache, and not hold the entries."""
        return shared_memo, (self.scenario, self.observation, self._avoidable)

    def __missing__(self, key: int) -> Entry:
        state = _state_of(key)
        _, fewest, most = self.choices(state)
        if len(self) >= MAX_REMEMBERED:
            self.clear()
        entry: Entry = (state, self._observe(state), _mask(self._actions, fewest, most), {})
        return self.setdefault(key, entry)

    def draw_arrivals(self, rng: np.random.Generator) -> list[int]:
        """Draw a day's arrivals, and return what they add to the key in each period, up to closing."""
        arrivals = tables.draw_arrivals(self.table, rng)
        keys: list[int] = _PATIENT_KEYS.dot(arrivals).tolist()
        rows_without_arrivals = len(self.table.capacity) - len(keys)
        return keys + [0] * rows_without_arrivals

    def choices(self, state: State) -> tuple[int, int, int]:
        """Return the exams to share out in a state, and the fewest and most that inpatients can get."""
        period, inpatients, outpatients, emergencies = state
        capacity = int(self.table.capacity[period - 1])
        return rules.choices(capacity, inpatients, outpatients, emergencies)

    def outcome(self, state: State, action: int) -> Outcome:
        """Work out what an action leads to. An infeasible one is replaced by the nearest feasible one."""
        exams, fewest, most = self.choices(state)
        inpatients_served = rules.nearest_feasible(action, fewest, most)
        outpatients_served = exams - inpatients_served
        inpatients_left = state.inpatients - inpatients_served
        outpatients_left = state.outpatients - outpatients_served
        patients = (inpatients_served, outpatients_served, inpatients_left, outpatients_left)

        overtime = state.period > self.scenario.regular_periods
        last = state.period == self.scenario.periods
        costs = rules.period_costs(self._prices, overtime, last, *patients)
        charged = costs
        if self._avoidable_prices is not None:
            charged = rules.period_costs(self._avoidable_prices, overtime, last, *patients)
        reward = 0.0 - (charged[0] + charged[1] + charged[2])  # a bare minus would give -0.0

        next_key = key_of(state.period + 1, inpatients_left, outpatients_left, 0)
        infeasible = inpatients_served != action
        return state.period, next_key, sum(costs), reward, last, step_info(infeasible, *costs)


@functools.lru_cache(maxsize=8)
def shared_memo(scenario: Scenario, observation: str, avoidable: bool) -> StateMemo:
    """Return one cache for all who ask for this day, so that hundreds of environments fill it once."""
    return StateMemo(scenario, observation, avoidable)


@functools.cache
def _mask(actions: int, fewest: int, most: int) -> Masks:
    """Return the mask that allows `fewest` to `most`. It is shared, so copy it before handing it out."""
    return np.array([fewest <= action <= most for action in range(actions)], np.int8)
