"""Read what became of each row of an exam log, from its status, flags and times."""

import numpy as np

from radiology_clinic.reader import statuses, values, words
from radiology_clinic.reader.statuses import ATTENDED, CANCELLED, LEFT, MISSED, PLANNED
from radiology_clinic.reader.table import Table
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.arrays import Array, Booleans
from radiology_env.support.clock import MINUTES_A_DAY

UNSERVED = LEFT + 1  # an outcome beyond those of `statuses`: still waiting when the day ended

_NEARLY_ALL = 0.9  # an unknown status means "done" if a greater share of its rows began
_TEXTS_SAMPLED = 20  # of a column, to see whether it holds only yes and no
_ROWS_NAMED = 5  # as examples in a doubt


def read_outcomes(table: Table) -> None:
    """Store each row's outcome in `table.rows`, and leave out the cancelled rows.

    A row that began is an exam, whatever else its status says, unless it was cancelled.
    """
    outcome = _read_statuses(table)
    outcome = _apply_flags(table, outcome)
    cancelled_no_show = _cancelled_as_no_show(table)
    cancelled = ((outcome == CANCELLED) | statuses.ticked_as_cancelled(table)) & ~cancelled_no_show
    outcome[cancelled_no_show] = MISSED

    not_scanned = np.isin(outcome, (MISSED, LEFT))
    _clear_filler_times(table, not_scanned)
    began = ~np.isnan(table.rows["begin"])
    table.rows["outcome"] = np.where(began, ATTENDED, outcome)
    contrary = began & not_scanned & ~cancelled
    if contrary.any():
        table.notes.append(
            "Counted as exams, since they began, though marked as missed or left: "
            f"{table.sheet.name_rows(contrary)}."
        )
    table.leave_out(cancelled, "cancelled")


def settle_no_shows(table: Table) -> list[str]:
    """If no row is marked as a no-show, mark the past appointments with no exam. Return any doubts."""
    doubts = []
    outpatient = table.rows["kind"] == OUTPATIENT
    missed = table.rows["outcome"] == MISSED
    last_begin = np.nanmax(np.append(table.rows["begin"], 0))
    open_ended = outpatient & (table.rows["time"] < last_begin) & (table.rows["outcome"] == PLANNED)
    if open_ended.any():
        if missed.any():
            remedy = "They are left out."
        else:
            remedy = "Since no row is marked as a no-show, these are counted as no-shows."
            table.rows["outcome"] = np.where(open_ended, MISSED, table.rows["outcome"])
        doubts.append(
            f"{open_ended.sum():,} past appointments have no exam and no outcome "
            f"({table.sheet.name_rows(open_ended, _ROWS_NAMED)}). {remedy}"
        )

    untimed = outpatient & missed & np.isnan(table.rows["time"])
    if untimed.any():
        doubts.append(
            f"{untimed.sum():,} no-shows, {untimed.sum() / outpatient.sum():.1%} of the outpatients, have "
            "no appointment time. The book and the no-show rate leave them out. The number of patients who "
            "come is not affected."
        )
    return doubts


def _read_statuses(table: Table) -> Array:
    """Return each row's outcome by the status column, and ask about unknown statuses."""
    column = statuses.find_status(table)
    if not column:
        return np.full(len(table), float(PLANNED))
    given = statuses.given_meanings(table, table.sheet.distinct(column)[0])
    meanings = statuses.meanings(table, column)
    for text in meanings.keys() - given.keys():
        meanings[text] = _meaning_in_a_log(table, column, text, meanings[text])
    unknown = [text for text, meaning in meanings.items() if meaning is None]
    # A status may be explained by its rows' begin times, so it is not asked about before those are found.
    if unknown and "begin" in table.columns:
        statuses.ask_about(
            table,
            column,
            unknown,
            "--missed, --cancelled, --left or --planned VALUE",
            ("--missed", "VALUES"),
            ("--cancelled", "VALUES"),
        )
    return statuses.by_row(table, column, meanings)


def _meaning_in_a_log(table: Table, column: str, text: str, usual_meaning: int | None) -> int | None:
    """Return a status's meaning. An unknown one means attended if nearly all its rows have a begin."""
    if words.mentions(text, "unserved"):
        return UNSERVED
    if words.mentions(text, "gave_up"):
        return LEFT
    if usual_meaning is not None:
        return usual_meaning
    if words.mentions(text, "no_show"):
        return MISSED
    begins = table.rows["begin"][table.sheet.holds(column, [text])]
    if np.mean(~np.isnan(begins)) > _NEARLY_ALL:
        return ATTENDED
    return None


def _apply_flags(table: Table, outcome: Array) -> Array:
    """Return the outcomes, corrected by columns of yes and no such as "No Show" or "Attended"."""
    for column in table.open_columns():
        if words.heading_kind(column) == "other_visit" or column in table.columns.values():
            continue
        meaning = _meaning_of_heading(column)
        if meaning not in (ATTENDED, MISSED, LEFT):
            continue
        sample = table.sheet.distinct(column)[0][:_TEXTS_SAMPLED]
        ticks = {text: statuses.is_ticked(text) for text in sample}
        if None in ticks.values():
            continue
        table.used[column] = "outcomes"
        if meaning == ATTENDED:  # a "no" under such a heading marks a no-show
            marking_tick = False
            marked_outcome = MISSED
        else:
            marking_tick = True
            marked_outcome = meaning
        marks = [text for text in table.sheet.filled(column) if ticks.get(text) == marking_tick]
        marked = table.sheet.holds(column, marks) & (outcome != CANCELLED)
        outcome = np.where(marked, marked_outcome, outcome)
    return outcome


def _meaning_of_heading(column: str) -> int | None:
    """Return the outcome that a heading such as "is_completed" names, if any."""
    if words.mentions(column, "gave_up"):
        return LEFT
    if words.mentions(column, "no_show"):
        return MISSED
    bare_name = values.fold(column).removeprefix("is").removesuffix("flag").removesuffix("yn")
    return statuses.known_meaning(bare_name)


def _cancelled_as_no_show(table: Table) -> Booleans:
    """Return which rows give a no-show as the reason for cancelling, as some systems record one."""
    found = np.zeros(len(table), bool)
    for column in table.open_columns():
        if words.heading_kind(column) == "cancellation":
            reasons = [text for text in table.sheet.filled(column) if statuses.known_meaning(text) == MISSED]
            found |= table.sheet.holds(column, reasons)
    return found


def _clear_filler_times(table: Table, not_scanned: Booleans) -> None:
    """Blank the placeholder times of those who were not scanned: midnight, or a begin equal to the end."""
    begin = table.rows["begin"]
    end = table.rows["end"]
    filler = not_scanned & ((begin % MINUTES_A_DAY == 0) | (begin == end))
    table.rows["begin"] = np.where(filler, np.nan, begin)
    table.rows["end"] = np.where(filler, np.nan, end)
