"""`RadiologyCTVaried-v0`: a different day every episode, on the rules and kernels of the fixed day."""

# Importing this registers the observations "full" and "summary", so that a `StateBatch` can give them.
from radiology_env.varied import observations  # noqa: F401
