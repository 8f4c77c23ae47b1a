import pytest

import agents
import benchmarks
import exact_dp
from benchmarks.suite.results import SOLVED
from radiology_env import InputError, department_suite
from tests.support import SAMPLES, small

ONE = {"departments": ["one-scanner"], "workers": 1}


def test_a_learner_of_ones_own_is_scored_and_resumed(tmp_path):
    def mine(department, seed):
        with (tmp_path / "calls").open("a") as calls:
            calls.write(str(seed))
        if seed == 1:
            raise RuntimeError("It diverged.")
        return agents.heuristic("P2")

    benchmarks.run_suite(mine, tmp_path, seeds=1, **ONE)
    results = benchmarks.run_suite(mine, tmp_path, seeds=2, **ONE)
    assert (tmp_path / "calls").read_text() == "01"
    gap = exact_dp.evaluate(department_suite()["one-scanner"], agents.heuristic("P2")).gap
    assert results.median("one-scanner").gap == pytest.approx(gap)
    assert f"{gap:.2%}" in str(results) and "It diverged." in str(results)


def test_a_stored_run_of_format_version_1_is_taken_for_done(tmp_path):
    (tmp_path / "mine-one-scanner-seed0.json").write_bytes((SAMPLES / "suite-run-v1.json").read_bytes())
    results = benchmarks.run_suite(print, tmp_path, name="mine", seeds=1, **ONE)
    assert results.failures == [] and results.median("one-scanner", 80).kind == "estimate_against_optimum"


def test_the_headline_is_the_mean_with_students_interval():
    def run(department, seed, gap):
        score = benchmarks.LoadScore("exact", "optimal", 1 + gap, gap, 0)
        return benchmarks.SuiteRun("mine", department, seed, 1, {100: score})

    runs = [run(name, seed, 0.04 + 0.01 * seed) for name in SOLVED for seed in range(3)]
    headline = benchmarks.SuiteResults("mine", runs).headline
    # 21 runs with a standard deviation of 0.01, and 14 degrees of freedom.
    assert (headline.mean, headline.high) == pytest.approx((0.05, 0.05 + 2.1448 * 0.01 / 21**0.5), abs=1e-6)


def test_a_learner_needs_a_name():
    with pytest.raises(InputError, match="name"):
        benchmarks.run_suite(lambda department, seed: None)


@pytest.mark.usefixtures("runs_in_this_process")
def test_a_suite_of_ones_own_is_run_again_where_a_problem_has_changed(tmp_path):
    def mine(problem, seed):
        return agents.heuristic("P2")

    for day in (small(), small(inpatient_arrival=0.9)):
        results = benchmarks.run_suite(mine, tmp_path, suite={"our day": day}, seeds=1)
        assert results.median("our day").gap == pytest.approx(exact_dp.evaluate(day, mine(day, 0)).gap)
    assert results.solved == ("our day",)
    assert str(results).startswith("| Problem | Against | Median gap | Each seed | Cost | Minutes |")


def test_a_stored_run_of_format_version_2_is_taken_for_done(tmp_path):
    (tmp_path / "mine-small-seed0.json").write_bytes((SAMPLES / "suite-run-v2.json").read_bytes())
    results = benchmarks.run_suite(print, tmp_path, name="mine", suite={"small": small()}, seeds=1)
    assert results.failures == [] and results.median("small").kind == "exact"
