"""Where each field lies in the rows of numbers that describe a department's day."""

# A state.
TICK = 0
SCANNER = 1  # the one on offer
QUEUES = 2  # the first of three, in the order of `rules.KINDS`
STATUSES = 5  # the first of one for each scanner

# An observation starts with the entries for the whole day. `RadiologyCTDepartmentEnv` gives their scales.
TIME = 0
OVERTIME = 1
NEXT_TICK = 2  # the outpatients expected in it
NEXT_QUARTER = 3  # those expected in the next quarter of an hour
STOPPING = 4  # the first of four, for how soon the scanner on offer closes or has a break
WAITING = 8  # the first of three, in the order of `rules.KINDS`
SURPLUS = 11  # the work left today, other than outpatients', less the capacity left
OVERFLOW = 12  # the same with the outpatients
SCANNERS = 13  # where the first scanner's entries start

# Each scanner's entries in an observation, counted from its first.
OFFERED = 0
REMAINING = 1  # the expected time left in its exam
EXAM = 2  # the exam's kind
DONE = 3  # the time that the exam has lasted
OWN = 4  # the number of entries that a scanner has

# A tick in the log of a sampled day. The first three each start a count for each kind.
ARRIVED = 0
TURNED_AWAY = 3
QUEUED = 6
LEFT = 9  # the outpatients who gave up
STARTS = 10  # from here, two for each scanner: 1 + the kind that it started, and that exam's ticks

# A row of `sampling.Days.owed`.
WAITING_COST = 0
OVERTIME_COST = 1
PENALTY_COST = 2
CONTROL_VARIATE = 3
REWARD_PARTS = 4  # the length of the row
