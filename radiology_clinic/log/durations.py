"""Read a log's column of exam lengths, in whichever unit it has."""

import math
import re

import numpy as np

from radiology_clinic.reader import values, words
from radiology_clinic.reader.answers import MINUTES_IN_UNIT
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Floats

# A CT exam's median length lies within these minutes. That shows the unit of a column that names none.
_SHORTEST_MEDIAN = 3
_LONGEST_MEDIAN = 100

_UNIT_WORDS = {
    "seconds": "s sec secs second seconds sek sekunden seg segundos",
    "minutes": "m min mins minute minutes minuten minutos minuti",
    "hours": "h hr hrs hour hours std stunden horas heures ore",
    "days": "d day days",
}
_UNIT_OF_WORD = {word: unit for unit, listed in _UNIT_WORDS.items() for word in listed.split()}

_WITH_SECONDS = re.compile(r"(?:0 days? )?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)")  # 0:12:30
_TWO_PARTS = re.compile(r"(\d+):(\d\d)")  # hours and minutes, or minutes and seconds
_AMOUNT_AND_UNIT = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)\.? ?")  # "10 min", or a part of "1h 5m"


def read_durations(table: Table, column: str) -> Floats:
    """Return the exams' lengths in minutes. Say which unit was taken, or ask if the column leaves it open."""
    says_its_unit = table.sheet.convert(column, _minutes_with_unit)
    amounts = table.sheet.convert(column, _amount_without_unit)
    if np.isnan(amounts).all():
        return says_its_unit

    unit = table.answers.duration_unit or _likely_unit(table, column, float(np.nanmedian(amounts)))
    if unit is None:
        question = (
            f"has lengths such as {quote(table.sheet.filled(column), most=3)}, whose unit is not clear. Give "
            "--duration-unit seconds, minutes, hours or days."
        )
        table.ask(column, question, ("--duration-unit", "UNIT"))
        unit = "minutes"
    table.notes.append(f"The lengths in {column!r} are taken as {unit}.")
    return np.where(np.isnan(amounts), says_its_unit, amounts * MINUTES_IN_UNIT[unit])


def _likely_unit(table: Table, column: str, median: float) -> str | None:
    """Return the unit that the heading names, or else the only one that gives exams a usual length."""
    plausible = [
        unit
        for unit, minutes in MINUTES_IN_UNIT.items()
        if _SHORTEST_MEDIAN <= median * minutes <= _LONGEST_MEDIAN
    ]
    named = [_UNIT_OF_WORD[word] for word in words.spaced(column).split() if word in _UNIT_OF_WORD]
    # A heading such as "h:mm" describes the form of the cells, whose last part is the unit.
    has_two_parts = any(map(_TWO_PARTS.fullmatch, table.sheet.filled(column)))
    if len(named) == 1 and not has_two_parts and (named[0] in plausible or not plausible):
        return named[0]
    if len(plausible) == 1:
        return plausible[0]
    return None


def _minutes_with_unit(text: str) -> float:
    """Return the minutes of a text that says its unit, such as "0:12:30", "10 min" or "PT1H5M"; or NaN."""
    text = text.casefold().removeprefix("pt")
    clock = _WITH_SECONDS.fullmatch(text)
    if clock:
        hours, minutes, seconds = map(values.number, clock.groups())
        return 60 * hours + minutes + seconds / 60
    parts = _AMOUNT_AND_UNIT.findall(text)
    if not parts or _AMOUNT_AND_UNIT.sub("", text) or any(word not in _UNIT_OF_WORD for _, word in parts):
        return math.nan
    return sum(values.number(amount) * MINUTES_IN_UNIT[_UNIT_OF_WORD[word]] for amount, word in parts)


def _amount_without_unit(text: str) -> float:
    """Return a plain number, or "1:05" as 65. It is NaN for a blank, and for a text that says its unit."""
    if not math.isnan(_minutes_with_unit(text)):
        return math.nan
    clock = _TWO_PARTS.fullmatch(text)
    if clock:
        return 60 * int(clock[1]) + int(clock[2])
    return values.number(text)
