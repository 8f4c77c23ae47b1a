"""The look-up spreadsheets, after the paper's."""

from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from exact_dp.department.look_up import LookUp
from exact_dp.fixed.decisions import Decisions
from radiology_clinic.day_plan.control_room import as_letters
from radiology_clinic.day_plan.look_up_sheet import (
    COUNTS_ARE_WHOLE,
    EMERGENCIES,
    INPATIENTS,
    OUTPATIENTS,
    LookUpSheet,
)
from radiology_clinic.spreadsheets import text_cell, to_bytes
from radiology_env import Department
from radiology_env.department.rules import EMERGENCY
from radiology_env.department.tables import tabulate

_PLACE = 10_000  # more than any queue of a day within the limit of states
_NO_TRIAGE = "An operational aid. It holds no clinical triage: clinical need comes first."


def workbook(decisions: Decisions, title: str, remark: str = "") -> bytes:
    book, scenario, last = Workbook(write_only=True), decisions.scenario, len(decisions.states) + 1
    sheet = LookUpSheet(book, title, scenario.opens)

    def listed(letter: str) -> str:
        return f"INDEX(Decisions!{letter}2:{letter}{last},B18)"

    def find(inpatients: object, outpatients: object) -> str:
        emergencies = f"MIN({EMERGENCIES},INDEX(Periods!B2:B{scenario.periods + 1},B17))"
        queues = f"MIN({INPATIENTS},{inpatients})*{_PLACE}+MIN({OUTPATIENTS},{outpatients})"
        key = f"(B17*10+{emergencies})*{_PLACE**2}+{queues}"
        return f"MATCH({key},Decisions!H2:H{last},0)"

    as_typed = f"AND({listed('B')}={INPATIENTS},{listed('C')}={OUTPATIENTS},{listed('D')}={EMERGENCIES})"
    sheet.skip()
    for kind, letter in (("emergencies", "D"), ("inpatients", "E"), ("outpatients", "F")):
        sheet.answer(f"Scan {kind}", f'IF(ISNUMBER(B18),{listed(letter)},"")')
    sheet.answer(
        "Expected cost to the end of the day",
        f'IF(ISNUMBER(B18),IF({as_typed},{listed("G")},""),"")',
        "#,##0.00",
    )
    longer = "More are waiting than the plan foresaw. This is its advice for the nearest queues that it did."
    sheet.warning(
        sheet.asks_for_entries(scenario.clock(scenario.periods + 1), f'IF({as_typed},"","{longer}")')
    )
    sheet.remark(remark)
    sheet.remark(_NO_TRIAGE)
    sheet.skip()
    sheet.step("Period", sheet.period(scenario.period_minutes, scenario.periods))
    sheet.step(
        "Entry in the table of decisions",
        f'IF({COUNTS_ARE_WHOLE},IFERROR({find(_PLACE - 1, _PLACE - 1)},{find(*decisions.ordinary)}),"")',
    )
    table = _table(
        book,
        "Decisions",
        [
            "Period",
            "Inpatients",
            "Outpatients",
            "Emergencies",
            "Scan inpatients",
            "Scan outpatients",
            "Cost to go",
            "Key",
        ],
    )
    columns = decisions.states, decisions.best, decisions.exams, decisions.q_values.min(axis=1)
    for state, best, exams, cost in zip(*(column.tolist() for column in columns), strict=True):
        period, inpatients, outpatients, emergencies = state
        key = ((period * 10 + emergencies) * _PLACE + inpatients) * _PLACE + outpatients
        table.append([*state, best, exams - best, round(cost, 6), key])
    periods = _table(book, "Periods", ["Period", "Most emergencies"])
    for row in enumerate(decisions.places.tolist(), 1):
        periods.append(row)
    return to_bytes(book)


def department_workbook(day: Department, look_up: LookUp, title: str, remark: str) -> bytes:
    book, table = Workbook(write_only=True), tabulate(day)
    ticks, scanners, inpatients, outpatients = look_up.actions.shape
    sheet, names, last = (
        LookUpSheet(book, title, day.opens),
        f"Scanners!$A$2:$A${scanners + 1}",
        ticks * scanners * inpatients + 1,
    )
    sheet.sheet.data_validations.append(DataValidation("list", names, sqref="B8"))
    sheet.entry("The free scanner", day.scanners[0].name, "General")
    sheet.skip()
    letter = f"MID(INDEX(Decisions!E2:E{last},B19),MIN({OUTPATIENTS},{outpatients - 1})+1,1)"
    emergency = f"AND({EMERGENCIES}>0,INDEX(Scanners!B2:B{scanners + 1},B18))"
    others = f'CHOOSE(FIND({letter},"NIO"),"nobody for now","an inpatient","an outpatient")'
    sheet.answer("Scan", f'IF(ISNUMBER(B19),IF({emergency},"an emergency",{others}),"")', "General")
    sheet.skip(2)
    shut = f'IF(INDEX(Decisions!C2:C{last},B19),"","In the plan, this scanner is shut at this time.")'
    sheet.warning(
        sheet.asks_for_entries(
            day.clock(ticks), f'IF(ISNUMBER(B18),{shut},"Choose a scanner from the list.")'
        )
    )
    sheet.remark(remark)
    sheet.remark(_NO_TRIAGE)
    sheet.skip()
    sheet.step("Step of the day", sheet.period(day.tick_minutes, ticks))
    # MATCH would take a name's * or ? for a wildcard.
    by_name = f"SUMPRODUCT(MAX((LOWER({names})=LOWER(TRIM(B8)))*(ROW({names})-1)))"
    sheet.step("Scanner", f'IF({by_name}>0,{by_name},IF(AND(B8>=1,B8<={scanners}),INT(B8),""))')
    entry = f"((B17-1)*{scanners}+B18-1)*{inpatients}+MIN({INPATIENTS},{inpatients - 1})+1"
    sheet.step("Entry in the table of decisions", f'IF(AND({COUNTS_ARE_WHOLE},COUNT(B17:B18)=2),{entry},"")')
    decisions = _table(
        book,
        "Decisions",
        [
            "Time",
            "Scanner",
            "Open",
            "Inpatients",
            "With 0, 1, 2... outpatients: Inpatient, Outpatient or Nobody",
        ],
    )
    for tick, by_scanner in enumerate(look_up.actions.tolist()):
        for scanner, actions in enumerate(by_scanner):
            for waiting, letters in enumerate(as_letters(actions)):
                decisions.append(
                    [day.clock(tick), scanner + 1, bool(table.is_open[tick, scanner]), waiting, letters]
                )
    listed = _table(book, "Scanners", ["Scanner", "Takes emergencies"])
    for each, first_status in zip(day.scanners, table.first_status, strict=True):
        listed.append([text_cell(listed, each.name), bool(first_status[EMERGENCY])])
    return to_bytes(book)


def _table(book: Workbook, name: str, headings: Sequence[str]) -> Worksheet:
    table = book.create_sheet(name)
    table.freeze_panes = "A2"
    for letter in "ABCDEFGH":
        table.column_dimensions[letter].width = 17
    table.append(list(headings))
    return table
