"""A training reward with less noise and the same best policy. It owes nothing to the solver."""

import dataclasses

import numpy as np

from radiology_env import Costs, Scenario
from radiology_env.base.arrays import Floats


def avoidable_costs(scenario: Scenario) -> Scenario:
    """The same day, less the part of the cost that no policy can change.

    Scanners never idle while someone waits, so a policy decides who waits, not how many. Each
    patient waiting, served in overtime or sent home therefore costs at least the cheaper of the
    two prices whatever is done, and only the difference is left to learn from.
    """
    prices = avoidable_prices(np.array(dataclasses.astuple(scenario.costs)))
    return dataclasses.replace(scenario, costs=Costs(*prices.tolist()))


def avoidable_prices(prices: Floats) -> Floats:
    """The same for the six costs along an array's first axis."""
    return prices - np.minimum(prices[::2], prices[1::2]).repeat(2, axis=0)


def cost_unit(scenario: Scenario) -> float:
    """A scale for rewards, so that the same settings serve any currency."""
    costs = scenario.costs
    waiting = max(costs.inpatient_wait, costs.outpatient_wait) * scenario.regular_periods / 2
    return max(waiting, *dataclasses.astuple(costs)) or 1.0
