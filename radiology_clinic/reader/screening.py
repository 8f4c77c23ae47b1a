"""Questions on the columns that play no part, wherever one could change which rows count.

Known words give some away under any heading. In a list, a column of a few repeated values under an
unknown heading is asked about too, since it may be a status in a language that the reader lacks.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

from radiology_clinic.reader import dates, statuses, values, words
from radiology_clinic.reader.questions import Flag, choice, quote
from radiology_clinic.reader.table import Table

_MOST_VALUES = 12  # of a column that could sort rows into kinds
_MOST_LOOKED_AT = 2000
_CLASSES = ("outpatient", "inpatient", "emergency")
_FREE_TEXT = ("other_visit", "aside", "remark", "person")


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
        strict = table.what == "list" and name not in (*table.used, table.sheet.origin)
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
    chosen = "status" in table.answers.columns and column.kind == "status"
    if column.kind == "other_visit" or chosen:
        return None
    given = statuses.given_meanings(table, column.filled) if column.kind in ("status", "remark") else {}
    found = [
        text
        for text in column.filled
        if given.get(text, statuses.known_meaning(text)) == statuses.CANCELLED
        or (text not in given and column.kind != "person" and words.heading_has(text, "cancellation"))
    ]
    if found:
        return Doubt("which may mark cancelled rows", found)
    unknown = [text for text in column.filled if text not in given and statuses.known_meaning(text) is None]
    address = values.fold(column.name) == "state" and all(
        len(text) == 2 or text.istitle() for text in unknown
    )
    if address and any(
        values.fold(each).startswith(("city", "zip", "address", "post")) for each in table.sheet.cells
    ):
        return None
    if column.strict and column.kind == "status" and unknown and len(column.texts) > 1:
        return Doubt(
            "which may be statuses (--status names such a column, --cancelled and --planned its words)"
        )
    return None


def class_of(text: str, codes: bool) -> str | None:
    named = next((kind for kind in _CLASSES if words.mentions(text, kind)), None)
    return named or next((kind for kind in _CLASSES if codes and words.is_only(text, f"{kind}_code")), None)


def classes(table: Table, column: Column) -> Doubt | None:
    if column.kind in ("other_visit", "person"):
        return None
    coded = {class_of(text, True) for text in column.filled}
    codes = column.kind == "class" or (None not in coded and "outpatient" in coded)
    found = {text: class_of(text, codes) for text in column.filled}
    if column.kind in ("remark", "exam"):
        found = {
            text: kind
            for text, kind in found.items()
            if kind and words.is_only(text, kind, "ct", "plain", "filler", "inpatient")
        }
    outpatients = [text for text, kind in found.items() if kind == "outpatient"]
    others = [text for text, kind in found.items() if kind in _CLASSES[1:]]
    # An outpatient's referrer may be the emergency department, and a history may be of any clinic.
    alone_tells = (
        column.kind != "aside"
        if column.strict
        else column.kind == "class" and len(others) < len(column.texts)
    )
    if others and (outpatients or alone_tells):
        everyone = len(outpatients) + len(others) == len(column.texts)
        return Doubt("and only outpatients count", others, outpatients if everyone else ())
    if (
        column.strict
        and column.kind == "class"
        and len(column.texts) > 1
        and len(outpatients) < len(column.filled)
        and not _is_plain(column)
    ):
        return Doubt("which may be kinds of patient, and only outpatients count", wanted=outpatients)
    return None


def is_ct(text: str) -> bool:
    return words.mentions(text, "ct") and not {"pet", "spect"} & set(words.spaced(text).split())


def other_modalities(column: Column) -> list[str]:
    """Two letters such as MR or US count only where the heading or the other values bear them out."""
    if column.kind in _FREE_TEXT:
        return []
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
    rooms = len(column.filled) > 1 and (column.kind == "room" or (column.kind == "scanner" and ct))
    if rooms and not _is_plain(column) and not _all_are_ct(table):
        return Doubt("and only CT's rooms count", wanted=ct)
    return None


def empty_slots(table: Table, column: Column) -> Doubt | None:
    found = [text for text in column.filled if words.is_only(text, "no_patient", "filler")]
    if found and len(found) < len(column.texts) and column.kind not in ("other_visit", "aside"):
        return Doubt("which may mark breaks or free slots", found)
    return None


def counts(table: Table, column: Column) -> Doubt | None:
    if column.strict and column.kind == "count" and any(values.label(text) != "1" for text in column.filled):
        return Doubt("but each row counts as one appointment")
    return None


def unknown_kinds(table: Table, column: Column) -> Doubt | None:
    repeats = len(column.texts) < len(table) or (
        table.rows_read <= 3 and not any(map(str.isdigit, "".join(column.texts)))
    )
    if not (column.strict and column.kind is None and 1 < len(column.texts) <= _MOST_VALUES and repeats):
        return None
    measures = all(values.is_number(text) and abs(values.number(text)) > 20 for text in column.filled)
    times = all(dates.is_date(text) or dates.is_time(text) for text in column.filled)
    understood = all(
        statuses.known_meaning(text) is not None or class_of(text, True) == "outpatient"
        for text in column.filled
    )
    if measures or times or understood or _is_plain(column):
        return None
    return Doubt("which may be statuses, kinds of patient or rooms")


def _is_plain(column: Column) -> bool:
    return all(is_ct(text) or words.mentions(text, "plain") for text in column.filled)


def _all_are_ct(table: Table) -> bool:
    return any(
        words.heading_kind(column) in ("modality", "exam")
        and (column in table.answers.where or all(map(is_ct, table.sheet.distinct(column)[0])))
        for column in table.sheet.cells
    )
