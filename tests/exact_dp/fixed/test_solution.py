import itertools
import os
import shutil

import numpy as np
import pytest
from hypothesis import given

import exact_dp
from benchmarks.speed.peers.generic_mdp import generic_mdp
from radiology_env import Costs, State, case_study
from tests import brute_force
from tests.support import ROOT, python, random_scenario, scenarios, small


@pytest.mark.parametrize("seed", range(60))
def test_it_agrees_with_brute_force_in_every_state(seed):
    day = random_scenario(seed)
    solution, (cost, table) = exact_dp.solve(day), brute_force.optimum(day)
    assert solution.expected_cost == pytest.approx(cost, abs=1e-10)
    for state, expected in table.items():
        found = {action: q for action, q in enumerate(solution.q_values(state)) if np.isfinite(q)}
        assert found == pytest.approx(expected, abs=1e-10)
        assert solution.value(state) == pytest.approx(expected[solution.action(state)], abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_exactly_the_states_that_cannot_occur_raise(seed):
    day = random_scenario(seed, certain=False)
    solution, table = exact_dp.solve(day), brute_force.optimum(day)[1]
    assert solution.state_count == len(table)
    for state in itertools.product(range(day.periods + 2), range(-1, 7), range(-1, 12), range(3)):
        if state not in table:
            with pytest.raises(ValueError, match=r"cannot occur|whole number"):
                solution.value(state)


@pytest.mark.parametrize("day", [*map(random_scenario, range(10)), case_study()])
def test_it_agrees_with_quantecon(day):
    from quantecon.markov import backward_induction

    problem, opening = generic_mdp(day)
    values = backward_induction(problem, day.periods)[0][0]
    assert exact_dp.solve(day).expected_cost == pytest.approx(-opening @ values, abs=1e-9)


def test_the_papers_worked_example():
    assert (
        exact_dp.solve(case_study()).action(State(period=1, inpatients=1, outpatients=3, emergencies=1)) == 0
    )


@given(scenarios)
def test_ties_go_to_the_fewest_inpatients(day):
    day = type(day)(**vars(day) | {"costs": Costs(0.1, 0.1, 0.7, 0.7, 3.3, 3.3)})
    solution = exact_dp.solve(day)
    assert all(
        solution.action(state) == min(actions) for state, actions in brute_force.optimum(day)[1].items()
    )


def test_any_number_of_threads_gives_the_same_solutions():
    days = [random_scenario(seed) for seed in range(30)]
    expected = [exact_dp.solve(day).expected_cost for day in days]
    for workers in (1, 3, None):
        assert [each.expected_cost for each in exact_dp.solve_many(iter(days), workers=workers)] == expected


def test_too_many_states_are_refused_before_allocating():
    huge = small(capacity=[1] * 1999, emergency_arrival=0.1, outpatient_no_show=[[0.1] * 50] * 1999)
    with pytest.raises(ValueError, match="limit of 1,000,000,000"):
        exact_dp.solve(huge)


def test_a_copy_solves_with_no_cache_and_follows_edits_to_the_rules(tmp_path):
    for package in ("radiology_env", "exact_dp"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in a folder's place stops root too, which permissions would not.
    blockers = [
        tmp_path / name for name in ("radiology_env/fixed/__pycache__", "exact_dp/fixed/__pycache__", "home")
    ]
    for blocker in blockers:
        blocker.touch()
    environment = {key: value for key, value in os.environ.items() if "CACHE" not in key} | {
        "HOME": str(blockers[2]),
        "NUMBA_OPT": "0",  # These kernels run once, and optimising them takes longer than that.
    }

    def printed(expression):
        code = "import exact_dp, radiology_env; from exact_dp.fixed import backward_induction as kernels; "
        return python("-c", f"{code}print({expression})", cwd=tmp_path, env=environment, check=True).stdout

    optimum = printed("exact_dp.solve(radiology_env.case_study()).expected_cost")
    assert float(optimum) == pytest.approx(268.858331)

    # The smallest of the solver's kernels stands for them all, which share one decorator.
    smallest = "kernels.plane_starts(kernels.np.zeros(1, kernels.day_model.PERIOD), True)"
    blockers[1].unlink()
    printed(smallest)
    assert len(list(blockers[1].glob("*.nbi"))) == 1
    rules = tmp_path / "radiology_env/fixed/rules.py"
    rules.write_text(rules.read_text().replace("prices.inpatient_wait *", "2 * prices.inpatient_wait *"))
    printed(smallest)
    assert len(list(blockers[1].glob("*.nbi"))) == 2
