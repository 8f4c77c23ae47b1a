"""The ranges from which `RadiologyCTVaried-v0` draws a day. docs/varied-days.md lists them too.

They lie around the paper's day. A change to any of them changes every seeded episode.
"""

from typing import NamedTuple


class Range(NamedTuple):
    """The ends of a uniform distribution."""

    low: float
    high: float


def within(bounds: Range, draw: float) -> float:
    """Return the value in a range for a uniform draw from 0 to 1."""
    return bounds.low + (bounds.high - bounds.low) * draw


# Arrivals. A day has a level for each probability, as a share of its range, and each hour swings about it.
INPATIENT_ARRIVAL = Range(0.4, 0.8)
EMERGENCY_ARRIVAL = Range(0.1, 0.2)
HOURLY_SWING = Range(-0.3, 0.3)
HOURLY_LEVEL = Range(0.002, 0.998)  # the level and its swing are clipped to this

# Capacity.
OUTAGE_PROBABILITY = 0.3  # that one scanner is down for a part of the day
OUTAGE_PERIODS = Range(4.0, 13.0)  # rounded down, to 4 to 12
SECOND_OVERTIME_SCANNER_PROBABILITY = 0.5

# Bookings.
LOAD = Range(1.0, 1.2)  # the expected patients over the regular capacity
TILT = Range(-0.2, 0.4)  # above 0, more are booked early in the day; below 0, more are booked late
MOST_BOOKED = 4  # in a period
MEAN_NO_SHOW = Range(0.02, 0.30)
# A patient's no-show probability is the day's mean times LEAST + SPREAD * draw ** 2. That factor runs
# from 0.4 to 2.2, is skewed low, and has a mean of 1.
NO_SHOW_FACTOR_LEAST = 0.4
NO_SHOW_FACTOR_SPREAD = 1.8

# An outpatient's costs: the paper's, in cents, of which overtime and the penalty are scaled.
WAIT_CENTS = 156
OVERTIME_CENTS = 276
PENALTY_CENTS = 1248
OUTPATIENT_COST_FACTOR = Range(0.5, 2.0)
# An inpatient's costs, as multiples of an outpatient's.
INPATIENT_WAIT_FACTOR = Range(0.15, 1.3)
INPATIENT_OVERTIME_FACTOR = Range(0.75, 1.25)
INPATIENT_PENALTY_FACTOR = Range(0.9, 4.0)
