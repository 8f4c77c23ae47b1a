"""The paper's look-up spreadsheet: type the time and the queues, and formulas give the decision."""

import datetime
import functools
import io

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from radiology_clinic.day_plan.decisions import Decisions
from radiology_env.base.clock import MINUTES_A_DAY, minute_of_day

_HEADINGS = (
    "Period",
    "Inpatients",
    "Outpatients",
    "Emergencies",
    "Scan inpatients",
    "Scan outpatients",
    "Cost to go",
)
_PLACE = 10_000  # more than any queue of a day within the limit of states
_font = functools.partial(Font, name="Calibri", size=11)


def workbook(decisions: Decisions, title: str) -> bytes:
    book = Workbook(write_only=True)
    _write_look_up(book.create_sheet("Look up"), decisions, title)
    table = book.create_sheet("Decisions")
    table.freeze_panes = "A2"
    for letter in "ABCDEFGH":
        table.column_dimensions[letter].width = 17
    table.append([*_HEADINGS, "Key"])
    columns = decisions.states, decisions.best, decisions.exams, decisions.q_values.min(axis=1)
    for state, best, exams, cost in zip(*(column.tolist() for column in columns), strict=True):
        period, inpatients, outpatients, emergencies = state
        key = ((period * 10 + emergencies) * _PLACE + inpatients) * _PLACE + outpatients
        table.append([*state, best, exams - best, round(cost, 6), key])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _write_look_up(sheet: Worksheet, decisions: Decisions, title: str) -> None:
    scenario, last = decisions.scenario, len(decisions.states) + 1

    def cell(value: object, number_format: str = "0", **style: object) -> WriteOnlyCell:
        made = WriteOnlyCell(sheet, value)
        made.number_format, made.font = number_format, _font(size=13)
        for name, setting in style.items():
            setattr(made, name, setting)
        return made

    def entry(label: str, value: object, number_format: str = "0") -> list[WriteOnlyCell]:
        yellow = PatternFill("solid", fgColor="FFF3C4")
        return [cell(label), cell(value, number_format, fill=yellow, alignment=right)]

    def answer(label: str, letter: str, number_format: str = "0") -> list[WriteOnlyCell]:
        formula = f'=IF(ISNUMBER(B18),INDEX(Decisions!{letter}2:{letter}{last},B18),"")'
        return [cell(label), cell(formula, number_format, font=_font(size=16, bold=True), alignment=right)]

    right, quiet = Alignment(horizontal="right"), _font(color="52606D")
    minute = "INT(ROUND(IF(ISNUMBER(B4),B4,TIMEVALUE(B4))*86400,0)/60)"
    period = f"INT(MOD({minute}-{minute_of_day(scenario.opens)},{MINUTES_A_DAY})/{scenario.period_minutes})+1"
    whole = f"SUMPRODUCT((B5:B7=INT(B5:B7))*(B5:B7>=0)*(B5:B7<{_PLACE}))=3"
    key = f"((B17*10+B7)*{_PLACE}+B5)*{_PLACE}+B6"
    hours = f"Type a time from {scenario.opens} to before {scenario.clock(scenario.periods + 1)}, like 09:30."
    uncovered = "The plan does not cover these queues at this time. Use your own judgement."
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 44, 14
    sheet.row_dimensions[13].height = 34
    sheet.sheet_view.showGridLines = False
    rows = [
        [cell(title, font=_font(size=16, bold=True))],
        [cell("Type in the yellow cells. If no answer shows, enable editing.", font=quiet)],
        [],
        entry("Time", datetime.time.fromisoformat(scenario.opens), "hh:mm"),
        entry("Inpatients waiting", 0),
        entry("Outpatients waiting", 0),
        entry("Emergencies waiting", 0),
        [],
        answer("Scan emergencies", "D"),
        answer("Scan inpatients", "E"),
        answer("Scan outpatients", "F"),
        answer("Expected cost to the end of the day", "G", "#,##0.00"),
        [
            cell(
                f'=IF(ISNUMBER(B18),"",IF(ISNUMBER(B17),"{uncovered}","{hours}"))',
                font=_font(bold=True, color="B5233A"),
                alignment=Alignment(wrap_text=True, vertical="top"),
            )
        ],
        [],
        [cell("An operational aid. It holds no clinical triage: clinical need comes first.", font=quiet)],
        [],
        [
            cell("Period", font=quiet),
            cell(
                f'=IFERROR(IF(AND(B4<>"",OR(ISTEXT(B4),B4<1,B4>366),{period}<={scenario.periods}),{period},""),"")',
                font=quiet,
            ),
        ],
        [
            cell("Entry in the table of decisions", font=quiet),
            cell(f'=IFERROR(IF(AND({whole},B7<=1),MATCH({key},Decisions!H2:H{last},0),""),"")', font=quiet),
        ],
    ]
    for row in rows:
        sheet.append(row)
