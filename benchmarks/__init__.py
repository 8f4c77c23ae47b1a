"""Which policy is better: comparisons, sweeps, the leaderboard, the paper's tables and speed.

`run_suite` sets a learner of your own on the leaderboard's protocol. The rest of this package is used
through the `radiology-ct` command, each of whose jobs is a function here:

    compare    `comparison.compare` and `comparison.compare_on_varied_days`
    evaluate   `evaluation.evaluate_policy` and `evaluation.evaluate_on_varied_days`
    solve      `solving.solve_day`
    train      `training.train_agent`
    sweep      `sweep.run_grid`
    reproduce  `paper.report.reproduce`
    speed      `speed.measure`
"""

from benchmarks.suite.protocol import run_suite
from benchmarks.suite.results import MeanGap, SuiteResults
from benchmarks.suite.run import LoadScore, SuiteRun

__all__ = ["LoadScore", "MeanGap", "SuiteResults", "SuiteRun", "run_suite"]
