"""A department's look-up workbook.

The sheet "Decisions" has a row for each tick and scanner, and a column for each answer to the plan's
question. Its cells give a row of "Grids", whose text has a letter for each pair of queues.
"""

import itertools

from openpyxl import Workbook
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from radiology_clinic.day_plan.look_up_sheet import (
    COUNTS_ARE_WHOLE,
    EMERGENCIES,
    INPATIENTS,
    OUTPATIENTS,
    PERIOD,
    LookUpSheet,
    add_forecast_sheet,
    add_table_sheet,
)
from radiology_clinic.day_plan.results import SOON_ANSWERS, Notices
from radiology_clinic.output.plan_data import ACTION_LETTERS, PlanData
from radiology_clinic.output.spreadsheets import text_cell, to_bytes

# Cells of the first sheet.
_TYPED_SCANNER = "B8"  # a name or a number
_TYPED_SOON = "B9"
_SCANNER = "B18"  # its number, from 1
_ENTRY = "B19"  # the place among the rows of "Decisions"
_ANSWER = "B20"  # the number of the answer to the plan's question, from 1
_FIRST_OTHER_ROW = 4  # of the list in which staff mark the other free scanners

# Columns of "Decisions", after the time and the scanner.
_OPEN_COLUMN = 3
_FIRST_ANSWER_COLUMN = 4


def department_workbook(plan: PlanData, notices: Notices) -> bytes:
    """Return the content of the `.xlsx` file."""
    book = Workbook()
    book.remove(book.active)
    _add_look_up_sheet(book, plan, notices)
    add_forecast_sheet(book, notices)
    _add_tables(book, plan)
    return to_bytes(book)


def _add_look_up_sheet(book: Workbook, plan: PlanData, notices: Notices) -> None:
    """Add the sheet on which staff type the time, the queues and the free scanner, and read whom to scan."""
    scanners = len(plan["scanners"])
    scanner_names = f"Scanners!$A$2:$A${scanners + 1}"

    sheet = LookUpSheet(book, notices.title, plan["clocks"][0])
    sheet.sheet.data_validations.append(DataValidation("list", scanner_names, sqref=_TYPED_SCANNER))
    sheet.add_entry("The free scanner", plan["scanners"][0], "General")
    if plan["counted"] is None:
        sheet.skip_rows(1)
    else:
        sheet.add_entry(
            "Another is free" if all(plan["counted"]) else "Another for emergencies is free",
            SOON_ANSWERS[0],
            "General",
        )
        sheet.sheet.data_validations.append(
            DataValidation("list", f'"{",".join(SOON_ANSWERS)}"', sqref=_TYPED_SOON)
        )
    sheet.add_answer("Scan", _advice_formula(plan), "General")
    sheet.skip_rows(2)

    is_open = f"INDEX({_decisions(plan, _OPEN_COLUMN, _OPEN_COLUMN)},{_ENTRY})"
    warn_if_shut = f'IF({is_open},"","In the plan, this scanner is shut at this time.")'
    check_answer = f'IF(ISNUMBER({_ANSWER}),{warn_if_shut},"Choose how soon from the list.")'
    remark = notices.remark
    if notices.warnings:
        remark += " Read the warnings on the sheet Forecast."
    sheet.add_notices(
        plan["clocks"][-1],
        f'IF(ISNUMBER({_SCANNER}),{check_answer},"Choose a scanner from the list.")',
        remark,
    )

    sheet.add_period_step("Step of the day", plan["periodMinutes"], len(plan["table"]))
    sheet.add_step("Scanner", _scanner_formula(scanner_names, scanners))
    entries_are_valid = f"AND({COUNTS_ARE_WHOLE},COUNT({PERIOD}:{_SCANNER})=2)"
    sheet.add_step(
        "Entry in the table of decisions", f'IF({entries_are_valid},({PERIOD}-1)*{scanners}+{_SCANNER},"")'
    )
    sheet.add_step("Column of that entry", _answer_formula(plan))
    if plan["members"] is not None:
        sheet.sheet[f"D{_FIRST_OTHER_ROW - 1}"] = "Which other scanners are free too?"
        for row, name in enumerate(plan["scanners"], _FIRST_OTHER_ROW):
            sheet.add_entry_beside(row, name, "no")
        sheet.sheet.data_validations.append(DataValidation("list", '"yes,no"', sqref=_others_marked(plan)))


def _others_marked(plan: PlanData) -> str:
    """Return the range in which staff mark the other free scanners."""
    return f"E{_FIRST_OTHER_ROW}:E{_FIRST_OTHER_ROW + len(plan['scanners']) - 1}"


def _decisions(plan: PlanData, first_column: int, last_column: int) -> str:
    """Return the range of these columns of "Decisions", without the headings."""
    last_row = len(plan["table"]) * len(plan["scanners"]) + 1
    return f"Decisions!{get_column_letter(first_column)}2:{get_column_letter(last_column)}{last_row}"


def _answer_formula(plan: PlanData) -> str:
    """Return the formula for the number of the answer to the plan's question, from 1."""
    if plan["counted"] is not None:
        return f"MATCH(TRIM({_TYPED_SOON}),Queues!C2:C{len(SOON_ANSWERS) + 1},0)"
    if plan["most"] is None:
        return "1"
    # "Scanners" has a column for each scanner on offer and each count, which marks that count's members.
    scanners = len(plan["scanners"])
    counts = len(plan["most"])
    all_members = f"Scanners!C2:{get_column_letter(2 + scanners * counts)}{scanners + 1}"
    is_free = f'(LOWER(LEFT({_others_marked(plan)},1))="y")'
    number = "0"
    for digit, most in enumerate(plan["most"]):
        members = f"INDEX({all_members},0,({_SCANNER}-1)*{counts}+{digit + 1})"
        number = f"({number})*{most + 1}+MIN(SUMPRODUCT({is_free}*{members}),{most})"
    return f"{number}+1"


def _advice_formula(plan: PlanData) -> str:
    """Return the formula for whom to scan: an emergency if the scanner can, or else by the grid's letter."""
    answers = len(plan["table"][0][0])
    entries = _decisions(plan, _FIRST_ANSWER_COLUMN, _FIRST_ANSWER_COLUMN + answers - 1)
    grid = f"INDEX(Grids!A2:A{len(plan['grids']) + 1},INDEX({entries},{_ENTRY},{_ANSWER}))"
    row = f"MATCH({INPATIENTS},Queues!A2:A{len(plan['inpatients']) + 1},1)"
    column = f"MATCH({OUTPATIENTS},Queues!B2:B{len(plan['outpatients']) + 1},1)"
    letter = f"MID({grid},({row}-1)*{len(plan['outpatients'])}+{column},1)"
    in_words = f'CHOOSE(FIND({letter},"{ACTION_LETTERS}"),"nobody for now","an inpatient","an outpatient")'
    takes_emergency = f"AND({EMERGENCIES}>0,INDEX(Scanners!B2:B{len(plan['scanners']) + 1},{_SCANNER}))"
    whom = f'IF({takes_emergency},"an emergency",{in_words})'
    unless_empty = f'IF(SUM({INPATIENTS}:{EMERGENCIES})=0,"nobody is waiting",{whom})'
    return f'IF(COUNT({_ENTRY}:{_ANSWER})=2,{unless_empty},"")'


def _scanner_formula(scanner_names: str, scanners: int) -> str:
    """Return the formula for the number of the typed scanner, which may be given by name or by number."""
    # MATCH would take a name's * or ? for a wildcard.
    name_matches = f"LOWER({scanner_names})=LOWER(TRIM({_TYPED_SCANNER}))"
    by_name = f"SUMPRODUCT(MAX(({name_matches})*(ROW({scanner_names})-1)))"
    by_number = f'IF(AND({_TYPED_SCANNER}>=1,{_TYPED_SCANNER}<={scanners}),INT({_TYPED_SCANNER}),"")'
    return f"IF({by_name}>0,{by_name},{by_number})"


def _add_tables(book: Workbook, plan: PlanData) -> None:
    """Add the hidden sheets that the formulas read."""
    decisions = add_table_sheet(
        book, "Decisions", ["Time", "Scanner", "Open", "Row of Grids, for each answer"]
    )
    for tick, by_scanner in enumerate(plan["table"]):
        for scanner, grids in enumerate(by_scanner):
            is_open = bool(plan["isOpen"][tick][scanner])
            decisions.append([plan["clocks"][tick], scanner + 1, is_open, *(grid + 1 for grid in grids)])

    grid_sheet = add_table_sheet(book, "Grids", ["For each pair of queues: Inpatient, Outpatient or Nobody"])
    for letters in plan["grids"]:
        grid_sheet.append([letters])

    queues = add_table_sheet(book, "Queues", ["Inpatients from", "Outpatients from", "How soon"])
    for row in itertools.zip_longest(plan["inpatients"], plan["outpatients"], SOON_ANSWERS):
        queues.append(row)

    scanners = add_table_sheet(book, "Scanners", ["Scanner", "Takes emergencies"])
    for number, name in enumerate(plan["scanners"]):
        membership = [int(count[number]) for on_offer in plan["members"] or [] for count in on_offer]
        scanners.append([text_cell(scanners, name), plan["takesEmergencies"][number], *membership])
