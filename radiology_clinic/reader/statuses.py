"""What became of an appointment, from the word that a file has for it."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from radiology_clinic.reader.sheet import Sheet
from radiology_clinic.reader.values import fold, is_blank, label, yes_or_no
from radiology_env.base.arrays import Array
from radiology_env.base.errors import InputError

ATTENDED, MISSED, CANCELLED, PLANNED = range(4)
_MOST_STATUSES = 20
_CANCELLED_SOMEHOW = re.compile("cancell?ed|cancelad[oa]")  # as in "cancelled by patient"
_CANCELLATION_HEADING = re.compile(
    "(is|was|date|data|fecha|motivo)?cancel(l?ed|lation|ad[oa]|amento|acion)?(at|on|by|em|date|time|reason)?"
)
_OF_ANOTHER_APPOINTMENT = re.compile("prev|prior|last|earlier|past|hist|next|anterior|ultim")

# HL7 FHIR's appointment statuses, and common words in English, Portuguese and Spanish.
_WORDS = {
    ATTENDED: "fulfilled arrived checked-in attended show showed showed-up present completed done seen "
    "came kept compareceu presente atendido atendida realizado realizada asistio asistida",
    MISSED: "noshow missed absent dna did-not-attend not-attended falta faltou ausente nao-compareceu "
    "no-asistio falto inasistencia",
    CANCELLED: "cancelled canceled entered-in-error rescheduled waitlist cancelado cancelada remarcado "
    "remarcada desmarcado anulado anulada reprogramado reprogramada",
    PLANNED: "booked proposed pending scheduled planned confirmed agendado agendada marcado marcada "
    "confirmado confirmada pendente pendiente programado programada",
}
_MEANINGS = {fold(word): meaning for meaning, words in _WORDS.items() for word in words.split()}


@dataclasses.dataclass(frozen=True)
class StatusWords:
    """A user's own words, which come before the known ones."""

    missed: Sequence[str] = ()
    attended: Sequence[str] = ()
    cancelled: Sequence[str] = ()
    planned: Sequence[str] = ()

    def meanings(self) -> dict[str, int]:
        given: dict[str, int] = {}
        for meaning, words in enumerate((self.attended, self.missed, self.cancelled, self.planned)):
            for word in words:
                if given.setdefault(_key(word), meaning) != meaning:
                    raise InputError(f"The status {word!r} is given two meanings. Keep one.")
        return given


def read_statuses(sheet: Sheet, column: str, words: StatusWords, outcomes: bool) -> Array:
    """Each row's meaning. A blank is a planned appointment. `outcomes` is true for a history."""
    texts, codes = sheet.distinct(column)
    given = words.meanings()
    meanings = {"": PLANNED} | _known_among(texts) | (_yes_and_no(column, given) if outcomes else {}) | given
    unknown = {_key(text): text for text in texts if _key(text) not in meanings}
    present = {meanings.get(_key(text)) for text in texts}
    # Beside blanks, which may be those who came, the one unknown word could mean anything.
    two_outcomes = len(unknown) == 1 and MISSED in present and not any(map(is_blank, texts))
    if words.missed and two_outcomes and ATTENDED not in present:
        meanings[unknown.popitem()[0]] = ATTENDED
    if outcomes and unknown.keys() & {"yes", "no"}:
        raise InputError(
            f"{sheet.path}, column {column!r}: it is not clear which of {_quote(list(unknown.values()))} "
            "means that the patient did not come. Say so with --missed VALUE."
        )
    if unknown:
        row = sheet.rows[(codes == texts.index(next(iter(unknown.values())))).argmax()]
        flags = "--missed, --attended, --cancelled or --planned" if outcomes else "--cancelled or --planned"
        raise InputError(
            f"{sheet.path}, row {row}, column {column!r}: unknown status {_quote(list(unknown.values()))}. "
            f"Say what each means with {flags} VALUE."
        )
    return np.array([meanings[_key(text)] for text in texts])[codes]


def column_with_cancellations(sheet: Sheet, words: StatusWords) -> str | None:
    """A status column under any name: one with few different words, of which one means cancelled."""
    found = [
        column
        for column in sheet.cells
        if not _OF_ANOTHER_APPOINTMENT.search(fold(column))
        and len(sheet.distinct(column)[0]) <= _MOST_STATUSES
        and (known_statuses(sheet, column, words) == CANCELLED).any()
    ]
    if len(found) > 1:
        raise InputError(f"{sheet.path}: {_quote(found)} each hold cancellations. Choose one with --status.")
    return found[0] if found else None


def ticked_as_cancelled(sheet: Sheet) -> Array:
    """The rows with a yes, a date or any other mark in a column called "cancelled on" or the like."""
    ticked = np.zeros(len(sheet), bool)
    for column in sheet.cells:
        if _CANCELLATION_HEADING.fullmatch(fold(column)):
            ticked |= sheet.convert(column, lambda text: _key(text) not in ("", "no", "none"), bool)
    return ticked


def _known_among(texts: list[str]) -> dict[str, int]:
    return _MEANINGS | {key: CANCELLED for key in map(_key, texts) if _CANCELLED_SOMEHOW.match(key)}


def _key(text: str) -> str:
    if is_blank(text):
        return ""
    answer = yes_or_no(text)
    return fold(label(text)) or text if answer is None else "yes" if answer else "no"


def _yes_and_no(column: str, given: dict[str, int]) -> dict[str, int]:
    """What yes and no mean, if the user or the column's name leaves no doubt."""
    yes = _MEANINGS.get(fold(column).removeprefix("is").removeprefix("was"))
    if given.get("no") in (ATTENDED, MISSED):
        yes = ATTENDED + MISSED - given["no"]
    if given.get("yes") in (ATTENDED, MISSED):
        yes = given["yes"]
    return {"yes": yes, "no": ATTENDED + MISSED - yes} if yes in (ATTENDED, MISSED) else {}


def _quote(texts: list[str], most: int = 12) -> str:
    return ", ".join(repr(text[:40]) for text in texts[:most]) + ", ..." * (len(texts) > most)


def known_statuses(sheet: Sheet, column: str, words: StatusWords) -> Array:
    """The meaning of each known word, and NaN for the rest: for a status column beside the outcome."""
    meanings = _known_among(sheet.distinct(column)[0]) | words.meanings()
    return sheet.convert(
        column, lambda text: meanings.get(_key(text), np.nan) if yes_or_no(text) is None else np.nan
    )
