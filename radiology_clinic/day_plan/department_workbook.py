"""A department's look-up workbook.

The sheet "Decisions" has a row for each tick, scanner and number of inpatients, in that order, so the
first sheet can work out the place of a row. A row's text has a letter for each number of outpatients.
"""

from openpyxl import Workbook
from openpyxl.worksheet.datavalidation import DataValidation

from exact_dp.department.look_up import LookUp
from radiology_clinic.day_plan.control_room import ACTION_LETTERS, as_letters, takes_emergencies
from radiology_clinic.day_plan.look_up_sheet import (
    COUNTS_ARE_WHOLE,
    EMERGENCIES,
    INPATIENTS,
    OUTPATIENTS,
    PERIOD,
    LookUpSheet,
    add_table_sheet,
)
from radiology_clinic.spreadsheets import text_cell, to_bytes
from radiology_env import Department
from radiology_env.department.tables import tabulate

# Cells of the first sheet.
_TYPED_SCANNER = "B8"  # a name or a number
_SCANNER = "B18"  # its number, from 1
_ENTRY = "B19"  # the place among the rows of "Decisions"

_DECISION_HEADINGS = (
    "Time",
    "Scanner",
    "Open",  # column C
    "Inpatients",
    "With 0, 1, 2... outpatients: Inpatient, Outpatient or Nobody",  # column E
)


def department_workbook(day: Department, look_up: LookUp, title: str, remark: str) -> bytes:
    """Return the content of the `.xlsx` file."""
    book = Workbook(write_only=True)
    _add_look_up_sheet(book, day, look_up, title, remark)
    _add_decisions_sheet(book, day, look_up)
    scanners = add_table_sheet(book, "Scanners", ["Scanner", "Takes emergencies"])
    for scanner, takes_them in zip(day.scanners, takes_emergencies(day), strict=True):
        scanners.append([text_cell(scanners, scanner.name), takes_them])
    return to_bytes(book)


def _add_look_up_sheet(book: Workbook, day: Department, look_up: LookUp, title: str, remark: str) -> None:
    """Add the sheet on which staff type the time, the queues and the free scanner, and read whom to scan."""
    ticks, scanners, inpatient_counts, outpatient_counts = look_up.actions.shape
    last_row = ticks * scanners * inpatient_counts + 1
    scanner_names = f"Scanners!$A$2:$A${scanners + 1}"

    sheet = LookUpSheet(book, title, day.opens)
    sheet.sheet.data_validations.append(DataValidation("list", scanner_names, sqref=_TYPED_SCANNER))
    sheet.add_entry("The free scanner", day.scanners[0].name, "General")
    sheet.skip_rows(1)
    sheet.add_answer("Scan", _advice_formula(scanners, outpatient_counts - 1, last_row), "General")
    sheet.skip_rows(2)

    is_open = f"INDEX(Decisions!C2:C{last_row},{_ENTRY})"
    warn_if_shut = f'IF({is_open},"","In the plan, this scanner is shut at this time.")'
    warning = f'IF(ISNUMBER({_SCANNER}),{warn_if_shut},"Choose a scanner from the list.")'
    sheet.add_notices(day.clock(ticks), warning, remark)

    sheet.add_period_step("Step of the day", day.tick_minutes, ticks)
    sheet.add_step("Scanner", _scanner_formula(scanner_names, scanners))
    rows_before = f"(({PERIOD}-1)*{scanners}+{_SCANNER}-1)*{inpatient_counts}"
    entry = f"{rows_before}+MIN({INPATIENTS},{inpatient_counts - 1})+1"
    entries_are_valid = f"AND({COUNTS_ARE_WHOLE},COUNT({PERIOD}:{_SCANNER})=2)"
    sheet.add_step("Entry in the table of decisions", f'IF({entries_are_valid},{entry},"")')


def _advice_formula(scanners: int, most_outpatients: int, last_row: int) -> str:
    """Return the formula for whom to scan: an emergency if the scanner can, or else by the table's letter."""
    letters = f"INDEX(Decisions!E2:E{last_row},{_ENTRY})"
    letter = f"MID({letters},MIN({OUTPATIENTS},{most_outpatients})+1,1)"
    in_words = f'CHOOSE(FIND({letter},"{ACTION_LETTERS}"),"nobody for now","an inpatient","an outpatient")'
    takes_emergency = f"AND({EMERGENCIES}>0,INDEX(Scanners!B2:B{scanners + 1},{_SCANNER}))"
    return f'IF(ISNUMBER({_ENTRY}),IF({takes_emergency},"an emergency",{in_words}),"")'


def _scanner_formula(scanner_names: str, scanners: int) -> str:
    """Return the formula for the number of the typed scanner, which may be given by name or by number."""
    # MATCH would take a name's * or ? for a wildcard.
    name_matches = f"LOWER({scanner_names})=LOWER(TRIM({_TYPED_SCANNER}))"
    by_name = f"SUMPRODUCT(MAX(({name_matches})*(ROW({scanner_names})-1)))"
    by_number = f'IF(AND({_TYPED_SCANNER}>=1,{_TYPED_SCANNER}<={scanners}),INT({_TYPED_SCANNER}),"")'
    return f"IF({by_name}>0,{by_name},{by_number})"


def _add_decisions_sheet(book: Workbook, day: Department, look_up: LookUp) -> None:
    """Add the sheet that holds the look-up, and says whether each scanner is open."""
    sheet = add_table_sheet(book, "Decisions", _DECISION_HEADINGS)
    day_table = tabulate(day)
    for tick, by_scanner in enumerate(look_up.actions.tolist()):
        for scanner, actions in enumerate(by_scanner):
            is_open = bool(day_table.is_open[tick, scanner])
            for inpatients, letters in enumerate(as_letters(actions)):
                sheet.append([day.clock(tick), scanner + 1, is_open, inpatients, letters])
