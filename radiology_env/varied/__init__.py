"""`RadiologyCTVaried-v0`: a different day every episode, on the rules and kernels of the fixed day."""
