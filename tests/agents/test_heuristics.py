import pytest
from hypothesis import given

import agents
import exact_dp
from agents.rules.heuristics import HEURISTICS
from radiology_env import State
from tests.support import scenarios


@given(scenarios)
def test_heuristics_are_feasible_and_the_best_switch_beats_the_fixed_ones(day):
    results = {name: exact_dp.evaluate(day, agents.heuristic(name)) for name in HEURISTICS}
    assert all(result.invalid_action_rate == 0 for result in results.values())
    assert all(
        results["switch-time"].expected_cost <= results[name].expected_cost + 1e-9
        for name in ("P2", "P3", "P5")
    )


def test_an_unknown_name_is_explained():
    with pytest.raises(ValueError, match="Did you mean 'P2'"):
        agents.heuristic("p2")


@pytest.mark.parametrize("policy", [agents.heuristic("P4"), agents.load("maskable-ppo")])
def test_a_policy_given_one_state_says_how_to_ask(policy):
    with pytest.raises(ValueError, match="StateBatch"):
        policy(State(1, 1, 3, 1))
