"""The environments that our learners train in, and the scale of their rewards."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from radiology_env import Costs, Department, case_study
from radiology_env.base.vector_env import DayVectorEnv
from radiology_env.days import Day
from radiology_env.department.vector_env import RadiologyCTDepartmentVectorEnv
from radiology_env.fixed.tables import avoidable_prices
from radiology_env.fixed.vector_env import RadiologyCTVectorEnv
from radiology_env.varied.vector_env import RadiologyCTVariedVectorEnv


def vector_env(day: Day | None, settings: Mapping[str, Any], **keywords: Any) -> DayVectorEnv:
    """The day's, or with None the varied days'."""
    size, keywords["reward"] = settings["num_envs"], settings["reward"]
    if day is None:
        return RadiologyCTVariedVectorEnv(size, observation=settings["observation"], **keywords)
    if isinstance(day, Department):
        return RadiologyCTDepartmentVectorEnv(size, day, **keywords)
    return RadiologyCTVectorEnv(size, day, **keywords)


def cost_unit(day: Day | None) -> float:
    """About what one patient can cost avoidably, so that the same settings serve any currency."""
    if isinstance(day, Department):
        hours, kinds = day.regular_ticks * day.tick_minutes / 60, (day.inpatients, day.outpatients)
        return max(max(each.wait_per_hour * hours / 2, each.unserved) for each in kinds) or 1.0
    day = day or case_study()
    costs = Costs(*avoidable_prices(np.array(dataclasses.astuple(day.costs))).tolist())
    waiting = max(costs.inpatient_wait, costs.outpatient_wait) * day.regular_periods / 2
    return max(waiting, *dataclasses.astuple(costs)) or 1.0
