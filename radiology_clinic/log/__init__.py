"""An exam log, read into visits. The replay and the fit both start here.

1. `exam_log.read_log` says what each row of the file means (`LogRows`). It finds the `columns`, and reads
   their `kinds`, `outcomes`, `scanners`, `times` and `durations`.
2. `visits.find_visits` joins the rows into visits, on one running clock (`Visits`).
3. `logged_days.cut_into_days` gives each visit a day (`DatedVisits`).
4. `usual_days.keep_usual_days` leaves out the days that are unlike the rest.

No stage knows of a later one.
"""
