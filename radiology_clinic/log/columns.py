"""Find the columns of an exam log that have no usual name, or ask the user for them."""

from radiology_clinic.log.times import TIMES, holds_times
from radiology_clinic.reader import dates, screening, words
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.table import Table
from radiology_env.department.day import MAX_SCANNERS
from radiology_env.support.errors import InputError

_TEXTS_SAMPLED = 5  # of a column, to see whether it holds times


def find_columns(table: Table) -> None:
    """Complete `table.columns`, and ask about each part that no column is known to play."""
    _drop_false_time_columns(table)
    free = [column for column in table.open_columns() if column not in table.columns.values()]
    _find_class_and_scanner(table, free)
    _find_duration(table, free)
    timed = [column for column in free if _may_time_the_visit(table, column)]
    if _is_unknown(table, "begin"):
        _ask_for_exam_time(table, "begin", timed or free)
    # A duration can stand in for the end, unless some other column may hold the end itself.
    user_gave_lengths = "duration" in table.answers.columns or table.answers.exam_minutes is not None
    if _is_unknown(table, "end") and timed and not user_gave_lengths:
        _ask_for_exam_time(table, "end", timed)
    if timed:
        _ask_about_other_times(table, timed)


def _is_unknown(table: Table, part: str) -> bool:
    """Return whether no column plays a part, and the user has not said that none does."""
    return part not in table.columns and part not in table.answers.columns


def _drop_false_time_columns(table: Table) -> None:
    """Forget columns that only sound like times: a "Scheduled" or "Completed" may hold yes and no."""
    for part in (*TIMES, "date"):
        found_by_name = part in table.columns and part not in table.answers.columns
        if found_by_name and not holds_times(table, table.columns[part]):
            del table.columns[part]


def _find_class_and_scanner(table: Table, free: list[str]) -> None:
    """Tell the columns of patient classes and of scanners by their few distinct texts."""
    few_valued = []
    class_columns = []
    scanner_columns = []
    for column in free:
        texts = table.sheet.filled(column)
        if not 0 < len(texts) <= MAX_SCANNERS:
            continue
        few_valued.append(column)
        if all(screening.class_of(text, True) for text in texts):
            class_columns.append(column)
        if _may_name_scanners(column, texts):
            scanner_columns.append(column)
    _take_or_ask(table, "patient_class", class_columns, few_valued, if_none="all are outpatients")
    if table.answers.scanners is None:
        _take_or_ask(table, "scanner", scanner_columns, few_valued, if_none="there is one scanner")
    elif "scanner" in table.columns:
        raise InputError(
            f"--scanners is for a log that does not name them, and this one does, in "
            f"{table.columns['scanner']!r}. Leave it out, or give --scanner none."
        )


def _find_duration(table: Table, free: list[str]) -> None:
    """Take the one column whose heading means a length in some language, if the log has no ends."""
    if "end" in table.columns or not _is_unknown(table, "duration") or table.answers.exam_minutes:
        return
    lengths = [column for column in free if words.heading_kind(column) == "length"]
    lengths = [column for column in lengths if "wait" not in column.casefold()]
    if len(lengths) == 1:
        table.columns["duration"] = lengths[0]
        free.remove(lengths[0])


def _may_name_scanners(column: str, texts: list[str]) -> bool:
    """Return whether the heading says so, or else several texts that are not exams all say CT."""
    heading_kind = words.heading_kind(column)
    if heading_kind in ("room", "scanner"):
        return True
    return len(texts) > 1 and heading_kind != "exam" and all(map(screening.is_ct, texts))


def _take_or_ask(table: Table, part: str, likely: list[str], possible: list[str], if_none: str) -> None:
    """Give an unknown part to its one likely column, or ask which column it is."""
    if not _is_unknown(table, part):
        return
    if len(likely) == 1:
        table.columns[part] = likely[0]
        return
    flag = f"--{part.replace('_', '-')}"
    unknown = f"No column is known to hold the {part.replace('_', ' ')}."
    if likely or possible:
        question = (
            f"{unknown} Name one of {quote(likely or possible)} with {flag}, or give {flag} none if "
            f"{if_none}."
        )
        table.ask(None, question, (flag, "COLUMN"))
    elif part == "scanner":
        table.ask(None, f"{unknown} Say how many there are with --scanners.", ("--scanners", "NUMBER"))
    else:
        table.ask(None, f"{unknown} Give {flag} none if {if_none}.", (flag, "none"))


def _may_time_the_visit(table: Table, column: str) -> bool:
    """Return whether a column holds times, and its heading does not say that they are of something else."""
    if not any(map(dates.is_time, table.sheet.filled(column)[:_TEXTS_SAMPLED])):
        return False
    return not words.heading_has(column, "aside", "cancellation", "other_visit")


def _ask_for_exam_time(table: Table, part: str, candidates: list[str]) -> None:
    """Ask which column holds the "begin" or the "end"."""
    question = (
        f"No column is known to hold each exam's {part}. Name one of {quote(candidates)} with --{part}."
    )
    table.ask(None, question, (f"--{part}", "COLUMN"))


def _ask_about_other_times(table: Table, timed: list[str]) -> None:
    """Ask about unused columns of times, if they may hold a missing appointment, arrival or order."""
    has_appointments = "time" in table.columns
    has_arrivals = "arrival" in table.columns or "ordered" in table.columns
    user_has_said = any(part in table.answers.columns for part in ("time", "arrival", "ordered"))
    if (has_appointments and has_arrivals) or user_has_said:
        return
    flag = "--arrival" if has_appointments else "--time"
    question = (
        f"There are also times in {quote(timed)}. Name appointments with --time, arrivals with "
        "--arrival, orders with --ordered and the exam's own times with --begin and --end, or give "
        "--ignore for each."
    )
    table.ask(None, question, (flag, "COLUMN"))
    table.settled |= set(timed)
