"""Sampled days, for what expectations cannot give: percentiles, histograms and paired differences."""

import dataclasses

import numpy as np

from exact_dp.memory import require_memory
from exact_dp.policy_answers import ask, draw_actions
from radiology_env import Policy, Scenario
from radiology_env.base.steps import Step
from radiology_env.fixed import kernels, tables
from radiology_env.fixed.day import action_count, check_scenario
from radiology_env.fixed.states import ScenarioBatch
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Pinned

_BATCH_STEPS = 2**19
_STEP = Pinned(kernels.step)
_UNSEEN = np.empty((0, 0), np.float32)  # a policy asks for the observations if it wants them


@dataclasses.dataclass(frozen=True, eq=False)
class SimulatedDays:
    """One entry a day."""

    cost: Floats
    unserved_inpatients: Integers
    unserved_outpatients: Integers


def simulate(scenario: Scenario, policy: Policy, days: int, seed: int) -> SimulatedDays:
    require_memory(24 * days, f"Keeping {days:,} days", "Simulate fewer.")
    table = tables.tabulate(check_scenario(scenario))
    # Apart, so that a policy that tosses coins meets the same patients as one that does not.
    patients = np.random.default_rng(seed)
    coins = patients.spawn(1)[0]
    result = SimulatedDays(np.zeros(days), np.empty(days, np.int64), np.empty(days, np.int64))
    batch, actions_known = _BATCH_STEPS // scenario.periods, action_count(scenario)
    for first in range(0, days, batch):
        size = min(batch, days - first)
        these = slice(first, first + size)
        arrivals = np.zeros((scenario.periods + 1, 3, size), np.uint8)
        kernels.draw_arrivals(table, patients.random((size, scenario.regular_periods)).T.copy(), arrivals)
        states = np.ones((4, size), np.int32)
        states[1:] = arrivals[0]
        money, flags, masks = (
            np.empty((4, size)),
            np.empty((3, size), bool),
            np.empty((actions_known, 0), np.int8),
        )
        for _ in range(scenario.periods):
            actions = draw_actions(ask(policy, ScenarioBatch.from_fields(scenario, table, states)), coins)
            before, states = states, np.empty_like(states)
            _STEP.call(table, arrivals, before, actions, Step(states, money, flags, masks, _UNSEEN))
            result.cost[these] -= money[0]
        result.unserved_inpatients[these], result.unserved_outpatients[these] = states[1:3]
    return result
