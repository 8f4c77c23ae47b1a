"""What a change would do: the `changes` that can be tried, on a log by `replay` or a model by `forecast`."""
