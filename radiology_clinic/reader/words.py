"""The reader's vocabulary, which is in data/words.toml."""

import functools
import re
import tomllib
from importlib import resources

from radiology_clinic.reader.values import fold

LISTS: dict[str, dict[str, str]] = tomllib.loads(
    resources.files("radiology_clinic").joinpath("data/words.toml").read_text("utf-8")
)
_BREAKS = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z][a-z]|ID)|(?<=\D)(?=\d)|(?<=\d)(?=\D)")


@functools.lru_cache(maxsize=4096)
def spaced(text: str) -> str:
    """The text's words, folded, with a space between them. `PatientID` and `CT2` are two words each."""
    return " ".join(filter(None, map(fold, _BREAKS.split(text))))


@functools.cache
def _pattern(group: str, kinds: tuple[str, ...]) -> re.Pattern[str]:
    entries = (entry for kind in kinds for entry in LISTS[group][kind].split())
    forms = (
        r"\w*".join(" ?".join(map(fold, part.split("_"))) for part in each.split("*")) for each in entries
    )
    return re.compile(rf"\b(?:{'|'.join(forms)})\b")


def mentions(text: str, *kinds: str) -> bool:
    return _pattern("values", kinds).search(spaced(text)) is not None


def is_only(text: str, kind: str, *beside: str) -> bool:
    """Whether the text has a word of this kind, and otherwise only numbers and words of the other kinds."""
    rest = _pattern("values", (kind, *beside)).sub("", spaced(text))
    return mentions(text, kind) and not any(map(str.isalpha, rest))


def heading_has(heading: str, *kinds: str) -> bool:
    return _pattern("headings", kinds).search(spaced(heading)) is not None


def heading_kind(heading: str) -> str | None:
    kind = next((kind for kind in LISTS["headings"] if heading_has(heading, kind)), None)
    # "Patient origin" names no patient.
    return None if kind == "person" and not heading_is_only(heading, "person") else kind


def heading_is_only(heading: str, kind: str) -> bool:
    """Whether it has a word of this kind, and otherwise only such as go with one."""
    rest = _pattern("values", (f"beside_{kind}",)).sub(
        "", _pattern("headings", (kind,)).sub("", spaced(heading))
    )
    return heading_has(heading, kind) and not any(map(str.isalpha, rest))
