"""`department replay`: play a log's own patients again, as they were and with a change.

`rooms` and `cohort` turn an `Operation` and a what-if into scanners and patients, `simulation` plays them,
and `tally` adds up what happened. `experiment` repeats that over draws of the ready times.
"""
