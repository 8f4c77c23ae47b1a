"""The optimal policy of a waiting list."""

import functools
import weakref
from collections.abc import Sequence

import numpy as np

from exact_dp.progress import Progress, ignore_progress
from exact_dp.results import ProblemSolution
from exact_dp.waiting_list import value_iteration
from exact_dp.waiting_list.numbering import Numbering, count_states, number_states
from radiology_env import InputError, StateBatch, WaitingList
from radiology_env.base.states import check_batch
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Compiler
from radiology_env.waiting_list import rules
from radiology_env.waiting_list.rules import DAY, OUTSOURCE, WAITING
from radiology_env.waiting_list.tables import Table

kernel = Compiler(rules, allocates=False)

_REMEMBERED_OPTIMA = 8


class WaitingListSolution(ProblemSolution):
    """The optimal policy of a waiting list. `exact_dp.solve` returns one.

    A list never ends, so a value is relative: it is the cost to go beyond the long-run mean, where an
    empty diary before the cycle's first evening has 0. Differences between values are real costs.

    Attributes:
        scenario: The list that was solved.
        expected_cost: The lowest mean cost of a day in the long run that any policy can reach.
    """

    scenario: WaitingList

    def action(self, state: Sequence[int]) -> int:
        """Return the optimal action in a state: the days ahead to book, or 0 to outsource."""
        return int(self.policy(StateBatch(self.scenario, [state]))[0])

    def _own_batch(self, states: StateBatch) -> StateBatch:
        """Return the states, or raise `InputError` if they are of another problem."""
        given = check_batch(states).scenario
        if given is not self.scenario and given != self.scenario:
            raise InputError("This solution is of another waiting list than these states. Solve theirs.")
        return states


class SolutionByState(WaitingListSolution):
    """The solution of a list that is small enough for every state to have a value."""

    def __init__(self, waiting_list: WaitingList, on_progress: Progress) -> None:
        self.scenario = waiting_list
        self._optimum = value_iteration.find_optimum(waiting_list, on_progress)
        self.expected_cost = float(self._optimum.cost)
        _held[waiting_list] = self

    @property
    def state_count(self) -> int:
        """The number of the list's states."""
        return count_states(self.scenario)

    @functools.cached_property
    def _values(self) -> Floats:
        return value_iteration.all_values(self.scenario, self._optimum)

    @functools.cached_property
    def tolerance(self) -> float:
        """How close two values must be to count as equal."""
        largest = np.abs(self._optimum.opening_values).max()
        return 10 * (value_iteration.PRECISION * self.expected_cost + value_iteration.ROUNDING * largest)

    def q_values(self, state: Sequence[int] | StateBatch) -> Floats:
        """Return the relative cost of each action, when every later action is optimal.

        Args:
            state: An environment's `info["state"]`, or a batch of states.

        Returns:
            An array (actions,), or (n, actions) for a batch. It is infinite for an infeasible action.

        Raises:
            InputError: If a state cannot occur in this list.
        """
        if not isinstance(state, StateBatch):
            return self.q_values(StateBatch(self.scenario, [state]))[0]
        states = self._own_batch(state)
        q_values = np.empty((len(states), states.action_count()))
        _write_q_values(states.table, number_states(self.scenario), self._values, states.rows, q_values)
        return q_values

    def policy(self, states: StateBatch) -> Integers:
        """Return the optimal action in each state of a batch."""
        return self.best_actions(self.q_values(check_batch(states)))

    def best_actions(self, q_values: Floats) -> Integers:
        """Return the best action in each row. A tie goes to the earliest day, and last to outsourcing."""
        actions = np.empty(len(q_values), np.int64)
        _write_best_actions(q_values, self.tolerance, actions)
        return actions


_held: "weakref.WeakValueDictionary[WaitingList, SolutionByState]" = weakref.WeakValueDictionary()


def shared_solution(waiting_list: WaitingList) -> SolutionByState:
    """Return the solution that somebody holds, or else solve the list."""
    solution = _held.get(waiting_list)
    if solution is None:
        solution = SolutionByState(waiting_list, ignore_progress)
    return solution


@functools.lru_cache(maxsize=_REMEMBERED_OPTIMA)
def optimal_cost(waiting_list: WaitingList) -> tuple[float, float]:
    """Return a small list's optimal cost and its tolerance, without keeping its values."""
    solution = shared_solution(waiting_list)
    return solution.expected_cost, solution.tolerance


@kernel
def _write_q_values(
    table: Table, numbering: Numbering, values: Floats, states: Integers, out: Floats
) -> None:
    for index in range(len(states)):
        state = states[index]
        day = state[DAY]
        batch = 0
        for each in range(len(table.length)):
            batch += state[WAITING + each] * numbering.batch_step[each]
        # This becomes the number of the state that outsourcing leads to.
        following = numbering.first_state[day] + numbering.following[batch] * numbering.diaries[day]
        for ahead in range(1, out.shape[1]):
            following += state[rules.place_of_day(table, ahead)] * numbering.step[day, ahead]

        referral_class = numbering.next_class[batch]
        out[index, OUTSOURCE] = table.action_cost[referral_class, OUTSOURCE] + values[following]
        for ahead in range(1, out.shape[1]):
            booked = state[rules.place_of_day(table, ahead)]
            out[index, ahead] = np.inf
            if rules.fits(table, day, ahead, booked, referral_class):
                value = values[following + numbering.step[day, ahead] * table.length[referral_class]]
                out[index, ahead] = rules.booking_cost(table, day, ahead, booked, referral_class) + value


@kernel
def _write_best_actions(q_values: Floats, tolerance: float, actions: Integers) -> None:
    for index in range(len(q_values)):
        least = np.inf
        for value in q_values[index]:
            least = min(least, value)
        actions[index] = OUTSOURCE
        for ahead in range(1, q_values.shape[1]):
            if q_values[index, ahead] <= least + tolerance:
                actions[index] = ahead
                break
