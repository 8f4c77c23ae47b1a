"""Every state of a day with its choices: the one table behind the workbook and the page."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from exact_dp.fixed import backward_induction
from exact_dp.fixed.solution import best_actions, solve
from radiology_env import Scenario, StateBatch
from radiology_env.base.errors import InputError
from radiology_env.fixed.states import feasible_choices

MAX_STATES = 500_000  # beyond this, the workbook and the page are too slow to open


class Decisions(NamedTuple):
    scenario: Scenario
    states: NDArray[Any]  # (n, 4)
    exams: NDArray[Any]  # for inpatients and outpatients together
    best: NDArray[Any]
    q_values: NDArray[Any]  # (n, actions)


def list_decisions(scenario: Scenario) -> Decisions:
    sizes = backward_induction.build_model(scenario).sizes
    if (count := sizes[:, backward_induction.STATES].sum()) > MAX_STATES:
        raise InputError(
            f"This day has {count:,} states, over the limit of {MAX_STATES:,} for a workbook and a page. "
            "Check that the list is for one day and fits the scenario's scanners, or use longer periods."
        )
    states = backward_induction.list_states(sizes, 0, len(sizes)).T
    batch = StateBatch(scenario, states)
    q_values = solve(scenario).q_values(batch)
    return Decisions(scenario, states, feasible_choices(batch)[0], best_actions(q_values), q_values)
