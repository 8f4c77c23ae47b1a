"""Which policy is better: comparisons, sweeps, the leaderboard, the paper's tables and speed.

`run_suite` sets a learner of your own on the leaderboard's protocol. The rest of this package is used
through the `radiology-ct` command, each of whose jobs is a function here:

    compare    `commands.comparison.compare` and `commands.comparison.compare_on_varied_days`
    evaluate   `commands.evaluation.evaluate_policy` and `commands.evaluation.evaluate_on_varied_days`
    solve      `commands.solving.solve_problem`
    train      `commands.training.train_agent`
    sweep      `runs.sweep.run_grid`
    reproduce  `paper.report.reproduce`
    speed      `speed.table.measure`
"""

from benchmarks.suite.protocol import run_suite
from benchmarks.suite.results import MeanGap, SuiteResults
from benchmarks.suite.run import LoadScore, SuiteRun

__all__ = ["LoadScore", "MeanGap", "SuiteResults", "SuiteRun", "run_suite"]
