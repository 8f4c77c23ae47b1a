"""The answer key of a `Department`."""
