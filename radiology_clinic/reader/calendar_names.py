"""The names of months, weekdays and halves of the day, from Babel."""

import functools
from collections.abc import Collection

from babel import Locale

from radiology_clinic.reader.values import fold

# Loading a language takes 7 ms, so the others wait until a name is not among the first three's.
_FIRST = ("en", "pt", "es")
_OTHERS = "de fr it nl pl cs sk sl sv da nb fi et lv lt ru uk el tr ro hu hr bg ca id ja zh ko ar he"
_LANGUAGES = (*_FIRST, *_OTHERS.split())


@functools.cache
def _names(language: str, unit: str) -> dict[str, int]:
    return {
        fold(name): number
        for widths in getattr(Locale(language), unit).values()
        for width in ("wide", "abbreviated")
        for number, name in widths[width].items()
    }


def month(name: str) -> int | None:
    """None too where languages disagree: listopad is November in Polish, and October in Croatian."""
    for languages in (_FIRST, _LANGUAGES):
        if found := {_names(each, "months").get(fold(name), 0) for each in languages} - {0}:
            return found.pop() if len(found) == 1 else None
    return None


def weekdays(texts: Collection[str]) -> dict[str, int] | None:
    """Monday is 0. None unless all are weekdays in one language."""
    for language in _LANGUAGES:
        names = _names(language, "days")
        names = {name.removesuffix("feira"): number for name, number in names.items()} | names
        if all(fold(text) in names for text in texts):
            return {text: names[fold(text)] for text in texts}
    return None


@functools.cache
def halves_of_the_day() -> dict[str, bool]:
    """For each language's AM and PM, whether it is after noon. Not two letters: Finnish PM is "ip"."""
    return {
        fold(names[half]): half == "pm"
        for language in _LANGUAGES
        for names in Locale(language).day_periods["format"].values()
        for half in ("am", "pm")
        if half in names and (len(name := fold(names[half])) > 2 or not name.isascii())
    }
