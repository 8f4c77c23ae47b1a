"""An exam log as a frame: each row's kind of patient, outcome, scanner and times."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from radiology_clinic.reader import columns, dates, screening, statuses, times, values, words
from radiology_clinic.reader.answers import CLASSES, Reading, answers_in
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.profile import open_profile
from radiology_clinic.reader.questions import choice, quote
from radiology_clinic.reader.statuses import ATTENDED, CANCELLED, LEFT, MISSED, PLANNED
from radiology_clinic.reader.table import Table
from radiology_env.base.arrays import Array
from radiology_env.base.clock import MINUTES_A_DAY
from radiology_env.base.errors import InputError
from radiology_env.department.day import MAX_SCANNERS
from radiology_env.department.rules import OUTPATIENT

UNSERVED = LEFT + 1
_TIMES = ("begin", "time", "arrival", "ordered", "end", "left_at")
_HALF_A_DAY = MINUTES_A_DAY // 2


class ExamLog(NamedTuple):
    table: Table  # whose `rows` has "kind", "outcome", "scanner" and each of the times, in minutes
    scanners: list[str]
    doubts: list[str]


def read_log(source: Source, reading: Reading) -> ExamLog:
    usual = columns.LOG | ({"ordered": ""} if reading.get("arrival") else {})
    table = Table(
        source,
        "log",
        answers_in(reading),
        usual,
        headings=usual["begin"].split(),
        profile=open_profile(reading.get("profile")),
    )
    with table.asking():
        _find_columns(table)
        _leave_out_unreadable_times(table)
        _read_times(table)
        _read_outcomes(table)
        if scanner := table.columns.get("scanner"):
            _ask_about_scanners(table, scanner)
        screening.screen(table, screening.modalities)
        _read_kinds(table)
    doubts = _doubts_on_no_shows(table)
    table.leave_out(table.rows["outcome"] == PLANNED, "still planned, or with no begin and no status")
    table.leave_out(
        (table.rows["outcome"] == ATTENDED) & np.isnan(table.rows["begin"]), "done, but with no begin"
    )
    table.leave_out(
        (table.rows["outcome"] == MISSED) & (table.rows["kind"] != OUTPATIENT),
        "a no-show who was no outpatient",
    )
    table.leave_out(np.isnan(np.fmin.reduce([table.rows[part] for part in _TIMES[:4]])), "without a time")
    return ExamLog(table, _read_scanners(table), doubts)


def _doubts_on_no_shows(table: Table) -> list[str]:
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


def _find_columns(table: Table) -> None:
    parts, sheet = table.columns, table.sheet
    for part in (*_TIMES, "date"):  # a "Scheduled" or "Completed" may hold yes and no
        if part in parts and part not in table.answers.columns and not _holds_times(table, parts[part]):
            del parts[part]
    free = [column for column in table.open_columns() if column not in parts.values()]
    few = {column: texts for column in free if 0 < len(texts := sheet.filled(column)) <= MAX_SCANNERS}
    guesses = {
        "patient_class": [
            each for each, texts in few.items() if all(screening.class_of(text, True) for text in texts)
        ],
        "scanner": [
            each
            for each, texts in few.items()
            if words.heading_kind(each) in ("room", "scanner")
            or (len(texts) > 1 and words.heading_kind(each) != "exam" and all(map(screening.is_ct, texts)))
        ],
    }
    for part, found in guesses.items():
        if part not in parts and part not in table.answers.columns:
            if len(found) == 1:
                parts[part] = found[0]
            else:
                alone = "there is one scanner" if part == "scanner" else "all are outpatients"
                flag = f"--{part.replace('_', '-')}"
                table.ask(
                    None,
                    f"No column is known to hold the {part.replace('_', ' ')}. Name one of "
                    f"{quote(found or few)} with {flag}, or give {flag} none if {alone}.",
                    (flag, "COLUMN"),
                )
    timed = [
        column
        for column in free
        if any(map(dates.is_time, sheet.filled(column)[:5]))
        and not words.heading_has(column, "aside", "cancellation", "other_visit")
    ]
    for part in ("begin", "end"):
        if (
            part not in parts
            and (part == "begin" or "duration" not in parts or timed)
            and part not in table.answers.columns
        ):
            table.ask(
                None,
                f"No column is known to hold each exam's {part}. Name one of {quote(timed or free)} with "
                f"--{part}.",
                (f"--{part}", "COLUMN"),
            )
    if (
        timed
        and not ("time" in parts and parts.keys() & {"arrival", "ordered"})
        and not table.answers.columns.keys() & {"time", "arrival", "ordered"}
    ):
        flag = "--arrival" if "time" in parts else "--time"
        table.ask(
            timed[0],
            "has times. Name appointments with --time, arrivals with --arrival and orders with --ordered, "
            "or give --ignore.",
            (flag, "COLUMN"),
        )


def _holds_times(table: Table, column: str) -> bool:
    return any(
        dates.is_time(text)
        or dates.readings(text)
        or len(text) > 2 * text.isdigit() > 0
        or text[:2] in ("0.", "0,")
        for text in table.sheet.filled(column)[:20]
    )


def _leave_out_unreadable_times(table: Table) -> None:
    """A few, such as "see note", are counted. Many mean a wrong column, and are an error later."""
    for column in filter(None, map(table.columns.get, _TIMES)):
        words_alone = [text for text in table.sheet.filled(column) if not any(map(str.isdigit, text))]
        if (rows := table.sheet.holds(column, words_alone)).mean() < 0.02:
            table.leave_out(rows, "with a word in place of a time")


def _read_times(table: Table) -> None:
    """A time with no date of its own lies on the row's date, or across midnight from the row's begin."""
    anchor = np.full(len(table), np.nan)
    for part in _TIMES:
        minutes = np.full(len(table), np.nan)
        if column := table.columns.get(part):
            minutes, own_date = _read_moments(table, column)
            minutes[minutes < (dates.UNIX_DAY_ZERO + 2) * MINUTES_A_DAY] = (
                np.nan
            )  # a database's date for none
            if not own_date:
                before = 3 * 60 if part in ("end", "left_at") else _HALF_A_DAY if part == "time" else 21 * 60
                minutes = np.where(
                    np.isnan(anchor), minutes, anchor + (minutes - anchor + before) % MINUTES_A_DAY - before
                )
            # Midnight may be a filler, and so dates nothing else.
            anchor = np.where(np.isnan(anchor) & (minutes % MINUTES_A_DAY > 0), minutes, anchor)
        table.rows[part] = minutes
    hours = set(table.rows["begin"] % MINUTES_A_DAY // 60)
    if {1, 11, 12} <= hours and not hours & {0, *range(13, 24)} and not times.in_doubt(table):
        raise InputError(
            f"{table.sheet.path}: every exam begins from 1:00 to 12:59, as on a 12-hour clock. Export the "
            "times with AM and PM, or with 24 hours."
        )
    if "end" in table.columns:
        table.columns.pop("duration", None)
    elif column := table.columns.get("duration"):
        lengths = table.sheet.convert(column, _length)
        seconds = "sec" in column.casefold() or np.nanmedian(lengths) > 3 * 60
        table.notes += [f"The lengths in {column!r} are taken as {'seconds' if seconds else 'minutes'}."]
        table.rows["end"] = table.rows["begin"] + lengths / (60 if seconds else 1)


def _length(text: str) -> float:
    if clock := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        return 60 * int(clock[1]) + int(clock[2]) + int(clock[3]) / 60
    return values.number(text)


def _read_moments(table: Table, column: str) -> tuple[Array, bool]:
    texts = table.sheet.filled(column)[:20]
    if texts and all(dates.readings(text) and "1899" not in text for text in texts):
        days, minutes = times.read_dates(table, column)
        if minutes is None and column in (table.columns.get("begin"), table.columns.get("end")):
            raise InputError(
                f"{table.sheet.path}, column {column!r}: there are dates and no times. Export it with its "
                "times."
            )
        return days * MINUTES_A_DAY + (np.nan if minutes is None else minutes), True
    folded = values.fold(column)
    own = table.sheet.find([folded.replace("time", "date")] * ("time" in folded) + [f"{folded}date"])
    if own:
        table.used[own] = "a date"
    date = own or table.columns.get("date")
    if (
        date is None
        and texts
        and not any(flag == "--date" for each in table.questions for flag, _ in each.flags)
    ):
        table.ask(
            column,
            f"has times with no date: {quote(texts, 3)}. Name the column of dates with --date.",
            ("--date", "COLUMN"),
        )
    days, minutes = times.read_when(table, date, column)
    assert minutes is not None
    return days * MINUTES_A_DAY + minutes, bool(own) and own != table.columns.get("date")


def _read_outcomes(table: Table) -> None:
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


def _ask_about_scanners(table: Table, column: str) -> None:
    texts = table.sheet.filled(column)
    if column not in table.settled and (
        others := screening.other_modalities(screening.Column(column, "scanner", texts, texts, False))
    ):
        screening.ask(table, column, screening.Doubt("and only CT counts", others))


def _read_kinds(table: Table) -> None:
    if (column := table.columns.get("patient_class")) is None:
        table.rows["kind"] = np.full(len(table), OUTPATIENT)
        return
    texts = table.sheet.distinct(column)[0]
    known = {
        text: screening.class_of(text, True)
        for text in texts
        if sum(words.mentions(text, each) for each in CLASSES) < 2
    }
    kinds = {text: CLASSES.index(kind) for text, kind in known.items() if kind} | statuses.given_meanings(
        table, texts, CLASSES
    )
    if unknown := [text for text in table.sheet.filled(column) if text not in kinds]:
        text = (
            f"has the unknown class {quote(unknown)}. Say what each is with --inpatient, --outpatient or "
            f"--emergency VALUE, or leave it out with --where-not {choice(column)}."
        )
        table.ask(
            column,
            text,
            *(
                (f"--{kind}", "VALUES")
                for kind in [kind for number, kind in enumerate(CLASSES) if number not in kinds.values()]
                or CLASSES[:1]
            ),
        )
    table.rows["kind"] = table.sheet.convert(column, kinds.get)
    table.rows["kind"][np.isnan(table.rows["kind"]) & (table.rows["outcome"] == MISSED)] = OUTPATIENT
    table.leave_out(np.isnan(table.rows["kind"]), "without a patient class")


def _read_scanners(table: Table) -> list[str]:
    """Their names, in order. Each exam's row gets its scanner's number, and other rows -1."""
    scanned = table.rows["outcome"] == ATTENDED
    if (column := table.columns.get("scanner")) is None:
        table.rows["scanner"] = np.where(scanned, 0, -1)
        return ["Scanner 1"]
    spellings = pd.Series(table.sheet.cells[column].to_numpy()[scanned]).value_counts().index
    names = {
        values.fold(text): text for text in spellings[::-1] if values.fold(text) and not values.is_blank(text)
    }
    if not 0 < len(names) <= MAX_SCANNERS:
        raise InputError(
            f"{table.sheet.path}, column {column!r}: its exams name {len(names)} scanners, and a department "
            f"has 1 to {MAX_SCANNERS}. Check --scanner, or choose some with --where."
        )
    order = sorted(names, key=lambda name: (len(name) * name.isdigit(), name))
    numbers = {name: number for number, name in enumerate(order)}
    table.rows["scanner"] = np.where(
        scanned, table.sheet.convert(column, lambda text: numbers.get(values.fold(text), -1), int), -1
    )
    return ["".join(filter(str.isprintable, names[name])) for name in order]
