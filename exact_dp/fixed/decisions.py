"""A scenario's best decisions as one table, for those who look them up without the solver."""

from typing import NamedTuple

import numpy as np

from exact_dp.fixed.model import build_model, list_states, widen
from exact_dp.fixed.solution import Solution, best_actions, solve_model
from radiology_env import Scenario
from radiology_env.fixed.states import ScenarioBatch
from radiology_env.fixed.tables import tabulate
from radiology_env.support.arrays import Floats, Integers, Records

# A real day can bring queues that the model never does, so every period lists queues up to this long.
_ORDINARY_QUEUE = 12
MOST_EMERGENCIES = 9  # one digit, so that a state fits into one number as a key


class Decisions(NamedTuple):
    """The best choice in every state that the day can reach, and in every period for all ordinary queues.

    Attributes:
        scenario: The day.
        solution: Its solution, widened to the listed states.
        ordinary_queues: The inpatients and outpatients up to which every state is listed. A state that
            is not listed is cut to these.
        most_emergencies: For each period, the most emergencies that are listed.
        states: Shape (n, 4), with the fields of a `State`. The rows are sorted by period, emergencies,
            inpatients and outpatients.
        exams: In each state, the exams for inpatients and outpatients together.
        best_actions: In each state, how many of those exams go to inpatients.
        q_values: Each action's expected cost to the end of the day, shape (n, actions).
    """

    scenario: Scenario
    solution: Solution
    ordinary_queues: tuple[int, int]
    most_emergencies: Integers
    states: Integers
    exams: Integers
    best_actions: Integers
    q_values: Floats


def list_decisions(scenario: Scenario, most_inpatients: int | None = None) -> Decisions:
    """Solve the scenario, and list its decisions.

    Args:
        scenario: The day.
        most_inpatients: The most inpatients that a choice may leave waiting, or None for no limit.
    """
    model = build_model(scenario)
    capacity = model.periods["capacity"].copy()
    most_emergencies = np.minimum(capacity, MOST_EMERGENCIES)
    ordinary_queues = _ordinary_queues(int(capacity.max()), most_inpatients)
    states = _states_to_list(model.periods, ordinary_queues, most_emergencies)

    # The solver covers only what the day can reach, unless its model is widened.
    widen(model.periods, *ordinary_queues)
    model.periods["most_emergencies"] = most_emergencies
    if most_inpatients is not None:
        model = model._replace(most_left=most_inpatients)
    solution = solve_model(scenario, model)
    q_values = solution.q_values(ScenarioBatch.from_fields(scenario, tabulate(scenario), states.T.copy()))

    period, inpatients, outpatients, emergencies = states.T
    exams = np.minimum(capacity[period - 1] - emergencies, inpatients + outpatients)
    return Decisions(
        scenario=scenario,
        solution=solution,
        ordinary_queues=ordinary_queues,
        most_emergencies=most_emergencies,
        states=states,
        exams=exams,
        best_actions=best_actions(q_values),
        q_values=q_values,
    )


def _ordinary_queues(most_exams: int, most_inpatients: int | None) -> tuple[int, int]:
    """Return the inpatients and outpatients to list in every period: at least enough to fill any period."""
    longest = max(_ORDINARY_QUEUE, most_exams)
    if most_inpatients is None:
        return longest, longest
    # A longer queue that is cut to this must still be long enough for the limit to claim every exam.
    return max(longest, most_inpatients + most_exams), longest


def _states_to_list(
    periods: Records, ordinary_queues: tuple[int, int], most_emergencies: Integers
) -> Integers:
    """Return the reachable and the ordinary states together, as `Decisions.states`."""
    most_inpatients, most_outpatients = ordinary_queues
    shape = (len(periods), most_emergencies.max() + 1, most_inpatients + 1, most_outpatients + 1)
    row, emergencies, inpatients, outpatients = np.indices(shape).reshape(4, -1)
    ordinary = np.column_stack([row + 1, inpatients, outpatients, emergencies])
    ordinary = ordinary[emergencies <= most_emergencies[row]]
    reachable = list_states(periods, 0, len(periods)).T

    # Each state is sorted as one number, in which the emergencies are the second digit.
    states = np.vstack([reachable, ordinary])
    digits = states.T[[0, 3, 1, 2]]
    _, firsts = np.unique(np.ravel_multi_index(digits, digits.max(axis=1) + 1), return_index=True)
    return states[firsts].astype(np.int32)
