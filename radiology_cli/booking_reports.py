"""What `book` prints."""

from typing import TYPE_CHECKING, Any

from radiology_cli import output

if TYPE_CHECKING:
    from exact_dp import DayBook
    from radiology_clinic import AppointmentMove, Booking
    from radiology_env.problems import Day

# The figures that the table shows, by their headings. A book has those of its own kind of day.
_COLUMNS = {
    "Served": "served",
    "Cost": "expected_cost",
    "Over-\ntime": "overtime_patients",
    "Unserved": "unserved",
    "Queue,\nriskier": "riskier_half_queue",
    "Queue,\nsafer": "safer_half_queue",
    "Overtime\n(min)": "overtime_minutes",
    "Emergency\nwait (min)": "emergency_wait_minutes",
    "Inpatient\nwait (min)": "inpatient_wait_minutes",
    "Outpatient\nwait (min)": "outpatient_wait_minutes",
}


def as_json(result: "Booking[Any]", from_list: bool) -> dict[str, object]:
    """Return the document for --json, which has the best book's figures at its top level."""
    document = _book_as_json(result.found)
    document["compared"] = [
        {"name": name, **_book_as_json(book)} for name, book in _compared_books(result).items()
    ]
    document["trade_off"] = [_book_as_json(book) for book in result.trade_off.values()]
    for name in ("policy", "saving", "saving_interval", "warnings", "interrupted"):
        document[name] = getattr(result, name)
    if from_list:
        document["appointments"] = [vars(move) for move in result.appointments]
    return document


def print_booking(result: "Booking[Any]", from_list: bool) -> None:
    """Print the books side by side, then the best one in full, and then any trade-off."""
    _print_books([*_compared_books(result).items(), ("best found", result.found)])
    print(f"\n{_describe_saving(result)}")
    print(_describe_method(result))
    for warning in result.warnings:
        print(f"Warning: {warning}")

    if from_list:
        _print_moves(result.appointments)
    else:
        rows = [
            [time, "  ".join(f"{risk:.1%}" for risk in risks)]
            for time, risks in _times(result.found.scenario)
        ]
        print()
        output.print_table(["Time", "No-show risk of each patient booked"], rows, text_columns=2)

    if result.trade_off:
        print("\nBy the number booked. Cost alone would book nobody, so weigh it against those served.")
        _print_books([("best found", book) for book in result.trade_off.values()])


def _compared_books(result: "Booking[Any]") -> dict[str, "DayBook"]:
    """Return the books that the best found is set beside, by name."""
    return {"starting book": result.start, **result.rules}


def _book_as_json(book: "DayBook") -> dict[str, object]:
    """Return a book's expected results and its numbers of patients."""
    document: dict[str, object] = {
        name: value for name, value in vars(book).items() if isinstance(value, float)
    }
    document["booked"] = book.booked
    document["book"] = dict(_times(book.scenario))
    for name in ("bookings_per_period", "intervals"):
        if hasattr(book, name):
            document[name] = getattr(book, name)
    return document


def _times(day: "Day") -> list[tuple[str, list[float]]]:
    """Return each time at which anyone is booked, with their risks."""
    from radiology_clinic.booking.kinds import risks_by_time

    return list(risks_by_time(day).items())


def _describe_saving(result: "Booking[Any]") -> str:
    if result.saving is None:
        return "No saving is claimed, because the fit's check left this department's waits in doubt."
    if result.saving < 0:
        return f"The best found costs {-result.saving:.1%} more than the starting book."
    saving = output.with_interval(result.saving, result.saving_interval, ".1%")
    return f"The best found costs {saving} less than the starting book."


def _describe_method(result: "Booking[Any]") -> str:
    """Return the sentences that say which figures are exact, and under what policy."""
    policy = "its own optimal policy" if result.policy == "optimal" else result.policy
    estimated = getattr(result.found, "intervals", {})
    method = "The figures are exact."
    if estimated:
        figures = "The figures" if "expected_cost" in estimated else "The costs are exact. The other figures"
        method = f"{figures} are estimates from simulated days that the search never saw."
    return f"Each book is scored under {policy}. {method}"


def _print_books(named_books: list[tuple[str, "DayBook"]]) -> None:
    """Print a table with a row of figures for each book."""
    _, first_book = named_books[0]
    columns = {heading: field for heading, field in _COLUMNS.items() if hasattr(first_book, field)}
    rows = []
    for name, book in named_books:
        figures = [f"{getattr(book, field):,.2f}" for field in columns.values()]
        rows.append([name, str(book.booked), *figures])
    output.print_table(["Book", "Booked", *columns], rows)


def _print_moves(moves: list["AppointmentMove"]) -> None:
    """Print each appointment of the list with its old and new time."""
    moved_count = sum(move.new_time != move.old_time for move in moves)
    print(f"{moved_count} of {len(moves)} appointments move.\n")
    rows = []
    for move in moves:
        new_time = "stays" if move.new_time == move.old_time else move.new_time
        rows.append(
            [str(move.row), move.patient or "", move.old_time, new_time, f"{move.no_show_probability:.1%}"]
        )
    output.print_table(["Row", "Patient", "Old time", "New time", "No-show risk"], rows, text_columns=2)
