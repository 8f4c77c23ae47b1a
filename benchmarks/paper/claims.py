"""A verdict on each of the paper's claims, computed from the model."""

import dataclasses
from typing import Any

import agents
import exact_dp
from benchmarks.paper.agreement import measure_agreement
from benchmarks.paper.tables import POLICIES, Setting, Tables, nearest_heuristic
from radiology_env import Scenario, State, case_study

# These are as the paper prints them.
STATE_COUNTS = (93_534, 52_680)
EXAMPLE_STATE = State(1, 1, 3, 1)
EXAMPLE_SERVED = (0, 2, 1)
EXAMPLE_COST = 16.37
OCCUPANCY = 0.9716

# The paper does not define occupancy, so a figure within half a point counts as agreement.
_OCCUPANCY_TOLERANCE = 0.005


@dataclasses.dataclass(frozen=True)
class Claim:
    """One of the paper's claims, checked.

    Attributes:
        claim: What the paper says.
        verdict: "Holds", "Holds in part" or "Not reproduced".
        evidence: What we find.
    """

    claim: str
    verdict: str
    evidence: str


def check_claims(tables: Tables) -> list[Claim]:
    """Check each claim, in the order of the report."""
    return [
        _optimum_wins(tables),
        _is_cheaper(tables, "Double overbooking costs less than flight.", "overbooking", "double", "flight"),
        _is_cheaper(tables, "Two overtime scanners cost less than one.", "overtime_capacity", 2, 1),
        _same_nearest_heuristic(tables),
        *_state_counts(),
        *_worked_example(),
        _occupancy(),
        _published_optimum(tables),
    ]


def count_states(scenario: Scenario) -> tuple[int, int]:
    """Count the states in the paper's two ways. The stage after closing is not counted.

    Returns:
        The count with a bound on each queue alone, and the count with the bound on their sum of
        equations 1-4. That bound takes an emergency in every earlier period.
    """
    with_separate_bounds = 0
    with_joint_bound = 0
    most_inpatients = 0
    most_outpatients = 0
    fewest_served = 0
    for row, capacity in enumerate(scenario.capacity + scenario.overtime_capacity):
        most_emergencies = 0
        if row < scenario.regular_periods:
            most_emergencies = 1
            most_inpatients += 1
            most_outpatients += scenario.bookings_per_period[row]
        with_separate_bounds += (most_emergencies + 1) * (most_inpatients + 1) * (most_outpatients + 1)

        most_waiting = max(most_inpatients + most_outpatients - fewest_served, 0)
        for inpatients in range(min(most_inpatients, most_waiting) + 1):
            outpatient_queues = min(most_outpatients, most_waiting - inpatients) + 1
            with_joint_bound += (most_emergencies + 1) * outpatient_queues
        fewest_served += capacity - most_emergencies
    return with_separate_bounds, with_joint_bound


def _verdict(*holds: bool) -> str:
    """Return the verdict on a claim from whether it holds in each of its cases."""
    if all(holds):
        return "Holds"
    if any(holds):
        return "Holds in part"
    return "Not reproduced"


def _optimum_wins(tables: Tables) -> Claim:
    """Check that the optimum beats the nearest heuristic in every setting."""
    gaps = []
    for cells in tables.ours.values():
        nearest = cells[nearest_heuristic(cells)]
        gaps.append(nearest.cost_mean / cells["optimal"].cost_mean - 1)
    wins = [gap > 0 for gap in gaps]
    return Claim(
        "The optimal policy costs less than P1-P5.",
        _verdict(*wins),
        f"In {sum(wins)} of {len(gaps)} scenarios. "
        f"The nearest heuristic costs {min(gaps):.2%} to {max(gaps):.2%} more.",
    )


def _is_cheaper(tables: Tables, claim: str, factor: str, better: Any, worse: Any) -> Claim:
    """Check that one level of a factor costs less than another, with everything else the same."""
    savings = []
    for setting, cells in tables.ours.items():
        if getattr(setting, factor) != better:
            continue
        worse_cells = tables.ours[setting._replace(**{factor: worse})]
        for policy in POLICIES:
            savings.append(1 - cells[policy].cost_mean / worse_cells[policy].cost_mean)
    cheaper = [saving > 0 for saving in savings]
    return Claim(
        claim,
        _verdict(*cheaper),
        f"In {sum(cheaper)} of {len(savings)} pairs of cells, by {min(savings):.1%} to {max(savings):.1%}.",
    )


def _same_nearest_heuristic(tables: Tables) -> Claim:
    """Check that the heuristic nearest to the optimum is the same in our tables as in the paper's."""
    agrees = []
    differences = []
    for setting, cells in tables.ours.items():
        ours = nearest_heuristic(cells)
        published = nearest_heuristic(tables.published[setting])
        agrees.append(ours == published)
        if ours != published:
            differences.append(f"{setting} ({ours}, not {published})")

    evidence = f"We find the paper's heuristic in {sum(agrees)} of {len(agrees)} scenarios."
    if differences:
        evidence += f" The others: {'; '.join(differences)}."
    return Claim(
        "P2 is nearest to the optimum, but P5 with high arrivals and one overtime scanner.",
        _verdict(*agrees),
        evidence,
    )


def _state_counts() -> list[Claim]:
    """Check the paper's two counts of the states."""
    ways = ("with a bound on each queue alone", "under equations 1-4")
    our_counts = count_states(case_study())
    return [
        Claim(f"There are {published:,} states {way}.", _verdict(ours == published), f"We count {ours:,}.")
        for way, published, ours in zip(ways, STATE_COUNTS, our_counts, strict=True)
    ]


def _worked_example() -> list[Claim]:
    """Check the decision and the cost in the state that the paper works through."""
    day = case_study()
    solution = exact_dp.solve(day)
    cost = solution.value(EXAMPLE_STATE)
    inpatients = solution.action(EXAMPLE_STATE)
    emergencies = EXAMPLE_STATE.emergencies
    outpatients = day.capacity[0] - emergencies - inpatients
    served = (inpatients, outpatients, emergencies)
    queues = EXAMPLE_STATE[1:]
    return [
        Claim(
            f"In state {queues} of period 1, serve {EXAMPLE_SERVED}.",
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
    """Check the paper's occupancy against the use of capacity, with and without overtime."""
    day = case_study()
    result = exact_dp.evaluate(day, agents.heuristic("P2"))  # any policy gives the same
    exams = result.utilisation * sum(day.capacity) + result.overtime_patients
    with_overtime = exams / sum(day.capacity + day.overtime_capacity)
    distance = min(abs(result.utilisation - OCCUPANCY), abs(with_overtime - OCCUPANCY))
    return Claim(
        f"Occupancy in the recommended configuration is {OCCUPANCY:.2%}.",
        _verdict(distance < _OCCUPANCY_TOLERANCE),
        f"The paper does not define it. We find {result.utilisation:.2%} of regular capacity in use, and "
        f"{with_overtime:.2%} with overtime capacity counted. Within half a point would count as agreement.",
    )


def _published_optimum(tables: Tables) -> Claim:
    """Check that the published optimum agrees with ours about as well as the heuristics do."""
    agreement = measure_agreement(tables)
    saving = agreement.optimum_saving
    tolerance = 2 * agreement.median_cost_difference
    setting = Setting(overtime_capacity=1)
    ours = tables.ours[setting]["optimal"]
    published = tables.published[setting]["optimal"]
    return Claim(
        'The column "Optimal" is the optimum of equations 15-17.',
        _verdict(abs(saving.median) <= tolerance),
        f"The exact optimum is {saving.least:.1%} to {saving.most:.1%} cheaper (median "
        f"{saving.median:.1%}; twice the heuristics' median difference would count as agreement). It "
        f"also acts differently. With {setting}, it leaves {ours.unserved_inpatients_mean:.2f} inpatients "
        f"and {ours.unserved_outpatients_mean:.2f} outpatients unserved, against the published "
        f"{published.unserved_inpatients_mean:.2f} and {published.unserved_outpatients_mean:.2f}.",
    )
