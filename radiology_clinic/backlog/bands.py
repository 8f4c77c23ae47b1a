"""Reading the names of bands of wait, such as "01 <02 weeks", "8-14 days" or "13+ weeks"."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from radiology_clinic.backlog.history import MONTH
from radiology_clinic.backlog.waits import WEEK

_UNIT = r"(?:days?|d|weeks?|wks?|w|months?|mths?)\b"
_DAYS_IN_UNIT = {"d": 1.0, "w": WEEK, "m": MONTH}
_UNIT_WORD = re.compile(rf"(?<![a-z]){_UNIT}")
_FILLER = re.compile(r"\b(?:number|no|of|patients|waiting|waited|wait|for|from|between)\b|[():]")
_NUMBER = r"(\d{1,4})"
_UP_TO_BEFORE = re.compile(rf"(?:>= ?)?{_NUMBER} ?(?:to |and |- ?)?(?:<|under|less than) ?{_NUMBER}")
_OVER_UP_TO = re.compile(rf"(?:>|over|more than) ?{_NUMBER} ?(?:-|to|<=|up to|and up to) ?{_NUMBER}")
_RANGE = re.compile(rf"{_NUMBER} ?(?:-|to|and) ?{_NUMBER}")
_UNDER = re.compile(rf"(?:<|under|less than) ?{_NUMBER}")
_UP_TO = re.compile(rf"(?:<=|up to|within) ?{_NUMBER}|{_NUMBER} (?:or|and) (?:less|under|fewer)")
_OVER = re.compile(rf"(?:>|over|more than) ?{_NUMBER}")
_AT_LEAST = re.compile(
    rf"(?:>=|at least) ?{_NUMBER}|{_NUMBER} ?(?:\+|plus|(?:or|and) (?:more|over|longer|above))"
)
_PLAIN_MARKS = str.maketrans({"_": " ", "\u2013": "-", "\u2014": "-", "\u2264": "<=", "\u2265": ">="})


class Band(NamedTuple):
    """The waits from `start` days up to, but not including, `end`."""

    start: float
    end: float


class _Written(NamedTuple):
    """A band in the numbers of its name."""

    unit: float  # in days
    first: int
    last: float
    may_include_last: bool = False


def read_bands(names: Iterable[str], unit_from: str = "") -> dict[str, Band]:
    """Return the band of each of the names that is one.

    "8-14 days" includes its last day where the next band starts at 15, and not where it starts at 14.

    Args:
        names: Headings, or the cells of one column.
        unit_from: That column's heading, whose unit serves for cells that have none.
    """
    written = {name: band for name in names if (band := _parse(name, unit_from))}
    starts = {(band.unit, band.first) for band in written.values()}
    ranges = [band for band in written.values() if band.may_include_last]
    ends_are_included = any((band.unit, band.last + 1) in starts for band in ranges) and not all(
        (band.unit, band.last) in starts for band in ranges
    )
    bands = {}
    for name, band in written.items():
        last = band.last + (band.may_include_last and ends_are_included)
        bands[name] = Band(_in_days(band.first, band.unit), _in_days(last, band.unit))
    return bands


def _in_days(number: float, unit: float) -> float:
    """Return an edge in days. Bands such as 36-42 and 43-49 days meet at six weeks."""
    if unit == 1 and number > 1 and number % WEEK == 1:
        return number - 1
    return number * unit


def _parse(name: str, unit_from: str) -> _Written | None:
    text = name.casefold().translate(_PLAIN_MARKS)
    unit_word = _UNIT_WORD.search(text) or _UNIT_WORD.search(unit_from.casefold().translate(_PLAIN_MARKS))
    if unit_word is None:
        return None
    unit = _DAYS_IN_UNIT[unit_word[0][0]]
    text = " ".join(_FILLER.sub(" ", _UNIT_WORD.sub(" ", text)).split())
    if match := _UP_TO_BEFORE.fullmatch(text) or _OVER_UP_TO.fullmatch(text):
        return _Written(unit, int(match[1]), int(match[2]))
    if match := _RANGE.fullmatch(text):
        return _Written(unit, int(match[1]), int(match[2]), may_include_last=True)
    if match := _UNDER.fullmatch(text):
        return _Written(unit, 0, int(match[1]))
    if match := _UP_TO.fullmatch(text):
        return _Written(unit, 0, int(match[1] or match[2]), may_include_last=True)
    if match := _OVER.fullmatch(text):
        return _Written(unit, int(match[1]), math.inf)
    if match := _AT_LEAST.fullmatch(text):
        return _Written(unit, int(match[1] or match[2]), math.inf)
    return None


def finest_partition(bands: Mapping[str, Band], names: Collection[str]) -> list[str]:
    """Return the most of the named bands that follow each other from 0 with no overlap.

    Others, such as a total of "6+ weeks" beside weekly bands, count the same people again. A band that is
    missing between two others is passed over, since tables often leave out those that are empty.
    """
    # The names that best reach each edge, after the days that they leave uncovered.
    best: dict[float, tuple[float, list[str]]] = {0.0: (0.0, [])}
    for name in sorted(names, key=lambda name: bands[name]):
        start, end = bands[name]
        ways = [(gap + start - edge, [*chain, name]) for edge, (gap, chain) in best.items() if edge <= start]
        if end in best:
            ways.append(best[end])
        if end > start:
            best[end] = min(ways, key=lambda way: (way[0], -len(way[1])))
    return best[max(best)][1]
