"""Looking for known words in cells and headings. The vocabulary is in data/words.toml.

A `kind` is the name of one list in that file: "ct" or "inpatient" for cells, "status" or "room" for headings.
"""

import functools
import re
import tomllib
from importlib import resources

from radiology_clinic.reader.values import fold, has_letter

# For each section of the file and each kind in it, the words with spaces between them.
LISTS: dict[str, dict[str, str]] = tomllib.loads(
    resources.files("radiology_clinic").joinpath("data/words.toml").read_text("utf-8")
)

_WORD_BREAK = re.compile(
    r"""
      [\W_]+                        # Spaces and punctuation: exam_date
    | (?<=[a-z])(?=[A-Z][a-z]|ID)   # Camel case: ExamDate, PatientID
    | (?<=\D)(?=\d)                 # Before a number: CT2
    | (?<=\d)(?=\D)                 # After a number: 2B
    """,
    re.VERBOSE,
)


@functools.lru_cache(maxsize=4096)
def spaced(text: str) -> str:
    """Return the text's words, folded, with one space between them.

    >>> spaced("PatientID"), spaced("CT2")
    ('patient id', 'ct 2')
    """
    folded = [fold(word) for word in _WORD_BREAK.split(text)]
    return " ".join(word for word in folded if word)


@functools.cache
def _pattern(section: str, kinds: tuple[str, ...]) -> re.Pattern[str]:
    """Return a pattern that finds any whole word of these kinds in a `spaced` text."""
    alternatives = [_entry_pattern(entry) for kind in kinds for entry in LISTS[section][kind].split()]
    return re.compile(rf"\b(?:{'|'.join(alternatives)})\b")


def _entry_pattern(entry: str) -> str:
    """Translate an entry such as `in_patient*`, where `_` is an optional space and `*` is any letters."""
    pieces = []
    for piece in entry.split("*"):
        pieces.append(" ?".join(fold(word) for word in piece.split("_")))
    return r"\w*".join(pieces)


def mentions(text: str, *kinds: str) -> bool:
    """Return whether a cell has a word of any of these kinds, as "MRI knee" has of "other_modality"."""
    return _pattern("values", kinds).search(spaced(text)) is not None


def is_only(text: str, kind: str, *beside: str) -> bool:
    """Return whether a cell has a word of this kind, and otherwise only numbers and the kinds `beside`.

    >>> is_only("Free slot 2", "no_patient", "filler"), is_only("Ana Free", "no_patient", "filler")
    (True, False)
    """
    rest = _pattern("values", (kind, *beside)).sub("", spaced(text))
    return mentions(text, kind) and not has_letter(rest)


def heading_has(heading: str, *kinds: str) -> bool:
    """Return whether a heading has a word of any of these kinds."""
    return _pattern("headings", kinds).search(spaced(heading)) is not None


def heading_kind(heading: str) -> str | None:
    """Return the first kind in the vocabulary that has one of the heading's words, or None if none has.

    >>> heading_kind("Appt Status"), heading_kind("Patient name"), heading_kind("Patient origin")
    ('status', 'person', None)
    """
    for kind in LISTS["headings"]:
        if not heading_has(heading, kind):
            continue
        if kind == "person" and not heading_is_only(heading, "person"):
            return None  # "Patient origin" names no patient.
        return kind
    return None


def heading_is_only(heading: str, kind: str) -> bool:
    """Return whether a heading has a word of this kind, and otherwise only words that go with one.

    For the kind "cancellation", "Cancelled on" passes and "Cancellation policy signed" does not. The words
    that go with a kind are in its list `beside_<kind>`.
    """
    rest = _pattern("headings", (kind,)).sub("", spaced(heading))
    rest = _pattern("values", (f"beside_{kind}",)).sub("", rest)
    return heading_has(heading, kind) and not has_letter(rest)
