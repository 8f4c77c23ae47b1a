"""Find the provider or the test that a user means, by its code or its name."""

import difflib
from collections.abc import Sequence

from radiology_clinic.reader import screening, values, words
from radiology_env.support.errors import InputError

_NEAR_NAMES = 6


def choose(flag: str, wanted: str, known: Sequence[tuple[str, str]]) -> tuple[str, str]:
    """Return the one (code, name) that the user means, or raise an `InputError` that lists the near ones."""
    key = values.fold(wanted)
    exact = [pair for pair in known if key in map(values.fold, pair)]
    in_words = [pair for pair in known if f" {words.spaced(wanted)} " in f" {words.spaced(pair[1])} "]
    by_initials = [
        pair for pair in known if key == "".join(word[0] for word in words.spaced(pair[1]).split())
    ]
    as_ct = [pair for pair in known if screening.is_ct(wanted) and screening.is_ct(pair[1])]
    in_part = [pair for pair in known if key in values.fold(pair[1])]
    matches = (exact or in_words or by_initials or as_ct) if key else []
    if len(matches) == 1:
        return matches[0]

    def likeness(pair: tuple[str, str]) -> float:
        texts = [*pair, *pair[1].split()]
        return max(difflib.SequenceMatcher(None, key, values.fold(text)).ratio() for text in texts)

    near = matches or in_part or sorted(known, key=likeness, reverse=True)
    problem = f"fits {len(matches)} entries" if matches else "is not in the file"
    raise InputError(f"{flag} {wanted!r} {problem}. Give a code or a name, such as {listed(near)}.")


def listed(pairs: Sequence[tuple[str, str]]) -> str:
    names = [f"{code} ({name})" if code and name else code or name for code, name in pairs[:_NEAR_NAMES]]
    return ", ".join(names)
