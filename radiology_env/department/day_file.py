"""Reading and writing the department file, which is TOML that a person can edit."""

import dataclasses
from collections.abc import Iterator, Mapping

from radiology_env.support import files, toml_file
from radiology_env.support.arrays import Document

FORMAT_VERSION = 2  # 1 had neither [fit] nor walk_ins_per_hour

# These are tables in the file, and tuples of (key, value) pairs in a department.
_FIELDS_OF_PAIRS = (
    "per_hour",
    "walk_ins_per_hour",
    "booked",
    "emergency_minutes",
    "inpatient_minutes",
    "outpatient_minutes",
)


def read(path: files.PathLike) -> Document:
    """Read the keys of a department file, less its format version."""
    return toml_file.read(path, "department file", FORMAT_VERSION)


def to_document(part: object) -> Document:
    """Return a department, or a part of one, as the keys of its file. JSON can hold them too."""
    document: Document = {}
    for field, value in vars(part).items():
        if field in _FIELDS_OF_PAIRS and isinstance(value, tuple):
            # A length of 10.0 minutes has the key 10.
            document[field] = {str(key).removesuffix(".0"): _to_plain(entry) for key, entry in value}
        elif value is not None:
            document[field] = _to_plain(value)
    return document


def _to_plain(value: object) -> object:
    """Return a value with dicts for its dataclasses and lists for its tuples."""
    if dataclasses.is_dataclass(value):
        return to_document(value)
    if isinstance(value, tuple):
        return [_to_plain(entry) for entry in value]
    if isinstance(value, str):
        return str(value)  # drops the mark on the `overtime_until` of a day with no overtime
    return value


def to_text(document: Document, comments: Mapping[str, str] | None = None) -> str:
    """Return the text of a department file.

    Args:
        document: The file's keys, as `to_document` gives them.
        comments: Text to put above the keys that it is filed under, such as "opens" or
            "scanners.0.hours". The text under "" goes at the top of the file.
    """
    comments = comments or {}
    versioned = {"format_version": _version_needed(document)} | document
    lines = [*_comment_lines(comments, ""), *_table_lines(versioned, "", "", comments)]
    return "\n".join(lines) + "\n"


def _version_needed(document: Document) -> int:
    """Return the oldest format that can hold the keys, so that earlier releases read what they can."""
    if "fit" in document or "walk_ins_per_hour" in document.get("outpatients", {}):
        return FORMAT_VERSION
    return 1


def _table_lines(table: Document, heading: str, path: str, comments: Mapping[str, str]) -> Iterator[str]:
    """Yield a table's own keys and then the tables under it, which is the order that TOML needs.

    Args:
        table: The keys and values.
        heading: What the headings under this table start with, such as "scanners."; "" at the top.
        path: What the names of its comments start with, such as "scanners.0."; "" at the top.
        comments: As for `to_text`.
    """
    subtables = {}
    for key, value in table.items():
        if _has_own_heading(key, value, at_top=not heading):
            subtables[key] = value
        else:
            yield from _comment_lines(comments, path + key)
            yield toml_file.format_entry(key, value)
    for key, value in subtables.items():
        if key == "scanners":
            yield from _scanner_lines(value, comments)
        else:
            yield ""
            yield from _comment_lines(comments, path + key)
            yield f"[{heading}{key}]"
            yield from _table_lines(value, f"{heading}{key}.", f"{path}{key}.", comments)


def _scanner_lines(scanners: list[Document], comments: Mapping[str, str]) -> Iterator[str]:
    """Yield a [[scanners]] table for each scanner."""
    for index, scanner in enumerate(scanners):
        yield ""
        yield from _comment_lines(comments, f"scanners.{index}")
        yield "[[scanners]]"
        yield from _table_lines(scanner, "scanners.", f"scanners.{index}.", comments)


def _has_own_heading(key: str, value: object, at_top: bool) -> bool:
    """Return whether a value is written under a heading, rather than on its key's line."""
    if key == "scanners":
        return True
    if not isinstance(value, dict):
        return False
    return at_top or key == "booked" or len(toml_file.format_value(value)) > toml_file.WIDEST_INLINE


def _comment_lines(comments: Mapping[str, str], name: str) -> list[str]:
    return [f"# {line}".rstrip() for line in comments.get(name, "").splitlines()]
