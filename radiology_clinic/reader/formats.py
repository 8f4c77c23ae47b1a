"""From a file as people really save it to grids of text: CSV, TSV, gzip or a workbook."""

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
import pandas as pd

from radiology_clinic.reader import grids, workbooks
from radiology_clinic.reader.grids import TOP_ROWS, Grid, IsHeader, as_text, check_shape, check_unpacked
from radiology_env.support import files
from radiology_env.support.errors import InputError

Source: TypeAlias = files.PathLike | pd.DataFrame

_LATIN = ["cp1250", "cp1252", "cp1254", "cp1257"]
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk"]


def path_of(source: Source | None) -> files.PathLike | None:
    return None if isinstance(source, pd.DataFrame) else source


def frame_grid(name: str, frame: pd.DataFrame) -> Grid:
    """As `read_grids` would give the frame if it were saved, with its header in row 1."""
    frame = frame.reset_index() if any(frame.index.names) else frame
    check_shape(name, *frame.shape)
    cells = frame.astype(object).where(frame.notna(), None)
    columns = (pd.Categorical([str(name), *map(as_text, values)]) for name, values in cells.items())
    return Grid(pd.DataFrame(dict(enumerate(columns))))


def read_grids(
    path: files.PathLike, what: str, is_header: IsHeader, sheets: Sequence[str]
) -> tuple[list[Grid], list[str]]:
    """The grids that may hold the table, and remarks on the file."""
    content = files.read_bytes(path, what, grids.MAX_MEGABYTES)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(grids.MAX_MEGABYTES * 2**20 + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is a damaged gzip file ({error}). Copy it again.") from None
        check_unpacked(path, len(content))
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbooks.read_workbook(path, content, is_header, sheets)
    return [Grid(_read_text(path, _to_utf8(path, content), is_header))], []


def _to_utf8(path: files.PathLike, content: bytes) -> bytes:
    encoding = files.marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"{path} is marked as {encoding} but is damaged. Save it again as CSV."
            ) from None
        text = content.decode(_code_page(content), errors="replace")
    text = text.rstrip("\x1a\0")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError(f"{path} is not a table. Save it as CSV or .xlsx.")
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)", text, re.IGNORECASE):
        raise InputError(
            f"{path} is a web page or XML, whatever its name. Open it in a spreadsheet, and save it as .xlsx."
        )
    return text.encode().replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _code_page(content: bytes) -> str:
    # Detectors mistake short Portuguese and Spanish texts for Central European ones, so they
    # decide only where whole words are not in Latin letters.
    sample = content[: 2**18]
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))
    if not in_words:
        return "cp1252"
    latin = 2 * in_words < len(re.findall(rb"[\x80-\xff]", sample))
    best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS + _LATIN * latin).best()
    return best.encoding if best else "cp1252"


def _read_text(path: files.PathLike, content: bytes, is_header: IsHeader) -> pd.DataFrame:
    head = content[: 2**19].decode(errors="ignore")

    def top_rows(delimiter: str) -> list[list[str]]:
        try:
            reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
            return list(itertools.islice(reader, 2 * TOP_ROWS))
        except csv.Error:
            return []

    def merit(delimiter: str) -> tuple[bool, int]:
        rows = top_rows(delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return any(map(is_header, rows)), max(widths.values(), default=0)

    # Commas come last: in a file with another delimiter they are decimal marks.
    delimiter = max("\t;|,", key=merit)
    width = max(map(len, top_rows(delimiter)), default=0)
    check_shape(path, content.count(b"\n") - 1, width)
    try:
        grid = pd.read_csv(
            io.BytesIO(content),
            sep=delimiter,
            header=None,
            names=range(width + 1),
            dtype="category",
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
    if b'"' in content:
        _check_quotes(path, grid, delimiter, width)
    return grid


def _check_quotes(path: files.PathLike, grid: pd.DataFrame, delimiter: str, width: int) -> None:
    """Two stray quotes would otherwise swallow the rows between them."""
    for cells in (grid[column] for column in grid):
        for text in cells.cat.categories:
            if "\n" in text and text.count(delimiter) >= max(width - 1, 1) and width > 1:
                row = int((cells == text).argmax()) + 1
                raise InputError(f"{path}, row {row}: a quote opens here and takes in later rows. Remove it.")
