"""A scenario's look-up workbook, after the paper's.

The sheet "Decisions" has a row for each state. Its last column packs the state into one number, a key,
which the first sheet works out from what staff type and then finds with MATCH.
"""

from openpyxl import Workbook

from exact_dp.fixed.decisions import MOST_EMERGENCIES, Decisions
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
from radiology_clinic.day_plan.results import Notices
from radiology_clinic.output.spreadsheets import streamed_workbook, to_bytes_with_numbers

_ENTRY = "B18"  # on the first sheet: the state's place among the rows of "Decisions"

# The bases of the key's digits.
_QUEUE_BASE = 10_000  # more than any queue of a day within the limit of states
_EMERGENCY_BASE = MOST_EMERGENCIES + 1

# The columns of "Decisions", by heading.
_COLUMNS = {
    "Period": "A",
    "Inpatients": "B",
    "Outpatients": "C",
    "Emergencies": "D",
    "Scan inpatients": "E",
    "Scan outpatients": "F",
    "Cost to go": "G",
    "Key": "H",
}
_LONGER_QUEUES = (
    "More are waiting than the plan foresaw. This is its advice for the nearest queues that it did."
)


def workbook(decisions: Decisions, notices: Notices) -> bytes:
    """Return the content of the `.xlsx` file."""
    with streamed_workbook() as book:
        _add_look_up_sheet(book, decisions, notices.title, notices.remark)
        add_forecast_sheet(book, notices)
        table = add_table_sheet(book, "Decisions", list(_COLUMNS))
        periods = add_table_sheet(book, "Periods", ["Period", "Most emergencies"])
        for period, most_emergencies in enumerate(decisions.most_emergencies.tolist(), 1):
            periods.append([period, most_emergencies])
        return to_bytes_with_numbers(book, table, _decision_columns(decisions))


def _add_look_up_sheet(book: Workbook, decisions: Decisions, title: str, remark: str) -> None:
    """Add the sheet on which staff type the time and the queues, and read how many of each kind to scan."""

    def listed(heading: str) -> str:
        return f"INDEX({_column(decisions, heading)},{_ENTRY})"

    def if_found(formula: str) -> str:
        return f'IF(ISNUMBER({_ENTRY}),{formula},"")'

    scenario = decisions.scenario
    listed_as_typed = (
        f"AND({listed('Inpatients')}={INPATIENTS},{listed('Outpatients')}={OUTPATIENTS},"
        f"{listed('Emergencies')}={EMERGENCIES})"
    )
    sheet = LookUpSheet(book, title, scenario.opens)
    sheet.skip_rows(1)
    sheet.add_answer("Scan emergencies", if_found(listed("Emergencies")))
    sheet.add_answer("Scan inpatients", if_found(listed("Scan inpatients")))
    sheet.add_answer("Scan outpatients", if_found(listed("Scan outpatients")))
    cost = f'IF({listed_as_typed},{listed("Cost to go")},"")'
    sheet.add_answer("Expected cost to the end of the day", if_found(cost), "#,##0.00")

    warning = f'IF({listed_as_typed},"","{_LONGER_QUEUES}")'
    sheet.add_notices(scenario.clock(scenario.periods + 1), warning, remark)

    sheet.add_period_step("Period", scenario.period_minutes, scenario.periods)
    typed_state = _find_entry(decisions, _QUEUE_BASE - 1, _QUEUE_BASE - 1)
    nearest_state = _find_entry(decisions, *decisions.ordinary_queues)
    entry = f'IF({COUNTS_ARE_WHOLE},IFERROR({typed_state},{nearest_state}),"")'
    sheet.add_step("Entry in the table of decisions", entry)


def _find_entry(decisions: Decisions, most_inpatients: int, most_outpatients: int) -> str:
    """Return the formula for the place of the typed state in "Decisions", with its queues cut to these."""
    most_emergencies = f"INDEX(Periods!B2:B{decisions.scenario.periods + 1},{PERIOD})"
    emergencies = f"MIN({EMERGENCIES},{most_emergencies})"
    inpatients = f"MIN({INPATIENTS},{most_inpatients})"
    outpatients = f"MIN({OUTPATIENTS},{most_outpatients})"
    # The same number as `_key` gives.
    queues = f"{inpatients}*{_QUEUE_BASE}+{outpatients}"
    key = f"({PERIOD}*{_EMERGENCY_BASE}+{emergencies})*{_QUEUE_BASE**2}+{queues}"
    return f"MATCH({key},{_column(decisions, 'Key')},0)"


def _column(decisions: Decisions, heading: str) -> str:
    """Return the range of the cells under a heading of "Decisions"."""
    letter = _COLUMNS[heading]
    last_row = len(decisions.states) + 1
    return f"Decisions!{letter}2:{letter}{last_row}"


def _decision_columns(decisions: Decisions) -> list[list[float]]:
    """Return the columns of "Decisions": each state, its best choice, its cost to go and its key."""
    return [
        *decisions.states.T.tolist(),
        decisions.best_actions.tolist(),
        (decisions.exams - decisions.best_actions).tolist(),
        [round(cost, 6) for cost in decisions.q_values.min(axis=1).tolist()],
        [_key(*state) for state in decisions.states.tolist()],
    ]


def _key(period: int, inpatients: int, outpatients: int, emergencies: int) -> int:
    return (period * _EMERGENCY_BASE + emergencies) * _QUEUE_BASE**2 + inpatients * _QUEUE_BASE + outpatients
