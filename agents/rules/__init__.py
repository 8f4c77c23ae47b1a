"""Policies that need no training: the paper's heuristics, and searches among simple rules."""
