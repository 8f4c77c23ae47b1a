"""The job of `radiology-ct reproduce`: check the paper, and write the results file and the report."""

import dataclasses
from itertools import product
from pathlib import Path
from typing import NamedTuple

import exact_dp
from benchmarks.paper import sampling
from benchmarks.paper.agreement import Agreement, measure_agreement
from benchmarks.paper.claims import Claim, check_claims
from benchmarks.paper.no_show_estimate import Estimate, estimate_no_show
from benchmarks.paper.tables import POLICIES, Setting, Tables, compute_tables
from exact_dp.charts import policy_figure
from exact_dp.progress import Progress, stage
from radiology_env import case_study
from radiology_env.fixed.case_study import ARRIVAL_LEVELS, COST_LEVELS
from radiology_env.support import files
from radiology_env.support.charts import data_url
from radiology_env.support.errors import whole_number
from radiology_env.support.pages import render_page

_FIRST_HISTOGRAM_FIGURE = 4  # its number in the paper
_SHARE_BEFORE_HISTOGRAMS = 0.3  # of the progress bar


@dataclasses.dataclass(frozen=True)
class Reproduction:
    """What `reproduce` found.

    Attributes:
        claims: The verdict on each of the paper's claims.
        agreement: How far our cells lie from the published ones.
        no_show_estimate: The no-show distribution that the published tables imply.
        files: The results file and the report.
    """

    claims: list[Claim]
    agreement: Agreement
    no_show_estimate: Estimate
    files: list[str]


class _Histogram(NamedTuple):
    """One of the paper's Figures 4-9, drawn again. The picture is a data URL."""

    number: int
    setting: Setting
    picture: str


def reproduce(folder: Path, all_costs: bool, seed: int, on_progress: Progress) -> Reproduction:
    """Check the paper's tables, figures and claims, and write results.csv and report.html.

    Args:
        folder: Where to write the two files.
        all_costs: Whether to draw histograms for the low and high costs too.
        seed: Fixes the simulated days of the t-tests and histograms.
        on_progress: Is given the share done.

    Raises:
        InputError: If the seed is negative or a file cannot be written.
    """
    results_file = folder / "results.csv"
    report_file = folder / "report.html"
    whole_number("seed", seed, 0)
    for path in (results_file, report_file):
        files.check_output(path)

    tables = compute_tables()
    reproduction = Reproduction(
        claims=check_claims(tables),
        agreement=measure_agreement(tables),
        no_show_estimate=estimate_no_show(tables.published),
        files=[str(results_file), str(report_file)],
    )
    page = _render_report(reproduction, tables, all_costs, seed, on_progress)
    with files.keeping_edits():
        files.write_atomically(results_file, tables.to_csv())
        files.write_atomically(report_file, page)
    return reproduction


def _render_report(
    reproduction: Reproduction, tables: Tables, all_costs: bool, seed: int, on_progress: Progress
) -> str:
    """Simulate the days of the t-tests and histograms, and return the report as HTML."""
    comparisons = _compare_in_every_setting(tables, seed)
    histograms = _draw_histograms(all_costs, seed, stage(on_progress, _SHARE_BEFORE_HISTOGRAMS, 1))
    percentiles = {
        scanners: sampling.upper_quartiles(Setting(overtime_capacity=scanners), seed) for scanners in (1, 2)
    }
    day = case_study()
    optimal_policy_figure = policy_figure(day, {"Optimal": exact_dp.solve(day).policy})
    return render_page(
        "benchmarks",
        "paper.html",
        claims=reproduction.claims,
        agreement=reproduction.agreement,
        no_show_estimate=reproduction.no_show_estimate,
        tables=tables,
        policies=POLICIES,
        arrival_levels=ARRIVAL_LEVELS,
        comparisons=comparisons,
        histograms=histograms,
        percentiles=percentiles,
        quoted_percentiles=sampling.QUOTED_PERCENTILES,
        policy_picture=data_url(optimal_policy_figure),
        seed=seed,
    )


def _compare_in_every_setting(tables: Tables, seed: int) -> dict[Setting, sampling.Comparison]:
    """Test the optimum against the nearest heuristic in each setting."""
    comparisons = {}
    for index, setting in enumerate(tables.ours):
        # Each setting gets two seeds of its own, so that one unusual sample cannot colour every row.
        first_seed = 2 * (seed * len(tables.ours) + index)
        comparisons[setting] = sampling.compare_with_nearest(tables, setting, first_seed)
    return comparisons


def _draw_histograms(all_costs: bool, seed: int, on_progress: Progress) -> list[_Histogram]:
    """Draw Figures 4-9 at the baseline costs, or at every cost level."""
    cost_levels = list(COST_LEVELS) if all_costs else ["baseline"]
    figures = list(product(ARRIVAL_LEVELS, ("double", "flight")))
    histograms = []
    for costs in cost_levels:
        for number, (arrivals, overbooking) in enumerate(figures, start=_FIRST_HISTOGRAM_FIGURE):
            setting = Setting(arrivals, overbooking, costs=costs)
            picture = data_url(sampling.histogram_figure(setting, seed))
            histograms.append(_Histogram(number, setting, picture))
            on_progress(len(histograms) / (len(figures) * len(cost_levels)))
    return histograms
