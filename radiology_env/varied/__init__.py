"""`RadiologyCTVaried-v0`: a different day every episode, on the rules and kernels of the fixed day."""

from radiology_env.varied import observations  # noqa: F401  (a `StateBatch` can show them from now on)
