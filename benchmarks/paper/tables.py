"""Tables 3-8: the published cells beside our exact ones."""

import csv
import dataclasses
import io
from importlib import resources
from typing import NamedTuple

import exact_dp
from agents.rules.heuristics import PAPER_HEURISTICS
from radiology_env import Policy, Scenario, case_study

SIMULATED_DAYS = 10_000  # behind each published cell
POLICIES = ("optimal", *PAPER_HEURISTICS)


class Setting(NamedTuple):
    arrivals: str = "baseline"
    overbooking: str = "double"
    overtime_capacity: int = 2
    costs: str = "baseline"

    def scenario(self) -> Scenario:
        return case_study(**self._asdict())

    def __str__(self) -> str:
        return "{} arrivals, {}, {} in overtime, {} costs".format(*self)


class Cell(NamedTuple):
    cost_mean: float
    cost_std: float
    unserved_inpatients_mean: float
    unserved_inpatients_std: float
    unserved_outpatients_mean: float
    unserved_outpatients_std: float

    @property
    def unserved(self) -> float:
        return self.unserved_inpatients_mean + self.unserved_outpatients_mean


Cells = dict[Setting, dict[str, Cell]]


@dataclasses.dataclass(frozen=True)
class Tables:
    ours: Cells
    published: Cells

    def pairs(self, *policies: str) -> list[tuple[Cell, Cell]]:
        """Ours and the published cell, for these policies in every setting."""
        return [
            (self.ours[each][name], self.published[each][name]) for each in self.ours for name in policies
        ]

    def to_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(
            [*Setting._fields, "policy", *Cell._fields, *(f"published_{name}" for name in Cell._fields)]
        )
        for setting, cells in self.ours.items():
            for name, cell in cells.items():
                published = (f"{value:.2f}" for value in self.published[setting][name])
                writer.writerow([*setting, name, *(f"{value:.9f}" for value in cell), *published])
        return text.getvalue()


def published_cells() -> Cells:
    cells: Cells = {}
    text = resources.files("benchmarks").joinpath("data/published-tables.csv").read_text()
    for row in csv.DictReader(text.splitlines()):
        setting = Setting(row["arrivals"], row["overbooking"], int(row["overtime_capacity"]), row["costs"])
        cells.setdefault(setting, {})[row["policy"]] = Cell(*(float(row[name]) for name in Cell._fields))
    return cells


def policies_for(scenario: Scenario) -> dict[str, Policy]:
    return {"optimal": exact_dp.solve(scenario).policy, **PAPER_HEURISTICS}


def nearest_heuristic(cells: dict[str, Cell]) -> str:
    return min(PAPER_HEURISTICS, key=lambda name: cells[name].cost_mean)


def compute_tables() -> Tables:
    published = published_cells()
    return Tables({setting: _exact_cells(setting.scenario()) for setting in published}, published)


def _exact_cells(scenario: Scenario) -> dict[str, Cell]:
    results = {name: exact_dp.evaluate(scenario, policy) for name, policy in policies_for(scenario).items()}
    return {
        name: Cell(
            each.expected_cost,
            each.cost_std,
            each.unserved_inpatients,
            each.unserved_inpatients_std,
            each.unserved_outpatients,
            each.unserved_outpatients_std,
        )
        for name, each in results.items()
    }
