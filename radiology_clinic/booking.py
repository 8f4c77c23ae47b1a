"""A found book beside the usual rules, and the trade-off over the number booked."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

import exact_dp
from exact_dp.booking import books
from exact_dp.booking.search import describe_book
from radiology_env import Scenario
from radiology_env.base.arrays import Document
from radiology_env.base.charts import BLUE, clock_axis
from radiology_env.base.errors import InputError, whole_number

MAX_SIZES = 100
_TRADE_OFF_EFFORT = 0.15
_MEASURES = {
    "served": "Patients served",
    "expected_cost": "Cost",
    "overtime_patients": "Served in overtime",
    "unserved": "Unserved",
}


@dataclasses.dataclass
class Study:
    start: exact_dp.Book
    found: exact_dp.Book
    rules: dict[str, exact_dp.Book]
    trade_off: dict[int, exact_dp.Book] = dataclasses.field(default_factory=dict)
    impossible: dict[int, str] = dataclasses.field(default_factory=dict)
    interrupted: bool = False


def study(scenario: Scenario, sizes: range, on_progress: Callable[[float], object], **search: Any) -> Study:
    """`find_book` with these options, and a shorter search for each number of patients in `sizes`."""
    whole_number("The count of book sizes", sizes.stop - sizes.start, 0, MAX_SIZES)
    for size in sizes:
        whole_number("The number booked", size, 1, 10 * max(10, sum(scenario.bookings_per_period)))
    whole, policy = 1 + _TRADE_OFF_EFFORT * len(sizes), search["policy"]
    found = exact_dp.find_book(scenario, on_progress=lambda done: on_progress(done / whole), **search)
    result = Study(describe_book(scenario, policy), found, {}, interrupted=found.interrupted)
    shorter = search | {"effort": search["effort"] * _TRADE_OFF_EFFORT}
    shorter["max_per_period"] = search["max_per_period"] or max(scenario.bookings_per_period)
    try:
        result.rules = {name: describe_book(day, policy) for name, day in books.usual_rules(scenario).items()}
        for count, size in enumerate(sizes, 1):
            if result.interrupted:
                break
            try:
                same = size == sum(scenario.bookings_per_period)
                book = found if same else exact_dp.find_book(books.resized(scenario, size), **shorter)
                result.trade_off[size], result.interrupted = book, book.interrupted
            except InputError as error:
                result.impossible[size] = str(error)
            on_progress((1 + _TRADE_OFF_EFFORT * count) / whole)
    except KeyboardInterrupt:
        result.interrupted = True
    return result


def book_record(book: exact_dp.Book) -> Document:
    figures = {name: value for name, value in vars(book).items() if isinstance(value, float)}
    return figures | {
        "booked": sum(book.bookings_per_period),
        "bookings_per_period": book.bookings_per_period,
    }


def study_figure(result: Study) -> Figure:
    figure = Figure(figsize=(10, 4.6 + 2.6 * bool(result.trade_off)), layout="constrained")
    parts: Any = figure.subfigures(2, height_ratios=(4.6, 2.6)) if result.trade_off else [figure]
    _draw_books(parts[0], {"Starting book": result.start, "Best found": result.found})
    if result.trade_off:
        for (measure, title), axes in zip(
            _MEASURES.items(), parts[1].subplots(1, len(_MEASURES)), strict=True
        ):
            amounts = [getattr(book, measure) for book in result.trade_off.values()]
            axes.plot(list(result.trade_off), amounts, "o-", color=BLUE, markersize=3)
            axes.set(xlabel="Outpatients booked")
            axes.set_title(title, fontsize=10)
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
            axes.spines[["top", "right"]].set_visible(False)
    return figure


def _draw_books(figure: Any, named: Mapping[str, exact_dp.Book]) -> None:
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
