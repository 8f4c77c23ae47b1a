"""TOML files that people edit."""

import tomllib
from collections.abc import Collection, Iterable, Mapping

from radiology_env.base import files
from radiology_env.base.arrays import Document
from radiology_env.base.errors import InputError, one_of

MAX_MEGABYTES = 16


def read(path: files.PathLike, what: str, newest_version: int) -> Document:
    """The file's keys, less its `format_version`, which is 1 where it is left out."""
    content = files.read_bytes(path, what, MAX_MEGABYTES)
    # Only comments can hold other characters than ASCII, so a legacy code page does no harm.
    text = content.decode(files.marked_encoding(content) or "utf-8", errors="replace")
    try:
        document = tomllib.loads("\n".join(text.splitlines()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write decimals with a point, and text in "straight quotes".'
        ) from None
    files.check_format_version(path, document.pop("format_version", 1), newest_version)
    return document


def check_keys(
    table: Mapping[str, object], known: Collection[str], required: Iterable[str], what: str
) -> None:
    for key in table:
        one_of(what, key, known)
    if missing := [key for key in required if key not in table]:
        raise InputError(f"Missing {what}: add {', '.join(missing)}.")
