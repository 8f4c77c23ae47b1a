"""A workbook's first sheet: staff type the time and the queues, and formulas give the decision."""

import datetime
import functools

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill

from radiology_clinic.spreadsheets import text_cell
from radiology_env.support.clock import MINUTES_A_DAY, minute_of_day

TIME, INPATIENTS, OUTPATIENTS, EMERGENCIES = "B4", "B5", "B6", "B7"
COUNTS_ARE_WHOLE = "IFERROR(SUMPRODUCT((B5:B7=INT(B5:B7))*(B5:B7>=0))=3,FALSE)"

_font = functools.partial(Font, name="Calibri", size=11)
_RIGHT, _QUIET = Alignment(horizontal="right"), _font(color="52606D")


class LookUpSheet:
    """Rows are added from the top. The first seven, with the cells above, are there from the start."""

    def __init__(self, book: Workbook, title: str, opens: str) -> None:
        self.sheet, self._opens = book.create_sheet("Look up"), opens
        self.sheet.column_dimensions["A"].width, self.sheet.column_dimensions["B"].width = 44, 26
        self.sheet.row_dimensions[13].height = 50
        self.sheet.sheet_view.showGridLines = False
        self.sheet.append([self._cell(title, font=_font(size=16, bold=True))])
        self.remark("Type in the yellow cells. If no answer shows, enable editing.")
        self.skip()
        self.entry("Time", datetime.time.fromisoformat(opens), "hh:mm")
        for kind in ("Inpatients", "Outpatients", "Emergencies"):
            self.entry(f"{kind} waiting", 0)

    def skip(self, rows: int = 1) -> None:
        for _ in range(rows):
            self.sheet.append([])

    def entry(self, label: str, value: object, number_format: str = "0") -> None:
        yellow = PatternFill("solid", fgColor="FFF3C4")
        self.sheet.append(
            [self._cell(label), self._cell(value, number_format, fill=yellow, alignment=_RIGHT)]
        )

    def answer(self, label: str, formula: str, number_format: str = "0") -> None:
        self.sheet.append(
            [
                self._cell(label),
                self._formula(formula, number_format, font=_font(size=16, bold=True), alignment=_RIGHT),
            ]
        )

    def warning(self, formula: str) -> None:
        wrapped = Alignment(wrap_text=True, vertical="top")
        self.sheet.append([self._formula(formula, font=_font(bold=True, color="B5233A"), alignment=wrapped)])

    def remark(self, text: str) -> None:
        self.sheet.append([self._cell(text, font=_QUIET)])

    def step(self, label: str, formula: str) -> None:
        """A result on the way to the answer. It is blank where it cannot be had."""
        self.sheet.append(
            [self._cell(label, font=_QUIET), self._formula(f'IFERROR({formula},"")', font=_QUIET)]
        )

    def period(self, minutes: int, periods: int) -> str:
        """The formula for the period of the time that was typed, from 1."""
        minute = f"INT(ROUND(IF(ISNUMBER({TIME}),{TIME},TIMEVALUE({TIME}))*86400,0)/60)"
        period = f"INT(MOD({minute}-{minute_of_day(self._opens)},{MINUTES_A_DAY})/{minutes})+1"
        return f'IF(AND({TIME}<>"",OR(ISTEXT({TIME}),{TIME}<1,{TIME}>366),{period}<={periods}),{period},"")'

    def asks_for_entries(self, ends: str, otherwise: str) -> str:
        """The formula for what is wrong with the entries, given the period in B17."""
        time = f"Type a time from {self._opens} to before {ends}, like 09:30."
        counts = f'IF({COUNTS_ARE_WHOLE},{otherwise},"Type each queue as a whole number.")'
        return f'IF(ISNUMBER(B17),{counts},"{time}")'

    def _cell(self, value: object, number_format: str = "0", **style: object) -> WriteOnlyCell:
        made = text_cell(self.sheet, value) if isinstance(value, str) else WriteOnlyCell(self.sheet, value)
        made.number_format, made.font = number_format, _font(size=13)
        for name, setting in style.items():
            setattr(made, name, setting)
        return made

    def _formula(self, formula: str, number_format: str = "0", **style: object) -> WriteOnlyCell:
        made = self._cell(0, number_format, **style)
        made.value = f"={formula}"
        return made
