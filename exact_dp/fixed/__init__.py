"""The answer key of the paper's day."""
