"""A policy's exact score on a small waiting list, and the states in which it loses."""

import dataclasses
from typing import Any

import numpy as np

from exact_dp.progress import Progress
from exact_dp.results import ProblemRegretMap
from exact_dp.ties import gap_between
from exact_dp.waiting_list import solution
from exact_dp.waiting_list.chain import Chain, Flow
from exact_dp.waiting_list.numbering import number_states, states_numbered
from exact_dp.waiting_list.results import Tally, WaitingListEvaluation, class_figures, single_figures
from radiology_env import Policy, WaitingList
from radiology_env.support.arrays import Array, Floats, Integers
from radiology_env.waiting_list.rules import OUTSOURCE
from radiology_env.waiting_list.tables import tabulate

_UNLISTED_SHARE = 1e-9  # of the loss; millions of very rare states share it


@dataclasses.dataclass(frozen=True, eq=False)
class WaitingListRegretMap(ProblemRegretMap):
    """The states in which a policy loses money on a waiting list.

    Each array but the last has an entry for each listed state, and the largest loss comes first. The rarest
    states, which together hold a billionth of the loss, are left out.

    Attributes:
        scenario: The waiting list.
        states: A row for each state, with the fields of the environment's `info["state"]`.
        probability: The share of days on which the policy passes through the state, in the long run.
        regret: What the policy's action there costs beyond the best one, when every later action is optimal.
        optimal_action: The best action.
        by_action: (classes, actions, actions) the loss in a day, by the class that is being booked, the
            action that is taken and the optimal action.
    """

    scenario: WaitingList
    by_action: Floats

    @property
    def total(self) -> float:
        """The whole loss in a day, which equals the policy's long-run cost less the optimum."""
        return float(self.by_action.sum())


def evaluate(waiting_list: WaitingList, policy: Policy, on_progress: Progress) -> WaitingListEvaluation:
    """Score a policy exactly."""
    numbering = number_states(waiting_list)
    bookings = np.zeros(tabulate(waiting_list).action_cost.shape)
    overtime_cost = 0.0
    infeasible = 0.0
    for flow in Chain(waiting_list, policy, on_progress).flows():
        referral_class = numbering.next_class[flow.batch]
        bookings[referral_class] += np.bincount(flow.moves.action, flow.per_day, waiting_list.horizon + 1)
        overtime_cost += _overtime_cost(waiting_list, flow)
        infeasible += flow.per_day[flow.moves.infeasible].sum()

    tally = Tally(bookings, np.array(overtime_cost), np.array(infeasible))
    figures: dict[str, Any] = {
        name: float(value) for name, value in single_figures(waiting_list, tally).items()
    }
    figures |= class_figures(waiting_list, bookings)
    optimal_cost, tolerance = solution.optimal_cost(waiting_list)
    gap = 0.0
    if abs(figures["expected_cost"] - optimal_cost) > tolerance:
        gap = gap_between(figures["expected_cost"], optimal_cost)
    on_progress(1.0)
    return WaitingListEvaluation(optimal_cost=optimal_cost, gap=gap, **figures)


def _overtime_cost(waiting_list: WaitingList, flow: Flow) -> float:
    """Return the daily cost of the overtime slots that a flow's bookings take."""
    if not waiting_list.overtime_costs:
        return 0.0
    table = tabulate(waiting_list)
    numbering = number_states(waiting_list)
    books = flow.moves.action != OUTSOURCE
    ahead = flow.moves.action[books]
    booked = flow.moves.diary[books] // numbering.step[flow.day, ahead] % numbering.digits[flow.day, ahead]
    before = booked - table.regular[flow.day, ahead]
    after = before + table.length[numbering.next_class[flow.batch]]
    costs = table.overtime_cost[after.clip(min=0)] - table.overtime_cost[before.clip(min=0)]
    return float(flow.per_day[books] @ costs)


def regret_map(waiting_list: WaitingList, policy: Policy, on_progress: Progress) -> WaitingListRegretMap:
    """Split a policy's loss over the states in which it arises."""
    numbering = number_states(waiting_list)
    optimum = solution.shared_solution(waiting_list)
    classes, actions = tabulate(waiting_list).action_cost.shape
    by_action = np.zeros((classes, actions * actions))
    numbers = []
    probabilities: list[Array] = []
    losses: list[Array] = []
    for flow in Chain(waiting_list, policy, on_progress).flows():
        first_state = numbering.first_state[flow.day] + flow.batch * numbering.diaries[flow.day]
        diaries, state_of_move = np.unique(flow.moves.diary, return_inverse=True)
        q_values = optimum.q_values(states_numbered(waiting_list, first_state + diaries))
        best = optimum.best_actions(q_values)[state_of_move]
        regret = q_values[state_of_move, flow.moves.action] - q_values[state_of_move, best]
        loss = flow.per_day * np.where(regret > optimum.tolerance, regret, 0.0)

        pairs = flow.moves.action.astype(np.int64) * actions + best
        by_action[numbering.next_class[flow.batch]] += np.bincount(pairs, loss, actions * actions)
        loss_of_state = np.bincount(state_of_move, loss)
        loses = loss_of_state > 0
        numbers.append(first_state + diaries[loses])
        probabilities.append(np.bincount(state_of_move, flow.per_day)[loses])
        losses.append(loss_of_state[loses])

    all_losses = np.concatenate(losses)
    listed = _largest_first(all_losses)
    states = states_numbered(waiting_list, np.concatenate(numbers)[listed])
    probability = np.concatenate(probabilities)[listed]
    on_progress(1.0)
    return WaitingListRegretMap(
        scenario=waiting_list,
        states=states.rows,
        probability=probability,
        regret=all_losses[listed] / probability,
        optimal_action=optimum.policy(states),
        by_action=by_action.reshape(classes, actions, actions),
    )


def _largest_first(losses: Floats) -> Integers:
    """Return the indices of the losses from the largest down, without the negligible ones."""
    rising = losses.argsort()
    negligible = losses[rising].cumsum().searchsorted(_UNLISTED_SHARE * losses.sum())
    return rising[negligible:][::-1]
