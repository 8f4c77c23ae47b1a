"""What sets one varied day apart from another, to say on which days a policy loses."""

import statistics
from collections.abc import Callable, Sequence

import numpy as np

import exact_dp
from radiology_env import Scenario, held_out_days
from radiology_env.support.arrays import Document

WAITING_RATIO = "Waiting cost, inpatient over outpatient"

TRAITS: dict[str, Callable[[Scenario], float]] = {
    WAITING_RATIO: lambda day: day.costs.inpatient_wait / day.costs.outpatient_wait,
    "Penalty, inpatient over outpatient": lambda day: (
        day.costs.inpatient_penalty / day.costs.outpatient_penalty
    ),
    "Inpatient arrival rate": lambda day: statistics.fmean(day.inpatient_arrival),
    "Mean no-show probability": lambda day: statistics.fmean(sum(day.outpatient_no_show, ())),
    "Exams possible, overtime included": lambda day: sum(day.capacity + day.overtime_capacity),
    "Optimal cost": lambda day: exact_dp.solve(day).expected_cost,
}


def by_thirds(day_gaps: Sequence[float]) -> list[Document]:
    """For each trait, its range and the mean gap in the lowest, middle and highest third of the test days."""
    rows = []
    for name, trait in TRAITS.items():
        levels = np.array(list(map(trait, held_out_days())))
        thirds = [
            {"from": levels[days].min(), "to": levels[days].max(), "gap": np.take(day_gaps, days).mean()}
            for days in np.array_split(levels.argsort(kind="stable"), 3)
        ]
        gaps = [third["gap"] for third in thirds]
        rows.append({"trait": name, "thirds": thirds, "spread": max(gaps) - min(gaps)})
    return sorted(rows, key=lambda row: -row["spread"])
