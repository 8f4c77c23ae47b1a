"""Relative value iteration for a waiting list in plain NumPy, with an axis for each day of the diary.

It shares no code with the solver, so it is a check as well as a peer. It takes a cycle of one day.
"""

import numpy as np
from scipy import stats

from radiology_env import ReferralClass, WaitingList
from radiology_env.support.arrays import Floats


def optimal_cost(waiting_list: WaitingList, precision: float = 1e-9) -> float:
    """Return the least cost of a day, to this share of it."""
    slots = int(np.max(waiting_list.slots))
    cost_of_day = np.cumsum([0] * (slots + 1) + list(waiting_list.overtime_costs))  # by the slots booked
    shape = (len(cost_of_day),) * waiting_list.horizon
    values = np.zeros(shape[1:])  # before an evening, whose last day is empty
    while True:
        after_booking = np.broadcast_to(values, shape)  # tomorrow's bookings no longer matter
        raised = _before_referrals(after_booking, waiting_list.classes, cost_of_day)[..., 0]
        rise = raised - values
        if np.ptp(rise) <= precision * rise.max():
            return float(rise.max() + rise.min()) / 2
        values = raised - raised.flat[0]


def _before_referrals(values: Floats, classes: tuple[ReferralClass, ...], cost_of_day: Floats) -> Floats:
    """Return the mean values before these classes' referrals are seen, given those after their booking."""
    if not classes:
        return values
    *earlier, last = classes
    counts = np.arange((last.most or 0) + 1)
    probabilities = stats.poisson.pmf(counts, last.referrals)
    probabilities[-1] += 1 - probabilities.sum()
    mean = np.zeros(values.shape)
    for count in counts:
        if count > 0:
            values = _before_one_booking(values, last, cost_of_day)
        mean += probabilities[count] * _before_referrals(values, tuple(earlier), cost_of_day)
    return mean


def _before_one_booking(values: Floats, referral: ReferralClass, cost_of_day: Floats) -> Floats:
    best = referral.outsource_cost + values
    overtime = cost_of_day[referral.length :] - cost_of_day[: -referral.length]
    for axis in range(values.ndim):
        ahead = axis + 1
        waiting = referral.wait_cost * ahead + referral.late_cost * max(ahead - referral.target, 0)
        earlier_days = (slice(None),) * axis
        cost = (waiting + overtime).reshape(-1, *[1] * (values.ndim - ahead))
        with_room = best[(*earlier_days, slice(None, -referral.length))]
        np.minimum(with_room, cost + values[(*earlier_days, slice(referral.length, None))], out=with_room)
    return best
