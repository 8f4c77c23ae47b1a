"""Where each field lies in a department's state, in its observation, and in the log of a sampled day."""

# A state. The queues are in the order of the kinds, and each scanner's status follows them.
TICK, SCANNER, QUEUES, STATUSES = 0, 1, 2, 5

# An observation: entries for the day, and then OWN entries for each scanner. See docs/department.md.
TIME, OVERTIME, NEXT_TICK, NEXT_QUARTER, STOPPING = range(5)
WAITING, SURPLUS, OVERFLOW, SCANNERS = 8, 11, 12, 13
OFFERED, REMAINING, EXAM, DONE, OWN = range(5)

# A tick of the log: counts for each kind; outpatients who left; and for each scanner, 1 + the kind
# that it started and that exam's length in ticks.
ARRIVED, TURNED_AWAY, QUEUED, LEFT, STARTS = 0, 3, 6, 9, 10
