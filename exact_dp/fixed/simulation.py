"""Sampled days of a scenario, for what expectations cannot give, such as percentiles."""

import dataclasses

import numpy as np

from exact_dp.memory import require_memory
from exact_dp.policy_answers import ask, draw_actions
from exact_dp.results import DaySimulation
from radiology_env import Policy, Scenario
from radiology_env.base.steps import (
    REWARD,
    Step,
)
from radiology_env.fixed import kernels, tables
from radiology_env.fixed.day import action_count
from radiology_env.fixed.states import ScenarioBatch
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Pinned

_DAY_BYTES = 24  # the three results of a day
_BATCH_STEPS = 2**19  # days are played in batches of this many steps, which bounds their arrivals' memory
_STEP = Pinned(kernels.step)


@dataclasses.dataclass(frozen=True, eq=False)
class SimulatedDays(DaySimulation):
    """The results of sampled days of a `Scenario`, with an entry for each day.

    Attributes:
        cost: The day's cost.
        unserved_inpatients: The inpatients who were still waiting at closing.
        unserved_outpatients: The same for outpatients.
    """


def simulate(scenario: Scenario, policy: Policy, days: int, seed: int) -> SimulatedDays:
    """Play the days that the environment has when it is reset with the seed."""
    require_memory(_DAY_BYTES * days, f"Keeping {days:,} days", "Simulate fewer.")
    table = tables.tabulate(scenario)
    # The actions have a generator of their own, so that a random policy meets the same patients as any other.
    patient_rng = np.random.default_rng(seed)
    action_rng = patient_rng.spawn(1)[0]
    result = SimulatedDays(np.zeros(days), np.empty(days, np.int64), np.empty(days, np.int64))
    batch_size = _BATCH_STEPS // scenario.periods
    for first in range(0, days, batch_size):
        size = min(batch_size, days - first)
        draws = patient_rng.random((size, scenario.regular_periods))
        costs, (_, inpatients, outpatients, _) = _play(scenario, table, policy, draws, action_rng)
        batch = slice(first, first + size)
        result.cost[batch] = costs
        result.unserved_inpatients[batch] = inpatients
        result.unserved_outpatients[batch] = outpatients
    return result


def _play(
    scenario: Scenario, table: tables.DayTable, policy: Policy, draws: Floats, action_rng: np.random.Generator
) -> tuple[Floats, Integers]:
    """Play a day for each row of uniform `draws`. Return the days' costs, and their states at closing."""
    size = len(draws)
    arrivals = np.zeros((scenario.periods + 1, 3, size), np.uint8)
    kernels.draw_arrivals(table, draws.T.copy(), arrivals)
    states = np.ones((4, size), np.int32)  # period 1, with those who arrive in it
    states[1:] = arrivals[0]
    money = np.empty((4, size))
    flags = np.empty((3, size), bool)
    # The kernel skips what it has no room for. A policy asks for masks and observations if it wants them.
    no_masks = np.empty((action_count(scenario), 0), np.int8)
    no_observations = np.empty((0, 0), np.float32)
    costs = np.zeros(size)
    for _ in range(scenario.periods):
        answer = ask(policy, ScenarioBatch.from_fields(scenario, table, states))
        step = Step(np.empty_like(states), money, flags, no_masks, no_observations)
        _STEP.call(table, arrivals, states, draw_actions(answer, action_rng), step)
        states = step.states  # type: ignore[assignment]
        costs -= money[REWARD]
    return costs, states
