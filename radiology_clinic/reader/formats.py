"""From a file as people really save it to a grid of text: CSV, TSV, gzip or xlsx."""

import csv
import datetime
import gzip
import io
import itertools
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import charset_normalizer
import pandas as pd

from radiology_env.base import files
from radiology_env.base.errors import InputError, suggestion

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet.worksheet import Worksheet

MAX_MEGABYTES, MAX_ROWS, MAX_COLUMNS = 256, 2_000_000, 200
TOP_ROWS = 100  # the header is looked for among these

Source: TypeAlias = files.PathLike | pd.DataFrame
IsHeader = Callable[[Sequence[str]], bool]

_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gbk"]


def path_of(source: Source | None) -> files.PathLike | None:
    return None if isinstance(source, pd.DataFrame) else source


def frame_grid(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """As `read_grid` would give the frame if it were saved, with its header in row 1."""
    frame = frame.reset_index() if any(frame.index.names) else frame
    _check_shape(name, *frame.shape)
    cells = frame.astype(object).where(frame.notna(), None)
    columns = (pd.Categorical([str(name), *map(_as_text, values)]) for name, values in cells.items())
    return pd.DataFrame(dict(enumerate(columns)), pd.RangeIndex(1, len(frame) + 2))


def read_grid(path: files.PathLike, what: str, is_header: IsHeader, sheet: str | None) -> pd.DataFrame:
    """Categorical columns of text, indexed by the row numbers that a spreadsheet would show."""
    content = files.read_bytes(path, what, MAX_MEGABYTES)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_MEGABYTES * 2**20 + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is a damaged gzip file ({error}). Copy it again.") from None
        _check_unpacked(path, len(content))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        grid = _read_workbook(path, content, is_header, sheet)
    else:
        grid = _read_text(path, _to_utf8(path, content), is_header)
    grid.index = pd.RangeIndex(1, len(grid) + 1)
    return grid


def _check_unpacked(path: files.PathLike, size: int) -> None:
    if size > MAX_MEGABYTES * 2**20:
        raise InputError(f"{path} unpacks to over the limit of {MAX_MEGABYTES} MB. Use a shorter period.")


def _check_shape(path: files.PathLike, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(
            f"{path} is over the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns. Use a part of it."
        )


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
    return text.encode().replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _code_page(content: bytes) -> str:
    # Detectors mistake short Portuguese and Spanish texts for Central European ones, so they
    # decide only where whole words are not in Latin letters.
    sample = content[: 2**18]
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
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
    _check_shape(path, content.count(b"\n") - 1, width)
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


def _read_workbook(
    path: files.PathLike, content: bytes, is_header: IsHeader, name: str | None
) -> pd.DataFrame:
    import openpyxl

    try:
        _check_unpacked(
            path, sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
        )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheet = _choose_sheet(path, book, is_header, name)
            rows = []
            for row in _rows(sheet):
                rows.append(row)
                _check_shape(path, len(rows), len(row))
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each have errors of their own
        raise InputError(
            f"{path} is damaged or is not a workbook ({error!r}). Save it as .xlsx or CSV."
        ) from None
    columns = itertools.zip_longest(*rows, fillvalue="")
    return pd.DataFrame(dict(enumerate(map(pd.Categorical, columns))))


def _choose_sheet(
    path: files.PathLike, book: "Workbook", is_header: IsHeader, name: str | None
) -> "Worksheet":
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        if name not in sheets:
            raise InputError(f"{path} has no sheet {name!r}. {suggestion(name, sheets)}")
        return sheets[name]
    likely = [
        sheet
        for sheet in sheets.values()
        if sheet.sheet_state == "visible" and any(map(is_header, itertools.islice(_rows(sheet), TOP_ROWS)))
    ]
    if len(likely) > 1:
        titles = ", ".join(repr(sheet.title) for sheet in likely)
        raise InputError(f"{path} has several sheets of appointments: {titles}. Choose one with --sheet.")
    return likely[0] if likely else book.worksheets[0]


def _rows(sheet: "Worksheet") -> Iterable[list[str]]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the sheet short
    for values in sheet.iter_rows(values_only=True):
        row = list(map(_as_text, values))
        while row and not row[-1]:
            row.pop()
        yield row


def _as_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        value = (datetime.datetime.min + abs(value)).time()
    return "" if value is None else str(value)
