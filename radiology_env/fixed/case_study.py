"""The hospital of da Silva et al. (2021), with the levels of their Table 2."""

import csv
from importlib import resources

from radiology_env.fixed.costs import Costs
from radiology_env.fixed.day import Scenario
from radiology_env.fixed.day_file import scanner_capacity
from radiology_env.fixed.limits import MAX_CAPACITY
from radiology_env.support.errors import one_of, whole_number

REGULAR_PERIODS = 37
OVERTIME_PERIODS = 4
PERIOD_MINUTES = 15
EXAM_MINUTES = (15, 15, 30)  # of each scanner
OVERBOOKING_RULES = ("none", "double", "flight")
# The probabilities that an inpatient and an emergency arrive in a period.
ARRIVAL_LEVELS = {"baseline": (0.60, 0.15), "low": (0.40, 0.10), "high": (0.80, 0.20)}
COST_LEVELS = {
    "baseline": Costs(0.78, 1.56, 2.76, 2.76, 24.96, 12.48),
    "low": Costs(0.39, 0.78, 1.38, 1.38, 12.48, 6.24),
    "high": Costs(1.17, 2.34, 4.14, 4.14, 37.44, 18.72),
}
# The arguments of `case_study`, which the environments take too.
LEVELS = ("overbooking", "overtime_capacity", "arrivals", "costs")


def case_study(
    overbooking: str = "double",
    overtime_capacity: int = 2,
    arrivals: str = "baseline",
    costs: str = "baseline",
) -> Scenario:
    """Return the day of the CT unit in da Silva et al. (2021).

    The day has 37 regular and 4 overtime periods of 15 minutes, from 08:00. Two scanners take 15
    minutes an exam and a third takes 30. The defaults are the configuration that the paper recommends.

    The paper gives no no-show probabilities. Those used here are synthetic, estimated from its tables.

    Args:
        overbooking: Who is booked beyond two outpatients a period. "double" adds one in every sixth
            period from 1 to 31, "flight" adds six in period 1, and "none" adds nobody.
        overtime_capacity: Scanners in each of the four overtime periods. The paper uses 1 or 2.
        arrivals: The probabilities of an inpatient and of an emergency in a period: "baseline"
            (0.60 and 0.15), "low" (0.40 and 0.10) or "high" (0.80 and 0.20).
        costs: "baseline", "low" (half of it) or "high" (one and a half times it), in US dollars.

    Returns:
        The day as a `Scenario`.

    Raises:
        InputError: If a level is unknown, or `overtime_capacity` is not a whole number from 0 to 100.

    Example:
        >>> day = case_study(overbooking="flight")
        >>> day.periods
        41
        >>> day.bookings_per_period[:3]
        (8, 2, 2)
    """
    one_of("overbooking", overbooking, OVERBOOKING_RULES)
    one_of("arrivals", arrivals, ARRIVAL_LEVELS)
    overtime_scanners = whole_number("overtime_capacity", overtime_capacity, 0, MAX_CAPACITY)
    one_of("costs", costs, COST_LEVELS)

    inpatient_arrival, emergency_arrival = ARRIVAL_LEVELS[arrivals]
    return Scenario(
        capacity=scanner_capacity(EXAM_MINUTES, PERIOD_MINUTES, REGULAR_PERIODS),
        overtime_capacity=[overtime_scanners] * OVERTIME_PERIODS,
        inpatient_arrival=inpatient_arrival,
        emergency_arrival=emergency_arrival,
        outpatient_no_show=_read_book(overbooking),
        costs=COST_LEVELS[costs],
    )


def _read_book(overbooking: str) -> list[list[float]]:
    """Read the no-show probabilities of the patients that an overbooking rule puts in each period."""
    patients_file = resources.files("radiology_env").joinpath("data/case-study-patients.csv")
    book: list[list[float]] = [[] for _ in range(REGULAR_PERIODS)]
    for patient in csv.DictReader(patients_file.read_text().splitlines()):
        period = patient[f"period_{overbooking}"]
        if period:  # blank for a patient whom this rule does not book
            book[int(period) - 1].append(float(patient["no_show_probability"]))
    return book
