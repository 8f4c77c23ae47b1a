"""What python-calamine does not tell of a workbook, from its markup.

That is its size before it is loaded, hidden rows, formulas with no value, errors, and its date system.
"""

import dataclasses
import re
import zipfile
from collections import defaultdict
from typing import IO
from xml.etree import ElementTree

from openpyxl.utils import column_index_from_string, get_column_letter

from radiology_clinic.reader import grids

Cell = tuple[int, int]  # row and column, from 0

_TAG = rb"<(?:\w+:)?"
_FILLED = re.compile(_TAG + rb"""c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>(?!</)""")
_FORMULA = re.compile(
    _TAG + rb"c(\s[^>]*)>\s*" + _TAG + rb"f\b(?:[^>]*/>|[^<]*</[^>]*>)\s*(?:" + _TAG + rb"v[^>/]*>([^<]*))?"
)
_ERROR = re.compile(_TAG + rb"""c(\s[^>]*\bt="e"[^>/]*)>.*?v>(#[^<]*)""", re.DOTALL)
_HIDDEN_ROW = re.compile(_TAG + rb"""row\s[^>]*hidden=["'](?:1|true)""")
_TABLE, _OFFICE, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "style")
)


@dataclasses.dataclass
class SheetMarkup:
    cells: int = 0  # in the rectangle up to the last that is filled
    hides_rows: bool = False
    uncalculated: str = ""  # the first such cell
    errors: dict[Cell, str] = dataclasses.field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = dataclasses.field(default_factory=list)


@dataclasses.dataclass
class Markup:
    sheets: dict[str, SheetMarkup] = dataclasses.field(default_factory=lambda: defaultdict(SheetMarkup))
    hidden_sheets: set[str] = dataclasses.field(default_factory=set)
    counts_from_1904: bool = False


def of_archive(path: object, archive: zipfile.ZipFile) -> Markup:
    if "content.xml" in archive.namelist():
        return _of_ods(path, archive.open("content.xml"))
    entries = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
    book, links = (
        ElementTree.fromstring(archive.read(entries[name]))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    targets = {
        link.get("Id"): link.get("Target", "").casefold().lstrip("/").removeprefix("xl/") for link in links
    }
    markup = Markup(
        counts_from_1904=book.find("{*}workbookPr[@date1904='1']") is not None
        or book.find("{*}workbookPr[@date1904='true']") is not None
    )
    stale = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        if entry := entries.get(f"xl/{targets.get(link)}"):
            markup.sheets[sheet.get("name", "")] = _of_xlsx_sheet(archive.read(entry), stale)
    return markup


def _of_xlsx_sheet(xml: bytes, stale: bool) -> SheetMarkup:
    """Patterns, since parsing the XML a second time in Python takes longer than all the rest."""
    rows, columns = 0, set()
    for cell in _FILLED.finditer(xml):
        rows = max(rows, int(cell[2]))
        columns.add(cell[1])
    width = max((column_index_from_string(each.decode()) for each in columns), default=0)
    marks = SheetMarkup(rows * width, b"hidden" in xml and _HIDDEN_ROW.search(xml) is not None)
    formulas = _FORMULA.findall(xml) if re.search(_TAG + rb"f\b", xml) else []
    # Some writers store 0 for every formula, and ask the spreadsheet to recalculate.
    zeros = stale and all(value == b"0" for _, value in formulas)
    empty = (attributes for attributes, value in formulas if zeros or not (value or b't="str"' in attributes))
    if (first := next(empty, None)) is not None:
        row, column = _place(first)
        marks.uncalculated = f"{get_column_letter(column + 1)}{row + 1}"
    if b't="e"' in xml:
        marks.errors = {_place(attributes): text.decode() for attributes, text in _ERROR.findall(xml)}
    return marks


def _place(attributes: bytes) -> Cell:
    match = re.search(rb"""\br=["']([A-Z]+)(\d+)""", attributes)
    return (int(match[2]) - 1, column_index_from_string(match[1].decode()) - 1) if match else (0, 0)


def _of_ods(path: object, xml: IO[bytes]) -> Markup:
    markup, marks, hidden_styles = Markup(), SheetMarkup(), set()
    row = height = width = 0
    for _, element in ElementTree.iterparse(xml):
        if element.tag == f"{_TABLE}table-row":
            repeats, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
            for cell in element:
                valued = cell.get(f"{_OFFICE}value-type") or len(cell)
                if cell.get(f"{_TABLE}formula") and not valued:
                    marks.uncalculated = marks.uncalculated or f"{get_column_letter(column + 1)}{row + 1}"
                if (down := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    marks.merged.append(((row, column), (row + down - 1, column)))
                if "error" in cell.attrib.values():
                    marks.errors[row, column] = "".join(cell.itertext())
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if valued:
                    height, width = row + repeats, max(width, column)
                    marks.hides_rows |= element.get(f"{_TABLE}visibility", "visible") != "visible"
            row += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            name, marks.cells = element.get(f"{_TABLE}name", ""), height * width
            markup.sheets[name], marks, row, height, width = marks, SheetMarkup(), 0, 0, 0
            markup.hidden_sheets |= {name} if element.get(f"{_TABLE}style-name") in hidden_styles else set()
        elif element.tag == f"{_STYLE}style" and element.find(f"*[@{_TABLE}display='false']") is not None:
            hidden_styles.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_TABLE}null-date":
            markup.counts_from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")
    grids.check_cells(path, sum(each.cells for each in markup.sheets.values()))  # all load at once
    return markup


def of_xls(content: bytes) -> Markup:
    """From the Row and Date1904 records of [MS-XLS].

    The format itself keeps a sheet under the limit on cells.
    """
    flags = re.findall(rb"\x08\x02\x10\x00.{8}\x00\x00..(.)[\x01\x81]", content, re.DOTALL)
    hides_rows = any(each[0] & 0x20 for each in flags)
    return Markup(
        defaultdict(lambda: SheetMarkup(hides_rows=hides_rows)),
        set(),
        b"\x22\x00\x02\x00\x01\x00" in content[: 2**13],
    )
