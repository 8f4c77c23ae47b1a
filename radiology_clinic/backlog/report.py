"""A forecast for a director: one offline page and a workbook. Neither holds a patient's data."""

import datetime
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import dates as date_axes
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.chart import LineChart, Reference
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from radiology_clinic.backlog.history import date_of
from radiology_clinic.backlog.planning import Planner, main_target
from radiology_clinic.backlog.results import BacklogForecast
from radiology_clinic.backlog.sentences import date_in_words
from radiology_clinic.backlog.waits import WEEK
from radiology_clinic.output import spreadsheets
from radiology_env.support import files
from radiology_env.support.charts import BLUE, GREY, ORANGE, data_url, new_figure
from radiology_env.support.pages import render_page
from radiology_env.support.write_errors import reporting_full_temporary_folder

_LEAST_WEEKS_SHOWN = 13  # as bars, before the last one, which holds all longer waits
_WEEKS_OF_PAST = 52
_CHARACTERS_A_LINE = 100
_COLUMN_WIDTH = 14
_LABEL_WIDTH = 68
_HEADING_POINTS = 32  # two lines


class Row(NamedTuple):
    """A figure of the list, now and at the end of the forecast."""

    label: str
    now: float
    end: float
    form: str  # for `format`

    def cells(self) -> list[str]:
        return [format(value, self.form) for value in (self.now, self.end)]


def rows(result: BacklogForecast) -> list[Row]:
    """Return the figures that are known."""
    wait = f"{result.target_weeks:.3g} weeks or more"
    figures = (
        ("waiting", "Waiting", ",.0f"),
        ("share_over_target", f"Of those still waiting, the share who have waited {wait}", ".1%"),
        ("median_wait_weeks", "Their median wait so far, in weeks", ".1f"),
        ("percentile_90_wait_weeks", "Their 90th percentile, in weeks", ".1f"),
        ("scanned_over_target", f"Of those scanned, the share who waited {wait}", ".1%"),
        ("referrals", "Referrals a week", ",.0f"),
        ("exams", "Exams a week", ",.0f"),
    )
    return [
        Row(label, getattr(result.now, name), getattr(result.end, name), form)
        for name, label, form in figures
        if getattr(result.now, name) is not None
    ]


def rules_in_words(result: BacklogForecast) -> str:
    """Return what the usual rules of thumb say."""
    rules = result.rules_of_thumb
    pressure = f"The list's pressure is {rules.pressure:.2f}, and should be under 1."
    if rules.target_list_size is None:
        return f"The usual rules of thumb need the referrals a week. {pressure}"
    return (
        f"By the usual rules of thumb, the list should hold {rules.target_list_size:,.0f}, and it takes "
        f"{rules.relief_capacity:,.0f} exams a week in all to get there by the deadline. {pressure} Those "
        "rules assume that people are taken in no order."
    )


def write(result: BacklogForecast, planner: Planner, page: Path, workbook: Path) -> None:
    """Write the page and the workbook, together or not at all."""
    text = render_page(
        "radiology_clinic",
        "backlog.html",
        result=result,
        title=_title(result),
        now=date_in_words(result.now.date),
        end=date_in_words(result.end.date),
        rows=rows(result),
        rules=rules_in_words(result),
        picture=data_url(_figure(result, planner)),
    )
    with files.keeping_edits(), reporting_full_temporary_folder(), spreadsheets.streamed_workbook() as book:
        _add_summary(book, result)
        _add_weeks(book, result)
        _add_table(
            book,
            "By weeks waited",
            ("Weeks waited", "Waiting now"),
            _by_weeks_waited(planner),
            ("@", "#,##0"),
        )
        files.write_atomically(page, text)
        files.write_atomically(workbook, spreadsheets.to_bytes(book))


def _title(result: BacklogForecast) -> str:
    return f"Waiting list: {result.name}" if result.name else "The waiting list"


def _by_weeks_waited(planner: Planner) -> list[tuple[str, float]]:
    """Return the number who have waited each number of whole weeks, with all longer waits last."""
    now = planner.projection.history.now
    last = max(_LEAST_WEEKS_SHOWN, math.ceil(main_target(planner.targets).days / WEEK))
    at_least = now.waiting * now.waits.share_over(WEEK * np.arange(last + 1))
    labels = [*map(str, range(last)), f"{last}+"]
    return list(zip(labels, (-np.diff(at_least, append=0)).tolist(), strict=True))


def _figure(result: BacklogForecast, planner: Planner) -> Figure:
    """Draw the fans of the list's size and of its share over the target, and the list by weeks waited."""
    figure, grid = new_figure(10.5, 3.3, 1, 3)
    of_size, of_share, of_waits = grid[0]
    target = main_target(planner.targets)
    past = planner.projection.history.within(_WEEKS_OF_PAST)
    past_dates = [date_of(census.day) for census in past]

    of_size.plot(past_dates, [census.waiting for census in past], color="black")
    _draw_fan(of_size, result, "waiting")
    of_size.set_title("Waiting", fontsize=11)
    of_size.yaxis.set_major_formatter("{x:,.0f}")

    of_share.plot(past_dates, [census.waits.share_over(target.days) for census in past], color="black")
    _draw_fan(of_share, result, "share_over_target")
    if target.priority is None and not target.of_scanned:
        of_share.axhline(1 - target.share, color=ORANGE, linestyle="--", linewidth=1)
    of_share.set_title(f"Share who have waited {target.length()} or more", fontsize=11)
    of_share.yaxis.set_major_formatter(PercentFormatter(1))

    labels, counts = zip(*_by_weeks_waited(planner), strict=True)
    colours = [ORANGE if weeks * WEEK >= target.days else GREY for weeks in range(len(labels))]
    of_waits.bar(range(len(labels)), counts, color=colours)
    shown = range(len(labels) - 1, -1, -math.ceil(len(labels) / 7))
    of_waits.set_xticks(shown, [labels[index] for index in shown])
    is_assumed = planner.projection.history.now.waits.known_until == 0
    of_waits.set_title(f"The list now, by weeks waited{' (assumed)' if is_assumed else ''}", fontsize=11)
    return figure


def _draw_fan(axes: Axes, result: BacklogForecast, name: str) -> None:
    dates = np.array([week.date for week in result.weeks], "datetime64[D]")
    lows, highs = zip(*(week.intervals[name] for week in result.weeks), strict=True)
    axes.fill_between(dates, lows, highs, color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(dates, [getattr(week, name) for week in result.weeks], color=BLUE)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(date_axes.AutoDateLocator(minticks=3, maxticks=5))
    axes.xaxis.set_major_formatter(date_axes.DateFormatter("%d %b\n%Y"))
    axes.grid(axis="y", alpha=0.25)


def _new_sheet(book: Workbook, name: str, widths: Sequence[int]) -> Worksheet:
    sheet = book.create_sheet(name)
    sheet.page_setup.paperSize = Worksheet.PAPERSIZE_A4
    spreadsheets.print_on_one_page_wide(sheet)
    for column, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    return sheet


def _heading_cells(sheet: Worksheet, headings: Sequence[str]) -> list[WriteOnlyCell]:
    cells = [spreadsheets.text_cell(sheet, heading) for heading in headings]
    for cell in cells:
        cell.font = Font(name="Calibri", size=11, bold=True)
        cell.alignment = Alignment(wrap_text=True, horizontal="right", vertical="top")
    return cells


def _number_cell(sheet: Worksheet, value: object, number_format: str) -> WriteOnlyCell:
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = number_format
    cell.alignment = Alignment(horizontal="right")
    return cell


def _add_summary(book: Workbook, result: BacklogForecast) -> None:
    sheet = _new_sheet(book, "Summary", (_LABEL_WIDTH, _COLUMN_WIDTH, _COLUMN_WIDTH))
    writer = spreadsheets.SheetWriter(sheet, "C", _CHARACTERS_A_LINE)
    writer.add_heading(_title(result))
    writer.add_sentences([*result.answer, *result.change])
    writer.add_sentences(f"Warning: {warning}" for warning in (*result.warnings, *result.doubts))
    writer.add_row([])
    writer.add_row(_heading_cells(sheet, ["", result.now.date, result.end.date]))
    number_formats = {",.0f": "#,##0", ".1%": "0.0%", ".1f": "0.0"}
    for row in rows(result):
        label = spreadsheets.text_cell(sheet, row.label)
        writer.add_row(
            [label, *(_number_cell(sheet, value, number_formats[row.form]) for value in (row.now, row.end))]
        )
    writer.add_row([])
    writer.add_heading("Assumptions")
    writer.add_sentences([*result.assumptions, rules_in_words(result)])


def _add_table(
    book: Workbook,
    name: str,
    headings: Sequence[str],
    table: Sequence[Sequence[object]],
    formats: Sequence[str],
) -> Worksheet:
    sheet = _new_sheet(book, name, [_COLUMN_WIDTH] * len(headings))
    sheet.row_dimensions[1].height = _HEADING_POINTS
    sheet.append(_heading_cells(sheet, headings))
    for row in table:
        sheet.append([_number_cell(sheet, value, form) for value, form in zip(row, formats, strict=True)])
    return sheet


def _add_weeks(book: Workbook, result: BacklogForecast) -> None:
    """Add the forecast week by week, with a chart of the list's size under it."""
    ends = ("Low end of 80% interval", "High end of 80% interval")
    headings = ("Week to", "Waiting", *ends, f"{result.target_weeks:.3g} weeks or more", *ends)
    table = [
        (
            datetime.date.fromisoformat(week.date),
            week.waiting,
            *week.intervals["waiting"],
            week.share_over_target,
            *week.intervals["share_over_target"],
        )
        for week in result.weeks
    ]
    sheet = _add_table(book, "Week by week", headings, table, ("d mmm yyyy", *["#,##0"] * 3, *["0.0%"] * 3))
    chart = LineChart()
    chart.title = "Waiting"
    chart.add_data(
        Reference(sheet, min_col=2, max_col=4, min_row=1, max_row=len(table) + 1), titles_from_data=True
    )
    chart.set_categories(Reference(sheet, min_col=1, min_row=2, max_row=len(table) + 1))
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.x_axis.number_format = "d mmm"
    chart.width = 18
    sheet.add_chart(chart, f"A{len(table) + 3}")
