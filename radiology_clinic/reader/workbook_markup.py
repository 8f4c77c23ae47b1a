"""Reading from a workbook's own markup what python-calamine does not report.

That is a sheet's size before it is loaded, hidden rows, formulas with no value, errors, and the date system.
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

# Patterns for the XML of an xlsx sheet. Each tag may have a namespace, as in <x:c>.
_TAG = rb"<(?:\w+:)?"
# A cell that has content, as in <c r="B2"><v>. It is neither <c r="B2"/> nor <c r="B2"></c>.
_FILLED_CELL = re.compile(
    _TAG + rb"""c\s[^>]*?\br=["'](?P<column>[A-Z]+)(?P<row>\d+)["'][^>]*(?<!/)>(?!</)"""
)
_FORMULA_TAG = re.compile(_TAG + rb"f\b")
_FORMULA_CELL = re.compile(
    (_TAG + rb"c(?P<attributes>\s[^>]*)>\s*")  # <c r="B2">
    + (_TAG + rb"f\b(?:[^>]*/>|[^<]*</[^>]*>)\s*")  # <f t="shared"/> or <f>A2+1</f>
    + (rb"(?:" + _TAG + rb"v[^>/]*>(?P<value>[^<]*))?")  # <v>3, if a value is stored
)
# <c r="B3" t="e"><v>#REF!
_ERROR_CELL = re.compile(
    _TAG + rb"""c(?P<attributes>\s[^>]*\bt="e"[^>/]*)>.*?v>(?P<error>#[^<]*)""", re.DOTALL
)
# <row r="3" hidden="1"
_HIDDEN_ROW = re.compile(_TAG + rb"""row\s[^>]*hidden=["'](?:1|true)""")
# r="B2"
_REFERENCE = re.compile(rb"""\br=["'](?P<column>[A-Z]+)(?P<row>\d+)""")

# The namespaces of an ods file, as ElementTree writes them before a name.
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"

# The Row and Date1904 records of an xls file, as the specification [MS-XLS] defines them.
_XLS_ROW_RECORD = re.compile(
    rb"""
    \x08\x02 \x10\x00   # The record's type and length.
    .{8}                # The row's number, its first and last columns, and its height.
    \x00\x00 ..         # Reserved and unused.
    (?P<flags>.)
    [\x01\x81]          # More flags, of which the lowest is always set.
    """,
    re.DOTALL | re.VERBOSE,
)
_XLS_HIDDEN_FLAG = 0x20
_XLS_DATE_1904_RECORD = b"\x22\x00\x02\x00\x01\x00"  # Its type, its length and the value 1.
_XLS_SETTINGS_BYTES = 2**13  # That record is near the start. Further on, the same bytes may be data.


@dataclasses.dataclass
class SheetMarkup:
    """What the markup says of one sheet.

    Attributes:
        cells: The number of cells in the rectangle from A1 to the last that is filled.
        hides_rows: Whether any row is hidden.
        uncalculated: The first cell whose formula has no stored value, such as "B2", or "" if there is none.
        errors: The text of each cell that holds an error, such as "#REF!".
        merged: The top and bottom of each cell that is merged downwards. Only ods files need this.
    """

    cells: int = 0
    hides_rows: bool = False
    uncalculated: str = ""
    errors: dict[Cell, str] = dataclasses.field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = dataclasses.field(default_factory=list)


@dataclasses.dataclass
class Markup:
    """What the markup says of a workbook. `sheets` has a default for any title that it lacks."""

    sheets: dict[str, SheetMarkup] = dataclasses.field(default_factory=lambda: defaultdict(SheetMarkup))
    hidden_sheets: set[str] = dataclasses.field(default_factory=set)
    counts_from_1904: bool = False


def of_archive(path: object, archive: zipfile.ZipFile) -> Markup:
    """Read the markup of an ods or xlsx file, both of which are zip archives."""
    if "content.xml" in archive.namelist():
        return _of_ods(path, archive.open("content.xml"))
    return _of_xlsx(archive)


def of_xls(content: bytes) -> Markup:
    """Read the markup of an xls file. A hidden row is put down to every sheet.

    Cells are not counted, since the format itself keeps a sheet under the limit.
    """
    hides_rows = any(flags[0] & _XLS_HIDDEN_FLAG for flags in _XLS_ROW_RECORD.findall(content))
    return Markup(
        sheets=defaultdict(lambda: SheetMarkup(hides_rows=hides_rows)),
        counts_from_1904=_XLS_DATE_1904_RECORD in content[:_XLS_SETTINGS_BYTES],
    )


def _of_xlsx(archive: zipfile.ZipFile) -> Markup:
    """Read the settings of an xlsx workbook, and follow its links to each sheet."""
    # Writers differ in the case of file names, in their slashes, and in whether a link is absolute.
    entries = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
    book = ElementTree.fromstring(archive.read(entries["xl/workbook.xml"]))
    links = ElementTree.fromstring(archive.read(entries["xl/_rels/workbook.xml.rels"]))
    targets = {}
    for link in links:
        targets[link.get("Id")] = link.get("Target", "").casefold().lstrip("/").removeprefix("xl/")

    markup = Markup()
    markup.counts_from_1904 = any(
        settings.get("date1904") in ("1", "true") for settings in book.iterfind("{*}workbookPr")
    )
    recalculates_on_load = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link_id = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
        entry = entries.get(f"xl/{targets.get(link_id)}")
        if entry:
            markup.sheets[sheet.get("name", "")] = _of_xlsx_sheet(archive.read(entry), recalculates_on_load)
    return markup


def _of_xlsx_sheet(xml: bytes, recalculates_on_load: bool) -> SheetMarkup:
    """Read the markup of one xlsx sheet.

    This uses patterns, since parsing the XML a second time in Python takes longer than all the rest.
    """
    sheet = SheetMarkup(
        cells=_count_xlsx_cells(xml),
        hides_rows=b"hidden" in xml and _HIDDEN_ROW.search(xml) is not None,
        uncalculated=_first_uncalculated(xml, recalculates_on_load),
    )
    if b't="e"' in xml:
        sheet.errors = {
            _cell_of(attributes): error.decode() for attributes, error in _ERROR_CELL.findall(xml)
        }
    return sheet


def _count_xlsx_cells(xml: bytes) -> int:
    """Return the number of cells in the rectangle from A1 to the last that is filled."""
    height = 0
    column_letters = set()
    for cell in _FILLED_CELL.finditer(xml):
        letters, row = cell.groups()
        height = max(height, int(row))
        column_letters.add(letters)
    width = max((column_index_from_string(letters.decode()) for letters in column_letters), default=0)
    return height * width


def _first_uncalculated(xml: bytes, recalculates_on_load: bool) -> str:
    """Return the name of the first cell whose formula has no stored value, or "" if there is none."""
    if not _FORMULA_TAG.search(xml):
        return ""
    formulas = _FORMULA_CELL.findall(xml)
    # Some writers store 0 for every formula, and ask the spreadsheet to recalculate.
    all_are_placeholders = recalculates_on_load and all(value == b"0" for _, value in formulas)
    for attributes, value in formulas:
        has_value = value or b't="str"' in attributes  # A formula may rightly give an empty text.
        if all_are_placeholders or not has_value:
            return _cell_name(*_cell_of(attributes))
    return ""


def _cell_of(attributes: bytes) -> Cell:
    """Return the place that a cell's attributes give: (2, 1) for r="B3". With no reference it is A1."""
    match = _REFERENCE.search(attributes)
    if not match:
        return 0, 0
    return int(match["row"]) - 1, column_index_from_string(match["column"].decode()) - 1


def _cell_name(row: int, column: int) -> str:
    return f"{get_column_letter(column + 1)}{row + 1}"


class _OdsSheetReader:
    """Gathers the markup of one ods sheet, a row at a time."""

    def __init__(self) -> None:
        self.markup = SheetMarkup()
        self._row = 0
        self._width = 0

    def add_row(self, element: ElementTree.Element) -> None:
        """Take in a row's element. One element may stand for many equal rows, or for many equal cells."""
        repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
        column = 0
        is_filled = False
        for cell in element:
            has_value = bool(cell.get(f"{_OFFICE}value-type")) or len(cell) > 0
            self._note_cell(cell, column, has_value)
            column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if has_value:
                is_filled = True
                self._width = max(self._width, column)
        self._row += repeats
        if is_filled:
            self.markup.cells = self._row * self._width
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                self.markup.hides_rows = True

    def _note_cell(self, cell: ElementTree.Element, column: int, has_value: bool) -> None:
        """Record whether a cell of the current row is uncalculated, merged downwards or an error."""
        row = self._row
        if cell.get(f"{_TABLE}formula") and not has_value and not self.markup.uncalculated:
            self.markup.uncalculated = _cell_name(row, column)
        rows_spanned = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
        if rows_spanned > 1:
            self.markup.merged.append(((row, column), (row + rows_spanned - 1, column)))
        if "error" in cell.attrib.values():
            self.markup.errors[row, column] = "".join(cell.itertext())


def _of_ods(path: object, xml: IO[bytes]) -> Markup:
    """Read the markup of an ods file from its content.xml, and refuse a file with too many cells."""
    markup = Markup()
    hidden_styles = set()
    sheet = _OdsSheetReader()
    # An element comes when it ends, so a sheet's rows come before the sheet itself.
    for _, element in ElementTree.iterparse(xml):
        if element.tag == f"{_TABLE}table-row":
            sheet.add_row(element)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            title = element.get(f"{_TABLE}name", "")
            markup.sheets[title] = sheet.markup
            if element.get(f"{_TABLE}style-name") in hidden_styles:
                markup.hidden_sheets.add(title)
            sheet = _OdsSheetReader()
        elif element.tag == f"{_STYLE}style" and element.find(f"*[@{_TABLE}display='false']") is not None:
            hidden_styles.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_TABLE}null-date":
            markup.counts_from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")
    # calamine loads all the sheets of an ods file at once.
    grids.check_cells(path, sum(each.cells for each in markup.sheets.values()))
    return markup
