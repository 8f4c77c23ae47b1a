"""The observation and action spaces of a scenario."""

import numpy as np
from gymnasium import spaces

from radiology_env.base.errors import one_of
from radiology_env.fixed.day import Scenario, action_count
from radiology_env.fixed.features import features
from radiology_env.varied import layout

FIXED_DAY_OBSERVATIONS = ("features", "counts")
OBSERVATIONS = (*FIXED_DAY_OBSERVATIONS, *layout.WIDTHS)


def observation_space(scenario: Scenario, observation: str) -> spaces.Box:
    varied = one_of("observation", observation, OBSERVATIONS) in layout.WIDTHS
    if varied:
        layout.check_fits(scenario)
    # Bounds are loose on purpose: days of one length and size share a space whatever their
    # book, so that an agent can move between them.
    capacity = max(1, int(action_space(scenario, observation).n) - 1)
    inpatients = scenario.regular_periods
    outpatients = max(sum(scenario.bookings_per_period), capacity * scenario.periods)
    if observation == "counts":
        highest = np.array([scenario.periods + 1, inpatients, outpatients, 1])
        return spaces.Box(np.array([1, 0, 0, 0]), highest, dtype=np.int64)
    low = list(features(0.0, False, 0, np.inf, np.inf, 0, 0, 0))
    high = list(features(1.0, True, capacity, -np.inf, -np.inf, inpatients, outpatients, 1))
    if varied:
        rest = layout.WIDTHS[observation] - layout.SUMMARY
        low += [-1, -1, -1, -1, -1] + [0] * rest
        high += [4, 4, 1, 1, 1] + [1] * rest
    return spaces.Box(np.array(low, np.float32), np.array(high, np.float32))


def action_space(scenario: Scenario, observation: str = "features") -> spaces.Discrete:
    return spaces.Discrete(
        layout.MAX_CAPACITY + 1 if observation in layout.WIDTHS else action_count(scenario)
    )
