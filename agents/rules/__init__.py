"""Policies that need no training: the paper's heuristics, and the searches for a rule or a plan's policy."""
