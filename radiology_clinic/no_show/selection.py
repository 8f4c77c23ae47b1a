"""Choosing the predictors to fit on: no ids, no free text, and nothing that gives the outcome away."""

import dataclasses
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from radiology_clinic.no_show.history import History
from radiology_clinic.no_show.predictors import SOURCES, Predictor, Predictors, is_blank
from radiology_clinic.reader import dates, values
from radiology_clinic.reader.sheet import Sheet
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError, suggestion

GIVES_AWAY = "it gives the outcome away"

# Words of a heading that mark an id or a personal detail, in English, Portuguese and Spanish.
_PERSONAL_WORDS = re.compile(
    "id|uuid|guid|mrn|nhs|ssn|cpf|cns|rg|dni|accession|prontuario|name|surname|firstname|lastname|nome|"
    "sobrenome|nombre|apellido|phone|telephone|mobile|telefone|celular|telefono|email|address|"
    "endereco|direccion"
)
# Beside one of these words the heading is not about a person, as in "exam name".
_IMPERSONAL_WORDS = re.compile("exam|procedure|clinic|department|service|modality|site|day|month|has")
# A heading's words are parted by punctuation, or by a capital as in "PatientId".
_WORD_BOUNDARY = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")

# Only this many of a column's distinct texts are parsed to judge it, since ids can run to millions.
_MOST_TEXTS_PARSED = 2000
# Up to this many distinct values are a set of codes. They are numbers only if all are, and never ids.
_FEW_VALUES = 20
# A column with more values than that is numeric despite some stray text, if this share of it is numbers.
_MOSTLY_NUMBERS = 0.9

# Whole numbers are ids if there is a distinct one for over this share of the rows,
_NEARLY_UNIQUE = 0.9
# or if even the least is this large, which no age or count is,
_LEAST_LONG_ID = 10_000
# or if there are more of them than there are ages, and they fill their range evenly. That is when the
# emptiest bin of their histogram has over this share of the rows of the fullest.
_MANY_SERIAL_NUMBERS = 400
_EVEN_FILL = 0.7
_SPREAD_BINS = 5

# Labels are ids or free text if they repeat too seldom to learn from. A short history may have 50
# labels, a long one a label for every 20 rows, and none a label for more than every other row.
_USUAL_LABEL_COUNT = 50
_USUAL_LABELS_PER_ROW = 0.05
_MOST_LABELS_PER_ROW = 0.5

# A group of rows gives the outcome away if it is too large for chance, and this share of it missed,
_FEWEST_IN_GROUP = 15
_NEARLY_ALL = 0.95
# or if many no-shows were to be expected in it, and it has at most this share of them.
_FEWEST_EXPECTED_MISSES = 25
_NEARLY_NONE = 0.02
# To find such groups, a number is cut into this many quantile bins.
_QUANTILE_BINS = 20


@dataclasses.dataclass(frozen=True)
class Selection:
    """The predictors that a model is fitted on.

    Attributes:
        predictors: The values of each, by name.
        derived: The names of those that are derived, and are not columns of the file.
        left_out: The reason why each other column or predictor is not used, by name.
    """

    predictors: dict[str, Predictor]
    derived: list[str]
    left_out: dict[str, str]


def select_predictors(
    history: History, derived: Predictors, include: Sequence[str], exclude: Sequence[str]
) -> Selection:
    """Choose among the history's own columns and the derived predictors.

    Args:
        history: The past appointments.
        derived: The predictors that can be derived from them.
        include: The only names that the user allows. If it is empty, all are allowed.
        exclude: The names that the user forbids.

    Raises:
        InputError: If `include` or `exclude` has an unknown name.
    """
    names = [*history.table.sheet.cells, *derived]
    included = _match_names(include, names)
    excluded = _match_names(exclude, names)
    chosen, left_out = _select_columns(history, included, excluded)

    columns = history.table.columns
    chosen_derived = []
    for name, predictor in derived.items():
        # A user may name the predictor, or the column that it comes from.
        main_column = columns.get(SOURCES[name][0]) or columns.get("date")
        aliases = {name, main_column}
        if aliases & excluded or (included and not aliases & included):
            continue
        if name not in chosen:  # The file's own column of that name comes first.
            chosen[name] = predictor
            chosen_derived.append(name)

    for name in list(chosen):
        if len(pd.unique(chosen[name])) < 2:
            del chosen[name]
            left_out[name] = "it never varies"
    return Selection(chosen, [name for name in chosen_derived if name in chosen], left_out)


def _match_names(given: Sequence[str], names: list[str]) -> set[str]:
    """Return the names that a user means, in any case and punctuation. An entry may list several."""
    matched: set[str] = set()
    for entry in given:
        wanted_names = [entry] if entry in names else entry.split(",")
        for wanted in wanted_names:
            matches = {name for name in names if values.fold(name) == values.fold(wanted)}
            if not matches:
                raise InputError(
                    f"There is no column or derived predictor {wanted!r}. {suggestion(wanted, names)}"
                )
            matched |= matches
    return matched


def _select_columns(
    history: History, included: set[str], excluded: set[str]
) -> tuple[dict[str, Predictor], dict[str, str]]:
    """Return the file's own columns that are predictors, and the reason why each of the others is not."""
    sheet = history.table.sheet
    columns = history.table.columns
    id_columns = [columns[part] for part in ("patient", "appointment") if part in columns]
    read_already = [columns.get(part) for part in ("outcome", "date", "time", "booked")]

    chosen: dict[str, Predictor] = {}
    left_out = dict.fromkeys(id_columns, "it is an id")
    for column in sheet.cells:
        if column in id_columns or column in read_already:
            continue
        if column in excluded or (included and column not in included):
            left_out[column] = "you left it out"
            continue
        try:
            predictor = _read_predictor(sheet, column)
        except _UnusableColumn as reason:
            left_out[column] = str(reason)
            continue
        if _gives_outcome_away(predictor, history.missed):
            left_out[column] = GIVES_AWAY
        else:
            chosen[column] = predictor
    return chosen, left_out


class _UnusableColumn(Exception):
    """A column is no predictor. The message gives the reason, as the report words it."""


def _read_predictor(sheet: Sheet, column: str) -> Predictor:
    """Read a column as numbers or as categories.

    Raises:
        _UnusableColumn: If it has no heading, or holds ids, personal details, dates or free text.
    """
    if column in sheet.unnamed:
        raise _UnusableColumn("it has no heading")

    texts, codes = sheet.distinct(column)
    counts = np.bincount(codes)
    is_yes_or_no = all(values.yes_or_no(text) is not None or values.is_blank(text) for text in texts)
    if not is_yes_or_no and _heading_is_personal(column):
        raise _UnusableColumn("its name marks it as an id or a personal detail")

    share_needed = _MOSTLY_NUMBERS if len(texts) > _FEW_VALUES else 1
    if _share_of_filled_cells(texts, counts, values.is_number) >= share_needed:
        numbers = sheet.numbers(column)
        if _numbers_look_like_ids(numbers):
            raise _UnusableColumn("its values look like ids")
        return numbers

    if _share_of_filled_cells(texts, counts, dates.looks_like_date) > 0.5:
        raise _UnusableColumn("it holds dates with no known part")
    usual_limit = max(_USUAL_LABEL_COUNT, _USUAL_LABELS_PER_ROW * len(sheet))
    if len(texts) > min(usual_limit, _MOST_LABELS_PER_ROW * len(sheet)):
        raise _UnusableColumn("its values look like ids or free text")
    return sheet.labels(column)


def _heading_is_personal(heading: str) -> bool:
    """Return whether a heading names an id or a personal detail."""
    words = {values.fold(word) for word in _WORD_BOUNDARY.split(heading)}
    if "id" in words:
        return True
    if any(_IMPERSONAL_WORDS.fullmatch(word) for word in words):
        return False
    return any(_PERSONAL_WORDS.fullmatch(word) for word in words)


def _share_of_filled_cells(texts: list[str], counts: Array, test: Callable[[str], bool]) -> float:
    """Return the share of a column's filled cells that pass a test, from the count of each distinct text."""
    filled = 0
    passed = 0
    for text, count in zip(texts[:_MOST_TEXTS_PARSED], counts, strict=False):
        if values.is_blank(text):
            continue
        filled += count
        if test(text):
            passed += count
    return passed / max(1, filled)


def _numbers_look_like_ids(numbers: Array) -> bool:
    """Return whether a column's numbers name people or rows, and measure nothing."""
    distinct = np.unique(numbers[~np.isnan(numbers)])
    if len(distinct) <= _FEW_VALUES or not (distinct % 1 == 0).all():
        return False
    if len(distinct) > _NEARLY_UNIQUE * len(numbers) or distinct[0] >= _LEAST_LONG_ID:
        return True
    # Serial numbers outnumber ages, and do not thin out at one end as measurements do.
    counts, _ = np.histogram(numbers, _SPREAD_BINS, (distinct[0], distinct[-1]))
    return len(distinct) > _MANY_SERIAL_NUMBERS and counts.min() > _EVEN_FILL * counts.max()


def _gives_outcome_away(predictor: Predictor, missed: Array) -> bool:
    """Return whether the predictor picks out a group of rows whose outcome is all but certain."""
    rate = missed.mean()
    # Where most rows miss anyway, a group must be nine tenths of the way from that rate to certainty.
    telling_share = max(_NEARLY_ALL, (9 + rate) / 10)
    for group_of_row in _groupings(predictor):
        sizes = np.bincount(group_of_row)
        misses = np.bincount(group_of_row, missed)
        nearly_all_miss = (sizes >= _FEWEST_IN_GROUP) & (misses >= telling_share * sizes)
        many_expected = sizes * rate >= _FEWEST_EXPECTED_MISSES
        nearly_none_miss = many_expected & (misses <= _NEARLY_NONE * sizes * rate)
        if nearly_all_miss.any() or nearly_none_miss.any():
            return True
    return False


def _groupings(predictor: Predictor) -> list[Array]:
    """Return the ways in which a predictor groups the rows, each as a group number for every row.

    Labels group them by category, and by blank or filled. Numbers group them by quantile, with the blanks
    in a group of their own.
    """
    blank = is_blank(predictor)
    if isinstance(predictor, pd.Categorical):
        return [predictor.codes.astype(np.intp), blank.astype(np.intp)]
    edges = np.zeros(0)
    if not blank.all():
        edges = np.unique(np.quantile(predictor[~blank], np.linspace(0, 1, _QUANTILE_BINS + 1)))
    return [np.where(blank, 0, 1 + np.searchsorted(edges, predictor))]
