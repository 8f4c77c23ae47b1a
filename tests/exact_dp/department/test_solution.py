import csv
import functools

import numpy as np
import pytest

import agents
import exact_dp
from benchmarks.speed.peers import dense_department
from exact_dp.department import offers, sweeper, twins
from radiology_env import Department, InputError, StateBatch, case_study, case_study_department
from radiology_env.department import distributions
from radiology_env.department.day_file import to_document
from radiology_env.department.tables import stacked, tabulate
from tests import literal_department
from tests.support import SAMPLES, small_department

FOLDER = SAMPLES / "departments"
EXACT = list(csv.DictReader((FOLDER / "exact-values.csv").read_text().splitlines()))


@functools.cache
def load(name):
    return case_study_department() if name == "case-study.toml" else Department.load(FOLDER / name)


@pytest.mark.parametrize("name", sorted({row["department"] for row in EXACT}))
def test_the_values_of_two_independent_programs(name):
    expected = {row["policy"]: float(row["expected_cost"]) for row in EXACT if row["department"] == name}
    found = {"optimal": exact_dp.solve(load(name)).expected_cost} | {
        rule: exact_dp.evaluate(load(name), agents.heuristic(rule)).expected_cost
        for rule in expected
        if rule != "optimal"
    }
    assert len(found) == 7
    assert found == pytest.approx(expected, abs=1e-6, rel=0)


@pytest.mark.parametrize("seed", range(40))
def test_against_a_literal_recursion(seed):
    keys = literal_department.random_keys(seed)
    day, optimum = Department(**keys), literal_department.expected_cost(keys)
    solved = exact_dp.solve(day)
    assert solved.expected_cost == pytest.approx(optimum, abs=1e-10)
    assert exact_dp.evaluate(day, solved.policy).expected_cost == pytest.approx(optimum, abs=1e-9)
    assert dense_department.optimal_cost(day) == pytest.approx(optimum, abs=1e-10)

    # It tells twins apart, holds scanners, and asks for kinds that are not there.
    def odd(states):
        return (states.tick + states.scanner) % 3

    def literally(tick, scanner, kinds):
        wanted = (tick + scanner) % 3 - 1
        return None if wanted < 0 else wanted if wanted in kinds else kinds[0]

    cost = literal_department.expected_cost(keys, literally)
    assert exact_dp.evaluate(day, odd).expected_cost == pytest.approx(cost, abs=1e-10)
    assert exact_dp.regret_map(day, odd).total == pytest.approx(cost - optimum, abs=1e-8)
    table = tabulate(day)
    for groups in (twins.find_twins(table), twins.apart(table)):
        counts = offers.count_nodes(table, groups)
        is_leaf = offers.grow(table, groups).scanner == offers.NONE
        assert counts.leaves == is_leaf.sum()
        if all(group[-1] - group[0] < len(group) for group in groups):  # twins stand together
            assert counts.decisions == (~is_leaf).sum()


def test_the_papers_day_in_this_model(monkeypatch):
    paper, exams = (
        case_study(),
        dict.fromkeys(("emergency_minutes", "inpatient_minutes", "outpatient_minutes"), 15),
    )
    day = Department(
        opens="08:00",
        closes="17:15",
        overtime_until="18:15",
        tick_minutes=15,
        emergencies={"per_hour": 1, "room": 1},
        inpatients={"per_hour": 1, "room": 37},
        outpatients={
            "room": 80,
            "booked": dict(zip(map(paper.clock, range(1, 38)), paper.outpatient_no_show, strict=True)),
        },
        scanners=[
            exams,
            exams,
            exams | {"hours": [f"{paper.clock(t)}-{paper.clock(t + 1)}" for t in range(1, 38, 2)]},
        ],
    )
    at_most_one = [[np.array([1 - rate, rate])] * 37 + [np.ones(1)] * 4 for rate in (0.6, 0.15)]
    table = tabulate(day)._replace(
        arrivals=stacked([at_most_one[0], distributions.shows(day), at_most_one[1]]),
        wait_cost=tabulate(day).wait_cost * (np.arange(41) < 37)[:, None],
    )
    # Holding is left in: at these prices it never pays.
    monkeypatch.setattr(sweeper, "tabulate", lambda _: table)
    assert exact_dp.solve(day).expected_cost == pytest.approx(268.858331, abs=1e-6)


def test_the_number_of_threads_changes_nothing():
    keys = to_document(case_study_department())
    day = Department(**keys | {"closes": "08:30", "overtime_until": "08:40", "outpatients": {}})
    one, two = (exact_dp.evaluate(day, agents.heuristic("P1"), workers=count) for count in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    "state",
    [(0, 0, 0, 0, 0, 0, 0, 0), (0, 0, 1, 0, 1, 0, 0, 0), (0, 0, 1, 0, 0, 2, 0, 0), (0, 0, 9, 0, 0, 0, 0, 0)],
)
def test_a_state_that_is_no_decision_raises(state):
    with pytest.raises(InputError, match="cannot occur"):
        exact_dp.solve(small_department()).q_values(state)


def test_values_and_actions_agree():
    solved, state = exact_dp.solve(small_department()), (2, 2, 1, 3, 0, 2, 2, 0)
    assert solved.q_values(state)[2] == np.inf  # this scanner takes no outpatients
    assert solved.q_values(state)[solved.action(state)] == solved.value(state)
    assert StateBatch(small_department(), [state]).minutes_done.tolist() == [[5, 5, 0]]


@pytest.mark.parametrize("other", [case_study(), small_department(tick_minutes=6)], ids=["scenario", "tick"])
def test_another_days_optimum_is_refused(other):
    with pytest.raises(InputError, match="Solve that"):
        exact_dp.evaluate(small_department(), exact_dp.solve(other).policy)
