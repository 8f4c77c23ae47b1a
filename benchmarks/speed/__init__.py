"""`radiology-ct speed`: `contests` between our work and its `peers`, timed side by side in one `table`."""
