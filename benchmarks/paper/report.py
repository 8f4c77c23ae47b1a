"""`radiology-ct reproduce`: the results file and the report."""

from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np

import exact_dp
from benchmarks.paper import claims, sampling
from benchmarks.paper.no_show_estimate import estimate_no_show
from benchmarks.paper.tables import POLICIES, Setting, compute_tables
from exact_dp.fixed.charts import policy_figure
from radiology_env import case_study
from radiology_env.fixed.case_study import ARRIVAL_LEVELS, COST_LEVELS
from radiology_env.support import files
from radiology_env.support.arrays import Document
from radiology_env.support.charts import data_url
from radiology_env.support.errors import whole_number
from radiology_env.support.pages import render_page


def reproduce(folder: Path, all_costs: bool, seed: int, on_progress: Callable[[float], object]) -> Document:
    results, report = folder / "results.csv", folder / "report.html"
    whole_number("seed", seed, 0)
    for path in (results, report):
        files.check_output(path)
    tables = compute_tables()
    summary = {
        "claims": [claim._asdict() for claim in claims.check_claims(tables)],
        "agreement": claims.agreement(tables),
        "no_show_estimate": estimate_no_show(tables.published)._asdict(),
    }
    # Each scenario gets days of its own, so that one lucky sample cannot colour every row.
    comparisons = {
        setting: sampling.compare_with_nearest(tables, setting, 2 * (seed * len(tables.ours) + index))
        for index, setting in enumerate(tables.ours)
    }
    levels, histograms = list(COST_LEVELS) if all_costs else ["baseline"], []
    for costs in levels:
        for number, (arrivals, overbooking) in enumerate(product(ARRIVAL_LEVELS, ("double", "flight")), 4):
            setting = Setting(arrivals, overbooking, costs=costs)
            histograms.append((number, setting, data_url(sampling.histogram_figure(setting, seed))))
            on_progress(0.3 + 0.7 * len(histograms) / (6 * len(levels)))
    percentiles = {
        scanners: {name: np.percentile(costs, 75) for name, costs in days.items()}
        for scanners in (1, 2)
        for days in [sampling.daily_costs(Setting(overtime_capacity=scanners), seed)]
    }
    page = render_page(
        "benchmarks",
        "paper.html",
        **summary,
        tables=tables,
        policies=POLICIES,
        arrival_levels=ARRIVAL_LEVELS,
        comparisons=comparisons,
        histograms=histograms,
        percentiles=percentiles,
        quoted_percentiles=sampling.QUOTED_PERCENTILES,
        policy_picture=data_url(
            policy_figure(case_study(), {"Optimal": exact_dp.solve(case_study()).policy})
        ),
        seed=seed,
    )
    with files.together():
        files.write_atomically(results, tables.to_csv())
        files.write_atomically(report, page)
    return summary | {"files": [str(results), str(report)]}
