"""Telling a caller how far long work has come."""

from collections.abc import Callable

Progress = Callable[[float], object]  # takes the share done


def ignore_progress(share: float) -> None:
    """For a caller who does not ask."""


def stage(on_progress: Progress, start: float, stop: float) -> Progress:
    """For a part of the work."""
    return lambda share: on_progress(start + (stop - start) * share)
