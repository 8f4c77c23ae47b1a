import csv
import dataclasses
import math

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given

import agents
import exact_dp
from exact_dp.fixed import forward_pass
from exact_dp.policy_answers import PROBED
from radiology_env import Costs, StateBatch, case_study
from radiology_env.fixed.day import action_count
from tests import brute_force
from tests.support import SAMPLES, random_scenario, scenarios, small

EXACT = list(csv.DictReader((SAMPLES / "exact-values.csv").read_text().splitlines()))


def random_policy(day, stochastic=True):
    """A fixed table that takes no notice of what is feasible."""
    table = np.random.default_rng(0).dirichlet(np.ones(action_count(day)), (day.periods + 1, 7, 27, 2))
    table = table if stochastic else table.argmax(axis=-1)
    return table, lambda states: table[
        states.period, states.inpatients, states.outpatients, states.emergencies
    ]


@pytest.mark.parametrize("row", EXACT, ids=lambda row: "-".join(list(row.values())[:4]))
def test_the_independent_exact_values(row):
    day = case_study(row["overbooking"], int(row["overtime_capacity"]), row["arrivals"])
    policy = exact_dp.solve(day).policy if row["policy"] == "optimal" else agents.heuristic(row["policy"])
    result = exact_dp.evaluate(day, policy)
    for field in ("expected_cost", "cost_std", "unserved_inpatients", "unserved_outpatients"):
        assert getattr(result, field) == pytest.approx(float(row[field]), abs=1e-6)


@pytest.mark.parametrize("seed", [seed for seed in range(40) if random_scenario(seed).periods <= 4])
def test_it_agrees_with_a_list_of_every_possible_day(seed):
    day = random_scenario(seed)
    table, policy = random_policy(day)
    days = brute_force.outcomes(day, lambda state: table[state])
    outcomes, weights = np.array(list(days)), np.array(list(days.values()))
    means = weights @ outcomes
    result = exact_dp.evaluate(day, policy)
    assert [
        result.expected_cost,
        result.unserved_inpatients,
        result.unserved_outpatients,
        result.invalid_action_rate * day.periods,
    ] == pytest.approx(means, abs=1e-8)
    assert [
        result.cost_std,
        result.unserved_inpatients_std,
        result.unserved_outpatients_std,
    ] == pytest.approx(np.sqrt(weights @ (outcomes - means) ** 2)[:3], abs=1e-6)


@given(scenarios)
def test_no_policy_beats_the_optimum_and_regret_adds_up_to_the_difference(day):
    solution = exact_dp.solve(day)
    assert exact_dp.evaluate(day, solution.policy).gap == 0
    assert exact_dp.regret_map(day, solution.policy).total == 0
    for policy in (random_policy(day)[1], random_policy(day, False)[1], *map(agents.heuristic, ("P1", "P4"))):
        result, regret = exact_dp.evaluate(day, policy), exact_dp.regret_map(day, policy)
        assert result.gap >= 0
        assert regret.total == pytest.approx(result.expected_cost - solution.expected_cost, abs=1e-8)
        assert regret.by_period.sum() == pytest.approx(regret.total)
        assert (np.diff(regret.loss) <= 0).all()


@pytest.mark.parametrize("seed", range(8))
def test_stepping_the_environment_agrees(seed):
    day = random_scenario(seed)
    table, policy = random_policy(day, False)
    env, days = gym.make("RadiologyCT-v0", scenario=day), []
    for number in range(3000):
        info, sums = env.reset(seed=None if number else seed)[1], [0.0] * 4
        for exams in day.capacity + (0,) * len(day.overtime_capacity):
            sums[3] += min(exams, sum(info["state"][1:])) / max(1, sum(day.capacity))
            info = env.step(table[info["state"]])[4]
            for index, part in enumerate(("waiting_cost", "overtime_cost", "penalty_cost")):
                sums[index] += info[part]
        days.append(sums)
    result, days = exact_dp.evaluate(day, policy), np.array(days)
    exact = [result.waiting_cost, result.overtime_cost, result.penalty_cost, result.utilisation]
    assert (abs(days.mean(axis=0) - exact) <= 4 * days.std(axis=0) / math.sqrt(len(days)) + 2e-3).all()
    assert exact_dp.simulate(day, policy, len(days), seed=seed).cost == pytest.approx(days[:, :3].sum(axis=1))


def test_simulation_gives_every_policy_the_same_days():
    day, unserved = case_study(), []
    for name in ("P1", "P2"):
        days = exact_dp.simulate(day, agents.heuristic(name), 30_000, seed=4)
        exact = exact_dp.evaluate(day, agents.heuristic(name))
        assert days.cost.mean() == pytest.approx(
            exact.expected_cost, abs=4 * exact.cost_std / math.sqrt(30_000)
        )
        unserved.append(days.unserved_inpatients + days.unserved_outpatients)
    assert (unserved[0] == unserved[1]).all()


def test_a_policy_is_asked_in_few_batches_whose_size_changes_nothing(monkeypatch):
    sizes = []

    def policy(states):
        sizes.extend([len(states)] * (len(states) != PROBED))  # less those that look for sampled actions
        return 3 * (states.period > 33)

    whole = exact_dp.evaluate(case_study(), policy)
    assert len(sizes) == 1
    monkeypatch.setattr(forward_pass, "BATCH_STATES", 3000)
    assert dataclasses.asdict(exact_dp.evaluate(case_study(), policy)) == pytest.approx(
        dataclasses.asdict(whole)
    )
    assert sum(sizes[1:]) == sizes[0]
    assert max(sizes[1:]) < 4000


def test_the_gap_is_defined_where_the_optimum_costs_nothing():
    day = small(capacity=[1] * 3, emergency_arrival=0, costs=Costs(1, 0, 0, 0, 0, 0))
    assert exact_dp.evaluate(day, agents.heuristic("P3")).gap == 0
    assert exact_dp.evaluate(day, agents.heuristic("P2")).gap == math.inf


@pytest.mark.parametrize("score", [exact_dp.evaluate, exact_dp.simulate, exact_dp.regret_map])
@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("P2", "agents.heuristic"),
        (lambda states: 0, "shape"),
        (lambda states: states.period * 0 + 3, "0 to 2"),
        (lambda states: states.period * 0 - 1, "0 to 2"),
        (lambda states: states.period * 0 + 0.5, "whole number"),
        (lambda states: states.period * np.nan, "whole number"),
        (lambda states: np.ones((len(states), 3)), "sum to 1"),
        (lambda states: np.full((len(states), 3), np.nan), "sum to 1"),
        (lambda states: states.inpatients.fill(9), "read-only"),
    ],
)
def test_a_wrong_answer_is_explained(score, policy, message):
    with pytest.raises(ValueError, match=message):
        score(small(), policy)


@pytest.mark.parametrize("state", [(0, 0, 0, 0), (6, 0, 0, 0), (1, -1, 0, 0), (1, 0, 0, 2), (4, 0, 0, 1)])
def test_a_batch_refuses_states_that_compiled_code_would_misread(state):
    with pytest.raises(ValueError, match="cannot occur"):
        StateBatch(small(), [state])
