"""The changes that `replay` and `forecast` can try: their keywords, checked and in one form."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from radiology_clinic.log.scanners import scanner_key
from radiology_clinic.reader import calendar_names
from radiology_env import InputError, Scanner
from radiology_env.department.day import MAX_SCANNERS
from radiology_env.department.rules import KIND_COUNT, KINDS, PLURALS
from radiology_env.support.errors import is_number, naming, suggestion

Names: TypeAlias = str | Sequence[str] | None
NewHours: TypeAlias = Names | Mapping[str, str]
Share: TypeAlias = str | float | None
Demand: TypeAlias = Share | Sequence[str] | Mapping[str, str | float]

_HIGHEST_FACTOR = 5  # more is no longer the same department
_SHORTEST_EXAM_FACTOR = 0.1
_PERCENTAGE = re.compile(r"(?P<sign>[+-]?)(?P<number>\d+(?:[.,]\d+)?) ?%")
_WEEKDAYS_FIRST = re.compile(r"(?P<weekdays>[^\W\d][^\d]*?) +(?P<spans>\d.*)")


class HoursChange(NamedTuple):
    """New hours for a scanner."""

    scanner: int  # its position among the scanners, with any added ones last
    spans: tuple[str, ...]  # each like "08:00-12:00"
    weekdays: list[int] | None  # with 0 for Monday, or None for the days on which it now runs


@dataclasses.dataclass(frozen=True)
class WhatIf:
    """A set of changes to a department.

    Attributes:
        names: The scanners' names, with those of the added ones last.
        added: For each added scanner, the position of the one that it is like.
        removed: The positions of the scanners that go.
        hours: The new hours.
        demand: The factor on each kind's demand.
        exam_length: The factor on every exam's length.
    """

    names: list[str]
    added: list[int] = dataclasses.field(default_factory=list)
    removed: list[int] = dataclasses.field(default_factory=list)
    hours: list[HoursChange] = dataclasses.field(default_factory=list)
    demand: tuple[float, ...] = (1.0,) * KIND_COUNT
    exam_length: float = 1.0

    def describe(self) -> list[str]:
        """Return a sentence for each change."""
        new_names = self.names[len(self.names) - len(self.added) :]
        lines = []
        for name, original in zip(new_names, self.added, strict=True):
            lines.append(f"A scanner like {self.names[original]} is added, as {name}.")
        lines += [f"{self.names[scanner]} is removed." for scanner in self.removed]
        for scanner, spans, weekdays in self.hours:
            days = "" if weekdays is None else f" on {calendar_names.list_weekdays(weekdays)}"
            lines.append(f"{self.names[scanner]} is open {' and '.join(spans)}{days}.")
        for plural, factor in zip(PLURALS, self.demand, strict=True):
            if factor != 1:
                lines.append(f"The demand from {plural} is {100 * factor:g}% of today's.")
        if self.exam_length != 1:
            lines.append(f"Exams take {100 * self.exam_length:g}% of today's time.")
        return lines


def read_what_if(
    scanners: Sequence[str],
    add_scanner: Names = None,
    remove_scanner: Names = None,
    hours: NewHours = None,
    demand: Demand = None,
    exam_length: Share = None,
) -> WhatIf | None:
    """Check the keywords of a what-if against the scanners' names. Return None if none of them is given."""
    if not (add_scanner or remove_scanner or hours) and demand in (None, [], ()) and exam_length is None:
        return None
    names = list(scanners)
    added = [_find_scanner("--add-scanner", name, scanners) for name in _as_list(add_scanner)]
    for original in added:
        names.append(_unused_name(names[original], names))
    removed = sorted({_find_scanner("--remove-scanner", name, scanners) for name in _as_list(remove_scanner)})
    if not 0 < len(names) - len(removed) <= MAX_SCANNERS:
        raise InputError(
            f"The change leaves {len(names) - len(removed)} scanners, and a department has 1 to "
            f"{MAX_SCANNERS}."
        )
    new_hours = [_read_hours(entry, names) for entry in _as_list(hours)]
    for entry in new_hours:
        if entry.scanner in removed:
            raise InputError(f"{names[entry.scanner]} is both removed and given new hours. Leave out one.")
    length_factor = 1.0
    if exam_length is not None:
        length_factor = read_factor("--exam-length", exam_length, _SHORTEST_EXAM_FACTOR)
    return WhatIf(names, added, removed, new_hours, _read_demand(demand), length_factor)


def find_kind(word: str) -> int | None:
    """Return the kind of patient that a word names, in the singular or the plural."""
    for kind, names in enumerate(zip(KINDS, PLURALS, strict=True)):
        if word.strip().casefold() in names:
            return kind
    return None


def _as_list(given: object) -> list[str]:
    """Return one text, several, or a mapping as a list of texts. A mapping's entries become "key=value"."""
    if given is None:
        return []
    if isinstance(given, Mapping):
        return [f"{key}={value}" for key, value in given.items()]
    if isinstance(given, list | tuple):
        return [str(entry) for entry in given]
    return [str(given)]


def _find_scanner(flag: str, name: str, names: Sequence[str]) -> int:
    """Return the position of the scanner with this name, in any of its spellings."""
    if name in names:
        return names.index(name)
    matches = [position for position, known in enumerate(names) if scanner_key(known) == scanner_key(name)]
    if len(matches) != 1:
        raise InputError(f"{flag}: there is no scanner {name!r}. {suggestion(name, names)}")
    return matches[0]


def _unused_name(original: str, names: Sequence[str]) -> str:
    """Return "CT1 (new)", or "CT1 (new 2)" and so on if that is taken."""
    name = f"{original} (new)"
    number = 1
    while name in names:
        number += 1
        name = f"{original} (new {number})"
    return name


def _read_hours(entry: str, names: Sequence[str]) -> HoursChange:
    """Read the likes of "CT1=08:00-12:00,12:45-21:00" or "CT1=sat,sun 08:00-14:00"."""
    name, equals_sign, spans = entry.rpartition("=")
    if not equals_sign:
        raise InputError(
            f'--hours {entry} names no scanner. Write it like "{names[0]}=08:00-12:00,13:00-20:00".'
        )
    weekdays = None
    with_weekdays = _WEEKDAYS_FIRST.fullmatch(spans.strip())
    if with_weekdays:
        numbers = calendar_names.weekdays([day.strip() for day in with_weekdays["weekdays"].split(",")])
        if numbers is None:
            raise InputError(
                f'--hours {entry}: write the days of the week like "{name}=sat,sun 08:00-14:00".'
            )
        weekdays = sorted(set(numbers.values()))
        spans = with_weekdays["spans"]
    with naming(f"--hours {entry}"):
        checked = Scanner(name="any", hours=spans, outpatient_minutes=1).hours  # type: ignore[arg-type]
    return HoursChange(_find_scanner("--hours", name.strip(), names), checked or (), weekdays)


def _read_demand(given: Demand) -> tuple[float, ...]:
    """Return each kind's factor. One for a single kind comes before one for all."""
    for_all = 1.0
    by_kind = {}
    for entry in _as_list(given):
        word, equals_sign, share = entry.rpartition("=")
        factor = read_factor("--demand", share, 0)
        kind = find_kind(word)
        if not equals_sign:
            for_all = factor
        elif kind is None:
            raise InputError(f"--demand: {word!r} is no kind of patient. {suggestion(word, PLURALS)}")
        else:
            by_kind[kind] = factor
    return tuple(by_kind.get(kind, for_all) for kind in range(KIND_COUNT))


def read_factor(flag: str, given: object, lowest: float) -> float:
    """Return 1.1 for "110%", "+10%" or the number 1.1."""
    text = str(given).strip()
    percentage = _PERCENTAGE.fullmatch(text)
    factor = None
    if percentage:
        share = float(percentage["number"].replace(",", ".")) / 100
        factor = {"": share, "+": 1 + share, "-": 1 - share}[percentage["sign"]]
    elif is_number(given) or re.fullmatch(r"\d+(\.\d+)?", text):
        factor = float(text)
    if factor is None or not lowest <= factor <= _HIGHEST_FACTOR:
        raise InputError(
            f"{flag} must be a share of today's from {lowest:.0%} to {_HIGHEST_FACTOR:.0%}, such as 110%, "
            f"not {text!r}."
        )
    return round(factor, 6)
