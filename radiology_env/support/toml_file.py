"""TOML files that people edit, and that word processors and web pages may have altered."""

import json
import re
import tomllib
from collections.abc import Collection, Iterable, Mapping

from radiology_env.support import files
from radiology_env.support.arrays import Document
from radiology_env.support.errors import InputError, one_of

MAX_MEGABYTES = 16
WIDEST_INLINE = 100  # characters; a wider table is easier to edit with a line for each entry

_CARRIAGE_RETURNS = re.compile("\r+\n?")
# No-break spaces, and spaces of other widths.
_ODD_SPACES = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
# Zero-width characters, direction marks, the soft hyphen and DOS's end of file.
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\xad\x1a]")
# What an editor may show as a line break, though TOML does not take it as one.
_ODD_BREAKS = re.compile("[\v\f\x1c-\x1e\x85\u2028\u2029]")
# The start of a line that is a [heading] or a key = value.
_STATEMENT = re.compile(r"""\s*(\[.*\]\s*$|[\w."':-]+\s*=)""")
_TOKENS = re.compile(
    r"""
    (?P<comment>\#.*)
    # Text in straight quotes, matched so that nothing inside it is changed.
    | "(?:[^"\\\n]|\\.)*" | '[^'\n]*'
    # Text in curly quotes.
    | [\u201c\u201d\u201e\u2018](?P<curly>[^\u201c\u201d\u2019"\n]*)[\u201c\u201d\u2019"]
    # A clock time with no quotes.
    | (?P<time>(?<![\w:])\d\d?:\d\d(?![\w:.]))
    """,
    re.VERBOSE,
)


def read(path: files.PathLike, what: str, newest_version: int) -> Document:
    """Read a TOML file, check its `format_version`, and return its other keys.

    Args:
        path: The file. If it has no `format_version`, that is 1.
        what: What messages call the file.
        newest_version: The highest `format_version` that this release reads.

    Raises:
        InputError: If the file cannot be read, is not TOML, or has another version.
    """
    document = parse(path, what)
    version = document.pop("format_version", 1)
    files.check_format_version(path, version, newest_version)
    return document


def parse(path: files.PathLike, what: str) -> Document:
    """Return all the keys of a TOML file, of whatever version. Messages call the file a `what`."""
    text = _decode(files.read_bytes(path, what, MAX_MEGABYTES))
    try:
        return tomllib.loads(_repair(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write decimals with a point, and text in "straight quotes".'
        ) from None


def check_keys(
    table: Mapping[str, object], known: Collection[str], required: Iterable[str], what: str
) -> None:
    """Raise InputError if a table has an unknown key or lacks a required one. A key is called a `what`."""
    for key in table:
        one_of(what, key, known)
    missing = [key for key in required if key not in table]
    if missing:
        raise InputError(f"Missing {what}: add {', '.join(missing)}.")


def format_entry(key: str, value: object) -> str:
    """Return `key = value`, with quotes round a key that needs them."""
    if not (key.isidentifier() or key.isdigit()):
        key = f'"{key}"'
    return f"{key} = {format_value(value)}"


def format_value(value: object) -> str:
    """Return a value as TOML. Numbers, texts and lists are written as in JSON."""
    if isinstance(value, dict):
        entries = ", ".join(format_entry(key, entry) for key, entry in value.items())
        return f"{{ {entries} }}"
    text = json.dumps(value, ensure_ascii=False)
    if isinstance(value, list) and len(text) > WIDEST_INLINE and isinstance(value[0], str):
        return "[\n" + "".join(f"    {format_value(entry)},\n" for entry in value) + "]"
    return text


def _decode(content: bytes) -> str:
    """Return a file's text, in the encoding that it shows, or else as UTF-8, or else as Windows-1252."""
    encoding = files.marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:  # keys and numbers are ASCII, so only a name can suffer from a wrong guess
        return content.decode(encoding or "cp1252", errors="replace")


def _repair(text: str) -> str:
    """Take out what word processors and web pages put in, and put quotes round bare clock times."""
    text = _CARRIAGE_RETURNS.sub("\n", text)
    text = _INVISIBLE.sub("", text)
    text = _ODD_SPACES.sub(" ", text)
    if "\n" in text:  # with no real line break, the first comment would run to the end
        text = _TOKENS.sub(_repair_token, text)
    return _ODD_BREAKS.sub("\n", text)


def _repair_token(token: re.Match[str]) -> str:
    """Return what takes the place of one match of `_TOKENS`."""
    if token["comment"] is not None:
        return _repair_comment(token["comment"])
    if token["curly"] is not None:
        return f'"{token["curly"]}"'
    if token["time"] is not None:
        return f'"{token["time"]}"'
    return token[0]


def _repair_comment(comment: str) -> str:
    """Split a comment at its odd line breaks. What follows one is still comment, unless it is a setting."""
    first, *rest = _ODD_BREAKS.split(comment)
    lines = [first]
    for line in rest:
        if _STATEMENT.match(line):
            lines.append(_repair(line))
        else:
            lines.append(f"#{line}")
    return "\n".join(lines)
