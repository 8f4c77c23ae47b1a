"""Write docs/leaderboard.md and its pictures from the committed raw results."""

import math
import statistics

import numpy as np
from matplotlib.figure import Figure

import agents
import exact_dp
from agents.rules.heuristics import HEURISTICS, PAPER_HEURISTICS, best_switch_period
from benchmarks.leaderboard import charts, lists_page, protocol, suite_page, traits
from benchmarks.leaderboard.protocol import (
    DEPARTMENT,
    DOCS,
    LEARNERS,
    VARIED_LEARNER,
    RawResults,
    runs_of,
    shipped_run,
)
from benchmarks.runs.store import Record
from benchmarks.runs.sweep import Summary, summarise
from benchmarks.suite.results import mean_over_seeds
from exact_dp.charts import policy_figure, regret_figure
from radiology_env import case_study, case_study_department
from radiology_env.support import files
from radiology_env.support.charts import encode
from radiology_env.support.pages import render_page

PAGE = DOCS / "leaderboard.md"

# The page says how long these learners take to come within this gap.
_TIMED_LEARNERS = ("rollouts", "maskable-ppo")
_TARGET_GAP = 0.0005

# Two gaps that differ by less than this differ only by rounding.
_ROUNDING = 1e-9


def write() -> None:
    """Write the page and its pictures into the checkout."""
    for name, figure in _pictures(protocol.read_results()).items():
        files.write_atomically(DOCS / "images" / f"{name}.png", encode(figure, "png"))
    files.write_atomically(PAGE, text())


def text() -> str:
    """Return the page as Markdown."""
    results = protocol.read_results()
    return render_page(
        "benchmarks",
        PAGE.name,
        runs=results.runs,
        **suite_page.variables(),
        **lists_page.variables(),
        **_department_section(results),
        **_papers_day_section(results.runs),
        **_twelve_scenarios_section(results.runs),
        **_varied_days_section(results),
    )


def _department_section(results: RawResults) -> dict[str, object]:
    """Return the template's variables for the department."""
    rows = []
    for learner in protocol.DEPARTMENT_LEARNERS:
        (summary,) = summarise(runs_of(results.runs, learner, DEPARTMENT))
        rows.append((summary, mean_over_seeds([summary.gaps])))
    return {
        "department": rows,
        "shipped_department": shipped_run(results.runs, DEPARTMENT),
    }


def _papers_day_section(runs: list[Record]) -> dict[str, object]:
    """Return the template's variables for the paper's day."""
    day = case_study()
    summaries: list[Summary] = []
    for learner in LEARNERS:
        summaries.extend(summarise(runs_of(runs, learner)))
    seconds_to_target = {}
    for learner in _TIMED_LEARNERS:
        seconds = [_seconds_to_target(run) for run in runs_of(runs, learner)]
        seconds_to_target[learner] = statistics.median(seconds)
    return {
        "learners": sorted(summaries, key=lambda summary: summary.median_gap),
        "heuristics": _heuristic_gaps(),
        "switch_time": day.clock(best_switch_period(day)),
        "target": _TARGET_GAP,
        "seconds_to_target": seconds_to_target,
        "shipped_seed": shipped_run(runs, "maskable-ppo")["seed"],
    }


def _twelve_scenarios_section(runs: list[Record]) -> dict[str, object]:
    """Return the template's variables for the paper's twelve scenarios."""
    scenario_runs = [run for run in runs if run["scenario_name"] != DEPARTMENT]
    summaries = {}
    for learner in protocol.TWELVE_SCENARIO_LEARNERS:
        summaries[learner] = summarise(run for run in scenario_runs if run["learner"] == learner)
    return {"twelve": summaries}


def _varied_days_section(results: RawResults) -> dict[str, object]:
    """Return the template's variables for the varied days."""
    baselines = results.varied_baselines
    shipped = shipped_run(results.runs, VARIED_LEARNER)
    agent_gaps = np.array(_day_gaps(shipped))
    best_heuristic_gaps = np.min([_day_gaps(baselines[name]) for name in PAPER_HEURISTICS], axis=0)
    switch_time_gaps = np.array(_day_gaps(baselines["switch-time"]))
    loses_to_heuristic = agent_gaps > best_heuristic_gaps + _ROUNDING
    loses_to_switch_time = agent_gaps > switch_time_gaps + _ROUNDING
    return {
        "baselines": baselines,
        "varied_runs": runs_of(results.runs, VARIED_LEARNER),
        "shipped_varied": shipped,
        "trait_splits": traits.by_thirds(_day_gaps(shipped)),
        "behind_heuristics": (agent_gaps - best_heuristic_gaps)[loses_to_heuristic].tolist(),
        "behind_switch_time": int(loses_to_switch_time.sum()),
    }


def _pictures(results: RawResults) -> dict[str, Figure]:
    """Draw the pictures, and return them by the names of their files."""
    runs_by_learner = {learner: runs_of(results.runs, learner) for learner in LEARNERS}
    heuristic_gaps = _heuristic_gaps()
    baseline_gaps = {
        "P2, the paper's best heuristic": heuristic_gaps["P2"],
        "switch-time": heuristic_gaps["switch-time"],
    }
    varied_gaps = {
        "P2": _day_gaps(results.varied_baselines["P2"]),
        "switch-time": _day_gaps(results.varied_baselines["switch-time"]),
        VARIED_LEARNER: _day_gaps(shipped_run(results.runs, VARIED_LEARNER)),
    }
    day = case_study()
    agent = agents.load("maskable-ppo")
    department = case_study_department()
    department_agent = agents.load(DEPARTMENT)
    return {
        "suite": suite_page.figure(),
        "curves": charts.curves_figure(runs_by_learner, baseline_gaps),
        "policies": policy_figure(day, {"Optimal": exact_dp.solve(day).policy, "maskable-ppo": agent}),
        "regret": regret_figure(exact_dp.regret_map(day, agent), "maskable-ppo"),
        "department": policy_figure(department, {"Optimal": exact_dp.solve(department).policy}),
        "department-regret": regret_figure(
            exact_dp.regret_map(department, department_agent), "the shipped agent"
        ),
        "varied-days": charts.days_figure(varied_gaps),
    }


def _day_gaps(record: Record) -> list[float]:
    """Return the gap of a run or baseline on each test day."""
    return record["result"]["day_gaps"]


def _seconds_to_target(run: Record) -> float:
    """Return a run's training time until the first point of its curve from which it stays on target."""
    steps_to_target = math.inf
    for steps, gap in reversed(run["curve"]):
        if gap > _TARGET_GAP:
            break
        steps_to_target = steps
    return float(run["seconds"] * steps_to_target / run["steps"])


def _heuristic_gaps() -> dict[str, float]:
    """Return the gap of each rule on the paper's day."""
    return {name: agents.score(case_study(), policy).gap for name, policy in HEURISTICS.items()}
