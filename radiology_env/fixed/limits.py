"""The largest day that a scenario may describe."""

MAX_PERIODS = 2_000  # regular and overtime together
MAX_CAPACITY = 100  # exams in a period; the kernels hold actions in an int8
MAX_BOOKED_PER_PERIOD = 200  # the vector environment holds a period's arrivals in a uint8
