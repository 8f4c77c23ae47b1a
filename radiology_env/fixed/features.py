"""The observation and the varied days' summary: pure functions that Python and the kernels share."""

from radiology_env.fixed.rules import Prices

FEATURES = 8


def features(
    elapsed: float,
    overtime: bool,
    capacity: float,
    room_for_inpatients: float,
    room: float,
    inpatients: int,
    outpatients: int,
    emergencies: int,
) -> tuple[float, float, float, float, float, float, float, float]:
    """Counts centred and scaled to their usual range, and how they stand against what the day has left."""
    surplus = (inpatients + emergencies - room_for_inpatients) * 0.25
    overflow = (inpatients + outpatients + emergencies - room) * 0.125
    return (
        2.0 * elapsed - 1.0,
        inpatients * 0.25 - 1.0,
        outpatients * 0.25 - 1.0,
        1.0 * emergencies,
        capacity - 2.0,
        1.0 * overtime,
        min(max(surplus, -3.0), 3.0),
        min(max(overflow, -3.0), 3.0),
    )


def outlook(capacity_left: float, room_for_inpatients: float) -> tuple[float, float]:
    """The capacity and the unbooked patients still to come, each from -1 to at most 4."""
    return capacity_left / 48 - 1, (capacity_left - room_for_inpatients) / 16 - 1


def cost_balance(prices: Prices) -> tuple[float, float, float]:
    """How much more an inpatient costs than an outpatient: waiting two hours, in overtime, and unserved."""
    waiting = 8 * (prices.inpatient_wait - prices.outpatient_wait)
    overtime = prices.inpatient_overtime - prices.outpatient_overtime
    penalty = prices.inpatient_penalty - prices.outpatient_penalty
    scale = abs(waiting) + abs(overtime) + abs(penalty)
    scale = scale if scale > 0 else 1.0
    return waiting / scale, overtime / scale, penalty / scale
