"""The committed results, page and shipped agents must belong together. Nothing is trained in full here."""

import statistics

import pytest

import agents
import exact_dp
from agents.rules.heuristics import HEURISTICS, PAPER_HEURISTICS
from benchmarks.leaderboard import page, protocol, suite_page, suite_protocol
from benchmarks.runs.sweep import summarise
from benchmarks.suite.results import SOLVED
from radiology_env import case_study, department_suite, held_out_days
from tests.support import python

RUNS, BASELINES = protocol.read_results()
LEARNERS, RULES, SHIPPED = suite_protocol.read_results()


def test_the_results_are_those_of_todays_protocol_and_settings():
    assert [run["key"] for run in RUNS] == [job.key for job in protocol.jobs()]


def test_the_page_is_made_from_the_results():
    assert page.PAGE.read_text(encoding="utf-8") == page.text()


def test_the_shipped_agent_is_the_shipped_run():
    run, agent = protocol.shipped_run(RUNS, "maskable-ppo"), agents.load("maskable-ppo")
    assert (agent.seed, agent.settings) == (run["seed"], run["settings"])
    assert exact_dp.evaluate(case_study(), agent).gap == pytest.approx(run["result"]["gap"], abs=1e-5)


def test_the_shipped_department_agent_is_the_median_run_and_needs_no_torch():
    run, agent = protocol.shipped_run(RUNS, "department"), agents.load("department")
    assert (agent.seed, agent.settings) == (run["seed"], run["settings"])
    code = """
import sys; sys.modules["torch"] = None
import agents, exact_dp, radiology_env
day = radiology_env.case_study_department()
policies = agents.load("department"), agents.heuristic("by-scanner")
ours, rule = (exact_dp.simulate(day, each, 4000).cost for each in policies)
print((rule - ours).mean())"""
    saving = RULES["by-scanner"].median("case-study").expected_cost - run["result"]["expected_cost"]
    assert float(python("-c", code, check=True).stdout) == pytest.approx(saving, abs=2)


@pytest.mark.parametrize("name", ["maskable-ppo-varied", "maskable-ppo", "P2"])
def test_varied_results_can_be_had_again(name):
    record = BASELINES.get(name) or protocol.shipped_run(RUNS, name)
    policy = agents.heuristic(name) if name == "P2" else agents.load(name)
    gaps = [day.gap for day in exact_dp.evaluate_many(held_out_days()[::25], policy).days]
    assert gaps == pytest.approx(record["result"]["day_gaps"][::25], abs=1e-4)


def test_the_learners_are_near_the_optimum():
    medians = {(row.scenario, row.learner): row.median_gap for row in summarise(RUNS)}
    assert medians[protocol.DEFAULT, "maskable-ppo"] <= 0.002
    assert medians[protocol.DEFAULT, "tabular"] <= 0.0005
    assert (
        max(gap for (day, learner), gap in medians.items() if learner == "rollouts" and day != "department")
        <= 0.001
    )
    assert medians["department", "rollouts"] <= 0.003 and medians["department", "maskable-ppo"] <= 0.005


def test_varied_days_need_learning():
    learned = statistics.median(
        run["result"]["gap"] for run in protocol.runs_of(RUNS, protocol.VARIED_LEARNER)
    )
    best_rule = min(each["result"]["gap"] for each in BASELINES.values())
    assert learned < min(0.02, best_rule)
    assert best_rule > 0.01


def test_the_suites_results_cover_its_protocol():
    for name, entry in suite_protocol.ENTRIES.items():
        planned = [(department, seed) for department in entry.departments for seed in range(3)]
        assert [(run.department, run.seed) for run in LEARNERS[name].runs] == planned
        assert max(run.seconds for run in LEARNERS[name].runs) < 6 * 60


@pytest.mark.parametrize("department", SOLVED)
@pytest.mark.parametrize(("learner", "target"), [("rollouts", 0.004), ("maskable-ppo", 0.015)])
def test_each_learners_median_gap_meets_its_target(learner, target, department, request):
    if (learner, department) == ("rollouts", "five-alike"):
        request.applymarker(pytest.mark.xfail(strict=True, reason="The target is missed, at 0.44%."))
    assert LEARNERS[learner].median(department).gap <= target


@pytest.mark.parametrize(("name", "least_saving"), [("regional", 0.08), ("campus", 0.10)])
def test_the_best_known_policies_are_what_scores_are_paired_with(name, least_saving):
    day = department_suite()[name]
    score = agents.score(day, agents.heuristic("index"), days=200)
    assert score.reference == f"best-{name}"
    learner, seed = SHIPPED[score.reference]
    assert (agents.load(score.reference).algorithm, agents.load(score.reference).seed) == (learner, seed)
    cost = LEARNERS[learner].on(name)[seed].scores[100].expected_cost
    assert cost < (1 - least_saving) * RULES[suite_protocol.SIMPLE_RULE].median(name).expected_cost


@pytest.mark.filterwarnings("error")
def test_the_varied_department_agent_holds_up_with_less_demand():
    day = department_suite()["case-study"].with_demand(0.75)
    assert exact_dp.estimate_gap(day, agents.load("department-varied"), 2000).estimated_gap < 0.015


def readme_figures():
    """Return each percentage in the README's tables, by the headings of its row and column."""
    figures = {}
    headings = None
    for line in (protocol.ROOT / "README.md").read_text("utf-8").splitlines():
        if not line.startswith("|"):
            headings = None
            continue
        cells = [cell.strip() for cell in line.split("|")[1:-1]]
        if headings is None:
            headings = cells
        for heading, cell in zip(headings, cells, strict=False):
            if cell.endswith("%"):
                figures[cells[0], heading] = cell
    return figures


def median_gap(learner, day=protocol.DEFAULT):
    return statistics.median(run["result"]["gap"] for run in protocol.runs_of(RUNS, learner, day))


def test_each_figure_of_the_readme_is_the_result_for_its_row_and_column():
    paper = "The paper's day"
    suite = "Seven departments"
    unseen = "200 unseen days"
    tuned = "MaskablePPO, tuned"
    expected = {
        ("MaskablePPO, stock settings", paper): median_gap("maskable-ppo-stock"),
        (tuned, paper): median_gap("maskable-ppo"),
        (tuned, suite): LEARNERS["maskable-ppo"].headline.mean,
        (tuned, unseen): median_gap(protocol.VARIED_LEARNER),
        ("Policy iteration from rollouts", paper): median_gap("rollouts"),
        ("Policy iteration from rollouts", suite): LEARNERS["rollouts"].headline.mean,
    }
    rule_gaps = {
        paper: {name: exact_dp.evaluate(case_study(), rule).gap for name, rule in HEURISTICS.items()},
        suite: {name: suite_page.mean_gap(results) for name, results in RULES.items()},
        unseen: {name: each["result"]["gap"] for name, each in BASELINES.items() if name != "maskable-ppo"},
    }
    for column, gaps in rule_gaps.items():
        papers_gaps = [gaps[name] for name in PAPER_HEURISTICS]
        our_gaps = [gap for name, gap in gaps.items() if name not in PAPER_HEURISTICS]
        expected["The best of the paper's five heuristics", column] = min(papers_gaps)
        expected["Our best rule", column] = min(our_gaps)

    figures = readme_figures()
    assert figures.keys() == expected.keys()
    page_text = page.PAGE.read_text("utf-8")
    for place, figure in figures.items():
        decimals = len(figure.removesuffix("%").partition(".")[2])
        assert figure == f"{expected[place]:.{decimals}%}", place
        assert f" {figure} " in page_text, place
