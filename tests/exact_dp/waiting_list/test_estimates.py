import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize

import agents
import exact_dp
from exact_dp.progress import ignore_progress
from exact_dp.waiting_list import bound, hindsight
from exact_dp.waiting_list.simulation import Simulation, UnsettledWarning
from radiology_env import InputError, case_study, waiting_list_suite
from tests import literal_waiting_list as literal

SUITE = waiting_list_suite()
RULE = agents.heuristic("within-target")


def test_intervals_cover_the_exact_cost():
    exact, _ = literal.VALUES["weekly", "within-target"]
    samples = [Simulation(SUITE["weekly"], RULE, 140, seed).sample(ignore_progress) for seed in range(60)]
    covered = [low < exact < high for low, high in (each.intervals["expected_cost"] for each in samples)]
    assert 53 <= sum(covered) < 60


def test_a_list_that_forgets_slowly_is_not_flattered():
    sample = Simulation(SUITE["ten-slots"], RULE, 1000, 0).sample(ignore_progress)
    cost, margin = literal.VALUES["ten-slots", "within-target"]
    assert sample.means.expected_cost == pytest.approx(cost, abs=2 * margin)
    with pytest.warns(UnsettledWarning, match="more days"):
        Simulation(SUITE["ten-slots"], agents.heuristic("first-free"), 100, 0).sample(ignore_progress)


def test_a_large_lists_score_shows_the_best_known_policy_and_the_bound():
    score = agents.score(SUITE["six-slots"], RULE, days=500)
    assert (score.kind, score.reference, score.days) == (
        "estimate_against_best_known",
        "best-six-slots",
        32_000,
    )
    assert 0 < score.results.lower_bound < score.reference_cost < score.expected_cost
    assert score.results.gap_to_bound == pytest.approx(score.expected_cost / score.results.lower_bound - 1)
    assert "hindsight bound" in str(score)


def test_one_large_class_is_scored_against_its_optimum_which_the_dates_attain():
    optimum = exact_dp.solve(SUITE["paper"])
    low, high = (
        Simulation(SUITE["paper"], optimum.policy, 120, 0).sample(ignore_progress).intervals["expected_cost"]
    )
    assert low < optimum.expected_cost < high < low + 0.8
    score = agents.score(SUITE["paper"], optimum.policy, days=30)
    assert (score.kind, score.gap) == ("estimate_against_optimum", 0)


def cheapest_split(waiting_list, referrals, refunds):
    """Solve the hindsight problem as a linear program, with a variable for each slot's use."""
    days = len(referrals) + waiting_list.horizon + 1
    columns = []  # the cost, the upper limit, and the entries in the rows of referrals and of days
    for (evening, index), ahead in itertools.product(
        np.ndindex(referrals.shape), range(waiting_list.horizon + 1)
    ):
        each = waiting_list.classes[index]
        cost = each.wait_cost * ahead + each.late_cost * max(0, ahead - each.target)
        if ahead == 0 or cost <= each.outsource_cost:
            cost = (cost if ahead else each.outsource_cost) / each.length - refunds[evening, ahead]
            taken = np.eye(days)[evening + ahead] * (ahead > 0)
            columns.append((cost, None, np.eye(referrals.size)[evening * referrals.shape[1] + index], taken))
    slots = [literal.on_day(waiting_list.slots, day) for day in range(days)]
    for day, cost in itertools.product(np.flatnonzero(slots), waiting_list.overtime_costs):
        columns.append((cost, 1, np.zeros(referrals.size), -np.eye(days)[day]))
    costs, limits, of_referrals, of_days = zip(*columns, strict=True)
    work = (referrals * [each.length for each in waiting_list.classes]).ravel()
    bounds = [(0, limit) for limit in limits]
    return optimize.linprog(costs, np.transpose(of_days), slots, np.transpose(of_referrals), work, bounds).fun


@settings(max_examples=20)
@given(literal.tiny_lists)
def test_the_flow_agrees_with_a_linear_program(waiting_list):
    referrals = bound.draw_referrals(waiting_list, 12, np.random.default_rng(0))
    for rate in (0, 5):
        refunds = rate * bound.surprises_waited_through(
            bound.surprise(waiting_list, referrals), waiting_list.horizon
        )
        expected = cheapest_split(waiting_list, referrals, refunds)
        assert hindsight.hindsight_cost(waiting_list, referrals, refunds) == pytest.approx(expected, abs=1e-5)


def test_the_penalty_has_mean_zero_for_a_policy_that_cannot_see_ahead():
    """Over every possible run of four evenings, with a policy that books by what it has seen so far."""
    referral = dataclasses.replace(SUITE["tiny"].classes[0], referrals=[0.5, 2], most=2, length=2)
    waiting_list = dataclasses.replace(SUITE["tiny"], classes=[referral])
    blind = foreseeing = 0
    for run in itertools.product(*(literal.batches(waiting_list, day) for day in range(4))):
        referrals, chances = map(np.array, zip(*run, strict=True))
        refunds = bound.surprises_waited_through(bound.surprise(waiting_list, referrals), 6)
        blind += chances.prod() * referrals[:, 0] @ refunds[np.arange(4), referrals.cumsum() % 7]
        foreseeing += chances.prod() * referrals[:, 0] @ refunds.max(axis=1)
    assert blind == pytest.approx(0, abs=1e-12) and foreseeing > 1


@pytest.mark.parametrize("name", ["tiny", "long-exams"])
def test_the_bound_is_below_the_optimum_and_the_penalty_raises_it(name):
    plain, charged = (exact_dp.lower_bound(SUITE[name], 3000, penalty=penalty) for penalty in (False, True))
    optimum, _ = literal.VALUES[name, "optimal"]
    assert 0.6 * optimum < plain.interval[0] < plain.cost < charged.cost < charged.interval[1] < optimum
    with pytest.raises(InputError, match="Expected a WaitingList"):
        exact_dp.lower_bound(case_study())
