"""The report of a replay, for a manager: one offline page and a workbook. Neither holds a patient's data."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font

from radiology_clinic.output import spreadsheets
from radiology_clinic.what_if.replay import table
from radiology_clinic.what_if.replay.results import Replay
from radiology_env.department.rules import EMERGENCY, INPATIENT, KINDS, OUTPATIENT, PLURALS
from radiology_env.support import files
from radiology_env.support.charts import BLUE, GREY, data_url, new_figure
from radiology_env.support.pages import render_page
from radiology_env.support.write_errors import reporting_full_temporary_folder

_METHOD = [
    "The patients of the log are played again in the order of their own days, each with their own exam "
    "length.",
    "No log says when a patient was ready. That is estimated from the moments at which a scanner stood "
    "free, or took somebody of lower priority. More scanners or longer hours shorten only the wait after it.",
    "An outpatient's wait runs from the appointment, or from arrival if that is later. The others' waits run "
    "from the order. Waits are those of the patients who were scanned.",
    "The intervals cover the variation from week to week. They do not cover a misreading of the log, or "
    "staff and patients who would behave differently after the change.",
]
_LABEL_WIDTH = 40  # of the workbook's columns, in characters
_NUMBER_WIDTH = 15
_CHARACTERS_A_LINE = 115


def write(result: Replay, page: Path, workbook: Path) -> None:
    """Write the page and the workbook, together or not at all."""
    with files.keeping_edits(), reporting_full_temporary_folder(), spreadsheets.streamed_workbook() as book:
        _add_sheet(book, result)
        files.write_atomically(page, _page(result))
        files.write_atomically(workbook, spreadsheets.to_bytes(book))


def summary(result: Replay) -> list[str]:
    """Return a sentence on each kind's mean wait, and the answer to any target."""
    lines = []
    for kind in _timed_kinds(result):
        name = KINDS[kind]
        today = getattr(result.replayed, f"{name}_wait_minutes")
        subject = PLURALS[kind].capitalize()
        if result.changed is None:
            for_scanner = getattr(result.replayed, f"{name}_scanner_wait_minutes")
            lines.append(f"{subject} wait {today:.1f} minutes, of which {for_scanner:.1f} are for a scanner.")
            continue
        changed = getattr(result.changed, f"{name}_wait_minutes")
        if not math.isnan(changed):
            lines.append(f"{subject} would wait {changed:.1f} minutes on average, against {today:.1f} today.")
    if result.headroom is not None:
        lines.append(result.headroom.answer)
    return lines


def _timed_kinds(result: Replay) -> list[int]:
    kinds = (EMERGENCY, INPATIENT, OUTPATIENT)
    return [kind for kind in kinds if not math.isnan(getattr(result.replayed, f"{KINDS[kind]}_wait_minutes"))]


def _title(result: Replay) -> str:
    return "CT waits today, and with a change" if result.changed else "CT waits today"


def _period(result: Replay) -> str:
    return f"From a replay of the {result.days:,} logged days from {result.first_day} to {result.last_day}."


def _page(result: Replay) -> str:
    return render_page(
        "radiology_clinic",
        "replay.html",
        title=_title(result),
        period=_period(result),
        result=result,
        summary=summary(result),
        headings=table.headings(result),
        rows=table.rows(result),
        picture=data_url(_waits_figure(result)) if _timed_kinds(result) else None,
        method=_METHOD,
    )


def _waits_figure(result: Replay) -> Figure:
    """Draw each kind's mean wait, split into its two parts, today and with the change."""
    kinds = _timed_kinds(result)
    bars = {"Today": result.replayed}
    if result.changed is not None:
        bars["With the change"] = result.changed
    figure, grid = new_figure(9, 1.5 + 0.45 * len(bars), 1, len(kinds), sharey=True)
    for axes, kind in zip(grid[0], kinds, strict=True):
        name = KINDS[kind]
        not_ready = np.nan_to_num([getattr(each, f"{name}_not_ready_minutes") for each in bars.values()])
        for_scanner = np.nan_to_num([getattr(each, f"{name}_scanner_wait_minutes") for each in bars.values()])
        totals = not_ready + for_scanner
        axes.barh(list(bars), not_ready, color=GREY, label="Not yet ready")
        outer = axes.barh(list(bars), for_scanner, left=not_ready, color=BLUE, label="Waiting for a scanner")
        axes.bar_label(outer, [f"{total:.1f}" for total in totals], padding=3)
        axes.set(title=PLURALS[kind].capitalize(), xlabel="Mean minutes", xlim=(0, 1.25 * max(*totals, 1)))
    grid[0, 0].invert_yaxis()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def _add_sheet(book: Workbook, result: Replay) -> None:
    """Add a sheet with the page's figures as numbers, and its sentences below."""
    sheet = book.create_sheet("Replay")
    spreadsheets.print_on_one_page_wide(sheet)
    sheet.column_dimensions["A"].width = _LABEL_WIDTH
    for column in "BCDEFG":
        sheet.column_dimensions[column].width = _NUMBER_WIDTH
    lines = spreadsheets.SheetWriter(sheet, last_column="G", characters_a_line=_CHARACTERS_A_LINE)

    lines.add_heading(_title(result))
    lines.add_sentences([_period(result), *result.change, *(f"Warning: {each}" for each in result.warnings)])
    lines.add_row([])
    headings = table.headings(result)
    if result.changed is not None:
        headings[-1:] = ["Difference", "95% from", "95% to"]
    cells = [spreadsheets.text_cell(sheet, heading) for heading in ["", *headings]]
    for cell in cells:
        cell.font = Font(bold=True)
        cell.alignment = Alignment(horizontal="right")
    lines.add_row(cells)
    for row in table.rows(result):
        label = spreadsheets.text_cell(sheet, row.label)
        label.alignment = Alignment(indent=2 if row.is_detail else 0)
        numbers = [*row.values, *(row.interval if row.interval and result.changed else ())]
        cells = [WriteOnlyCell(sheet, None if math.isnan(number) else number) for number in numbers]
        for cell in cells:
            cell.number_format = f"0.{'0' * row.decimals}".rstrip(".")
        lines.add_row([label, *cells])

    sections = {"In short": summary(result), "What the log shows": result.findings, "Method": _METHOD}
    for heading, sentences in sections.items():
        lines.add_row([])
        lines.add_heading(heading)
        lines.add_sentences(sentences)
