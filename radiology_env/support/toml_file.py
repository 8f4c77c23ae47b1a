"""TOML files that people edit."""

import re
import tomllib
from collections.abc import Collection, Iterable, Mapping

from radiology_env.support import files
from radiology_env.support.arrays import Document
from radiology_env.support.errors import InputError, one_of

MAX_MEGABYTES = 16

_ODD_SPACES = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\xad\x1a]")
_ODD_BREAKS = re.compile("[\v\f\x1c-\x1e\x85\u2028\u2029]")
_STATEMENT = re.compile(r"""\s*(\[.*\]\s*$|[\w."':-]+\s*=)""")
_TOKENS = re.compile(
    r"""(?P<comment>\#.*)
    | "(?:[^"\\\n]|\\.)*" | '[^'\n]*'
    | [\u201c\u201d\u201e\u2018](?P<curly>[^\u201c\u201d\u2019"\n]*)[\u201c\u201d\u2019"]
    | (?P<time>(?<![\w:])\d\d?:\d\d(?![\w:.]))""",
    re.VERBOSE,
)


def read(path: files.PathLike, what: str, newest_version: int) -> Document:
    """The file's keys, less its `format_version`, which is 1 where it is left out."""
    content = files.read_bytes(path, what, MAX_MEGABYTES)
    try:
        text = content.decode(files.marked_encoding(content) or "utf-8")
    except UnicodeDecodeError:  # keys and numbers are ASCII, so only a name can suffer from a wrong guess
        text = content.decode(files.marked_encoding(content) or "cp1252", errors="replace")
    try:
        document = tomllib.loads(_as_meant(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write decimals with a point, and text in "straight quotes".'
        ) from None
    files.check_format_version(path, document.pop("format_version", 1), newest_version)
    return document


def _as_meant(text: str) -> str:
    """Without what word processors and web pages put in, and with quotes round bare clock times."""

    def mend(token: re.Match[str]) -> str:
        if token["comment"]:  # an odd line break ends it only if a setting follows
            first, *rest = _ODD_BREAKS.split(token[0])
            return first + "".join(
                f"\n{_as_meant(each)}" if _STATEMENT.match(each) else f"\n#{each}" for each in rest
            )
        inner = token["curly"] if token["curly"] is not None else token["time"]
        return token[0] if inner is None else f'"{inner}"'

    text = _ODD_SPACES.sub(" ", _INVISIBLE.sub("", re.sub("\r+\n?", "\n", text)))
    return _ODD_BREAKS.sub("\n", _TOKENS.sub(mend, text) if "\n" in text else text)


def check_keys(
    table: Mapping[str, object], known: Collection[str], required: Iterable[str], what: str
) -> None:
    for key in table:
        one_of(what, key, known)
    if missing := [key for key in required if key not in table]:
        raise InputError(f"Missing {what}: add {', '.join(missing)}.")
