"""The picture of a book, and of the trade-off over the number booked."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator, PercentFormatter

from exact_dp import Book, DayBook, DepartmentBook
from exact_dp.booking.department.diary import patients_of
from radiology_env.department.charts import tick_axis
from radiology_env.fixed.charts import clock_axis
from radiology_env.support.charts import BLUE

# In inches.
_WIDTH = 10
_BOOKS_HEIGHT = 4.6
_TRADE_OFF_HEIGHT = 2.6

# The colour scale starts this share of the highest risk below 0, so that a patient with no risk is not white.
_COLOUR_MARGIN = 0.15

# The title of each panel of the trade-off, by the field of a book that it shows.
_SCENARIO_PANELS = {
    "served": "Patients served",
    "expected_cost": "Cost",
    "overtime_patients": "Served in overtime",
    "unserved": "Unserved",
}
_DEPARTMENT_PANELS = {
    "served": "Patients scanned",
    "outpatient_wait_minutes": "Outpatients' wait (min)",
    "inpatient_wait_minutes": "Inpatients' wait (min)",
    "overtime_minutes": "Overtime (min)",
    "unserved": "Not scanned",
}


def scenario_figure(start: Book, found: Book, trade_off: Mapping[int, Book]) -> Figure:
    """Draw a scenario's starting book above the best found, and below them any trade-off."""
    figure, upper = _figure_with_trade_off(trade_off, _SCENARIO_PANELS)
    _draw_books(upper, {"Starting book": start, "Best found": found})
    return figure


def department_figure(
    start: DepartmentBook, found: DepartmentBook, trade_off: Mapping[int, DepartmentBook]
) -> Figure:
    """Draw a department's starting book above the best found, and below them any trade-off."""
    figure, upper = _figure_with_trade_off(trade_off, _DEPARTMENT_PANELS)
    panels = upper.subplots(2, sharex=True, sharey=True)
    _draw_appointments(panels[0], "Starting book", start)
    _draw_appointments(panels[1], "Best found", found)
    if found.scenario.fit is not None and found.scenario.fit.in_doubt:
        figure.suptitle("The fit's check left this department's waits in doubt.", fontsize=10)
    return figure


def _figure_with_trade_off(
    trade_off: Mapping[int, DayBook], titles: Mapping[str, str]
) -> tuple[Figure, FigureBase]:
    """Return a figure with any trade-off drawn at its foot, and the part that is left for the books."""
    if not trade_off:
        figure = Figure(figsize=(_WIDTH, _BOOKS_HEIGHT), layout="constrained")
        return figure, figure
    figure = Figure(figsize=(_WIDTH, _BOOKS_HEIGHT + _TRADE_OFF_HEIGHT), layout="constrained")
    upper, lower = figure.subfigures(2, height_ratios=(_BOOKS_HEIGHT, _TRADE_OFF_HEIGHT), squeeze=False).flat
    _draw_trade_off(lower, trade_off, titles)
    return figure, upper


def _draw_appointments(axes: Axes, name: str, book: DepartmentBook) -> None:
    """Draw a bar for the number of outpatients who are booked in each tick."""
    day = book.scenario
    _, minutes = patients_of(day)
    ticks, counts = np.unique(minutes // day.tick_minutes, return_counts=True)
    axes.bar(ticks, counts, width=0.85, align="edge", color=BLUE)
    kind = "estimated" if book.intervals else "exact"
    axes.set_title(
        f"{name} ({kind}): cost {book.expected_cost:,.1f}, outpatients wait "
        f"{book.outpatient_wait_minutes:.0f} min, inpatients {book.inpatient_wait_minutes:.0f} min, overtime "
        f"{book.overtime_minutes:.0f} min",
        fontsize=10,
    )
    axes.set_ylabel("Outpatients")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    tick_axis(axes, day, 10)


def _draw_books(figure: FigureBase, books: Mapping[str, Book]) -> None:
    """Draw the books one above another, with one colour bar."""
    panels = figure.subplots(len(books), sharex=True, sharey=True)
    meshes = [_draw_book(axes, name, book) for axes, (name, book) in zip(panels, books.items(), strict=True)]
    most_in_a_period = max(max(book.bookings_per_period) for book in books.values())
    panels[0].set_ylim(0, most_in_a_period)
    colour_bar = figure.colorbar(
        meshes[-1], ax=panels, label="No-show probability", format=PercentFormatter(xmax=1, decimals=0)
    )
    colour_bar.ax.set_ylim(bottom=0)


def _draw_book(axes: Axes, name: str, book: Book) -> QuadMesh:
    """Draw each period's patients as a stack of cells shaded by risk, and return the cells."""
    scenario = book.scenario
    most_in_a_period = max(book.bookings_per_period)
    risks = np.full((most_in_a_period, scenario.regular_periods), np.nan)
    for period, period_risks in enumerate(scenario.outpatient_no_show):
        risks[: len(period_risks), period] = sorted(period_risks)

    period_edges = np.arange(scenario.regular_periods + 1) + 0.5
    patient_edges = np.arange(most_in_a_period + 1)
    highest_risk = np.nanmax(risks)
    shades = Normalize(-_COLOUR_MARGIN * highest_risk, highest_risk or 1)
    mesh = axes.pcolormesh(
        period_edges, patient_edges, risks, cmap="Blues", norm=shades, edgecolors="white", linewidth=1
    )

    axes.set_title(
        f"{name}: cost {book.expected_cost:,.2f}, {book.unserved:.2f} unserved, "
        f"{book.overtime_patients:.2f} served in overtime",
        fontsize=10,
    )
    axes.set_ylabel("Outpatients")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    clock_axis(axes, scenario, 10)
    return mesh


def _draw_trade_off(figure: FigureBase, trade_off: Mapping[int, DayBook], titles: Mapping[str, str]) -> None:
    """Draw a panel for each measure, against the number of outpatients booked."""
    panels = figure.subplots(1, len(titles))
    for axes, (measure, title) in zip(panels, titles.items(), strict=True):
        amounts = [getattr(book, measure) for book in trade_off.values()]
        axes.plot(list(trade_off), amounts, "o-", color=BLUE, markersize=3)
        axes.set(xlabel="Outpatients booked")
        axes.set_title(title, fontsize=10)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.spines[["top", "right"]].set_visible(False)
