import dataclasses
import itertools
import signal

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given

import agents
import exact_dp
from exact_dp.booking import books, queues, scoring
from exact_dp.booking.scenario_search import describe_book
from exact_dp.fixed.model import build_model
from radiology_env import Scenario, StateBatch, case_study
from tests.support import random_scenario, scenarios, small

DAY = case_study()


@pytest.fixture(scope="module")
def found():
    return exact_dp.find_book(DAY, effort=0.3)


def test_the_default_book_improves_by_16_percent_with_no_more_unserved(found):
    assert found.expected_cost <= 0.84 * 268.858331
    assert found.unserved <= describe_book(DAY).unserved + 1e-9
    assert max(found.bookings_per_period) <= 3
    assert sorted(books.patients_of(found.scenario)[0]) == sorted(books.patients_of(DAY)[0])


def test_stepping_the_environment_confirms_its_cost(found):
    envs, solution = (
        gym.make_vec("RadiologyCT-v0", 20_000, scenario=found.scenario),
        exact_dp.solve(found.scenario),
    )
    info, cost = envs.reset(seed=0)[1], 0
    for _ in range(41):
        _, reward, _, _, info = envs.step(solution.policy(StateBatch(found.scenario, info["state"])))
        cost -= reward
    assert cost.mean() == pytest.approx(found.expected_cost, abs=4 * cost.std() / np.sqrt(20_000))
    assert info["state"][:, 1:3].sum(axis=1).mean() == pytest.approx(found.unserved, abs=0.1)


@pytest.mark.parametrize("rule", [None, "P2"])
@pytest.mark.parametrize("seed", range(6))
def test_it_finds_what_exhaustive_search_finds(seed, rule):
    day, policy = random_scenario(seed + 40, certain=False), rule and agents.heuristic(rule)
    risks = np.random.default_rng(seed).random(4) / 2
    day = books.with_book(day, risks, np.arange(4) % day.regular_periods)
    limit = describe_book(day).unserved + 1e-10
    every = (
        describe_book(books.with_book(day, risks, np.array(rows)), policy)
        for rows in itertools.product(range(day.regular_periods), repeat=4)
    )
    best = min(book.expected_cost for book in every if book.unserved <= limit)
    assert exact_dp.find_book(day, max_per_period=4, policy=policy).expected_cost == pytest.approx(
        best, abs=1e-8
    )


@given(scenarios)
def test_reusing_later_periods_changes_no_cost(day):
    (risks, rows), generator = books.patients_of(day), np.random.default_rng(0)
    models, scorer = scoring.ModelBuilder(day, risks), scoring.OptimalScorer()
    for _ in range(30 * bool(len(rows))):
        trial = rows.copy()
        trial[generator.integers(len(rows))] = generator.integers(day.regular_periods)
        fresh = exact_dp.solve(books.with_book(day, risks, trial)).expected_cost
        assert scorer.cost(trial, models(trial)) == pytest.approx(fresh, abs=1e-9)
        if generator.random() < 0.5:
            scorer.accept()
            rows = trial


@given(scenarios)
def test_the_total_queue_gives_the_evaluators_unserved(day):
    model = build_model(day)
    assert queues.left_waiting(model)[-1] == pytest.approx(describe_book(day).unserved, abs=1e-9)


def test_the_queues_met_in_a_worked_case():
    day = small(capacity=[0, 1], inpatient_arrival=0, emergency_arrival=0, outpatient_no_show=[[0.1], [0.5]])
    assert queues.queues_met(day) == pytest.approx((0.9, 0.0))


def test_the_usual_rules_are_the_papers():
    rules = books.usual_rules(DAY)
    for name in ("none", "double", "flight"):
        assert list(map(sorted, rules[name].outpatient_no_show)) == list(
            map(sorted, case_study(name).outpatient_no_show)
        )
    assert rules["Bailey-Welch"].bookings_per_period[0] > 3
    assert books.resized(DAY, 74) == case_study("none")
    assert [sum(books.resized(DAY, size).bookings_per_period) for size in (1, 68, 86)] == [1, 68, 86]


def test_a_seed_repeats_and_the_limits_hold():
    options = {"closed": [17, 18], "max_per_period": 4, "max_unserved": 4.5, "effort": 0.02}
    first, second, other = (exact_dp.find_book(DAY, seed=seed, **options) for seed in (1, 1, 2))
    assert first == second != other
    assert first.bookings_per_period[16:18] == (0, 0)
    assert max(first.bookings_per_period) <= 4 and first.unserved <= 4.5 + 1e-9


def test_only_the_overbooked_move():
    book = exact_dp.find_book(DAY, only_overbooked=True, effort=0.2)
    pairs = zip(case_study("none").outpatient_no_show, book.scenario.outpatient_no_show, strict=True)
    assert all(set(regular) <= set(patients) for regular, patients in pairs)
    assert book.expected_cost < 268


def test_ignoring_risk_keeps_the_order_and_cannot_tell_who_is_who():
    risks, rows = books.patients_of(DAY)
    first, second = (
        exact_dp.find_book(books.with_book(DAY, order, rows), ignore_risk=True, max_unserved=99, effort=0.02)
        for order in (risks, np.sort(risks))
    )
    assert first.bookings_per_period == second.bookings_per_period != DAY.bookings_per_period
    assert (books.patients_of(first.scenario)[0] == risks).all()


def test_ctrl_c_keeps_the_best_so_far():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    book = exact_dp.find_book(
        DAY, on_progress=lambda done: done > 0.02 and signal.raise_signal(signal.SIGINT)
    )
    signal.signal(signal.SIGINT, before)
    assert book.interrupted and book.expected_cost < 268


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--max-per-period", 2], "80 patients do not fit"),
        (["--max-unserved", 0.5], "the fewest is"),
        (["--max-unserved", "nan"], "max_unserved"),
        (["--closed", 38], "closed period"),
        (["--closed", "9-3"], "rising range"),
        (["--closed", 5, "--only-overbooked"], "Period 5 (09:00) is closed"),
        (["--trade-off", "1-9999"], "book sizes"),
        (["--policy", "P6"], "Unknown policy"),
    ],
)
def test_limits_that_cannot_be_met_are_named(command, arguments, message):
    assert message in command.error("book", *arguments)


def test_the_command_writes_the_book_and_the_trade_off(command, tmp_path):
    result = command.json(
        "book", "--effort", 0.01, "--trade-off", "78-81", "--out", "new.toml", "--plot", "new.png"
    )
    saved = Scenario.load("new.toml")
    assert exact_dp.solve(saved).expected_cost == pytest.approx(result["expected_cost"])
    assert dataclasses.replace(saved, outpatient_no_show=DAY.outpatient_no_show) == DAY
    assert [row["booked"] for row in result["trade_off"]] == [78, 79, 80, 81]
    assert [row["name"] for row in result["compared"]][1:] == ["none", "double", "flight", "Bailey-Welch"]
    assert (tmp_path / "new.png").read_bytes().startswith(b"\x89PNG")
    assert "Unserved" in command("book", "--effort", 0.01).out


def test_closed_times_are_the_periods_that_start_in_them(command):
    by_time, by_number = (
        command.json("book", "--effort", 0.01, "--closed", span) for span in ("12:00-13:00", "17-20")
    )
    assert by_time == by_number and not any(by_time["bookings_per_period"][16:20])
    assert "No regular period" in command.error("book", "--closed", "20:00-21:00")
