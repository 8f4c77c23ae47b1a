import collections
import dataclasses
import itertools

import numpy as np
import pytest

import agents
import exact_dp
from exact_dp.booking.department import diary
from exact_dp.booking.department.scoring import describe_book
from exact_dp.booking.department.trial_days import COST, SCANNED, TrialDays
from exact_dp.department.look_up.table import outpatients_first
from radiology_env import Department, InputError, department_suite
from tests.support import large_department, small_department


def tiny(seed):
    rng = np.random.default_rng(seed)
    return Department(
        opens="08:00",
        closes="08:30",
        overtime_until="08:45",
        inpatients={"per_hour": {"08:00": rng.uniform(0, 6), "08:15": rng.uniform(0, 6)}, "room": 2},
        outpatients={"booked": {"08:00": [0.05, 0.4], "08:25": [0.05]}, "room": 3, "patience_minutes": 40},
        scanners=[{"inpatient_minutes": {5: 0.5, 15: 0.5}, "outpatient_minutes": rng.uniform(5, 12)}],
    )


def counts(book):
    return {time: len(risks) for time, risks in book.scenario.outpatients.booked}


@pytest.mark.parametrize(("seed", "rule"), [(0, None), (1, None), (2, "P3")])
def test_the_search_finds_what_exhaustive_search_does(seed, rule):
    day = tiny(seed)
    policy = rule and agents.heuristic(rule)
    limit = describe_book(day, policy).unserved + 1e-9
    costs = []
    for first, second in itertools.combinations_with_replacement(range(0, 30, 5), 2):
        for third in range(0, 30, 5):
            if not first == second == third:
                booked = diary.with_book(day, np.array([0.05, 0.05, 0.4]), np.array([first, second, third]))
                book = describe_book(booked, policy)
                costs += [book.expected_cost] if book.unserved <= limit else []
    assert exact_dp.find_book(day, policy=policy, effort=0.2).expected_cost == pytest.approx(min(costs))


def test_trial_days_have_the_exact_cost_and_number_scanned():
    day = small_department()
    risks, minutes = diary.patients_of(day)
    results = TrialDays(day, outpatients_first(day), risks, 100_000, np.random.default_rng(0)).play(minutes)
    exact = describe_book(day, agents.heuristic("P2"))
    assert results[COST].mean() == pytest.approx(exact.expected_cost, rel=0.005)
    assert results[SCANNED].mean() == pytest.approx(exact.served, rel=0.002)


def test_a_short_search_saves_over_a_third_on_ward_rush_and_loses_nobody():
    day = department_suite()["ward-rush"]
    start = describe_book(day)
    found = exact_dp.find_book(day, effort=0.03)
    assert found.expected_cost == pytest.approx(exact_dp.solve(found.scenario).expected_cost)
    assert found.expected_cost < 0.65 * start.expected_cost
    assert found.unserved <= start.unserved and found.booked == start.booked and not found.intervals


def test_the_limits_hold_and_a_seed_gives_one_book():
    scanners = [dataclasses.replace(each, hours="08:00-08:40") for each in small_department().scanners[:2]]
    day = small_department(scanners=[*scanners, small_department().scanners[2]])
    options = {"closed": ["08:10-08:20"], "max_per_period": 7, "max_unserved": 30, "slot_minutes": 10}
    found = exact_dp.find_book(day, effort=0.005, **options)
    assert set(counts(found)) <= {"08:00", "08:20", "08:30"} and max(counts(found).values()) <= 7
    assert collections.Counter(diary.patients_of(found.scenario)[0]) == {0.1: 12, 0.2: 6}
    assert exact_dp.find_book(day, effort=0.005, **options) == found


def test_only_the_overbooked_move_and_ignoring_risk_keeps_the_order():
    booked = {"08:00": [0.1, 0.2, 0.3], "08:07": [0.15], "08:20": [0.25]}
    day = dataclasses.replace(tiny(0), outpatients={"booked": booked})
    moved = exact_dp.find_book(day, only_overbooked=True, max_unserved=9, effort=0.1).scenario
    book = dict(moved.outpatients.booked)
    assert 0.1 in book["08:00"] and 0.15 in book["08:07"] and 0.25 in book["08:20"] and len(book["08:00"]) < 3

    in_order = exact_dp.find_book(day, ignore_risk=True, max_unserved=9, effort=0.1).scenario
    minute_of = dict(zip(*diary.patients_of(in_order), strict=True))
    assert np.all(np.diff([minute_of[risk] // 5 for risk in (0.1, 0.2, 0.3, 0.15, 0.25)]) >= 0)


def test_beyond_the_solver_the_saving_comes_with_an_interval():
    day = large_department()
    policy = agents.heuristic("P2")
    found = exact_dp.find_book(day, policy=policy, effort=0.02)
    low, high = found.saving_interval(describe_book(day, policy))
    before, after = (exact_dp.simulate(each, policy, 20_000).cost.mean() for each in (day, found.scenario))
    assert 0 < low < high and low - 0.01 < 1 - after / before < high + 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"closed": [3]}, "times of day"),
        ({"closed": ["14:00-15:00"]}, "outside"),
        ({"closed": ["08:05-08:30"]}, "do not fit"),
        ({"slot_minutes": 7}, "multiple"),
        ({"max_unserved": 0, "effort": 0.05}, "Raise max_unserved"),
    ],
)
def test_limits_that_cannot_be_met_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        exact_dp.find_book(tiny(0), **options)
