"""From a department's exam log to its replay or its model, and from the model to a forecast.

A log passes through these stages, each of which returns typed columns or a typed result:

1. `exam_log.read_log` says what each row of the file means (`LogRows`).
2. `visits.find_visits` joins the rows into visits, on one running clock (`Visits`).

`replay` takes those visits as they are. The fit goes on:

3. `logged_days.cut_into_days` gives each visit a day (`DatedVisits`).
4. `usual_days.keep_usual_days` leaves out the days that are unlike the rest.
5. `estimation.estimate` fits a `Department` to those days, and `self_check.check` tests the fit.

Both find how the department works through `inference`. No stage knows of a later one.
"""
