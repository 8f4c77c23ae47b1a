"""What became of each row of an exam log, from its status, flags and times."""

import numpy as np

from radiology_clinic.reader import statuses, values, words
from radiology_clinic.reader.statuses import ATTENDED, CANCELLED, LEFT, MISSED, PLANNED
from radiology_clinic.reader.table import Table
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.clock import MINUTES_A_DAY

UNSERVED = LEFT + 1


def doubts_on_no_shows(table: Table) -> list[str]:
    """Where a log marks none, they are its past appointments with no exam."""
    rows, doubts = table.rows, []
    outpatient, missed = rows["kind"] == OUTPATIENT, rows["outcome"] == MISSED
    past = rows["time"] < np.nanmax(np.append(rows["begin"], 0))
    if (open_ended := outpatient & past & (rows["outcome"] == PLANNED)).any():
        done = (
            "They are left out."
            if missed.any()
            else "Since no row is marked as a no-show, they are taken for those."
        )
        doubts.append(
            f"{open_ended.sum():,} past appointments have no exam and no outcome "
            f"({table.sheet.name_rows(open_ended, 5)}). {done}"
        )
        rows["outcome"] = np.where(open_ended & ~missed.any(), MISSED, rows["outcome"])
    if (untimed := outpatient & missed & np.isnan(rows["time"])).any():
        doubts.append(
            f"{untimed.sum():,} no-shows, {untimed.sum() / outpatient.sum():.1%} of the outpatients, have "
            "no appointment time. The book and the no-show rate leave them out, which does not change who "
            "comes."
        )
    return doubts


def read_outcomes(table: Table) -> None:
    """A row that began is an exam, whatever else its status says, unless it was cancelled."""
    began, outcome = ~np.isnan(table.rows["begin"]), np.full(len(table), float(PLANNED))
    if column := statuses.find_status(table):
        given, meant = (
            statuses.given_meanings(table, table.sheet.distinct(column)[0]),
            statuses.meanings(table, column),
        )
        for text in meant.keys() - given.keys():
            if words.mentions(text, "gave_up", "unserved"):
                meant[text] = UNSERVED if words.mentions(text, "unserved") else LEFT
            elif meant[text] is None and words.mentions(text, "no_show"):
                meant[text] = MISSED
            elif meant[text] is None and began[table.sheet.holds(column, [text])].mean() > 0.9:
                meant[text] = ATTENDED
        if (unknown := [text for text in meant if meant[text] is None]) and "begin" in table.columns:
            statuses.ask_about(
                table,
                column,
                unknown,
                "--missed, --cancelled, --left or --planned VALUE",
                ("--missed", "VALUES"),
                ("--cancelled", "VALUES"),
            )
        outcome = statuses.by_row(table, column, meant)
    cancelled_no_show = np.zeros(len(table), bool)
    for column in table.open_columns():
        named = values.fold(column).removeprefix("is").removesuffix("flag").removesuffix("yn")
        meaning = (
            LEFT
            if words.mentions(column, "gave_up")
            else MISSED
            if words.mentions(column, "no_show")
            else statuses.known_meaning(named)
        )
        if (
            words.heading_kind(column) == "cancellation"
        ):  # some systems cancel a no-show, with that as the reason
            missed = [text for text in table.sheet.filled(column) if statuses.known_meaning(text) == MISSED]
            cancelled_no_show |= table.sheet.holds(column, missed)
        if words.heading_kind(column) == "other_visit":
            continue
        texts = table.sheet.distinct(column)[0] if meaning in (ATTENDED, MISSED, LEFT) else ["none"]
        marks = {text: statuses.is_ticked(text) for text in texts[:20]}
        if (
            meaning in (ATTENDED, MISSED, LEFT)
            and column not in table.columns.values()
            and None not in marks.values()
        ):
            table.used[column] = "outcomes"
            rows = table.sheet.holds(
                column,
                [text for text in table.sheet.filled(column) if marks.get(text) == (meaning != ATTENDED)],
            )
            outcome = np.where(
                rows & (outcome != CANCELLED), MISSED if meaning == ATTENDED else meaning, outcome
            )
    cancelled = ((outcome == CANCELLED) | statuses.ticked_as_cancelled(table)) & ~cancelled_no_show
    outcome[cancelled_no_show] = MISSED
    # Some systems fill in midnight, or one time for both, where there was no exam.
    filler = (table.rows["begin"] % MINUTES_A_DAY == 0) | (table.rows["begin"] == table.rows["end"])
    for part in ("begin", "end"):
        table.rows[part] = np.where(filler & np.isin(outcome, (MISSED, LEFT)), np.nan, table.rows[part])
    began = ~np.isnan(table.rows["begin"])
    table.rows["outcome"] = np.where(began, ATTENDED, outcome)
    if (contrary := began & ~cancelled & np.isin(outcome, (MISSED, LEFT))).any():
        table.notes.append(
            "Counted as exams, since they began, though marked as missed or left: "
            f"{table.sheet.name_rows(contrary)}."
        )
    table.leave_out(cancelled, "cancelled")
