"""`book`, which sets a found book beside the usual rules and the trade-off over the number booked."""

import dataclasses
import functools
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from agents.department_policy import doubts_about
from agents.rules.plan_search import ChosenPolicy
from exact_dp import DayBook, find_book
from exact_dp.progress import Progress, ignore_progress
from radiology_clinic.booking.kinds import booker_for
from radiology_clinic.booking.ranges import trade_off_sizes
from radiology_clinic.booking.results import Booking
from radiology_clinic.reader.answers import Reading
from radiology_env import Department, FitRecord, InputError, Policy, Scenario
from radiology_env.problems import Day, choose_day
from radiology_env.support.charts import check_picture, save_picture
from radiology_env.support.errors import require_extra
from radiology_env.support.files import PathLike, check_output, keeping_edits

if TYPE_CHECKING:  # These need the clinic extra, which `book` does without unless it is given a list.
    from radiology_clinic.booking.listed import ListedBook
    from radiology_clinic.reader.formats import Source

# The trade-off takes a search for each size of book, so each gets only this share of the main one's effort.
_TRADE_OFF_EFFORT = 0.15
_SHEET_SUFFIXES = (".csv", ".xlsx")


def book(
    appointments: "Source | None" = None,
    *,
    scenario: Scenario | PathLike | None = None,
    department: Department | PathLike | None = None,
    slot_minutes: int | None = None,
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
    on_progress: Progress = ignore_progress,
    model: PathLike | None = None,
    no_show_rate: float | str | None = None,
    history: "Source | None" = None,
    day: str | None = None,
    skip_outside_hours: bool = False,
    **reading: Unpack[Reading],
) -> Booking[Any]:
    """Search for a better appointment book: how many outpatients go at each time, and who goes where.

    The books are scored exactly, or in a large department on days that the search never saw. Ctrl-C ends the
    search and keeps the best so far. The arguments from `model` onwards apply only to a list of appointments.

    Args:
        appointments: A list to start from, as a file or a data frame. It is read as `plan` reads it.
            By default the search starts from the scenario's own book, and needs no extra.
        scenario: The day, as a `Scenario` or its file. By default it is the paper's.
        department: In place of `scenario`, a day by the minute, or its file or name.
        slot_minutes: The time from one of a department's appointment slots to the next. By default it is 5
            minutes, or the tick if that is longer.
        max_per_period: The most outpatients in one period or slot. By default, the most in the starting book.
        max_unserved: The most patients left unserved, in expectation. By default, the starting book's.
        closed: When to take no bookings: times like "12:00-13:00", or a scenario's periods like "17-20,25".
        only_overbooked: Whether to move only the patients beyond a period's usual number.
        ignore_risk: Whether to choose only how many go in each period, and keep the patients in order.
        policy: The policy under which books are scored: "optimal", or a rule from "P1" to "P5". A department
            also takes its other rules and saved agents, and uses the index rule if it is too large to solve.
        trade_off: Numbers of patients, like "68-86", for each of which a shorter search is made.
        effort: Multiplies the number of books that are tried.
        seed: Seeds the search. The same seed gives the same book.
        out: A file for the book that is found, which is written as the day's TOML file. A name that ends
            in .csv or .xlsx gets a copy of the list with the old and new times or, with no list, a template
            with the places at each time.
        plot: A .png, .svg or .pdf file for a picture of the books.
        on_progress: A function that is called with the share of the work that is done.
        model: The file that `fit_no_show` wrote, which gives each patient's risk.
        no_show_rate: One risk for everyone, like 0.08 or "8%", in place of a model. With neither, the
            risks are read from the list's column no_show_probability.
        history: Past appointments, in which the model looks up each patient's earlier record.
        day: The day to take from a list of several, like "2026-03-31".
        skip_outside_hours: Whether to leave out appointments outside opening hours, and name them in
            the notes. By default they are an error.
        **reading: How to read the list. `help(radiology_clinic)` explains each keyword.
            `date`, `time`, `booked`, `patient`, `status` and `probability` name columns. `cancelled` and
            `planned` give the file's own words for those statuses. `where`, `where_not` and `ignore` say
            which rows count. The rest are `sheet`, `date_order`, `time_zone` and `profile`.

    Returns:
        A `Booking` with the starting book, the best found, and the books of the usual rules.

    Raises:
        InputError: If an argument is not valid, or is for a list and there is none; if the list cannot
            be read or leaves a question open; if no book fits the limits; or if an output cannot be
            written or would replace an input.
        ImportError: If a list is given and the clinic extra is not installed.

    Example:
        A very short search on the paper's day, with no bookings in period 17, which starts at 12:00:

        >>> from radiology_clinic import book
        >>> booking = book(closed="12:00-12:15", effort=0.001)
        >>> round(booking.start.expected_cost, 2)
        268.86
        >>> booking.found.bookings_per_period[16]
        0
        >>> list(booking.rules)
        ['none', 'double', 'flight', 'Bailey-Welch']
    """
    starting_day = choose_day(scenario=scenario, department=department)
    booker = booker_for(starting_day)
    inputs = [scenario, department, appointments, model, history, policy, reading.get("profile")]
    _check_outputs(out, plot, inputs)

    list_options = (model, no_show_rate, history, day)
    listed = None
    if appointments is not None:
        require_extra("clinic", "Reading a list")
        from radiology_clinic.booking.listed import read_book

        listed = read_book(
            appointments,
            starting_day,
            model=model,
            no_show_rate=no_show_rate,
            history=history,
            day=day,
            skip_outside_hours=skip_outside_hours,
            reading=reading,
        )
        starting_day = listed.day
    elif reading or skip_outside_hours or any(option is not None for option in list_options):
        raise InputError(
            "A model, a rate, a history, a day and the reader's options are for an appointment list. Give "
            "one first."
        )

    closed_times = booker.closed(starting_day, closed)
    risks, minutes = booker.patients(starting_day)
    sizes = trade_off_sizes(len(risks), trade_off)
    chosen = booker.policy(starting_day, policy)
    rule = None if chosen is None else chosen.policy
    if max_per_period is None:  # It is fixed here, so that books of every size have the same limit.
        slots = minutes // booker.slot_minutes(starting_day, slot_minutes)
        max_per_period = int(np.bincount(slots).max(initial=1))
    search = functools.partial(
        find_book,
        max_per_period=max_per_period,
        max_unserved=max_unserved,
        closed=closed_times,
        slot_minutes=slot_minutes,
        only_overbooked=only_overbooked,
        ignore_risk=ignore_risk,
        policy=rule,
        seed=seed,
    )
    result = _run_searches(search, starting_day, rule, sizes, effort, on_progress)
    result = _with_saving(result, booker.fit_record(starting_day), chosen)
    notes = booker.notes(starting_day, closed_times, slot_minutes) + result.notes
    if listed:
        table = listed.appointments.table
        notes = [table.describe_columns(), *table.account(), *notes]
        result = dataclasses.replace(result, appointments=listed.moves_to(result.found.scenario))

    _write_outputs(result, listed, out, plot)
    if listed:
        listed.appointments.table.keep_answers()
    return dataclasses.replace(result, notes=notes)


def _check_outputs(out: PathLike | None, plot: PathLike | None, inputs: Iterable[object]) -> None:
    """Raise an InputError before the search if an output cannot be written, or would overwrite an input."""
    input_paths = [given for given in inputs if isinstance(given, str | os.PathLike)]
    if plot:
        check_picture(plot, [*input_paths, out])
    if out:
        check_output(out, input_paths)
        if _is_sheet(out):
            require_extra("clinic", "Writing a spreadsheet")


def _is_sheet(path: PathLike) -> bool:
    return Path(path).suffix.lower() in _SHEET_SUFFIXES


def _with_saving(result: Booking[Any], fit: FitRecord, chosen: ChosenPolicy | None) -> Booking[Any]:
    """Return the result with its policy, its warnings and, unless the fit is in doubt, its saving."""
    warnings = [*fit.warnings, *doubts_about(chosen, result.found.scenario)]
    policy = "optimal" if chosen is None else chosen.description
    result = dataclasses.replace(result, policy=policy, warnings=warnings)
    if fit.in_doubt:
        return result
    starting_cost = result.start.expected_cost
    saving = (starting_cost - result.found.expected_cost) / (starting_cost or 1)
    return dataclasses.replace(
        result, saving=saving, saving_interval=result.found.saving_interval(result.start)
    )


def _run_searches(
    search: Callable[..., DayBook],
    day: Day,
    rule: Policy | None,
    sizes: range,
    effort: float,
    on_progress: Progress,
) -> Booking[Any]:
    """Run the main search, have the usual rules scored, and then search for each size of book.

    Args:
        search: `find_book`, with the user's limits already given.
        day: The day, with its starting book.
        rule: The policy under which books are scored, or None for each one's optimal policy.
        sizes: The numbers of patients for the trade-off.
        effort: The effort of the main search.
        on_progress: Is given the share of all the searches that is done.
    """
    booker = booker_for(day)
    total_work = 1 + _TRADE_OFF_EFFORT * len(sizes)  # in main searches
    found = search(day, effort=effort, on_progress=lambda done: on_progress(done / total_work))
    start = booker.describe(day, rule)

    rules = {}
    trade_off = {}
    notes = []
    interrupted = found.interrupted
    try:
        rules = {name: booker.describe(usual, rule) for name, usual in booker.usual_rules(day).items()}
        for sizes_done, size in enumerate(sizes, 1):
            if interrupted:
                break
            if size == start.booked:
                trade_off[size] = found
            else:
                try:
                    trade_off[size] = search(booker.resized(day, size), effort=effort * _TRADE_OFF_EFFORT)
                    interrupted = trade_off[size].interrupted
                except InputError as error:  # No book of this size fits the limits.
                    notes.append(f"With {size} booked: {error}")
            on_progress((1 + _TRADE_OFF_EFFORT * sizes_done) / total_work)
    except KeyboardInterrupt:  # A search catches Ctrl-C itself, but it may also come between two.
        interrupted = True
    return Booking(
        start=booker.as_logged(start, rule),
        found=booker.as_logged(found, rule),
        rules=rules,
        trade_off={size: booker.as_logged(each, rule) for size, each in trade_off.items()},
        notes=notes,
        interrupted=interrupted,
    )


def _write_outputs(
    result: Booking[Any], listed: "ListedBook | None", out: PathLike | None, plot: PathLike | None
) -> None:
    """Write the book and its picture, where they were asked for. Either both appear or neither does."""
    found_day = result.found.scenario
    with keeping_edits():
        if out and not _is_sheet(out):
            found_day.save(out)
        elif out and listed:
            listed.save(result.appointments, Path(out))
        elif out:
            from radiology_clinic.booking.listed import save_template

            save_template(found_day, Path(out))
        if plot:
            save_picture(booker_for(found_day).figure(result.start, result.found, result.trade_off), plot)
