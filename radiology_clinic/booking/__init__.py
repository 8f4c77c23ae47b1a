"""Searching for a better appointment book, from a scenario or a hospital's list.

`exact_dp` does the search and the scoring. This package reads the input and writes the results.
"""
