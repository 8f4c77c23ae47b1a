"""The largest day that a scenario may describe."""

MAX_PERIODS = 2_000
MAX_CAPACITY = 100
MAX_BOOKED_PER_PERIOD = 200
