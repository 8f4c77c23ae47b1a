"""The backlog between days: how long the list is, where it is going, and what it takes to meet a target.

`sources` reads an `extract` of referrals, or the monthly `returns` of `providers` with their `bands`, into a
`history` of `waits`. `projection` carries that forward, `planning` answers the user's `targets` from it, and
`forecasting` gives the `results` in `sentences` and a `report`. `checking` tries the forecast on the past,
and `slots` finds a rule for clerks.
"""
