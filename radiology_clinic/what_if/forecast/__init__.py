"""`department forecast`: the waits of a fitted department, as it is and with a change."""
