"""The picture of a book, and of the trade-off over the number booked."""

from collections.abc import Mapping

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator, PercentFormatter

import exact_dp
from radiology_env.fixed.charts import clock_axis
from radiology_env.support.charts import BLUE

_MEASURES = {
    "served": "Patients served",
    "expected_cost": "Cost",
    "overtime_patients": "Served in overtime",
    "unserved": "Unserved",
}


def books_figure(
    start: exact_dp.Book, found: exact_dp.Book, trade_off: Mapping[int, exact_dp.Book]
) -> Figure:
    figure = Figure(figsize=(10, 4.6 + 2.6 * bool(trade_off)), layout="constrained")
    parts = (
        list(figure.subfigures(2, height_ratios=(4.6, 2.6), squeeze=False).flat) if trade_off else [figure]
    )
    _draw_books(parts[0], {"Starting book": start, "Best found": found})
    if trade_off:
        for (measure, title), axes in zip(
            _MEASURES.items(), parts[1].subplots(1, len(_MEASURES)), strict=True
        ):
            amounts = [getattr(book, measure) for book in trade_off.values()]
            axes.plot(list(trade_off), amounts, "o-", color=BLUE, markersize=3)
            axes.set(xlabel="Outpatients booked")
            axes.set_title(title, fontsize=10)
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
            axes.spines[["top", "right"]].set_visible(False)
    return figure


def _draw_books(figure: FigureBase, named: Mapping[str, exact_dp.Book]) -> None:
    grid = figure.subplots(len(named), sharex=True, sharey=True)
    for (name, book), axes in zip(named.items(), grid, strict=True):
        day = book.scenario
        risks = np.full((max(book.bookings_per_period), day.regular_periods), np.nan)
        for row, patients in enumerate(day.outpatient_no_show):
            risks[: len(patients), row] = sorted(patients)
        edges = np.arange(day.regular_periods + 1) + 0.5, np.arange(len(risks) + 1)
        shades = Normalize(-0.15 * np.nanmax(risks), np.nanmax(risks) or 1)
        mesh = axes.pcolormesh(*edges, risks, cmap="Blues", norm=shades, edgecolors="white", linewidth=1)
        axes.set_title(
            f"{name}: cost {book.expected_cost:,.2f}, {book.unserved:.2f} unserved, "
            f"{book.overtime_patients:.2f} served in overtime",
            fontsize=10,
        )
        axes.set_ylabel("Outpatients")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.spines[["top", "right"]].set_visible(False)
        clock_axis(axes, day, 10)
    grid[0].set_ylim(0, max(max(book.bookings_per_period) for book in named.values()))
    bar = figure.colorbar(mesh, ax=grid, label="No-show probability", format=PercentFormatter(1, 0))
    bar.ax.set_ylim(bottom=0)
