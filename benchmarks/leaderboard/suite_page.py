"""The leaderboard's part on the suite: its variables and its picture."""

import statistics

from matplotlib.figure import Figure

from agents.rules.heuristics import PAPER_HEURISTICS
from benchmarks.leaderboard import suite_protocol
from benchmarks.leaderboard.suite_protocol import SIMPLE_RULE, UNSOLVED, VARIED, VARIED_LOADS
from benchmarks.suite.results import SOLVED, SuiteResults, format_gap
from benchmarks.suite.run import SETTINGS
from radiology_env.department.suite import SUITE_NAMES
from radiology_env.support.charts import BLUE, GREEN, GREY, ORANGE, new_figure

_LINEAR_BELOW = 0.001  # the picture's axis is logarithmic above this gap, and so can show 0
_LEARNER_COLOURS = {"maskable-ppo": ORANGE, "rollouts": BLUE, "rollouts-from-index": GREEN}
_LEARNER_SPACING = 0.2  # of a row


def variables() -> dict[str, object]:
    """Return the template's variables for the suite."""
    learners, rules, shipped = suite_protocol.read_results()
    varied = learners.pop(VARIED)
    return {
        "suite_names": SUITE_NAMES,
        "unsolved": UNSOLVED,
        "suite_learners": learners,
        "suite_rules": rules,
        "suite_settings": SETTINGS,
        "suite_shipped": shipped,
        "simple_rule": rules[SIMPLE_RULE],
        "over_demand": varied.runs,
        "demands": sorted(VARIED_LOADS),
        "format_gap": format_gap,
        "mean_rule_gaps": {name: mean_gap(rules[name]) for name in ("P2", SIMPLE_RULE, "index")},
    }


def mean_gap(rule: SuiteResults) -> float:
    """Return a rule's mean gap over the departments with a proven optimum."""
    return statistics.fmean(rule.median(department).gap for department in SOLVED)


def figure() -> Figure:
    """Draw a row for each department, with the gaps of three rules and of every run."""
    learners, rules, _ = suite_protocol.read_results()
    drawing, grid = new_figure(9, 5.2)
    axes = grid[0, 0]
    rows = range(len(SUITE_NAMES))

    papers_best = [min(rules[name].median(day).gap for name in PAPER_HEURISTICS) for day in SUITE_NAMES]
    axes.scatter(papers_best, rows, marker="x", color=GREY, label="The best of P1 to P5")
    for name, marker in ((SIMPLE_RULE, "s"), ("index", "D")):
        gaps = [rules[name].median(day).gap for day in SUITE_NAMES]
        axes.scatter(gaps, rows, marker=marker, facecolors="none", edgecolors="black", label=name)
    for number, (name, colour) in enumerate(_LEARNER_COLOURS.items()):
        runs = learners[name].runs
        heights = [SUITE_NAMES.index(run.department) + (number - 1) * _LEARNER_SPACING for run in runs]
        axes.scatter([run.gap for run in runs], heights, s=18, color=colour, label=name)

    axes.set_xscale("symlog", linthresh=_LINEAR_BELOW)
    axes.xaxis.set_major_formatter(lambda gap, _: f"{100 * gap:g}%")
    axes.set_xlabel("Gap to the optimum or, below the line, to the best known policy. A dot is one seed.")
    axes.set_yticks(rows, SUITE_NAMES)
    axes.invert_yaxis()
    axes.axhline(len(SOLVED) - 0.5, color="black", linewidth=0.8, linestyle=":")
    axes.grid(axis="x", alpha=0.25)
    drawing.legend(loc="outside lower center", ncols=3, frameon=False)
    return drawing
