import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings

import agents
import exact_dp
from agents.kinds import BOOKING_RULES
from benchmarks.speed.peers import numpy_waiting_list
from exact_dp.memory import TooLargeError
from exact_dp.waiting_list import one_class
from radiology_env import InputError, StateBatch, WaitingList, waiting_list_suite
from tests import literal_waiting_list as literal

SUITE = waiting_list_suite()
TINY = SUITE["tiny"]


@pytest.mark.parametrize("name", ["tiny", "small", "weekly", "long-exams"])
def test_the_values_of_an_independent_program(name):
    for rule in BOOKING_RULES:
        result = exact_dp.evaluate(SUITE[name], agents.heuristic(rule))
        assert result.expected_cost == pytest.approx(literal.VALUES[name, rule][0], abs=1e-6)
    assert result.optimal_cost == pytest.approx(literal.VALUES[name, "optimal"][0], abs=1e-6)


def scrambled(states):
    """A policy with no pattern, which gives infeasible actions too."""
    return (np.arange(3, 3 + len(states.fields)) ** 2 @ states.fields) % states.action_count()


@settings(max_examples=25)
@given(literal.tiny_lists)
def test_brute_force_agrees_on_the_optimum_and_on_any_policy(waiting_list):
    moves = literal.moves(waiting_list)
    solution = exact_dp.solve(waiting_list)
    assert solution.expected_cost == pytest.approx(literal.least_cost(moves), abs=1e-6)
    assert exact_dp.evaluate(waiting_list, solution.policy).gap == 0

    decisions = sorted({move[0] for move in moves if move[1] is not None})
    states = StateBatch(waiting_list, decisions)
    taken = dict(zip(decisions, states.feasible_actions(scrambled(states)).tolist(), strict=True))
    cost = literal.least_cost([move for move in moves if move[1] == taken.get(move[0])])
    result = exact_dp.evaluate(waiting_list, scrambled)
    assert result.expected_cost == pytest.approx(cost, abs=1e-6)
    assert exact_dp.regret_map(waiting_list, scrambled).total == pytest.approx(
        cost - result.optimal_cost, abs=1e-5
    )


def test_the_speed_tables_peer_solves_the_same_problem():
    short = dataclasses.replace(SUITE["long-exams"], horizon=3)
    assert numpy_waiting_list.optimal_cost(short) == pytest.approx(exact_dp.solve(short).expected_cost)


def test_the_figures_of_a_list_that_can_be_worked_by_hand():
    referral = {"name": "all", "referrals": np.log(2), "most": 1, "target": 1, "outsource_cost": 10}
    waiting_list = WaitingList(horizon=3, slots=[1, 0], classes=[referral | {"wait_cost": 1, "late_cost": 4}])
    # Half of the evenings bring one. Before an open day it is booked, and before a shut one sent away.
    result = exact_dp.evaluate(waiting_list, lambda states: states.day)
    assert (result.waiting_cost, result.penalty_cost, result.outsourced) == pytest.approx((0.25, 2.5, 0.25))
    assert (*result.wait_days, *result.within_target, result.utilisation) == pytest.approx((1, 0.5, 0.5))


def test_probabilities_are_scored_as_they_are_sampled_and_their_regret_adds_up():
    waiting_list = dataclasses.replace(SUITE["long-exams"], horizon=3)

    def hesitant(states):
        return 0.8 * np.eye(4)[agents.heuristic("myopic")(states)] + 0.05

    exact = exact_dp.evaluate(waiting_list, hesitant)
    sampled = agents.scoring.score_all(waiting_list, {"": hesitant}, days=1500, sampled=True)[""]
    for name in ("expected_cost", "overtime_cost", "invalid_action_rate", "utilisation"):
        low, high = sampled.intervals[name]
        assert low - (high - low) / 2 < getattr(exact, name) < high + (high - low) / 2
    regret = exact_dp.regret_map(waiting_list, hesitant)
    assert regret.loss.sum() == pytest.approx(exact.expected_cost - exact.optimal_cost)
    assert (np.diff(regret.loss) <= 1e-15).all()

    with pytest.raises(InputError, match="answered differently"):
        exact_dp.evaluate(waiting_list, lambda states: np.random.default_rng().integers(4, size=len(states)))


def test_the_regret_map_gives_each_states_regret():
    solution, rule = exact_dp.solve(TINY), agents.heuristic("first-free")
    regret = exact_dp.regret_map(TINY, rule)
    states = StateBatch(TINY, regret.states[:50])
    q_values = solution.q_values(states)
    assert regret.regret[:50] == pytest.approx(q_values[np.arange(50), rule(states)] - q_values.min(axis=1))
    assert regret.optimal_action[0] == solution.action(regret.states[0])
    with pytest.raises(InputError, match="another waiting list"):
        solution.policy(StateBatch(SUITE["weekly"], [(0, 1, *[0] * 11)]))


@pytest.mark.parametrize("name", ["six-slots", "hospital"])
def test_a_list_that_is_too_large_is_refused_at_once(name):
    with pytest.raises(TooLargeError, match=r"limit of exact work is 200,000,000\. agents\.score"):
        exact_dp.solve(SUITE[name])


def one_class_list(slots, overtime_costs, horizon=7, **keys):
    referral = {
        "name": "all",
        "referrals": 1.8,
        "most": 5,
        "target": horizon,
        "wait_cost": 6,
        "outsource_cost": 30,
    }
    return WaitingList(horizon=horizon, slots=slots, overtime_costs=overtime_costs, classes=[referral | keys])


@pytest.mark.parametrize(
    "waiting_list",
    [
        one_class_list(2, []),
        one_class_list(1, [2, 9], horizon=6),
        one_class_list(1, [8, 8, 40], horizon=6, referrals=2.5),
        one_class_list([2, 3, 0], [7], referrals=[2, 0.5, 1.5]),
        one_class_list(3, [4], horizon=6, length=2, referrals=1.3),
        one_class_list(2, [5], horizon=6, target=5, late_cost=50),
    ],
)
def test_the_length_of_one_class_gives_the_optimum_and_dates_that_attain_it(waiting_list):
    by_length = one_class.solve(waiting_list)
    result = exact_dp.evaluate(waiting_list, by_length.policy)
    assert by_length.expected_cost == pytest.approx(result.optimal_cost, rel=1e-8)
    assert (result.gap, result.invalid_action_rate) == (0, 0)


def test_one_class_is_solved_at_any_size_unless_its_dates_do_not_fit():
    assert exact_dp.solve(SUITE["paper"]).expected_cost == pytest.approx(
        literal.VALUES["paper", "optimal"][0], abs=1e-6
    )
    large = one_class_list(300, [1 + slot for slot in range(40)], 700, referrals=305, most=400, wait_cost=0.5)
    # Somewhere between a day's wait for all, and that with overtime for whatever an evening brings.
    assert 152.5 < exact_dp.solve(large).expected_cost < 152.5 + (5**2 + 305) / 2
    with pytest.raises(TooLargeError, match="Raise wait_cost, the horizon"):
        exact_dp.solve(one_class_list(60, [], 10, referrals=60, most=100, wait_cost=0.0001))


def test_an_optimum_of_nothing_is_zero_and_not_a_rounding_error():
    light = one_class_list(10, [], 30, referrals=9, most=None, wait_cost=0, target=14, late_cost=5)
    assert exact_dp.solve(light).expected_cost == 0
