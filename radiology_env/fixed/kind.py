"""A `Scenario` as a kind of problem."""

import dataclasses
from typing import Any

from radiology_env.base.kinds import ProblemKind
from radiology_env.fixed.case_study import case_study
from radiology_env.fixed.day import Scenario, scenario_from
from radiology_env.fixed.observations import OBSERVATIONS
from radiology_env.support.errors import InputError

SCENARIO = ProblemKind(
    name="scenario",
    problem_type=Scenario,
    env_id="RadiologyCT-v0",
    observations=OBSERVATIONS,
    default=case_study,
    telling_keys=("inpatient_arrival",),
    load=Scenario.load,
    to_record=dataclasses.asdict,
    from_record=scenario_from,
)


def scenario_or_levels(scenario: object, levels: dict[str, Any]) -> Scenario:
    """Return the scenario that was given, or else the case study with these arguments of `case_study`."""
    if not levels:
        return SCENARIO.choose(scenario)
    if scenario is not None:
        raise InputError(
            f"{' and '.join(levels)} can only change the case study, and a scenario was given too. "
            "Give one or the other."
        )
    return case_study(**levels)
