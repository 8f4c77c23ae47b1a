"""Synthetic files, for trying the commands without a hospital's data."""
