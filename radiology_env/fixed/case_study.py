"""The hospital of da Silva et al. (2021), with the levels of their Table 2."""

import csv
from collections.abc import Mapping
from importlib import resources
from typing import Any

from radiology_env.fixed.costs import Costs
from radiology_env.fixed.day import Scenario, scenario_from
from radiology_env.fixed.day_file import scanner_capacity
from radiology_env.fixed.limits import MAX_CAPACITY
from radiology_env.support.errors import InputError, one_of, whole_number
from radiology_env.support.files import PathLike

REGULAR_PERIODS = 37
OVERTIME_PERIODS = 4
OVERBOOKING_RULES = ("none", "double", "flight")
ARRIVAL_LEVELS = {"baseline": (0.60, 0.15), "low": (0.40, 0.10), "high": (0.80, 0.20)}
COST_LEVELS = {
    "baseline": Costs(0.78, 1.56, 2.76, 2.76, 24.96, 12.48),
    "low": Costs(0.39, 0.78, 1.38, 1.38, 12.48, 6.24),
    "high": Costs(1.17, 2.34, 4.14, 4.14, 37.44, 18.72),
}
LEVELS = ("overbooking", "overtime_capacity", "arrivals", "costs")


def case_study(
    overbooking: str = "double",
    overtime_capacity: int = 2,
    arrivals: str = "baseline",
    costs: str = "baseline",
) -> Scenario:
    """The paper's CT unit. The defaults are the configuration that the paper recommends.

    The paper gives no no-show probabilities; those used here are estimated from its tables.

    Args:
        overbooking: "double", "flight" or "none".
        overtime_capacity: Scanners in each of the four overtime periods; the paper uses 1 or 2.
        arrivals: "baseline", "low" or "high".
        costs: "baseline", "low" or "high".
    """
    column = f"period_{one_of('overbooking', overbooking, OVERBOOKING_RULES)}"
    inpatient, emergency = ARRIVAL_LEVELS[one_of("arrivals", arrivals, ARRIVAL_LEVELS)]
    scanners = whole_number("overtime_capacity", overtime_capacity, 0, MAX_CAPACITY)
    book: list[list[float]] = [[] for _ in range(REGULAR_PERIODS)]
    patients = resources.files("radiology_env").joinpath("data/case-study-patients.csv").read_text()
    for patient in csv.DictReader(patients.splitlines()):
        if patient[column]:
            book[int(patient[column]) - 1].append(float(patient["no_show_probability"]))
    return Scenario(
        capacity=scanner_capacity([15, 15, 30], 15, REGULAR_PERIODS),
        overtime_capacity=[scanners] * OVERTIME_PERIODS,
        inpatient_arrival=inpatient,
        emergency_arrival=emergency,
        outpatient_no_show=book,
        costs=COST_LEVELS[one_of("costs", costs, COST_LEVELS)],
    )


def choose_scenario(scenario: Scenario | PathLike | None, **keywords: Any) -> Scenario:
    """A scenario, the one in a file, or the case study with the given keywords."""
    if scenario is None:
        return case_study(**keywords)
    if keywords:
        raise InputError(
            f"{' and '.join(keywords)} can only change the case study, and a scenario was given too. "
            "Give one or the other."
        )
    if isinstance(scenario, Scenario):
        return scenario
    if isinstance(scenario, Mapping):  # from a spec's JSON
        return scenario_from(scenario)
    if isinstance(scenario, str) or hasattr(scenario, "__fspath__"):
        return Scenario.load(scenario)
    raise InputError(
        f"scenario must be a Scenario or the path of a TOML file, not {type(scenario).__name__}."
    )
