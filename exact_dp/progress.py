"""Telling a caller how far long work has come."""

from collections.abc import Callable

Progress = Callable[[float], object]
"""A function that is called with the share of the work that is done, from 0 to 1."""


def ignore_progress(share: float) -> None:
    """Do nothing. This is the default for a caller who does not ask for progress."""


def stage(on_progress: Progress, start: float, stop: float) -> Progress:
    """Return the progress function of a stage that spans the shares from `start` to `stop` of the work."""
    return lambda share: on_progress(start + (stop - start) * share)
