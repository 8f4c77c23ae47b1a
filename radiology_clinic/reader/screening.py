"""Questions on the columns that play no part, wherever one could change which rows count.

Known words give some away under any heading. In a list, a column of a few repeated values under an
unknown heading is asked about too, since it may be a status in a language that the reader lacks.
"""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from radiology_clinic.reader import dates, statuses, values, words
from radiology_clinic.reader.questions import Flag, choice, quote
from radiology_clinic.reader.table import Table

_MOST_VALUES = 12  # of a column that could sort rows into kinds
_MOST_LOOKED_AT = 2000
_CLASSES = ("outpatient", "inpatient", "emergency")


class Column(NamedTuple):
    name: str
    kind: str | None  # of its heading
    texts: list[str]  # with any blank
    filled: list[str]
    strict: bool  # whether a heading alone, or the lack of a known one, is grounds for a question


class Doubt(NamedTuple):
    about: str
    unwanted: Collection[str] = ()  # the texts that probably do not count, if that is known
    wanted: Collection[str] = ()


Check = Callable[[Table, Column], Doubt | None]


def screen(table: Table, *checks: Check) -> None:
    for name in table.open_columns():
        if name in table.columns.values() or len(texts := table.sheet.distinct(name)[0]) > _MOST_LOOKED_AT:
            continue
        kind = None if name in table.sheet.unnamed else words.heading_kind(name)
        explained = name == table.sheet.origin or (name in table.used and name not in table.answers.where_not)
        strict = table.what == "list" and not explained
        column = Column(name, kind, texts, table.sheet.filled(name), strict)
        if doubt := next(filter(None, (check(table, column) for check in checks)), None):
            ask(table, name, doubt)


def ask(table: Table, column: str, doubt: Doubt) -> None:
    texts = table.sheet.distinct(column)[0]
    flag: Flag = ("--where", choice(column, doubt.wanted or ["VALUES"]))
    if len(texts) == 1 or len(doubt.unwanted) == len(texts):
        flag = ("--ignore", "COLUMN")
    elif doubt.unwanted and not 0 < len(doubt.wanted) <= 3:
        flag = ("--where-not", choice(column, doubt.unwanted))
    shown = doubt.unwanted if doubt.unwanted and flag[0] != "--where" else texts
    table.ask(
        column,
        f"has {quote(shown)}, {doubt.about}. Choose rows with --where or --where-not, or give --ignore if "
        "all count.",
        flag,
        doubtful=doubt.unwanted,
    )


def cancellations(table: Table, column: Column) -> Doubt | None:
    if column.kind == "other_visit":
        return None
    given = statuses.given_meanings(table, column.filled) if column.kind in ("status", "remark") else {}
    found = [
        text
        for text in column.filled
        if given.get(text, statuses.known_meaning(text)) == statuses.CANCELLED
        or (text not in given and statuses.may_be_called_off(text))
    ]
    if found:
        return Doubt("which may mark cancelled rows", found)
    if not column.strict or len(column.texts) == 1 or _is_address(table, column):
        return None
    unknown = [text for text in column.filled if text not in given and statuses.known_meaning(text) is None]
    if column.kind == "status" and unknown and "status" not in table.answers.columns:
        return Doubt(
            "which may be statuses (--status names such a column, --cancelled and --planned its words)"
        )
    flags = all(values.yes_or_no(text) is not None for text in column.filled)
    of_cancelling = (
        column.kind == "cancellation"
        and not words.heading_has(column.name, "aside")
        and "list" not in column.name.casefold()
    )
    if of_cancelling or (flags and values.fold(column.name) in ("booked", "scheduled")):
        return Doubt("which may say which rows count")
    return None


def class_of(text: str, codes: bool) -> str | None:
    """None too for "Non-emergency". Of two in one text, it is not the outpatient."""
    if words.mentions(text, "negation"):
        return None
    named = next((kind for kind in _CLASSES[::-1] if words.mentions(text, kind)), None)
    return named or next((kind for kind in _CLASSES if codes and words.is_only(text, f"{kind}_code")), None)


def classes(table: Table, column: Column) -> Doubt | None:
    if column.kind == "other_visit":
        return None
    coded = {class_of(text, True) for text in column.filled}
    codes = column.kind == "class" or (None not in coded and "outpatient" in coded)
    found = {text: kind for text in column.filled if (kind := class_of(text, codes))}
    if column.kind in ("remark", "exam", "person"):
        found = {
            text: kind
            for text, kind in found.items()
            if words.is_only(text, kind, "ct", "plain", "filler", "inpatient")
        }
    outpatients = [text for text, kind in found.items() if kind == "outpatient"]
    others = [text for text in found if text not in outpatients]
    # An outpatient's referrer may be the emergency department, and a history may be of any clinic.
    if column.kind in ("aside", "person"):
        alone_tells = any(values.fold(text).startswith("inpatient") for text in others)
        outpatients *= table.what == "list"
    else:
        alone_tells = column.strict or (column.kind in ("class", "room") and len(others) < len(column.texts))
    if others and (outpatients or alone_tells):
        everyone = len(found) == len(column.texts)
        return Doubt("and only outpatients count", others, outpatients if everyone else ())
    ticked = words.mentions(column.name, "inpatient", "emergency") and any(
        map(values.yes_or_no, column.filled)
    )
    unclear = (
        (len(column.texts) > 1 or ticked) and len(outpatients) < len(column.filled) and not _is_plain(column)
    )
    if column.strict and column.kind == "class" and unclear:
        return Doubt("which may be kinds of patient, and only outpatients count", wanted=outpatients)
    return None


def is_ct(text: str) -> bool:
    return words.mentions(text, "ct") and not {"pet", "spect"} & set(words.spaced(text).split())


def other_modalities(column: Column) -> list[str]:
    """Two letters such as MR or US count only where the heading or the other values bear them out."""
    if column.kind in ("other_visit", "remark", "person", "status"):
        return []
    if column.kind == "aside":  # such as "Provider/Resource", where only the likes of CT1 and MR1 tell
        short = [text for text in column.filled if len(text.split()) <= 3] * any(map(is_ct, column.filled))
        numbered = [text for text in short if text[-1].isdigit() and words.mentions(text, "modality_code")]
        return [
            text
            for text in short
            if not is_ct(text) and (text in numbered or words.mentions(text, "other_modality"))
        ]
    # In the NHS's exam codes, the first letter is the modality.
    if column.kind == "exam" and all(re.fullmatch("[CMUXNFI][A-Z]{4,5}", text) for text in column.filled):
        coded = "code" in column.name.casefold() and any(text[0] == "C" for text in column.filled)
        if coded:
            return [text for text in column.filled if text[0] != "C"]
    among_codes = (
        column.kind == "modality"
        or any(map(is_ct, column.filled))
        or all(words.is_only(text, "modality_code") for text in column.filled)
    )

    def has_code(text: str) -> bool:
        if among_codes:
            return words.mentions(text, "modality_code")
        first = text.split()[0]
        return (
            column.kind in ("exam", "room", "scanner")
            and first.isupper()
            and words.is_only(first, "modality_code")
        )

    return [
        text
        for text in column.filled
        if not is_ct(text) and (words.mentions(text, "other_modality") or has_code(text))
    ]


def modalities(table: Table, column: Column) -> Doubt | None:
    others, ct = other_modalities(column), list(filter(is_ct, column.filled))
    if others and (ct or table.what != "history"):
        return Doubt(
            "and only CT counts",
            others,
            ct if column.kind != "exam" and len(ct) + len(others) == len(column.texts) else (),
        )
    if not column.strict or len(ct) == len(column.filled):
        return None
    if column.kind == "modality":
        return Doubt("and only CT counts", wanted=ct)
    if _is_plain(column) or _all_are_ct(table):
        return None
    if column.kind == "room" and len(column.filled) > 1:
        return Doubt("and only CT's rooms count")
    if column.kind == "exam" and 3 * len(ct) >= len(column.filled):
        return Doubt("of which some do not say CT, and only CT counts")
    return None


def empty_slots(table: Table, column: Column) -> Doubt | None:
    found = [text for text in column.filled if words.is_only(text, "no_patient", "filler")]
    if (patient := table.columns.get("patient")) and column.kind == "person":  # Free is a surname too
        has_id = table.sheet.labels(patient) != ""
        found = [text for text in found if not has_id[table.sheet.holds(column.name, [text])].all()]
    if found and len(found) < len(column.texts) and column.kind not in ("other_visit", "aside"):
        return Doubt("which may mark breaks or free slots", found)
    return None


def counts(table: Table, column: Column) -> Doubt | None:
    if column.strict and column.kind == "count" and any(values.label(text) != "1" for text in column.filled):
        return Doubt("but each row counts as one appointment")
    return None


def unknown_kinds(table: Table, column: Column) -> Doubt | None:
    repeats = len(column.texts) < len(table) or (
        table.rows_read <= 6 and all(text.isalpha() for text in column.filled)
    )
    if not (column.strict and column.kind is None and 1 < len(column.texts) <= _MOST_VALUES and repeats):
        return None
    measures = all(values.is_number(text) and abs(values.number(text)) > 20 for text in column.filled)
    times = all(dates.is_date(text) or dates.is_time(text) for text in column.filled)
    understood = all(
        statuses.known_meaning(text) is not None or class_of(text, True) == "outpatient"
        for text in column.filled
    )
    if measures or times or understood or _is_plain(column) or _is_address(table, column):
        return None
    return Doubt("which may be statuses, kinds of patient or rooms")


def _is_address(table: Table, column: Column) -> bool:
    beside = any(
        words.heading_has(each, "aside") and re.search("city|zip|address|post", each.casefold())
        for each in table.sheet.cells
    )
    return (
        values.fold(column.name).endswith("state")
        and beside
        and all(len(text) == 2 or text.istitle() for text in column.filled)
    )


def _is_plain(column: Column) -> bool:
    return all(is_ct(text) or words.mentions(text, "plain") for text in column.filled)


def _all_are_ct(table: Table) -> bool:
    return any(
        words.heading_kind(column) in ("modality", "exam")
        and (column in table.answers.where or all(map(is_ct, table.sheet.distinct(column)[0])))
        for column in table.sheet.cells
    )
