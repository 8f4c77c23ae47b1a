"""The learners, and `train`, which runs any of them. Nothing here sees the solver."""
