"""The paper's Tables 3-8: the published cells beside our exact ones."""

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
    """The levels of the paper's four factors, which pick a row of its tables."""

    arrivals: str = "baseline"
    overbooking: str = "double"
    overtime_capacity: int = 2
    costs: str = "baseline"

    def scenario(self) -> Scenario:
        """Return the case study at these levels."""
        return case_study(**self._asdict())

    def __str__(self) -> str:
        return (
            f"{self.arrivals} arrivals, {self.overbooking}, "
            f"{self.overtime_capacity} in overtime, {self.costs} costs"
        )


class Cell(NamedTuple):
    """One policy's results in one setting, as means and standard deviations over days."""

    cost_mean: float
    cost_std: float
    unserved_inpatients_mean: float
    unserved_inpatients_std: float
    unserved_outpatients_mean: float
    unserved_outpatients_std: float

    @property
    def unserved(self) -> float:
        """The mean number of unserved patients of both kinds."""
        return self.unserved_inpatients_mean + self.unserved_outpatients_mean


# Cells by their setting and then by the policy's name.
Cells = dict[Setting, dict[str, Cell]]


@dataclasses.dataclass(frozen=True)
class Tables:
    """Our exact cells and the published ones, for the same settings and policies."""

    ours: Cells
    published: Cells

    def pairs(self, *policies: str) -> list[tuple[Cell, Cell]]:
        """Return our cell and the published one, for these policies in every setting."""
        pairs = []
        for setting in self.ours:
            for policy in policies:
                pairs.append((self.ours[setting][policy], self.published[setting][policy]))
        return pairs

    def to_csv(self) -> str:
        """Return a row for each setting and policy, with our figures and then the published ones."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        published_headings = [f"published_{name}" for name in Cell._fields]
        writer.writerow([*Setting._fields, "policy", *Cell._fields, *published_headings])
        for setting, cells in self.ours.items():
            for policy, cell in cells.items():
                ours = [f"{value:.9f}" for value in cell]
                published = [f"{value:.2f}" for value in self.published[setting][policy]]
                writer.writerow([*setting, policy, *ours, *published])
        return text.getvalue()


def published_cells() -> Cells:
    """Read the paper's tables from the package's data."""
    text = resources.files("benchmarks").joinpath("data/published-tables.csv").read_text()
    cells: Cells = {}
    for row in csv.DictReader(text.splitlines()):
        setting = Setting(row["arrivals"], row["overbooking"], int(row["overtime_capacity"]), row["costs"])
        figures = [float(row[name]) for name in Cell._fields]
        cells.setdefault(setting, {})[row["policy"]] = Cell(*figures)
    return cells


def policies_for(scenario: Scenario) -> dict[str, Policy]:
    """Return the paper's six policies by name: the scenario's optimum, and P1 to P5."""
    return {"optimal": exact_dp.solve(scenario).policy, **PAPER_HEURISTICS}


def nearest_heuristic(cells: dict[str, Cell]) -> str:
    """Return the name of the heuristic that comes nearest to the optimum, which is the cheapest."""
    return min(PAPER_HEURISTICS, key=lambda name: cells[name].cost_mean)


def compute_tables() -> Tables:
    """Compute the exact counterpart of every published cell."""
    published = published_cells()
    ours = {setting: _exact_cells(setting.scenario()) for setting in published}
    return Tables(ours, published)


def _exact_cells(scenario: Scenario) -> dict[str, Cell]:
    """Evaluate each of the paper's policies on one scenario."""
    cells = {}
    for name, policy in policies_for(scenario).items():
        result = exact_dp.evaluate(scenario, policy)
        cells[name] = Cell(
            cost_mean=result.expected_cost,
            cost_std=result.cost_std,
            unserved_inpatients_mean=result.unserved_inpatients,
            unserved_inpatients_std=result.unserved_inpatients_std,
            unserved_outpatients_mean=result.unserved_outpatients,
            unserved_outpatients_std=result.unserved_outpatients_std,
        )
    return cells
