"""What a no-show model may learn from: a file's own columns, and what can be derived from its dates."""

import re
from collections.abc import Callable, Collection
from typing import TypeAlias

import numpy as np
import pandas as pd

from radiology_clinic.no_show.history import History
from radiology_clinic.reader import dates, times, values
from radiology_clinic.reader.sheet import Sheet
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array

Predictor: TypeAlias = Array | pd.Categorical  # numbers with NaN for a blank, or labels with ""

WEEKDAY, HOUR, LEAD_TIME = "weekday", "hour", "lead time"
RECORD = ATTENDED_BEFORE, MISSED_BEFORE, SHARE_MISSED = (
    "earlier visits",
    "earlier no-shows",
    "earlier share missed",
)
# The columns that each derived predictor is made from.
SOURCES = {WEEKDAY: ("date",), HOUR: ("time",), LEAD_TIME: ("booked", "date")} | dict.fromkeys(
    RECORD, ("patient", "date")
)

_WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
_ID_WORDS = re.compile(
    "id|uuid|guid|mrn|nhs|ssn|cpf|cns|rg|dni|accession|prontuario|name|surname|firstname|lastname|nome|"
    "sobrenome|nombre|apellido|phone|telephone|mobile|telefone|celular|telefono|email|address|"
    "endereco|direccion"
)
_NOT_PEOPLE = re.compile("exam|procedure|clinic|department|service|modality|site|day|month|has")


def derive(table: Table, history: History | None) -> dict[str, Predictor]:
    """Every derived predictor that the table's columns allow."""
    derived: dict[str, Predictor] = {}
    days, minutes, columns = table.rows["day"], table.rows["minute"], table.columns
    if "time" in columns or not np.isnan(minutes).all():
        derived[HOUR] = minutes / 60
    if np.isnan(days).any():
        return derived
    derived[WEEKDAY] = pd.Categorical.from_codes((days.astype(int) - 1) % 7, _WEEKDAYS)
    if "booked" in columns:
        # By date: an appointment's midnight stamp would come before a booking made that morning.
        with table.asking():
            lead = table.rows["lead"] = days - times.read_dates(table, columns["booked"], ask=False)[0]
        derived[LEAD_TIME] = np.where(lead < 0, np.nan, lead)
    if "patient" in columns and history and "patient" in history.table.columns and history.days is not None:
        attended, missed = history.record_before(table.sheet.labels(columns["patient"]), days)
        share = np.divide(
            missed, attended + missed, out=np.full(len(days), np.nan), where=attended + missed > 0
        )
        derived |= {
            ATTENDED_BEFORE: attended.astype(float),
            MISSED_BEFORE: missed.astype(float),
            SHARE_MISSED: share,
        }
    return derived


def read_predictor(sheet: Sheet, column: str) -> Predictor | str:
    """A column as numbers or as categories, or the reason why it is no predictor."""
    if column in sheet.unnamed:
        return "it has no heading"
    texts, codes = sheet.distinct(column)
    counts = np.bincount(codes)
    words = set(map(values.fold, re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", column)))
    flag = all(values.yes_or_no(text) is not None or values.is_blank(text) for text in texts)
    personal = any(map(_ID_WORDS.fullmatch, words)) and not any(map(_NOT_PEOPLE.fullmatch, words))
    if not flag and (personal or "id" in words):
        return "its name marks it as an id or a personal detail"
    filled = [
        (text, count) for text, count in zip(texts[:2000], counts, strict=False) if not values.is_blank(text)
    ]

    def share(test: Callable[[str], bool]) -> float:
        return sum(count for text, count in filled if test(text)) / max(1, sum(count for _, count in filled))

    if share(values.is_number) >= (0.9 if len(texts) > 20 else 1):
        numbers = sheet.numbers(column)
        distinct = np.unique(numbers[~np.isnan(numbers)])
        whole = len(distinct) > 20 and (distinct % 1 == 0).all()
        if whole and (
            len(distinct) > 0.9 * len(sheet) or distinct[0] >= 10_000 or _evenly_spread(numbers, distinct)
        ):
            return "its values look like ids"
        return numbers
    if len(texts) > max(50, 0.05 * len(sheet)) or len(texts) > 0.5 * len(sheet):
        dated = share(dates.looks_like_date) > 0.5
        return "it holds dates with no known part" if dated else "its values look like ids or free text"
    return "it holds dates with no known part" if share(dates.looks_like_date) > 0.5 else sheet.labels(column)


def gives_outcome_away(groups: Collection[Array], missed: Array) -> bool:
    """Whether, in some way of grouping the rows, a group's outcome is all but certain."""
    rate = missed.mean()
    for codes in groups:
        size, misses = np.bincount(codes), np.bincount(codes, missed)
        nearly_all = (size >= 15) & (misses >= max(0.95, (9 + rate) / 10) * size)
        nearly_none = (size * rate >= 25) & (misses <= 0.02 * size * rate)
        if nearly_all.any() or nearly_none.any():
            return True
    return False


def blank_shares(predictor: Predictor, missed: Array) -> tuple[float, float]:
    """Among those who missed, and those who came."""
    blank = predictor == "" if isinstance(predictor, pd.Categorical) else np.isnan(predictor)
    return blank[missed].mean(), blank[~missed].mean()


def groupings(predictor: Predictor) -> list[Array]:
    if isinstance(predictor, pd.Categorical):
        return [predictor.codes.astype(np.intp), (predictor == "").astype(np.intp)]
    blank = np.isnan(predictor)
    edges = (
        np.unique(np.quantile(predictor[~blank], np.linspace(0, 1, 21))) if not blank.all() else np.zeros(0)
    )
    return [np.where(blank, 0, 1 + np.searchsorted(edges, predictor))]


def _evenly_spread(numbers: Array, distinct: Array) -> bool:
    """Serial numbers outnumber ages, and do not thin out at one end as measurements do."""
    counts = np.histogram(numbers, 5, (distinct[0], distinct[-1]))[0]
    return len(distinct) > 400 and counts.min() > 0.7 * counts.max()
