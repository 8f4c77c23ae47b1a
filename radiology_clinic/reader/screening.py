"""Asking about the columns that play no part, wherever one could change which rows count.

`screen` runs checks such as `modalities` and `classes` on each such column. A check returns a `Doubt`, which
becomes a question, or None.

Known words give some columns away under any heading. In a list, a column of a few repeated values under an
unknown heading is asked about too, since it may be a status in a language that the reader lacks.

The kinds of heading are those of data/words.toml. Three need explaining: "other_visit" is about an earlier or
later visit, "aside" is a detail such as the referrer or the address, and "plain" is an id, a date or a time.
"""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from radiology_clinic.reader import dates, statuses, values, words
from radiology_clinic.reader.questions import Flag, choice, quote
from radiology_clinic.reader.table import MOST_KINDS, Table

# A column with more distinct texts than this holds ids or free text, and is slow to search.
_MOST_SCREENED = 2000
# Up to this many wanted values make a short --where. With more, --where-not is suggested.
_MOST_IN_WHERE = 3
# In a list of up to this many rows, even a column of statuses may have no repeats.
_SHORT_LIST_ROWS = 6
# Codes for statuses and rooms are small numbers. Larger ones are measures, such as ages.
_LARGEST_CODE = 20
# A scanner's name is short, as "MAIN CT1" is. A longer text is a person or a description.
_MOST_WORDS_IN_SCANNER_NAME = 3
# Where one exam in this many says CT, the file names modalities, so the other exams may not be CT.
_EXAMS_PER_MENTION_OF_CT = 3

# Where a text names two classes, the first of these wins.
_CLASSES_BY_PRECEDENCE = ("emergency", "inpatient", "outpatient")
_CLASSES_BY_CODE_PRECEDENCE = ("outpatient", "inpatient", "emergency")

# The NHS's exam codes, in which the first letter is the modality: CSKUH is CT of the head, and MSKUH is MRI.
_NHS_EXAM_CODE = re.compile("[CMUXNFI][A-Z]{4,5}")
_ADDRESS_WORDS = ("city", "zip", "address", "post")

_ONLY_CT = "and only CT counts"


class Column(NamedTuple):
    """A column as the checks see it."""

    name: str
    kind: str | None  # of its heading, from `words.heading_kind`
    texts: list[str]  # distinct, with any blank
    filled: list[str]  # distinct, without blanks
    strict: bool  # whether a heading alone, or the lack of a known one, is grounds for a question


class Doubt(NamedTuple):
    """A reason to think that some of a column's rows do not count."""

    about: str  # ends the sentence "Column 'name' has 'these', 'texts', ..."
    unwanted: Collection[str] = ()  # the texts that probably do not count, if that is known
    wanted: Collection[str] = ()  # the texts that probably do


Check = Callable[[Table, Column], Doubt | None]


def screen(table: Table, *checks: Check) -> None:
    """Run the checks in order on each column that is not settled, and ask about its first doubt."""
    for name in table.open_columns():
        if name in table.columns.values():
            continue
        texts = table.sheet.texts(name)
        if len(texts) > _MOST_SCREENED:
            continue
        kind = None if name in table.sheet.unnamed else words.heading_kind(name)
        # A --where-not says nothing about the values that it leaves.
        is_explained = name == table.sheet.origin or (
            name in table.used and name not in table.answers.where_not
        )
        strict = table.kind.each_row_matters and not is_explained
        column = Column(name, kind, texts, table.sheet.filled(name), strict)
        for check in checks:
            doubt = check(table, column)
            if doubt is not None:
                ask(table, name, doubt)
                break


def ask(table: Table, column: str, doubt: Doubt) -> None:
    """Turn a doubt into a question, with the flag that is likeliest to settle it."""
    texts = table.sheet.texts(column)
    has_few_wanted = 0 < len(doubt.wanted) <= _MOST_IN_WHERE
    flag: Flag
    if len(texts) == 1 or len(doubt.unwanted) == len(texts):  # A filter would keep every row or none.
        flag = ("--ignore", "COLUMN")
        shown = doubt.unwanted or texts
    elif doubt.unwanted and not has_few_wanted:
        flag = ("--where-not", choice(column, doubt.unwanted))
        shown = doubt.unwanted
    else:
        flag = ("--where", choice(column, doubt.wanted or ["VALUES"]))
        shown = texts
    question = (
        f"has {quote(shown)}, {doubt.about}. Choose rows with --where or --where-not, or give --ignore if "
        "every row counts."
    )
    table.ask(column, question, flag, doubtful=doubt.unwanted)


def cancellations(table: Table, column: Column) -> Doubt | None:
    """Check for texts that may mark cancelled rows, and for headings that suggest a status."""
    if column.kind == "other_visit":
        return None
    given = {}
    if column.kind in ("status", "remark"):
        given = statuses.given_meanings(table, column.filled)

    def may_be_cancelled(text: str) -> bool:
        if text in given:
            return given[text] == statuses.CANCELLED
        return statuses.known_meaning(text) == statuses.CANCELLED or statuses.may_be_called_off(text)

    cancelled = [text for text in column.filled if may_be_cancelled(text)]
    if cancelled:
        return Doubt("which may mark cancelled rows", unwanted=cancelled)
    if not column.strict or len(column.texts) == 1 or _is_state_in_address(table, column):
        return None

    unknown = [text for text in column.filled if text not in given and statuses.known_meaning(text) is None]
    if column.kind == "status" and unknown and "status" not in table.answers.columns:
        return Doubt(
            "which may be statuses. If they are, name the column with --status and explain its words with "
            "--cancelled and --planned"
        )
    if _is_about_cancelling(column) or _is_booked_flag(column):
        return Doubt("which may say which rows count")
    return None


def _is_about_cancelling(column: Column) -> bool:
    """Return True for the heading "Not cancelled", but not "Cancellation policy" or "Cancellation list"."""
    if column.kind != "cancellation":
        return False
    return not words.heading_has(column.name, "aside") and "list" not in column.name.casefold()


def _is_booked_flag(column: Column) -> bool:
    """Return whether the column says yes or no under the heading "Booked" or "Scheduled"."""
    if values.fold(column.name) not in ("booked", "scheduled"):
        return False
    return all(values.yes_or_no(text) is not None for text in column.filled)


def class_of(text: str, codes: bool) -> str | None:
    """Return the class of patient that a text names: "outpatient", "inpatient", "emergency" or None.

    A text with a negation names none. One that names two classes is not an outpatient's. `codes` says
    whether short codes such as "IP" and "O" count.

    >>> [class_of(text, codes=True) for text in ("Ward 3", "OP", "Non-emergency", "Emergency outpatient")]
    ['inpatient', 'outpatient', None, 'emergency']
    """
    if words.mentions(text, "negation"):
        return None
    for patient_class in _CLASSES_BY_PRECEDENCE:
        if words.mentions(text, patient_class):
            return patient_class
    if codes:
        for patient_class in _CLASSES_BY_CODE_PRECEDENCE:
            if words.is_only(text, f"{patient_class}_code"):
                return patient_class
    return None


def classes(table: Table, column: Column) -> Doubt | None:
    """Check for inpatients and emergencies, since only outpatients count."""
    if column.kind == "other_visit":
        return None
    class_by_text = _classes_named(column)
    outpatients = [text for text, named in class_by_text.items() if named == "outpatient"]
    others = [text for text, named in class_by_text.items() if named != "outpatient"]

    # An outpatient's referrer may be the emergency department, and a history may be of any clinic.
    if column.kind in ("aside", "person"):
        others_are_enough = any(values.fold(text).startswith("inpatient") for text in others)
        if not table.kind.each_row_matters:
            outpatients = []
    else:
        sets_some_apart = column.kind in ("class", "room") and len(others) < len(column.texts)
        others_are_enough = column.strict or sets_some_apart
    if others and (outpatients or others_are_enough):
        all_are_known = len(class_by_text) == len(column.texts)
        return Doubt(
            "and only outpatients count", unwanted=others, wanted=outpatients if all_are_known else ()
        )

    if not (column.strict and column.kind == "class"):
        return None
    # A single value matters too, if it is a yes under a heading such as "Inpatient?".
    heading_names_others = words.mentions(column.name, "inpatient", "emergency")
    is_ticked = heading_names_others and any(values.yes_or_no(text) for text in column.filled)
    may_sort_rows = len(column.texts) > 1 or is_ticked
    if may_sort_rows and len(outpatients) < len(column.filled) and not _is_harmless(column):
        return Doubt("which may be kinds of patient, and only outpatients count", wanted=outpatients)
    return None


def _classes_named(column: Column) -> dict[str, str]:
    """Return the class of patient for each of the column's texts that names one."""
    # Codes such as "O" and "I" count under a heading for classes, or where every text fits.
    with_codes = {class_of(text, codes=True) for text in column.filled}
    codes = column.kind == "class" or (None not in with_codes and "outpatient" in with_codes)
    is_free_text = column.kind in ("remark", "exam", "person")
    class_by_text = {}
    for text in column.filled:
        named = class_of(text, codes)
        if named is None:
            continue
        # In free text the class must be about all that is said: "Inpatient CT head", but not "Ann Ward".
        if is_free_text and not words.is_only(text, named, "ct", "plain", "filler", "inpatient"):
            continue
        class_by_text[text] = named
    return class_by_text


def is_ct(text: str) -> bool:
    """Return whether a text names CT, as "CT head" and "TAC" do. PET-CT and SPECT-CT do not count."""
    return words.mentions(text, "ct") and {"pet", "spect"}.isdisjoint(words.spaced(text).split())


def other_modalities(column: Column) -> list[str]:
    """Return the column's texts that name a modality other than CT, such as "MRI knee".

    Short codes such as MR or US count only where the heading or the other values bear them out.
    """
    if column.kind in ("other_visit", "remark", "person", "status"):
        return []
    if column.kind == "aside":
        return _other_scanners_among_details(column)
    if _holds_nhs_exam_codes(column):
        return [text for text in column.filled if not text.startswith("C")]

    is_about_modality = (
        column.kind == "modality"
        or any(is_ct(text) for text in column.filled)
        or all(words.is_only(text, "modality_code") for text in column.filled)
    )

    def has_code(text: str) -> bool:
        if is_about_modality:
            return words.mentions(text, "modality_code")
        if column.kind not in ("exam", "room", "scanner"):
            return False
        first_word = text.split()[0]  # as in "US abdomen"
        return first_word.isupper() and words.is_only(first_word, "modality_code")

    not_ct = [text for text in column.filled if not is_ct(text)]
    return [text for text in not_ct if words.mentions(text, "other_modality") or has_code(text)]


def _other_scanners_among_details(column: Column) -> list[str]:
    """Return the likes of "MR1" under a heading such as "Provider/Resource", if CT is named there too."""
    if not any(is_ct(text) for text in column.filled):
        return []
    found = []
    for text in column.filled:
        if is_ct(text) or len(text.split()) > _MOST_WORDS_IN_SCANNER_NAME:
            continue
        is_numbered_code = text[-1].isdigit() and words.mentions(text, "modality_code")
        if is_numbered_code or words.mentions(text, "other_modality"):
            found.append(text)
    return found


def _holds_nhs_exam_codes(column: Column) -> bool:
    """Return whether a column such as "Exam code" has only the NHS's codes, of which some are for CT."""
    return (
        column.kind == "exam"
        and "code" in column.name.casefold()
        and all(_NHS_EXAM_CODE.fullmatch(text) for text in column.filled)
        and any(text.startswith("C") for text in column.filled)
    )


def modalities(table: Table, column: Column) -> Doubt | None:
    """Check for exams, rooms and scanners that may not be CT."""
    others = other_modalities(column)
    ct = [text for text in column.filled if is_ct(text)]
    if others and (ct or not table.kind.may_have_no_ct):
        all_are_known = len(ct) + len(others) == len(column.texts)
        can_list_ct = all_are_known and column.kind != "exam"  # Tomorrow's list will have other CT exams.
        return Doubt(_ONLY_CT, unwanted=others, wanted=ct if can_list_ct else ())

    if not column.strict or len(ct) == len(column.filled):
        return None
    if column.kind == "modality":
        return Doubt(_ONLY_CT, wanted=ct)
    if _is_harmless(column) or _all_rows_are_ct(table):
        return None
    if column.kind == "room" and len(column.filled) > 1:
        return Doubt("and only the CT rooms count")
    if column.kind == "exam" and _EXAMS_PER_MENTION_OF_CT * len(ct) >= len(column.filled):
        return Doubt(f"of which some do not say CT, {_ONLY_CT}")
    return None


def empty_slots(table: Table, column: Column) -> Doubt | None:
    """Check for texts such as "LUNCH" or "Free slot", whose rows hold no patient."""
    if column.kind in ("other_visit", "aside"):
        return None
    found = [text for text in column.filled if words.is_only(text, "no_patient", "filler")]
    id_column = table.columns.get("patient")
    if id_column and column.kind == "person":
        # Free is a surname too, so a name whose rows all have a patient's id is a name.
        has_id = table.sheet.labels(id_column) != ""
        found = [text for text in found if not has_id[table.sheet.holds(column.name, [text])].all()]
    if found and len(found) < len(column.texts):
        return Doubt("which may mark breaks or free slots", unwanted=found)
    return None


def counts(table: Table, column: Column) -> Doubt | None:
    """Check for a column such as "Quantity" that says that a row is not exactly one appointment."""
    if column.strict and column.kind == "count" and any(values.label(text) != "1" for text in column.filled):
        return Doubt("but each row counts as one appointment")
    return None


def unknown_kinds(table: Table, column: Column) -> Doubt | None:
    """Check for a few repeated values under an unknown heading, as of a status in another language."""
    if not column.strict or column.kind is not None or not 1 < len(column.texts) <= MOST_KINDS:
        return None
    has_repeats = len(column.texts) < len(table)
    are_words_in_short_list = table.rows_read <= _SHORT_LIST_ROWS and all(map(str.isalpha, column.filled))
    if not (has_repeats or are_words_in_short_list):
        return None

    are_measures = all(
        values.is_number(text) and abs(values.number(text)) > _LARGEST_CODE for text in column.filled
    )
    are_times = all(dates.is_date(text) or dates.is_time(text) for text in column.filled)
    are_understood = all(
        statuses.known_meaning(text) is not None or class_of(text, codes=True) == "outpatient"
        for text in column.filled
    )
    if are_measures or are_times or are_understood:
        return None
    if _is_harmless(column) or _is_state_in_address(table, column):
        return None
    return Doubt("which may be statuses, kinds of patient or rooms")


def _is_state_in_address(table: Table, column: Column) -> bool:
    """Return whether a column called "State" has the likes of "NY" or "Ohio", beside more of an address."""
    if not values.fold(column.name).endswith("state"):
        return False
    if not all(len(text) == 2 or text.istitle() for text in column.filled):
        return False
    details = [heading.casefold() for heading in table.sheet.cells if words.heading_has(heading, "aside")]
    return any(word in heading for heading in details for word in _ADDRESS_WORDS)


def _is_harmless(column: Column) -> bool:
    """Return whether every text names CT or has a word that rules out no row, such as "routine" or "head"."""
    return all(is_ct(text) or words.mentions(text, "plain") for text in column.filled)


def _all_rows_are_ct(table: Table) -> bool:
    """Return whether a column of modalities or exams says CT in every row, or the user chose rows by one."""
    for column in table.sheet.cells:
        if words.heading_kind(column) not in ("modality", "exam"):
            continue
        if column in table.answers.where or all(is_ct(text) for text in table.sheet.texts(column)):
            return True
    return False
