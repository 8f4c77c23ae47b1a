"""Reading the ranges that `book` takes: the closed periods, and the numbers of patients for a trade-off."""

import re
from collections.abc import Iterable

from radiology_env import InputError, Scenario
from radiology_env.fixed.day import periods_between
from radiology_env.support.errors import whole_number

# Each size of book takes a search of its own, so their number is limited.
MAX_SIZES = 100
# A size may be this many times that of the starting book. A larger one is taken for a typing slip.
_MAX_GROWTH = 10
# Below this size, a starting book may grow as far as one of this size could.
_SMALL_BOOK = 10

_NUMBER_OR_RANGE = re.compile(r"\s*(?P<first>\d{1,5})\s*(?:-\s*(?P<last>\d{1,5})\s*)?")


def closed_periods(scenario: Scenario, closed: str | Iterable[str | int]) -> list[int]:
    """Return the periods, counted from 1, that entries like "12:00-13:00", "17-20,25" or 17 name.

    Raises:
        InputError: If an entry is none of those.
    """
    entries = [closed] if isinstance(closed, str) else closed
    periods: list[int] = []
    for entry in entries:
        for part in str(entry).split(","):
            if ":" in part:
                start, _, end = part.partition("-")
                periods.extend(periods_between(scenario, start, end))
            else:
                periods.extend(_parse_range("--closed", part))
    return periods


def trade_off_sizes(booked: int, trade_off: str | range | None) -> range:
    """Return the numbers of patients that a range like "68-86" names, given the starting number.

    Raises:
        InputError: If it is no range, has too many numbers, or has one that is too small or too large.
    """
    if not trade_off:
        return range(0)
    sizes = _parse_range("--trade-off", trade_off) if isinstance(trade_off, str) else trade_off
    whole_number("The count of book sizes", len(sizes), 0, MAX_SIZES)
    largest = _MAX_GROWTH * max(_SMALL_BOOK, booked)
    for size in sizes:
        whole_number("The number booked", size, 1, largest)
    return sizes


def _parse_range(flag: str, text: str) -> range:
    """Return the numbers that a text like "17" or "17-20" names, with both ends included."""
    match = _NUMBER_OR_RANGE.fullmatch(text)
    if match:
        first = int(match["first"])
        last = int(match["last"] or first)
        if first <= last:
            return range(first, last + 1)
    raise InputError(f"{flag} takes a number or a rising range, like 17 or 17-20, not {text!r}.")
