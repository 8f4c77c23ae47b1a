"""Every state of a day with its choices: the one table behind the workbook and the page."""

from typing import NamedTuple

from exact_dp import solve
from exact_dp.fixed.model import build_model, count_states, list_states
from exact_dp.fixed.solution import best_actions
from radiology_env import Scenario, StateBatch
from radiology_env.base.arrays import Floats, Integers
from radiology_env.base.errors import InputError
from radiology_env.fixed.states import feasible_choices

MAX_STATES = 500_000  # beyond this, the workbook and the page are too slow to open


class Decisions(NamedTuple):
    scenario: Scenario
    states: Integers  # (n, 4)
    exams: Integers  # for inpatients and outpatients together
    best: Integers
    q_values: Floats  # (n, actions)


def list_decisions(scenario: Scenario) -> Decisions:
    model = build_model(scenario)
    if (count := count_states(model)) > MAX_STATES:
        raise InputError(
            f"This day has {count:,} states, over the limit of {MAX_STATES:,} for a workbook and a page. "
            "Check that the list is for one day and fits the scenario's scanners, or use longer periods."
        )
    states = list_states(model.periods, 0, scenario.periods).T
    batch = StateBatch(scenario, states)
    q_values = solve(scenario).q_values(batch)
    return Decisions(scenario, states, feasible_choices(batch)[0], best_actions(q_values), q_values)
