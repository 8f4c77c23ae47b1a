"""Which policy is better: comparisons, sweeps, the leaderboard, the paper's tables and speed.

This package is used through the `radiology-ct` command. Each of its jobs is a function here:

    compare    `comparison.compare` and `comparison.compare_on_varied_days`
    evaluate   `evaluation.evaluate_policy` and `evaluation.evaluate_on_varied_days`
    solve      `solving.solve_day`
    train      `training.train_agent`
    sweep      `sweep.run_grid`
    reproduce  `paper.report.reproduce`
    speed      `speed.measure`
"""
