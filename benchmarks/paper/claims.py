"""A verdict on each of the paper's claims, computed from the model."""

import statistics
from typing import Any, NamedTuple

import agents
import exact_dp
from agents.rules.heuristics import PAPER_HEURISTICS
from benchmarks.paper.tables import POLICIES, Setting, Tables, nearest_heuristic
from radiology_env import Scenario, State, case_study
from radiology_env.support.arrays import Document

# As the paper prints them.
STATE_COUNTS = 93_534, 52_680
EXAMPLE_STATE, EXAMPLE_SERVED, EXAMPLE_COST = State(1, 1, 3, 1), (0, 2, 1), 16.37
OCCUPANCY = 0.9716


class Claim(NamedTuple):
    claim: str
    verdict: str
    evidence: str


def count_states(scenario: Scenario) -> tuple[int, int]:
    """With a bound on each queue alone, and with the bound on their sum of equations 1-4.

    That bound takes an emergency in every earlier period. The stage after closing is not counted.
    """
    alone = together = inpatients = outpatients = served = 0
    for row, capacity in enumerate(scenario.capacity + scenario.overtime_capacity):
        regular = row < scenario.regular_periods
        if regular:
            inpatients, outpatients = inpatients + 1, outpatients + scenario.bookings_per_period[row]
        most = max(inpatients + outpatients - served, 0)
        alone += (1 + regular) * (inpatients + 1) * (outpatients + 1)
        together += (1 + regular) * sum(
            min(outpatients, most - each) + 1 for each in range(min(inpatients, most) + 1)
        )
        served += capacity - regular
    return alone, together


def agreement(tables: Tables) -> Document:
    """How far our cells lie from the published ones, as shares of the published."""
    pairs = tables.pairs(*PAPER_HEURISTICS)
    costs = [ours.cost_mean / theirs.cost_mean - 1 for ours, theirs in pairs]
    savings = [1 - ours.cost_mean / theirs.cost_mean for ours, theirs in tables.pairs("optimal")]
    # Each cost level is a multiple of the baseline, so these should all be 0.
    scaling = [
        abs(
            cells[name].cost_mean
            / tables.published[setting._replace(costs="baseline")][name].cost_mean
            / times
            - 1
        )
        for setting, cells in tables.published.items()
        for name in POLICIES
        if (times := {"low": 0.5, "high": 1.5}.get(setting.costs))
    ]
    return {
        "heuristic_cells": len(pairs),
        "median_cost_difference": statistics.median(map(abs, costs)),
        "worst_cost_difference": max(map(abs, costs)),
        "cells_within_5_percent": sum(abs(each) <= 0.05 for each in costs),
        "mean_cost_offset": statistics.mean(costs),
        "median_std_difference": statistics.median(
            abs(ours.cost_std / theirs.cost_std - 1) for ours, theirs in pairs
        ),
        "mean_unserved_difference": statistics.mean(
            abs(getattr(ours, name) - getattr(theirs, name))
            for ours, theirs in pairs
            for name in ("unserved_inpatients_mean", "unserved_outpatients_mean")
        ),
        "optimum_saving": {"least": min(savings), "median": statistics.median(savings), "most": max(savings)},
        "worst_published_scaling_error": max(scaling),
    }


def check_claims(tables: Tables) -> list[Claim]:
    return [
        _optimum_wins(tables),
        _is_cheaper(tables, "Double overbooking costs less than flight.", "overbooking", "double", "flight"),
        _is_cheaper(tables, "Two overtime scanners cost less than one.", "overtime_capacity", 2, 1),
        _nearest(tables),
        *_state_counts(),
        *_worked_example(),
        _occupancy(),
        _published_optimum(tables),
    ]


def _verdict(*holds: bool) -> str:
    return "Holds" if all(holds) else "Holds in part" if any(holds) else "Not reproduced"


def _optimum_wins(tables: Tables) -> Claim:
    gaps = [
        cells[nearest_heuristic(cells)].cost_mean / cells["optimal"].cost_mean - 1
        for cells in tables.ours.values()
    ]
    return Claim(
        "The optimal policy costs less than P1-P5.",
        _verdict(*(gap > 0 for gap in gaps)),
        f"In {sum(gap > 0 for gap in gaps)} of {len(gaps)} scenarios. "
        f"The nearest heuristic costs {min(gaps):.2%} to {max(gaps):.2%} more.",
    )


def _is_cheaper(tables: Tables, claim: str, factor: str, better: Any, worse: Any) -> Claim:
    savings = [
        1 - cells[name].cost_mean / tables.ours[setting._replace(**{factor: worse})][name].cost_mean
        for setting, cells in tables.ours.items()
        for name in POLICIES
        if getattr(setting, factor) == better
    ]
    return Claim(
        claim,
        _verdict(*(saving > 0 for saving in savings)),
        f"In {sum(saving > 0 for saving in savings)} of {len(savings)} pairs of cells, "
        f"by {min(savings):.1%} to {max(savings):.1%}.",
    )


def _nearest(tables: Tables) -> Claim:
    differing = {
        setting: f"{setting} ({ours}, not {theirs})"
        for setting, cells in tables.ours.items()
        if (ours := nearest_heuristic(cells)) != (theirs := nearest_heuristic(tables.published[setting]))
    }
    return Claim(
        "P2 is nearest to the optimum, but P5 with high arrivals and one overtime scanner.",
        _verdict(*(setting not in differing for setting in tables.ours)),
        f"We find the paper's heuristic in {len(tables.ours) - len(differing)} of {len(tables.ours)} "
        "scenarios." + (f" The others: {'; '.join(differing.values())}." if differing else ""),
    )


def _state_counts() -> list[Claim]:
    ways = "with a bound on each queue alone", "under equations 1-4"
    return [
        Claim(f"There are {published:,} states {way}.", _verdict(ours == published), f"We count {ours:,}.")
        for way, published, ours in zip(ways, STATE_COUNTS, count_states(case_study()), strict=True)
    ]


def _worked_example() -> list[Claim]:
    solution = exact_dp.solve(case_study())
    inpatients, cost = solution.action(EXAMPLE_STATE), solution.value(EXAMPLE_STATE)
    emergencies = EXAMPLE_STATE.emergencies
    served = inpatients, solution.scenario.capacity[0] - emergencies - inpatients, emergencies
    return [
        Claim(
            f"In state {EXAMPLE_STATE[1:]} of period 1, serve {EXAMPLE_SERVED}.",
            _verdict(served == EXAMPLE_SERVED),
            f"The optimum serves {served}: inpatients, outpatients, emergencies.",
        ),
        Claim(
            f"That decision costs US${EXAMPLE_COST}.",
            _verdict(round(cost, 2) == EXAMPLE_COST),
            f"The expected cost from that state to the end of the day is US${cost:.2f}.",
        ),
    ]


def _occupancy() -> Claim:
    day = case_study()
    result = exact_dp.evaluate(day, agents.heuristic("P2"))  # any policy gives the same
    with_overtime = (result.utilisation * sum(day.capacity) + result.overtime_patients) / sum(
        day.capacity + day.overtime_capacity
    )
    return Claim(
        f"Occupancy in the recommended configuration is {OCCUPANCY:.2%}.",
        _verdict(any(abs(share - OCCUPANCY) < 0.005 for share in (result.utilisation, with_overtime))),
        f"The paper does not define it. We find {result.utilisation:.2%} of regular capacity in use, and "
        f"{with_overtime:.2%} with overtime capacity counted. Within half a point would count as agreement.",
    )


def _published_optimum(tables: Tables) -> Claim:
    setting, saving = Setting(overtime_capacity=1), agreement(tables)["optimum_saving"]
    ours, theirs = tables.ours[setting]["optimal"], tables.published[setting]["optimal"]
    return Claim(
        'The column "Optimal" is the optimum of equations 15-17.',
        _verdict(abs(saving["median"]) <= 2 * agreement(tables)["median_cost_difference"]),
        f"The exact optimum is {saving['least']:.1%} to {saving['most']:.1%} cheaper (median "
        f"{saving['median']:.1%}; twice the heuristics' median difference would count as agreement). It "
        f"also acts differently. With {setting}, it leaves {ours.unserved_inpatients_mean:.2f} inpatients "
        f"and {ours.unserved_outpatients_mean:.2f} outpatients unserved, against the published "
        f"{theirs.unserved_inpatients_mean:.2f} and {theirs.unserved_outpatients_mean:.2f}.",
    )
