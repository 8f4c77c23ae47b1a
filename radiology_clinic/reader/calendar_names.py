"""The names of months, weekdays and halves of the day in many languages, from Babel."""

import calendar
import functools
from collections.abc import Collection

from babel import Locale

from radiology_clinic.reader.values import fold

# Loading a language takes 7 ms, so the others wait until a name is not among the first three's.
_FIRST_LANGUAGES = ("en", "pt", "es")
_OTHER_LANGUAGES = "de fr it nl pl cs sk sl sv da nb fi et lv lt ru uk el tr ro hu hr bg ca id ja zh ko ar he"
_ALL_LANGUAGES = (*_FIRST_LANGUAGES, *_OTHER_LANGUAGES.split())

# A shorter name for AM or PM in Latin letters could be a code. Finnish PM is "ip", like an inpatient.
_SHORTEST_HALF_OF_DAY = 3


@functools.cache
def _numbers_by_name(language: str, unit: str) -> dict[str, int]:
    """Return the number of each full or abbreviated name, folded. `unit` is "months" or "days"."""
    numbers = {}
    for names_by_width in getattr(Locale(language), unit).values():
        for width in ("wide", "abbreviated"):
            for number, name in names_by_width[width].items():
                numbers[fold(name)] = number
    return numbers


def month(name: str) -> int | None:
    """Return the number of a month from its name in the first language that has it: 3 for "Mar" or "März".

    Languages disagree on some names: "listopad" is November in Polish and October in Croatian. So this tells
    only whether a text may be a date. A column is read with `month_readings`.
    """
    folded = fold(name)
    for language in _ALL_LANGUAGES:
        numbers = _numbers_by_name(language, "months")
        if folded in numbers:
            return numbers[folded]
    return None


def month_readings(names: Collection[str]) -> list[dict[str, int]]:
    """Return each different way in which one language numbers all these names of months."""
    for languages in (_FIRST_LANGUAGES, _ALL_LANGUAGES):
        readings = []
        for language in languages:
            numbers = _numbers_by_name(language, "months")
            reading = {name: numbers[fold(name)] for name in names if fold(name) in numbers}
            if len(reading) == len(names) and reading not in readings:
                readings.append(reading)
        if readings:
            return readings
    return []


def weekdays(texts: Collection[str]) -> dict[str, int] | None:
    """Return each text's weekday, with Monday as 0, or None unless all are weekdays in one language."""
    for language in _ALL_LANGUAGES:
        numbers = _numbers_by_name(language, "days")
        # In Portuguese, "segunda-feira" is often just "segunda".
        shortened = {name.removesuffix("feira"): number for name, number in numbers.items()}
        numbers = shortened | numbers
        if all(fold(text) in numbers for text in texts):
            return {text: numbers[fold(text)] for text in texts}
    return None


def list_weekdays(numbers: Collection[int]) -> str:
    """Name days of the week, with 0 for Monday.

    >>> list_weekdays([0, 1, 2, 3, 4]), list_weekdays([5, 6])
    ('Monday to Friday', 'Saturday and Sunday')
    """
    names = [calendar.day_name[number] for number in sorted(numbers)]
    if len(names) > 2 and max(numbers) - min(numbers) == len(names) - 1:
        return f"{names[0]} to {names[-1]}"
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} and {names[-1]}"


@functools.cache
def halves_of_the_day() -> dict[str, bool]:
    """Return a dict from each language's folded words for AM and PM to whether the word means PM."""
    is_pm = {}
    for language in _ALL_LANGUAGES:
        for names in Locale(language).day_periods["format"].values():
            for half in ("am", "pm"):
                name = fold(names.get(half, ""))
                if len(name) >= _SHORTEST_HALF_OF_DAY or not name.isascii():
                    is_pm[name] = half == "pm"
    return is_pm
