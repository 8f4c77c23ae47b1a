"""`department fit`: a `Department` fitted to the usual days of a log.

`estimation` puts it together from the `demand`, the `exam_lengths` and the `opening_hours`, and
`self_check` tests it on days that it was not fitted on. `fitting` runs those steps and writes the files.
"""
