"""The rules of the day (equations 5-13 of the paper), written once.

The single environment calls these functions as they are. The vector environment, the solver
and the evaluator compile them, so they must stay within what numba supports.
"""

from typing import NamedTuple, TypeVar

from radiology_env.support.arrays import Booleans, Floats

Draw = TypeVar("Draw", float, Floats)


class Prices(NamedTuple):
    """`Costs`, in the form that compiled code takes."""

    inpatient_wait: float
    outpatient_wait: float
    inpatient_overtime: float
    outpatient_overtime: float
    inpatient_penalty: float
    outpatient_penalty: float


def choices(capacity: int, inpatients: int, outpatients: int, emergencies: int) -> tuple[int, int, int]:
    """The exams to share out after the emergency's, and the fewest and most that inpatients can get."""
    exams = min(capacity - emergencies, inpatients + outpatients)
    return exams, max(exams - outpatients, 0), min(exams, inpatients)


def nearest_feasible(action: int, fewest: int, most: int) -> int:
    return min(max(action, fewest), most)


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
    waiting = prices.inpatient_wait * inpatients_left + prices.outpatient_wait * outpatients_left
    exams = prices.inpatient_overtime * inpatients_served + prices.outpatient_overtime * outpatients_served
    penalty = prices.inpatient_penalty * inpatients_left + prices.outpatient_penalty * outpatients_left
    return 0.0 if overtime else waiting, exams if overtime else 0.0, penalty if last else 0.0


def with_booking(as_many: float, one_fewer: float, no_show: float) -> float:
    """The probability of a number of shows with one more patient booked, from those without (equation 9)."""
    return as_many * no_show + one_fewer * (1.0 - no_show)


def add_booking(shows: list[float] | Floats, booked: int, no_show: float) -> None:
    """Add a patient to `shows`, the distribution of how many of `booked` patients come."""
    for count in range(booked + 1, 0, -1):
        shows[count] = with_booking(shows[count], shows[count - 1], no_show)
    shows[0] *= no_show


def split_draw(draw: Draw, probability: Draw) -> tuple[bool | Booleans, Draw]:
    """Whether an event happens, and a uniform draw for the next one. Works on numbers and on arrays.

    The part of the unit interval that was hit is stretched to full length again, so that one
    draw a period gives its inpatient, then its emergency, then its outpatients.
    """
    happens = draw < probability
    missed = 1.0 - happens
    return happens, (draw - missed * probability) / abs(probability - missed)
