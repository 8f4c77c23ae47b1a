import csv
import re

import numpy as np
import pytest

from benchmarks.paper import claims, report, tables
from benchmarks.paper.agreement import measure_agreement
from benchmarks.paper.no_show_estimate import Estimate, estimate_no_show, representative_patients
from radiology_env import case_study
from tests.compatibility.surface import json_keys, released_keys
from tests.support import ROOT, SAMPLES


@pytest.fixture(scope="module")
def computed():
    return tables.compute_tables()


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def costs_by_cell(table, column):
    return {
        (row["arrivals"], row["overbooking"], row["overtime_capacity"], row["policy"]): float(row[column])
        for row in table
    }


def test_the_state_counts_are_the_papers():
    assert claims.count_states(case_study()) == (93_534, 52_680)


def test_the_heuristics_agree_with_the_published_cells(computed):
    agreement = measure_agreement(computed)
    assert agreement.heuristic_cells == 180
    assert agreement.median_cost_difference <= 0.025
    assert agreement.mean_unserved_difference <= 0.07


def test_verdicts_follow_the_numbers(computed):
    flipped = {
        setting: computed.ours[setting._replace(overtime_capacity=3 - setting.overtime_capacity)]
        for setting in computed.ours
    }
    assert claims.check_claims(computed)[2].verdict == "Holds"
    assert claims.check_claims(tables.Tables(flipped, computed.published))[2].verdict == "Not reproduced"


def test_the_shipped_patients_follow_the_estimate_from_tables_6_to_8():
    without_costs = {
        setting: {name: cell._replace(cost_mean=np.nan, cost_std=np.nan) for name, cell in cells.items()}
        for setting, cells in tables.published_cells().items()
    }
    estimate = estimate_no_show(without_costs)
    shipped = [
        float(row["no_show_probability"]) for row in rows(ROOT / "radiology_env/data/case-study-patients.csv")
    ]
    rounded = Estimate(round(estimate.mean, 3), round(estimate.std, 3))
    assert shipped == pytest.approx(representative_patients(rounded), abs=1e-4)


def test_the_estimate_recovers_a_known_mean(computed):
    estimate = estimate_no_show(computed.ours)
    assert (estimate.mean, estimate.std) == pytest.approx((0.045, 0), abs=5e-4)


def test_reproduce_writes_every_cell_and_one_self_contained_page(command, tmp_path):
    assert released_keys("reproduce") <= json_keys(command.json("reproduce", "--out", "paper"))
    results, published = (
        rows(tmp_path / "paper/results.csv"),
        rows(ROOT / "benchmarks/data/published-tables.csv"),
    )
    assert len(results) == 216
    assert list(results[0])[:11] == list(published[0])
    assert [row["published_cost_std"] for row in results] == [row["cost_std"] for row in published]
    exact = costs_by_cell([row for row in results if row["costs"] == "baseline"], "cost_mean")
    assert exact == pytest.approx(
        costs_by_cell(rows(SAMPLES / "exact-values.csv"), "expected_cost"), abs=1e-6
    )
    page = (tmp_path / "paper/report.html").read_text(encoding="utf-8")
    assert re.findall(r'src="(.{10})', page) == ["data:image"] * 7
    assert all(f"Table {number}:" in page for number in range(3, 9))


def test_an_unwritable_folder_is_reported_before_the_work(command, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(report, "compute_tables", None)
    assert "Cannot write" in command.error("reproduce", "--out", "file/paper")
