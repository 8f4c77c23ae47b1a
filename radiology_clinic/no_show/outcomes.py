"""Finding the rows of a history that were neither attended nor missed, and asking about doubtful ones."""

import pandas as pd
from scipy import stats

from radiology_clinic.reader import screening, statuses, values, words
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array

# A group of rows needs this many no-shows before other groups are judged against it.
_FEWEST_MISSES = 10
# The kinds of heading under which a column may sort rows into kinds. None is a heading that is not known.
_SORTING_HEADINGS = (None, "status", "class", "room", "plain")
# A column with more values than this describes the rows, and does not sort them into kinds.
_MOST_KINDS_OF_ROW = 6
# A group in which this share miss is the no-shows themselves, so it shows no usual rate.
_HIGHEST_USUAL_RATE = 0.5
# A group "never" misses if its rate is this many times below the usual one: a few may be entered wrongly.
_TIMES_RARER = 15
# The chance that is accepted, for each column, of asking about a group that missed so seldom by accident.
_SIGNIFICANCE = 1e-3


def rows_without_an_outcome(table: Table, outcome: str, status: Array) -> dict[str, Array]:
    """Return the rows that are cancelled, still planned or contradictory, as a mask for each reason.

    Args:
        table: The history.
        outcome: The column that says who came.
        status: What that column says of each row, as one of the codes in `statuses`.
    """
    if not (status == statuses.CANCELLED).any():
        statuses.find_status(table)
    cancelled = (status == statuses.CANCELLED) | statuses.ticked_as_cancelled(table)
    planned = status == statuses.PLANNED

    status_column = table.columns.get("status", outcome)
    if status_column == outcome:
        return {"cancelled": cancelled, "still planned or without an outcome": planned}

    attended = status == statuses.ATTENDED
    missed = status == statuses.MISSED
    second_status = statuses.by_row(table, status_column, _status_meanings(table, status_column))
    said_attended = second_status == statuses.ATTENDED
    said_missed = second_status == statuses.MISSED
    said_planned = second_status == statuses.PLANNED

    # A cancelled row often has "no" under "no-show".
    cancelled |= second_status == statuses.CANCELLED
    # Where no-shows too are still "booked", the column is never updated, and says nothing.
    is_kept_up_to_date = said_attended.any() or not said_planned[missed].any()
    if is_kept_up_to_date:
        planned |= said_planned & attended
    return {
        "cancelled": cancelled,
        "still planned or without an outcome": planned,
        "with a status that contradicts the outcome": (attended & said_missed) | (missed & said_attended),
    }


def ask_which_rows_count(table: Table) -> None:
    """Ask about rows that may be cancellations, inpatients or exams other than CT."""
    status_column = table.columns.get("status")
    if status_column and status_column not in table.settled:
        _ask_about_unknown_statuses(table, status_column)
    screening.screen(table, screening.modalities, screening.classes, _doubt_groups_that_never_miss)
    _ask_about_statuses_that_always_miss(table)


def _status_meanings(table: Table, column: str) -> dict[str, int | None]:
    """Return the meaning of each text in a column of statuses that stands beside the outcome.

    A yes, a no or a blank that the user has explained is meant for the outcome's column, so it is left out.
    """
    outcome_texts = table.sheet.cells[table.columns["outcome"]].cat.categories
    outcome_labels = {values.label(text) for text in outcome_texts}
    all_meanings = statuses.meanings(table, column)
    explained = statuses.given_meanings(table, table.sheet.filled(column))

    meanings = {}
    for text, meaning in all_meanings.items():
        if values.is_blank(text) and text not in explained:
            continue
        if values.yes_or_no(text) is not None and values.label(text) in outcome_labels:
            continue
        meanings[text] = meaning
    return meanings


def _no_shows_by_text(table: Table, column: str) -> pd.DataFrame:
    """Return the no-show rate ("mean") and the number of rows ("size") for each text of a column."""
    texts = table.sheet.cells[column].to_numpy()
    return pd.Series(table.rows["missed"]).groupby(texts).agg(["mean", "size"])


def _ask_about_unknown_statuses(table: Table, column: str) -> None:
    """Ask what the unknown statuses mean under which nobody misses.

    If patients seem to have come under several statuses, all but one of them may be cancellations.
    """
    meanings = _status_meanings(table, column)
    rates = _no_shows_by_text(table, column)["mean"]
    some_came = [text for text in table.sheet.filled(column) if rates[text] < 1]
    unknown = [text for text in some_came if rates[text] == 0 and meanings.get(text) is None]
    if unknown and len(some_came) > 1 and table.rows["missed"].any():
        statuses.ask_about(
            table,
            column,
            unknown,
            "--attended, --cancelled or --planned VALUE, or give --ignore",
            ("--attended", "VALUES"),
            ("--cancelled", "VALUES"),
        )


def _ask_about_statuses_that_always_miss(table: Table) -> None:
    """Ask about the first column with a status under which nobody came, since it may be a cancellation."""
    for column in table.open_columns():
        if words.heading_kind(column) != "status" or column in table.answers.columns.values():
            continue
        suspects = _statuses_that_always_miss(table, column)
        if suspects:
            doubt = screening.Doubt("whose rows all miss: they may be cancelled", suspects)
            screening.ask(table, column, doubt)
            return


def _statuses_that_always_miss(table: Table, column: str) -> list[str]:
    """Return the statuses that do not mean a no-show, but whose rows all miss while other rows miss too."""
    missed = table.rows["missed"]
    meanings = _status_meanings(table, column)
    suspects = []
    for text in table.sheet.filled(column)[: statuses.MOST_STATUSES]:
        rows = table.sheet.holds(column, [text])
        enough_to_tell = rows.sum() >= _FEWEST_MISSES and missed[~rows].sum() >= _FEWEST_MISSES
        if enough_to_tell and missed[rows].all() and meanings.get(text) != statuses.MISSED:
            suspects.append(text)
    return suspects


def _doubt_groups_that_never_miss(table: Table, column: screening.Column) -> screening.Doubt | None:
    """Return a doubt about the texts whose rows never miss, beside others whose rows sometimes do.

    That is how inpatients and cancelled rows show in any language.
    """
    if column.kind not in _SORTING_HEADINGS or not 1 < len(column.texts) <= _MOST_KINDS_OF_ROW:
        return None
    groups = _no_shows_by_text(table, column.name)
    misses = groups["mean"] * groups["size"]
    rates_to_judge_by = groups["mean"][misses >= _FEWEST_MISSES]
    if rates_to_judge_by.empty:
        return None
    usual_rate = rates_to_judge_by.max()
    if usual_rate >= _HIGHEST_USUAL_RATE:
        return None

    never_miss = []
    for text in column.filled:
        rate, size = groups.loc[text]
        if rate >= usual_rate / _TIMES_RARER:
            continue
        chance_of_so_few = stats.binom.cdf(round(rate * size), size, usual_rate)
        if chance_of_so_few < _SIGNIFICANCE / len(groups):  # Bonferroni's correction
            never_miss.append(text)
    if not never_miss:
        return None
    return screening.Doubt("whose rows never miss: they may be inpatients, or cancelled", never_miss)
