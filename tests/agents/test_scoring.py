import dataclasses
import math

import numpy as np
import pytest

import agents
import exact_dp
from agents.scoring import score_all
from benchmarks.speed.table import longer_day
from exact_dp.department import limits, sampled_regret, solution
from radiology_env import InputError, case_study
from tests.support import large_department, small_department

P1, P3 = agents.heuristic("P1"), agents.heuristic("P3")


@pytest.mark.parametrize("day", [case_study(), small_department()], ids=["scenario", "department"])
def test_a_small_day_is_scored_exactly(day):
    score = agents.score(day, P3)
    assert (score.kind, score.days, score.intervals) == ("exact", None, {})
    assert score.results == exact_dp.evaluate(day, P3)
    assert f"exactly {score.gap:.3%}" in str(score)


def test_beyond_the_evaluator_every_figure_is_an_estimate_against_the_optimum(monkeypatch):
    day = small_department()
    exact = exact_dp.evaluate(day, P1)
    monkeypatch.setattr(limits, "MAX_EVALUATED_STATES", 1)
    with pytest.raises(InputError, match=r"agents\.score"):
        exact_dp.evaluate(day, P1)
    score = agents.score(day, P1, days=20_000)
    assert (score.kind, score.reference_cost) == ("estimate_against_optimum", exact.optimal_cost)
    assert "an estimated" in str(score)
    assert score.intervals.keys() == dataclasses.asdict(exact).keys() - {"optimal_cost", "scanner_use"}
    for name, (low, high) in score.intervals.items():
        assert abs(getattr(exact, name) - getattr(score.results, name)) <= high - low + 1e-3, name


@pytest.mark.parametrize("policy", [P1, P3, agents.heuristic("index")], ids=["P1", "P3", "index"])
def test_regrets_read_during_sweeps_are_those_of_kept_values(monkeypatch, policy):
    day = small_department(overtime_per_hour=7)
    held = exact_dp.solve(day)
    kept = exact_dp.estimate_gap(held.scenario, policy, 1500)
    monkeypatch.setattr(solution, "_in_use", {})
    monkeypatch.setattr(sampled_regret, "_MOST_WAITING", 9_000)  # so that it takes several sweeps
    swept = exact_dp.estimate_gap(day, policy, 1500)
    assert dataclasses.astuple(swept) == pytest.approx(dataclasses.astuple(kept), rel=1e-6)


def test_beyond_the_solver_the_score_is_paired_with_the_best_known_policy():
    day, shares = large_department(), []
    score = agents.score(day, P3, days=2000, seed=3, on_progress=shares.append)
    best, ours = (
        exact_dp.simulate(day, policy, 2000, seed=3).cost
        for policy in (agents.heuristic(score.reference), P3)
    )
    assert score.kind == "estimate_against_best_known"
    assert score.gap == pytest.approx(ours.mean() / best.mean() - 1)
    assert math.isnan(score.results.optimal_cost)
    assert shares == sorted(shares) and shares[-1] == pytest.approx(1)


def test_the_paired_interval_covers_the_gap_of_many_more_days():
    day = large_department()
    truth = agents.score(day, P3, days=40_000, seed=1000).gap
    intervals = np.array([agents.score(day, P3, days=200, seed=seed).intervals["gap"] for seed in range(60)])
    assert ((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])).sum() >= 52


def test_a_scenario_beyond_the_solver_is_scored_too():
    day = longer_day(50)
    with pytest.raises(InputError, match=r"agents\.score"):
        exact_dp.evaluate(day, P3)
    assert agents.score(day, P3, days=10).kind == "estimate_against_best_known"


def test_policies_scored_together_get_their_own_scores():
    day = small_department()
    together = score_all(day, {"P1": P1, "P3": P3}, days=300, sampled=True)
    assert together["P3"].gap == pytest.approx(exact_dp.estimate_gap(day, P3, 300).estimated_gap)


@pytest.mark.parametrize("arguments", [{"days": 1}, {"seed": -1}, {"workers": 0}])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        agents.score(small_department(), P3, **arguments)
