"""Turning a file, as people really save it, into grids of text. It may be CSV, TSV, gzip or a workbook."""

import csv
import gzip
import io
import itertools
import re
import zlib
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

import charset_normalizer
import numpy as np
import pandas as pd

from radiology_clinic.reader import grids, workbooks
from radiology_clinic.reader.grids import TOP_ROWS, Grid, IsHeader, as_text, check_shape, check_unpacked
from radiology_env.support import files
from radiology_env.support.errors import InputError

Source: TypeAlias = files.PathLike | pd.DataFrame

# A format is known by a file's first bytes, since the name is often wrong.
_GZIP_SIGNATURE = b"\x1f\x8b"
_ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
# The start of a web page or of XML, such as "<!DOCTYPE html>" or "<table>".
_MARKUP_START = re.compile(r"\s*<(\?xml|!doctype|html|table|meta)", re.IGNORECASE)

# Binary data has these beside its NULs, and a table with a stray NUL does not.
_MOST_NUL_SHARE = 0.05  # of a damaged text file's characters. A file with more is binary.
_CONTROL_CHARACTER = re.compile("[\x01-\x08\x0e-\x19]")

_WESTERN_CODE_PAGE = "cp1252"
_LATIN_CODE_PAGES = ["cp1250", "cp1252", "cp1254", "cp1257"]
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk"]
_NON_ASCII_BYTE = re.compile(rb"[\x80-\xff]")
# Accented letters come one or two at a time, so four such bytes in a row suggest a word in another script.
_NON_ASCII_WORD = re.compile(rb"[\x80-\xff]{4,}")

# The encoding and the delimiter are chosen from the start of a file, so that a large one is no slower.
_ENCODING_SAMPLE_BYTES = 2**18
_DELIMITER_SAMPLE_BYTES = 2**19
_DELIMITER_SAMPLE_ROWS = 2 * TOP_ROWS
# A larger file is split in chunks, which saves memory, but joining their categories doubles the time.
_MOST_BYTES_AT_ONCE = 2**24
# The first wins a tie. Commas come last, since in a file with another delimiter they are decimal marks.
_DELIMITERS = "\t;|,"


def path_of(source: Source | None) -> files.PathLike | None:
    """Return the source if it is a path, and None if it is a data frame."""
    return None if isinstance(source, pd.DataFrame) else source


def frame_grid(name: str, frame: pd.DataFrame) -> Grid:
    """Return the grid that a data frame would give if it were saved and read, with its header in row 1."""
    if any(frame.index.names):
        frame = frame.reset_index()
    check_shape(name, *frame.shape)
    columns = [pd.Categorical([str(heading), *_as_texts(column)]) for heading, column in frame.items()]
    return Grid(pd.DataFrame(dict(enumerate(columns))))


def _as_texts(column: pd.Series) -> list[str]:
    """Return `as_text` of each cell. Times in whole seconds are written at once, which is far quicker."""
    if pd.api.types.is_datetime64_dtype(column):
        times = column.to_numpy()
        seconds = times.astype("datetime64[s]")
        if np.array_equal(seconds, times, equal_nan=True):
            return ["" if text == "NaT" else text.replace("T", " ") for text in seconds.astype(str).tolist()]
    return [as_text(value) for value in column.astype(object).where(column.notna(), None).tolist()]


def read_grids(
    path: files.PathLike, what: str, is_header: IsHeader, sheets: Sequence[str]
) -> tuple[list[Grid], list[str]]:
    """Read a file, and return the grids that may hold the table and any remarks for the user.

    Args:
        path: The file.
        what: What messages call it, such as "list".
        is_header: Recognizes the header, which helps to choose a delimiter or a sheet.
        sheets: The sheets of a workbook that the user asked for, if any.
    """
    content = files.read_bytes(path, what, grids.MAX_MEGABYTES)
    if content.startswith(_GZIP_SIGNATURE):
        content = _unpack_gzip(path, content)
    if content.startswith((_ZIP_SIGNATURE, _XLS_SIGNATURE)):
        return workbooks.read_workbook(path, content, is_header, sheets)
    cells = _split_into_cells(path, _to_utf8(path, content), is_header)
    return [Grid(cells)], []


def _unpack_gzip(path: files.PathLike, content: bytes) -> bytes:
    """Unpack a gzip file, stopping as soon as it is over the limit on size."""
    one_byte_too_many = grids.MAX_MEGABYTES * 2**20 + 1
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(one_byte_too_many)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Copy it again.") from None
    check_unpacked(path, len(unpacked))
    return unpacked


def _to_utf8(path: files.PathLike, content: bytes) -> bytes:
    """Return a text file's content as UTF-8 with Unix line endings, and refuse what is not a table."""
    marked_encoding = files.marked_encoding(content)
    try:
        text = content.decode(marked_encoding or "utf-8")
    except UnicodeDecodeError:
        if marked_encoding:
            raise InputError(
                f"{path} is marked as {marked_encoding} but is damaged. Save it again as CSV."
            ) from None
        text = content.decode(_guess_code_page(content), errors="replace")
    text = text.rstrip("\x1a\0")  # Old programs end a file with Ctrl-Z, or pad it with zeros.
    has_many_nuls = text.count("\0") > 1 + _MOST_NUL_SHARE * len(text)
    is_binary = has_many_nuls or ("\0" in text and _CONTROL_CHARACTER.search(text) is not None)
    if is_binary or text.startswith("%PDF"):
        raise InputError(f"{path} is not a table. Save it as CSV or .xlsx.")
    if "\0" in text:
        line = len(text[: text.index("\0") + 1].splitlines())
        raise InputError(
            f"{path}, line {line}: there is a NUL character (a zero byte), so the file may be damaged. "
            "Export it again, or delete that character in a text editor."
        )
    if _MARKUP_START.match(text):
        raise InputError(
            f"{path} holds a web page or XML, whatever its name says. "
            "Open it in a spreadsheet program and save it as .xlsx."
        )
    utf8 = text.encode()
    for line_ending in (b"\r\r\n", b"\r\n", b"\r"):
        utf8 = utf8.replace(line_ending, b"\n")
    return utf8


def _guess_code_page(content: bytes) -> str:
    """Return the likeliest Windows code page of a file that is not UTF-8.

    Detectors mistake short Portuguese and Spanish texts for Central European ones, so the detector decides
    only where whole words are not in Latin letters.
    """
    sample = content[:_ENCODING_SAMPLE_BYTES]
    bytes_in_words = sum(len(word) for word in _NON_ASCII_WORD.findall(sample))
    if not bytes_in_words:
        return _WESTERN_CODE_PAGE
    candidates = list(_OTHER_CODE_PAGES)
    mostly_accents = bytes_in_words < len(_NON_ASCII_BYTE.findall(sample)) / 2
    if mostly_accents:
        candidates += _LATIN_CODE_PAGES
    best = charset_normalizer.from_bytes(sample, cp_isolation=candidates).best()
    return best.encoding if best else _WESTERN_CODE_PAGE


def _split_into_cells(path: files.PathLike, content: bytes, is_header: IsHeader) -> pd.DataFrame:
    """Split delimited text into categorical columns, keeping blank lines so that rows keep their numbers."""
    sample = content[:_DELIMITER_SAMPLE_BYTES].decode(errors="ignore")
    delimiter = _choose_delimiter(sample, is_header)
    width = max((len(row) for row in _top_rows(sample, delimiter)), default=0)
    check_shape(path, content.count(b"\n") - 1, width)
    try:
        cells = pd.read_csv(
            io.BytesIO(content),
            sep=delimiter,
            header=None,
            names=range(width + 1),  # The spare column takes a later row's extra cell.
            dtype="category",
            low_memory=len(content) > _MOST_BYTES_AT_ONCE,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    except pd.errors.ParserError as error:
        cause = str(error).strip().rpartition("error: ")[2]
        raise InputError(
            f"{path} cannot be split into cells ({cause}). Look near that row for a stray quote or "
            f"{delimiter!r}."
        ) from None
    if b'"' in content and width > 1:
        _check_quotes(path, cells, delimiter, width)
    return cells


def _choose_delimiter(sample: str, is_header: IsHeader) -> str:
    """Return the delimiter that reveals a header, and then the one that gives most rows of equal width."""

    def score(delimiter: str) -> tuple[bool, int]:
        rows = _top_rows(sample, delimiter)
        has_header = any(is_header(row) for row in rows)
        rows_by_width = Counter(len(row) for row in rows if len(row) > 1)
        return has_header, max(rows_by_width.values(), default=0)

    return max(_DELIMITERS, key=score)


def _top_rows(sample: str, delimiter: str) -> list[list[str]]:
    """Return the first rows as this delimiter splits them, or no rows if it cannot."""
    try:
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        return list(itertools.islice(reader, _DELIMITER_SAMPLE_ROWS))
    except csv.Error:
        return []


def _check_quotes(path: files.PathLike, cells: pd.DataFrame, delimiter: str, width: int) -> None:
    """Raise `InputError` if a cell holds a whole row, as when two stray quotes swallow what is between."""
    delimiters_in_a_row = width - 1
    for column in cells:
        for text in cells[column].cat.categories:
            if "\n" in text and text.count(delimiter) >= delimiters_in_a_row:
                row = int((cells[column] == text).argmax()) + 1
                raise InputError(
                    f"{path}, row {row}: a quote opens here and does not close until a later row. "
                    "Remove the stray quote."
                )
