"""The department file: TOML that a person can edit."""

import dataclasses
import json
from collections.abc import Iterator, Mapping

from radiology_env.support import files, toml_file
from radiology_env.support.arrays import Document

FORMAT_VERSION = 1

_TABLES = ("per_hour", "booked", "emergency_minutes", "inpatient_minutes", "outpatient_minutes")
_WIDEST_INLINE = 100


def read(path: files.PathLike) -> Document:
    return toml_file.read(path, "department file", FORMAT_VERSION)


def to_document(part: object) -> Document:
    """A department, or a part of one, as the keys of its file. JSON can hold them too."""
    return {key: _plain(key, value) for key, value in vars(part).items() if value is not None}


def _plain(key: str, value: object) -> object:
    if dataclasses.is_dataclass(value):
        return to_document(value)
    if not isinstance(value, tuple):
        return value
    if key in _TABLES:
        return {str(name).removesuffix(".0"): _plain("", entry) for name, entry in value}
    return [_plain("", entry) for entry in value]


def to_text(document: Document, comments: Mapping[str, str] | None = None) -> str:
    """`comments` go above the keys that they name, such as "opens" or "scanners.0.hours"; "" is the top."""
    return "\n".join(_lines({"format_version": FORMAT_VERSION} | document, "", "", comments or {})) + "\n"


def _lines(table: Document, heading: str, path: str, comments: Mapping[str, str]) -> Iterator[str]:
    def comment(name: str) -> list[str]:
        return [f"# {line}".rstrip() for line in comments.get(name, "").splitlines()]

    def stands_apart(key: str, value: object) -> bool:
        long = key == "booked" or len(_value(value)) > _WIDEST_INLINE
        return key == "scanners" or (isinstance(value, dict) and (long or not heading))

    if not heading:
        yield from comment("")
    for key, value in table.items():
        if not stands_apart(key, value):
            yield from comment(path + key)
            yield f"{_key(key)} = {_value(value)}"
    for key, value in table.items():
        if key == "scanners":
            for index, scanner in enumerate(value):
                yield from ("", *comment(f"{key}.{index}"), "[[scanners]]")
                yield from _lines(scanner, "scanners.", f"{key}.{index}.", comments)
        elif stands_apart(key, value):
            yield from ("", *comment(path + key), f"[{heading}{key}]")
            yield from _lines(value, f"{heading}{key}.", f"{path}{key}.", comments)


def _key(key: str) -> str:
    return key if key.isidentifier() or key.isdigit() else f'"{key}"'


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(entry)}" for key, entry in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
