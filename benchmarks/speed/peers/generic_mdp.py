"""A scenario as a generic Markov decision process, in sparse matrices for QuantEcon.

It is the outside check on `exact_dp.solve`, and its speed peer.
"""

import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from exact_dp.fixed.model import build_model, list_states
from radiology_env import Scenario, State, StateBatch
from radiology_env.fixed import rules
from radiology_env.fixed.tables import prices_of
from radiology_env.support.arrays import Floats
from radiology_env.support.errors import require_extra

if TYPE_CHECKING:
    from quantecon.markov import DiscreteDP

# A row of a transition matrix: the index of each next state, with its probability.
_Row = list[tuple[int, float]]


class _Arrivals(NamedTuple):
    """One way in which a period's patients can arrive."""

    inpatients: int
    outpatients: int
    emergencies: int
    probability: float


class _Process:
    """A scenario's states, and the costs and transitions between them.

    Attributes:
        states: The solver's states, in its order.
        closed: The index of one more state, which follows the last period and is never left.
    """

    def __init__(self, scenario: Scenario) -> None:
        listed = list_states(build_model(scenario).periods, 0, scenario.periods).T
        self.states = [State(*row) for row in listed.tolist()]
        self.closed = len(self.states)
        self._scenario = scenario
        self._index_of = {state: index for index, state in enumerate(self.states)}
        self._arrivals = [_possible_arrivals(scenario, row) for row in range(scenario.periods)]
        self._capacity = scenario.capacity + scenario.overtime_capacity
        self._prices = prices_of(scenario)

    def serve(self, state: State, inpatients_served: int) -> tuple[float, _Row]:
        """Return the cost of a feasible action, and the states that can follow it."""
        capacity = self._capacity[state.period - 1]
        exams, _, _ = rules.choices(capacity, state.inpatients, state.outpatients, state.emergencies)
        outpatients_served = exams - inpatients_served
        inpatients_left = state.inpatients - inpatients_served
        outpatients_left = state.outpatients - outpatients_served
        is_overtime = state.period > self._scenario.regular_periods
        is_last = state.period == self._scenario.periods
        costs = rules.period_costs(
            self._prices,
            is_overtime,
            is_last,
            inpatients_served,
            outpatients_served,
            inpatients_left,
            outpatients_left,
        )
        return sum(costs), self.next_states(state.period, inpatients_left, outpatients_left)

    def next_states(self, period: int, inpatients_left: int, outpatients_left: int) -> _Row:
        """Return the states that can follow a period which leaves these queues. Period 0 is the opening."""
        if period == self._scenario.periods:
            return [(self.closed, 1.0)]
        row = []
        for arrivals in self._arrivals[period]:
            inpatients = inpatients_left + arrivals.inpatients
            outpatients = outpatients_left + arrivals.outpatients
            state = State(period + 1, inpatients, outpatients, arrivals.emergencies)
            row.append((self._index_of[state], arrivals.probability))
        return row


def generic_mdp(scenario: Scenario) -> tuple["DiscreteDP", Floats]:
    """Return a scenario as QuantEcon's `DiscreteDP`, and the distribution of its first state.

    Its states are the solver's, followed by one for the closed department.
    """
    require_extra("dev", "The comparison with QuantEcon")
    from quantecon.markov import DiscreteDP

    process = _Process(scenario)
    state_indices, actions = np.nonzero(StateBatch(scenario, process.states).action_masks())
    rewards = []
    rows = []
    for index, action in zip(state_indices.tolist(), actions.tolist(), strict=True):
        cost, row = process.serve(process.states[index], action)
        rewards.append(-cost)
        rows.append(row)

    # The closed state has one action, which costs nothing and stays there.
    state_indices = np.append(state_indices, process.closed)
    actions = np.append(actions, 0)
    rewards.append(0.0)
    rows.append([(process.closed, 1.0)])

    state_count = process.closed + 1
    transitions = _sparse_matrix(rows, state_count)
    discount = 1.0
    # QuantEcon warns that without discounting it offers only finite horizons.
    with warnings.catch_warnings(action="ignore"):
        problem = DiscreteDP(np.array(rewards), transitions, discount, state_indices, actions)
    opening = _sparse_matrix([process.next_states(0, 0, 0)], state_count)
    return problem, opening.toarray()[0]


def _sparse_matrix(rows: list[_Row], state_count: int) -> sparse.csr_matrix:
    """Return the transition matrix with these rows."""
    columns = [column for row in rows for column, _ in row]
    probabilities = [probability for row in rows for _, probability in row]
    row_starts = np.cumsum([0, *(len(row) for row in rows)])
    return sparse.csr_matrix((probabilities, columns, row_starts), shape=(len(rows), state_count))


def _possible_arrivals(scenario: Scenario, row: int) -> list[_Arrivals]:
    """Return every way in which patients can arrive in one period. `row` counts periods from 0."""
    if row >= scenario.regular_periods:
        return [_Arrivals(0, 0, 0, 1.0)]

    # Each of these three is the distribution of a number of arrivals.
    inpatient_counts = [1 - scenario.inpatient_arrival[row], scenario.inpatient_arrival[row]]
    emergency_counts = [1 - scenario.emergency_arrival[row], scenario.emergency_arrival[row]]
    outpatient_counts = np.ones(1)
    for no_show in scenario.outpatient_no_show[row]:
        outpatient_counts = np.convolve(outpatient_counts, [no_show, 1 - no_show])

    joint = np.einsum("i,o,e->ioe", inpatient_counts, outpatient_counts, emergency_counts)
    return [
        _Arrivals(inpatients, outpatients, emergencies, joint[inpatients, outpatients, emergencies])
        for inpatients, outpatients, emergencies in np.argwhere(joint).tolist()
    ]
