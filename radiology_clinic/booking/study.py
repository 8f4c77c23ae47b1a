"""`book`: a found book beside the usual rules, and the trade-off over the number booked."""

import dataclasses
import functools
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import exact_dp
from agents.rules.heuristics import PAPER_HEURISTICS
from exact_dp.booking import books
from exact_dp.booking.search import describe_book
from radiology_clinic.booking.chart import books_figure
from radiology_clinic.booking.moves import Move
from radiology_clinic.reader.answers import Reading
from radiology_env import InputError, Scenario
from radiology_env.fixed.case_study import choose_scenario
from radiology_env.fixed.day import periods_between
from radiology_env.support.charts import check_picture, save_picture
from radiology_env.support.errors import one_of, require_extra, whole_number
from radiology_env.support.files import PathLike, check_output, together

if TYPE_CHECKING:
    from radiology_clinic.reader.formats import Source

MAX_SIZES = 100
_TRADE_OFF_EFFORT = 0.15


@dataclasses.dataclass(frozen=True, kw_only=True)
class Booking:
    """What a search for a book found.

    Attributes:
        rules: The same patients under the usual booking rules.
        trade_off: The best book found for each number of patients.
        notes: The periods that were closed, and the numbers for which no book fits.
        interrupted: Whether Ctrl-C ended the search early.
        appointments: If a list was given, each of its rows with its old and new time.
    """

    start: exact_dp.Book
    found: exact_dp.Book
    rules: dict[str, exact_dp.Book]
    trade_off: dict[int, exact_dp.Book]
    notes: list[str]
    interrupted: bool
    appointments: list[Move] = dataclasses.field(default_factory=list)


def book(
    appointments: "Source | None" = None,
    *,
    scenario: Scenario | PathLike | None = None,
    max_per_period: int | None = None,
    max_unserved: float | None = None,
    closed: str | Iterable[str | int] = (),
    only_overbooked: bool = False,
    ignore_risk: bool = False,
    policy: str = "optimal",
    trade_off: str | range | None = None,
    effort: float = 1.0,
    seed: int = 0,
    out: PathLike | None = None,
    plot: PathLike | None = None,
    on_progress: Callable[[float], object] = lambda share: None,
    model: PathLike | None = None,
    no_show_rate: float | str | None = None,
    history: "Source | None" = None,
    day: str | None = None,
    skip_outside_hours: bool = False,
    **reading: Unpack[Reading],
) -> Booking:
    """Search for a better appointment book. Ctrl-C keeps the best so far.

    Args:
        appointments: A list to start from, read as by `plan`, whose arguments for it this takes too.
        scenario: The day, and with no list its starting book; by default the paper's.
        closed: When to take no bookings: times like "12:00-13:00", or periods like "17-20,25".
        policy: Score books under this: "optimal", or "P1" to "P5".
        trade_off: Numbers of patients to make a shorter search for, like "68-86".
        out: For the book that is found: a TOML scenario; or with a list, a .csv or .xlsx copy of
            it with the old and new times.
        plot: A picture of it: .png, .svg or .pdf.

    The other arguments are those of `exact_dp.find_book`.
    """
    given = scenario, appointments, model, history, reading.get("profile")
    usual, inputs = choose_scenario(scenario), [each for each in given if isinstance(each, str | os.PathLike)]
    if plot:
        check_picture(plot, [*inputs, out])
    if out:
        check_output(out, inputs)
    listed = None
    if appointments is not None:
        require_extra("clinic", "Reading a list")
        from radiology_clinic.booking.listed import read_book

        listed = read_book(
            appointments, usual, model, no_show_rate, history, day, skip_outside_hours, reading
        )
        usual = listed.scenario
    elif (
        reading or skip_outside_hours or any(each is not None for each in (model, no_show_rate, history, day))
    ):
        raise InputError(
            "A model, a rate, a history, a day and the reader's options are for an appointment list. Give "
            "one first."
        )
    shut, sizes = _closed_periods(usual, closed), _sizes(usual, trade_off)
    notes = [f"Closed: the periods that start at {', '.join(map(usual.clock, shut[:50]))}"] if shut else []
    rule = PAPER_HEURISTICS.get(one_of("policy", policy, ["optimal", *PAPER_HEURISTICS]))
    search = functools.partial(
        exact_dp.find_book,
        max_per_period=max(1, *usual.bookings_per_period) if max_per_period is None else max_per_period,
        max_unserved=max_unserved,
        closed=shut,
        only_overbooked=only_overbooked,
        ignore_risk=ignore_risk,
        policy=rule,
        seed=seed,
    )
    whole = 1 + _TRADE_OFF_EFFORT * len(sizes)
    found = search(usual, effort=effort, on_progress=lambda done: on_progress(done / whole))
    start, rules, by_size, interrupted = describe_book(usual, rule), {}, {}, found.interrupted
    try:
        rules = {name: describe_book(each, rule) for name, each in books.usual_rules(usual).items()}
        for count, size in enumerate(sizes, 1):
            if interrupted:
                break
            try:
                same = size == sum(usual.bookings_per_period)
                by_size[size] = (
                    found if same else search(books.resized(usual, size), effort=effort * _TRADE_OFF_EFFORT)
                )
                interrupted = by_size[size].interrupted
            except InputError as error:
                notes.append(f"With {size} booked: {error}")
            on_progress((1 + _TRADE_OFF_EFFORT * count) / whole)
    except KeyboardInterrupt:
        interrupted = True
    moves = listed.moves_to(found.scenario) if listed else []
    with together():
        if out and listed and Path(out).suffix.lower() in (".csv", ".xlsx"):
            listed.save(moves, Path(out))
        elif out:
            found.scenario.save(out)
        if plot:
            save_picture(books_figure(start, found, by_size), plot)
    if listed:
        table = listed.listed.table
        table.keep_answers()
        notes = [table.describe_columns(), *table.account(), *notes]
    return Booking(
        start=start,
        found=found,
        rules=rules,
        trade_off=by_size,
        notes=notes,
        interrupted=interrupted,
        appointments=moves,
    )


def _closed_periods(scenario: Scenario, closed: str | Iterable[str | int]) -> list[int]:
    def periods(text: str) -> Sequence[int]:
        start, _, end = text.partition("-")
        return periods_between(scenario, start, end) if ":" in text else _span("--closed", text)

    texts = [closed] if isinstance(closed, str) else map(str, closed)
    return [period for text in texts for part in text.split(",") for period in periods(part)]


def _sizes(scenario: Scenario, trade_off: str | range | None) -> range:
    sizes = (
        range(0)
        if not trade_off
        else _span("--trade-off", trade_off)
        if isinstance(trade_off, str)
        else trade_off
    )
    whole_number("The count of book sizes", len(sizes), 0, MAX_SIZES)
    for size in sizes:
        whole_number("The number booked", size, 1, 10 * max(10, sum(scenario.bookings_per_period)))
    return sizes


def _span(flag: str, text: str) -> range:
    match = re.fullmatch(r"\s*(\d{1,5})\s*(?:-\s*(\d{1,5})\s*)?", text)
    if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise InputError(f"{flag} takes a number or a rising range, like 17 or 17-20, not {text!r}.")
    return span
