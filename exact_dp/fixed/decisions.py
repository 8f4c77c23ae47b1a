"""A scenario's states with their choices: the one table behind the workbook and the page."""

from typing import NamedTuple

import numpy as np

from exact_dp.fixed.model import build_model, count_states, list_states, widen
from exact_dp.fixed.solution import Solution, best_actions, solve_model
from radiology_env import Scenario
from radiology_env.fixed.states import ScenarioBatch
from radiology_env.fixed.tables import tabulate
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.errors import InputError

MAX_STATES = 500_000  # beyond this, the workbook and the page are too slow to open
_ORDINARY_QUEUE, _MOST_EMERGENCIES = 12, 9


class Decisions(NamedTuple):
    """For the states that the day can reach, and in every period for all queues up to `ordinary`."""

    scenario: Scenario
    solution: Solution
    ordinary: tuple[int, int]  # inpatients and outpatients; a state that is not listed is cut to these
    places: Integers  # (periods,): the most emergencies that are listed
    states: Integers  # (n, 4), by period, emergencies, inpatients and outpatients
    exams: Integers  # for inpatients and outpatients together
    best: Integers
    q_values: Floats  # (n, actions)


def check_size(scenario: Scenario) -> None:
    if (count := count_states(build_model(scenario))) > MAX_STATES:
        raise InputError(
            f"This day has {count:,} states, over the limit of {MAX_STATES:,} for a workbook and a page. "
            "Check that the list is for one day and fits the scenario's scanners, or use longer periods."
        )


def list_decisions(scenario: Scenario, most_inpatients: int | None = None) -> Decisions:
    model = build_model(scenario)
    periods, capacity = model.periods, model.periods["capacity"].copy()
    outpatients = max(_ORDINARY_QUEUE, int(capacity.max()))
    inpatients = (
        outpatients if most_inpatients is None else max(outpatients, most_inpatients + int(capacity.max()))
    )
    places = np.minimum(capacity, _MOST_EMERGENCIES)
    ordinary = np.indices((len(periods), places.max() + 1, inpatients + 1, outpatients + 1)).reshape(4, -1)
    ordinary = ordinary[:, ordinary[1] <= places[ordinary[0]]]
    ordinary[0] += 1
    reached = list_states(periods, 0, len(periods))[[0, 3, 1, 2]]
    states = np.unique(np.hstack([reached, ordinary]).T, axis=0)[:, [0, 2, 3, 1]].astype(np.int32)
    widen(periods, inpatients, outpatients)
    periods["most_emergencies"] = places
    solution = solve_model(
        scenario, model if most_inpatients is None else model._replace(most_left=most_inpatients)
    )
    q_values = solution.q_values(ScenarioBatch.from_fields(scenario, tabulate(scenario), states.T.copy()))
    exams = np.minimum(capacity[states[:, 0] - 1] - states[:, 3], states[:, 1] + states[:, 2])
    return Decisions(
        scenario, solution, (inpatients, outpatients), places, states, exams, best_actions(q_values), q_values
    )
