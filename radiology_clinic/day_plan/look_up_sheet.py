"""What both workbooks share: a first sheet on which formulas give the decision, and sheets of tables.

The first sheet has labels in column A and values in column B. Its rows are:

    1-3    the title and a hint
    4-7    the time and the three queues, which staff type
    8-12   any further entry, and the answers; each workbook fills these itself
    13-16  a warning and remarks
    17 on  the steps on the way to the answer, of which the first is the period
"""

import datetime
import functools
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from radiology_clinic.day_plan.results import Notices
from radiology_clinic.output.spreadsheets import SheetWriter, print_on_one_page_wide, text_cell
from radiology_env.support.clock import MINUTES_A_DAY, minute_of_day

TIME = "B4"
INPATIENTS = "B5"
OUTPATIENTS = "B6"
EMERGENCIES = "B7"
PERIOD = "B17"
_WARNING_ROW = 13

_QUEUES = f"{INPATIENTS}:{EMERGENCIES}"
COUNTS_ARE_WHOLE = f"IFERROR(SUMPRODUCT(({_QUEUES}=INT({_QUEUES}))*({_QUEUES}>=0))=3,FALSE)"

_CHARACTERS_A_LINE = 78  # across the two columns
_SECONDS_A_DAY = 60 * MINUTES_A_DAY
_NO_TRIAGE = "An operational aid. It holds no clinical triage: clinical need comes first."

_font = functools.partial(Font, name="Calibri", size=11)
_LARGE = _font(size=16, bold=True)
_QUIET = _font(color="52606D")
_RED = _font(bold=True, color="B5233A")
_RIGHT = Alignment(horizontal="right")
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_YELLOW = PatternFill("solid", fgColor="FFF3C4")


class LookUpSheet:
    """The first sheet of a workbook. Rows are added from the top, and the first seven are added at once.

    Formulas are given without their leading "=".
    """

    def __init__(self, book: Workbook, title: str, opens: str) -> None:
        self._opens = opens
        self.sheet = book.create_sheet("Look up")
        self.sheet.column_dimensions["A"].width = 44
        self.sheet.column_dimensions["B"].width = 26
        self.sheet.row_dimensions[_WARNING_ROW].height = 50
        self.sheet.sheet_view.showGridLines = False
        self.sheet.page_setup.orientation = "landscape"
        print_on_one_page_wide(self.sheet, pages_tall=1)
        self._writer = SheetWriter(self.sheet, last_column="B", characters_a_line=_CHARACTERS_A_LINE)
        self._writer.add_row([self._cell(title, font=_LARGE)])
        self._add_remark("Type in the yellow cells. If no answer shows, enable editing.")
        self.skip_rows(1)
        self.add_entry("Time", datetime.time.fromisoformat(opens), "hh:mm")
        for kind in ("Inpatients", "Outpatients", "Emergencies"):
            self.add_entry(f"{kind} waiting", 0)

    def skip_rows(self, count: int) -> None:
        for _ in range(count):
            self._writer.add_row([])

    def add_entry(self, label: str, value: object, number_format: str = "0") -> None:
        """Add a yellow cell for staff to type in."""
        self._writer.add_row(
            [self._cell(label), self._cell(value, number_format, fill=_YELLOW, alignment=_RIGHT)]
        )

    def add_entry_beside(self, row: int, label: str, value: str) -> str:
        """Put a yellow cell to the right of the others, and return its address."""
        self.sheet.column_dimensions["C"].width = 4
        self.sheet.column_dimensions["D"].width = 30
        self.sheet[f"D{row}"] = label
        self.sheet[f"D{row}"].data_type = "s"  # even if it begins with "="
        self.sheet[f"E{row}"] = value
        self.sheet[f"E{row}"].fill = _YELLOW
        return f"E{row}"

    def add_answer(self, label: str, formula: str, number_format: str = "0") -> None:
        """Add a result in large type."""
        label_cell = self._cell(label)
        self._writer.add_row(
            [label_cell, self._formula_cell(formula, number_format, font=_LARGE, alignment=_RIGHT)]
        )

    def add_notices(self, day_ends: str, warning: str, remark: str) -> None:
        """Add rows 13 to 16: a warning in red, the plan's remark and the note on triage.

        Args:
            day_ends: The clock time at which the last period ends.
            warning: The formula for what to show once the time and the queues are valid.
            remark: What staff should know of this plan.
        """
        ask_for_time = f"Type a time from {self._opens} to before {day_ends}, like 09:30."
        check_queues = f'IF({COUNTS_ARE_WHOLE},{warning},"Type each queue as a whole number.")'
        check_time = f'IF(ISNUMBER({PERIOD}),{check_queues},"{ask_for_time}")'
        self.sheet.merged_cells.add(f"A{_WARNING_ROW}:B{_WARNING_ROW}")
        self._writer.add_row([self._formula_cell(check_time, font=_RED, alignment=_WRAPPED)])
        self._add_remark(remark)
        self._add_remark(_NO_TRIAGE)
        self.skip_rows(1)

    def add_step(self, label: str, formula: str) -> None:
        """Add a result on the way to the answer. It is blank where it cannot be had."""
        label_cell = self._cell(label, font=_QUIET)
        self._writer.add_row([label_cell, self._formula_cell(f'IFERROR({formula},"")', font=_QUIET)])

    def add_period_step(self, label: str, period_minutes: int, periods: int) -> None:
        """Add the step that gives the period of the typed time, from 1. It is blank outside the day."""
        # A spreadsheet holds a time as a share of a day. Rounding to seconds keeps 08:15 out of 08:14.
        share_of_day = f"IF(ISNUMBER({TIME}),{TIME},TIMEVALUE({TIME}))"
        minute = f"INT(ROUND({share_of_day}*{_SECONDS_A_DAY},0)/60)"
        minutes_open = f"MOD({minute}-{minute_of_day(self._opens)},{MINUTES_A_DAY})"
        period = f"INT({minutes_open}/{period_minutes})+1"
        # A small number such as 8 would pass for midnight. One over 366 is a date with a time.
        is_a_time = f'{TIME}<>"",OR(ISTEXT({TIME}),{TIME}<1,{TIME}>366)'
        self.add_step(label, f'IF(AND({is_a_time},{period}<={periods}),{period},"")')

    def _add_remark(self, text: str) -> None:
        self._writer.add_sentences([text], _QUIET)

    def _cell(self, value: object, number_format: str = "0", **style: object) -> WriteOnlyCell:
        """Return a styled cell. Text stays text, even if it begins with "="."""
        cell = text_cell(self.sheet, value) if isinstance(value, str) else WriteOnlyCell(self.sheet, value)
        cell.number_format = number_format
        cell.font = _font(size=13)
        for name, setting in style.items():
            setattr(cell, name, setting)
        return cell

    def _formula_cell(self, formula: str, number_format: str = "0", **style: object) -> WriteOnlyCell:
        cell = self._cell(0, number_format, **style)
        cell.value = f"={formula}"
        return cell


def add_forecast_sheet(book: Workbook, notices: Notices) -> None:
    """Add the sheet with what to expect of the day, and any warnings."""
    sheet = book.create_sheet("Forecast")
    sheet.column_dimensions["A"].width = 52
    sheet.column_dimensions["B"].width = 18
    print_on_one_page_wide(sheet, pages_tall=1)
    writer = SheetWriter(sheet, last_column="B", characters_a_line=_CHARACTERS_A_LINE)
    writer.add_heading("What to expect under the plan")
    for label, value in notices.forecast:
        number = WriteOnlyCell(sheet, value)
        number.number_format = "#,##0.0"
        writer.add_row([text_cell(sheet, label), number])
    writer.add_row([])
    writer.add_sentences([notices.remark], _QUIET)
    writer.add_sentences([f"Warning: {warning}" for warning in notices.warnings], _RED)


def add_table_sheet(book: Workbook, name: str, headings: Sequence[str]) -> Worksheet:
    """Add a sheet with these headings frozen in row 1, and return it for the rows to be appended.

    It is hidden, so that printing the workbook gives only the pages that staff read.
    """
    sheet = book.create_sheet(name)
    sheet.sheet_state = "hidden"
    sheet.freeze_panes = "A2"
    for column in "ABCDEFGH":
        sheet.column_dimensions[column].width = 17
    sheet.append(list(headings))
    return sheet
