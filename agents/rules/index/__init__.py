"""The index rule: a model-based policy for a department of any size, which uses no exact solution."""
