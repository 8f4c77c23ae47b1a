"""Trained agents, and the files that hold them."""
