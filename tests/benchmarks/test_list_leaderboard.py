"""The waiting lists' committed results and shipped agents must belong together."""

import pytest

import agents
from benchmarks.leaderboard import lists_page, lists_protocol
from radiology_env import waiting_list_suite

RESULTS = lists_protocol.read_results()
MISSED = pytest.mark.xfail(strict=True, reason="The target is missed, at 33.16.")


def median(name, learner="bid-prices"):
    return lists_page.median_run(RESULTS[name], learner)


def test_the_results_cover_the_protocol():
    assert list(RESULTS) == list(waiting_list_suite())
    planned = [(learner, seed) for learner in lists_protocol.LEARNERS for seed in range(3)]
    for record in RESULTS.values():
        assert [(run["learner"], run["seed"]) for run in record["runs"]] == planned
        assert max(run["seconds"] for run in record["runs"]) < 6 * 60


@pytest.mark.parametrize("name", RESULTS)
def test_each_shipped_agent_is_the_shipped_run(name):
    agent = agents.load(f"best-{name}")
    assert {"learner": agent.algorithm, "seed": agent.seed} == RESULTS[name]["shipped"]
    assert agent.scenario == waiting_list_suite()[name]


@pytest.mark.parametrize("name", ["tiny", "weekly"])
def test_the_shipped_agents_scores_can_be_had_again(name):
    shipped = RESULTS[name]["shipped"]
    run = lists_page.runs_of(RESULTS[name], shipped["learner"])[shipped["seed"]]
    score = agents.score(waiting_list_suite()[name], agents.load(f"best-{name}"))
    assert score.expected_cost == pytest.approx(run["expected_cost"], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "figure", "target"),
    [
        ("tiny", "gap", 0.015),
        ("small", "gap", 0.015),
        ("long-exams", "gap", 0.015),
        ("paper", "gap", 0.015),
        ("weekly", "gap", 0.04),
        ("six-slots", "expected_cost", 8.3),
        ("ten-slots", "expected_cost", 4.6),
        pytest.param("hospital", "expected_cost", 33, marks=MISSED),
    ],
)
def test_the_median_seed_meets_its_target(name, figure, target):
    assert min(median(name, learner)[figure] for learner in lists_protocol.LEARNERS) <= target


@pytest.mark.parametrize("name", RESULTS)
def test_no_policy_is_below_a_lower_bound(name):
    record = RESULTS[name]
    cheapest = min(each["expected_cost"] for each in [*record["runs"], *record["rules"].values()])
    assert all(bound["interval"][0] < cheapest for bound in record["bounds"].values())
