"""The jobs of `radiology-ct compare`, `evaluate`, `solve` and `train`: one problem, in this process."""
