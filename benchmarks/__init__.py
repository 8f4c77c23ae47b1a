"""Who is better: comparisons, sweeps, the paper's tables, speed and figures. Used through `radiology-ct`."""
