"""The entries of the observations, as pure functions that Python and the kernels share.

The scales bring each entry to about -1 to 1 on the paper's day. Trained agents depend on them.
"""

from radiology_env.fixed.rules import Prices

FEATURES = 8

_MAX_EXCESS = 3.0  # keeps the last two features within the same bounds on a day of any size
_TWO_HOURS = 8  # in periods of 15 minutes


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
    """Return the default observation of a state, as `RadiologyCTEnv` lists it.

    The counts are centred and scaled to their usual range. The last two entries say by how much the
    patients waiting or still expected exceed the capacity that the day has left.

    Args:
        elapsed: The share of the day's periods that have passed.
        overtime: Whether the regular periods are over.
        capacity: The exams that can start in this period.
        room_for_inpatients: The capacity left today, less the inpatients and emergencies still expected.
        room: That, less the outpatients still expected too.
        inpatients: The inpatients waiting.
        outpatients: The outpatients waiting.
        emergencies: The emergencies waiting.
    """
    unbooked_excess = (inpatients + emergencies - room_for_inpatients) * 0.25
    total_excess = (inpatients + outpatients + emergencies - room) * 0.125
    # Multiplying by 1.0 makes a float: compiled code can loop only over a tuple of one type.
    return (
        2.0 * elapsed - 1.0,
        inpatients * 0.25 - 1.0,
        outpatients * 0.25 - 1.0,
        1.0 * emergencies,
        capacity - 2.0,
        1.0 * overtime,
        min(max(unbooked_excess, -_MAX_EXCESS), _MAX_EXCESS),
        min(max(total_excess, -_MAX_EXCESS), _MAX_EXCESS),
    )


def outlook(capacity_left: float, room_for_inpatients: float) -> tuple[float, float]:
    """Return the capacity left and the inpatients and emergencies still expected, scaled to -1 to 4."""
    unbooked_expected = capacity_left - room_for_inpatients
    return capacity_left / 48 - 1, unbooked_expected / 16 - 1


def cost_balance(prices: Prices) -> tuple[float, float, float]:
    """Return how much more an inpatient costs than an outpatient: waiting, in overtime, and unserved.

    The wait is one of two hours. The three are scaled so that their absolute values sum to 1.
    """
    waiting = _TWO_HOURS * (prices.inpatient_wait - prices.outpatient_wait)
    overtime = prices.inpatient_overtime - prices.outpatient_overtime
    penalty = prices.inpatient_penalty - prices.outpatient_penalty
    scale = abs(waiting) + abs(overtime) + abs(penalty)
    if scale == 0:  # both kinds of patient cost the same
        scale = 1.0
    return waiting / scale, overtime / scale, penalty / scale
