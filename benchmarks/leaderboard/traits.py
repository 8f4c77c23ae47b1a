"""What sets one varied day apart from another, to say on which days a policy loses."""

import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import exact_dp
from radiology_env import Scenario, held_out_days


class Third(NamedTuple):
    """A third of the test days: the range of a trait in them, and a policy's mean gap."""

    lowest: float
    highest: float
    gap: float


class TraitSplit(NamedTuple):
    """The test days split by one trait, into its lowest, middle and highest third."""

    trait: str
    thirds: list[Third]

    @property
    def spread(self) -> float:
        """How far the mean gaps of the thirds lie apart."""
        gaps = [third.gap for third in self.thirds]
        return max(gaps) - min(gaps)


def waiting_cost_ratio(day: Scenario) -> float:
    return day.costs.inpatient_wait / day.costs.outpatient_wait


def _penalty_ratio(day: Scenario) -> float:
    return day.costs.inpatient_penalty / day.costs.outpatient_penalty


def _mean_no_show(day: Scenario) -> float:
    return statistics.fmean(probability for period in day.outpatient_no_show for probability in period)


WAITING_RATIO = "Waiting cost, inpatient over outpatient"

TRAITS: dict[str, Callable[[Scenario], float]] = {
    WAITING_RATIO: waiting_cost_ratio,
    "Penalty, inpatient over outpatient": _penalty_ratio,
    "Inpatient arrival rate": lambda day: statistics.fmean(day.inpatient_arrival),
    "Mean no-show probability": _mean_no_show,
    "Exams possible, overtime included": lambda day: sum(day.capacity + day.overtime_capacity),
    "Optimal cost": lambda day: exact_dp.solve(day).expected_cost,
}


def by_thirds(day_gaps: Sequence[float]) -> list[TraitSplit]:
    """Split a policy's gaps on the test days by each trait. The trait that matters most comes first."""
    gaps = np.array(day_gaps)
    splits = []
    for name, trait in TRAITS.items():
        levels = np.array([trait(day) for day in held_out_days()])
        days_in_order = levels.argsort(kind="stable")
        thirds = [
            Third(lowest=levels[days].min(), highest=levels[days].max(), gap=gaps[days].mean())
            for days in np.array_split(days_in_order, 3)
        ]
        splits.append(TraitSplit(name, thirds))
    return sorted(splits, key=lambda split: split.spread, reverse=True)
