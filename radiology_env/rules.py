"""The rules of the day (equations 5-13 of the paper), written once.

The single environment calls these functions as they are. The vector environment, the solver
and the evaluator compile them, so they must stay within what numba supports.
"""

from typing import Any

# The six costs travel through compiled code as a tuple, in the order of `Costs`.
Prices = tuple[float, float, float, float, float, float]


def choices(capacity: int, inpatients: int, outpatients: int, emergencies: int) -> tuple[int, int, int]:
    """The exams to share out after the emergency's, and the fewest and most that inpatients can get."""
    # Conditional expressions, because min() and max() would treble the cost of a call from Python.
    free, waiting = capacity - emergencies, inpatients + outpatients
    exams = free if free < waiting else waiting
    return (
        exams,
        (exams - outpatients if exams > outpatients else 0),
        (exams if exams < inpatients else inpatients),
    )


def nearest_feasible(action: int, fewest: int, most: int) -> int:
    return fewest if action < fewest else most if action > most else action


def period_costs(
    prices: Prices,
    overtime: bool,
    last: bool,
    inpatients_served: int,
    outpatients_served: int,
    inpatients_left: int,
    outpatients_left: int,
) -> tuple[float, float, float]:
    """A period's waiting, overtime and penalty cost."""
    return (
        0.0 if overtime else prices[0] * inpatients_left + prices[1] * outpatients_left,
        prices[2] * inpatients_served + prices[3] * outpatients_served if overtime else 0.0,
        prices[4] * inpatients_left + prices[5] * outpatients_left if last else 0.0,
    )


def add_booking(shows: Any, booked: int, no_show: float) -> None:
    """Add a patient to `shows`, the distribution of how many of `booked` patients come (equation 9)."""
    for count in range(booked + 1, 0, -1):
        shows[count] = shows[count] * no_show + shows[count - 1] * (1.0 - no_show)
    shows[0] *= no_show


def split_draw(draw: Any, inpatient_arrival: Any, emergency_arrival: Any) -> tuple[Any, Any, Any]:
    """Turn one uniform draw into a period's inpatient, its emergency, and a uniform draw for its outpatients.

    Each event takes its share of the unit interval, and the part that was hit is stretched to
    full length again. Works on numbers and on arrays.
    """
    inpatient, draw = _event(draw, inpatient_arrival)
    emergency, draw = _event(draw, emergency_arrival)
    return inpatient, emergency, draw


def _event(draw: Any, probability: Any) -> tuple[Any, Any]:
    happens = draw < probability
    start = probability - happens * probability
    return happens, (draw - start) / (happens * probability + (1.0 - happens) * (1.0 - probability))
