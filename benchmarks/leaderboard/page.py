"""docs/leaderboard.md and its pictures, from the committed raw results."""

import math
import statistics

import numpy as np
from scipy import special

import agents
import exact_dp
from agents.rules.heuristics import HEURISTICS, PAPER_HEURISTICS, best_switch_period
from benchmarks.leaderboard import charts, protocol, traits
from benchmarks.leaderboard.protocol import DEPARTMENT, DOCS, LEARNERS, VARIED_LEARNER, runs_of, shipped_run
from benchmarks.sweep import Record, summarise
from exact_dp.charts import policy_figure, regret_figure
from radiology_env import case_study, case_study_department
from radiology_env.support import files
from radiology_env.support.charts import save_picture
from radiology_env.support.pages import render_page

PAGE = DOCS / "leaderboard.md"
_TARGET = 0.0005


def text() -> str:
    runs, baselines, rules = protocol.read_results()
    shipped = shipped_run(runs, VARIED_LEARNER)
    day_gaps = np.array(shipped["result"]["day_gaps"])
    best_heuristic = np.min([baselines[name]["result"]["day_gaps"] for name in PAPER_HEURISTICS], axis=0)
    learners = [row for name in LEARNERS for row in summarise(runs_of(runs, name))]
    return render_page(
        "benchmarks",
        PAGE.name,
        runs=runs,
        learners=sorted(learners, key=lambda row: row["median_gap"]),
        heuristics=_heuristic_gaps(),
        switch_time=case_study().clock(best_switch_period(case_study())),
        shipped_seed=shipped_run(runs, "maskable-ppo")["seed"],
        twelve={
            name: summarise(
                run for run in runs if run["learner"] == name and run["scenario_name"] != DEPARTMENT
            )
            for name in protocol.TWELVE_SCENARIO_LEARNERS
        },
        baselines=baselines,
        seconds_to_target={
            name: statistics.median(map(_seconds_to_target, runs_of(runs, name)))
            for name in ("rollouts", "maskable-ppo")
        },
        target=_TARGET,
        department=[
            _with_interval(*summarise(runs_of(runs, name, DEPARTMENT)))
            for name in protocol.DEPARTMENT_LEARNERS
        ],
        department_rules=rules,
        shipped_department=shipped_run(runs, DEPARTMENT),
        varied_runs=runs_of(runs, VARIED_LEARNER),
        shipped_varied=shipped,
        thirds=traits.by_thirds(day_gaps.tolist()),
        behind_heuristics=(day_gaps - best_heuristic)[day_gaps > best_heuristic + 1e-9].tolist(),
        behind_switch_time=int(
            (day_gaps > np.add(baselines["switch-time"]["result"]["day_gaps"], 1e-9)).sum()
        ),
    )


def write() -> None:
    (runs, baselines, _), day, agent = protocol.read_results(), case_study(), agents.load("maskable-ppo")
    gaps = _heuristic_gaps()
    pictures = {
        "curves": charts.curves_figure(
            {name: runs_of(runs, name) for name in LEARNERS},
            {"P2, the paper's best heuristic": gaps["P2"], "switch-time": gaps["switch-time"]},
        ),
        "policies": policy_figure(day, {"Optimal": exact_dp.solve(day).policy, "maskable-ppo": agent}),
        "regret": regret_figure(exact_dp.regret_map(day, agent), "maskable-ppo"),
        "department": policy_figure(
            case_study_department(), {"Optimal": exact_dp.solve(case_study_department()).policy}
        ),
        "department-regret": regret_figure(
            exact_dp.regret_map(case_study_department(), agents.load(DEPARTMENT)), "the shipped agent"
        ),
        "varied-days": charts.days_figure(
            {
                "P2": baselines["P2"]["result"]["day_gaps"],
                "switch-time": baselines["switch-time"]["result"]["day_gaps"],
                VARIED_LEARNER: shipped_run(runs, VARIED_LEARNER)["result"]["day_gaps"],
            }
        ),
    }
    for name, figure in pictures.items():
        save_picture(figure, DOCS / "images" / f"{name}.png")
    files.write_atomically(PAGE, text())


def _seconds_to_target(run: Record) -> float:
    """Until the first point of its curve from which it stays within the target."""
    within = math.inf
    for steps, gap in reversed(run["curve"]):
        if gap > _TARGET:
            break
        within = steps
    return float(run["seconds"] * within / run["steps"])


def _with_interval(row: Record) -> Record:
    """Of 95%, for the mean over seeds."""
    gaps, mean = row["gaps"], statistics.fmean(row["gaps"])
    margin = special.stdtrit(len(gaps) - 1, 0.975) * statistics.stdev(gaps) / math.sqrt(len(gaps))
    return row | {"mean": mean, "low": mean - margin, "high": mean + margin}


def _heuristic_gaps() -> dict[str, float]:
    return {name: exact_dp.evaluate(case_study(), policy).gap for name, policy in HEURISTICS.items()}
