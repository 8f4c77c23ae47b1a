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
    """Return the exams to share out after the emergency's, and the fewest and most that inpatients can get.

    No scanner idles while someone waits (equation 5), so inpatients get any that outpatients cannot use.
    """
    exams = min(capacity - emergencies, inpatients + outpatients)
    fewest = max(exams - outpatients, 0)
    most = min(exams, inpatients)
    return exams, fewest, most


def nearest_feasible(action: int, fewest: int, most: int) -> int:
    """Return the number of inpatients from `fewest` to `most` that is nearest to `action`."""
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
    """Return a period's waiting, overtime and penalty cost.

    A regular period charges for those left waiting, and an overtime period for those served.
    The day's last period adds the penalty for those who are left.
    """
    waiting = prices.inpatient_wait * inpatients_left + prices.outpatient_wait * outpatients_left
    exams = prices.inpatient_overtime * inpatients_served + prices.outpatient_overtime * outpatients_served
    penalty = prices.inpatient_penalty * inpatients_left + prices.outpatient_penalty * outpatients_left
    waiting_cost = 0.0 if overtime else waiting
    overtime_cost = exams if overtime else 0.0
    penalty_cost = penalty if last else 0.0
    return waiting_cost, overtime_cost, penalty_cost


def with_booking(as_many: float, one_fewer: float, no_show: float) -> float:
    """Return the probability that k outpatients come, once one more is booked (equation 9).

    Args:
        as_many: The probability that k of the others come.
        one_fewer: The probability that k - 1 of the others come.
        no_show: The probability that the new patient does not come.
    """
    return as_many * no_show + one_fewer * (1.0 - no_show)


def add_booking(shows: list[float] | Floats, booked: int, no_show: float) -> None:
    """Add a patient to `shows`, the distribution of how many of `booked` patients come, in place."""
    # Downwards, so that each entry is computed from entries that have not changed yet.
    for count in range(booked + 1, 0, -1):
        shows[count] = with_booking(shows[count], shows[count - 1], no_show)
    shows[0] *= no_show


def split_draw(draw: Draw, probability: Draw) -> tuple[bool | Booleans, Draw]:
    """Return whether an event happens, and a uniform draw for the next one.

    The part of the unit interval that was hit is stretched to full length again, so that one
    draw a period gives its inpatient, then its emergency, then its outpatients. That part is
    [0, probability) if the event happens and [probability, 1) if it does not. It is found by
    arithmetic and not by an `if`, so that this works on arrays as well as numbers.
    """
    happens = draw < probability
    missed = 1.0 - happens
    part_start = missed * probability
    part_length = abs(probability - missed)
    return happens, (draw - part_start) / part_length
