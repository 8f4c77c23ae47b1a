"""A fitted no-show model: its file, and its predictions for a list."""

import dataclasses
import json
import math
from collections.abc import Mapping

import numpy as np

from radiology_clinic.no_show import predictors
from radiology_clinic.no_show.history import History, read_history
from radiology_clinic.no_show.predictors import Predictor, Predictors
from radiology_clinic.no_show.regression import Regression, Term
from radiology_clinic.reader import columns
from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.table import Table
from radiology_env.support import files
from radiology_env.support.arrays import Array, Document
from radiology_env.support.errors import InputError, is_number

FORMAT_VERSION = 2  # Version 1 stored only the `words` of the answers.
MAX_MEGABYTES = 16
_FILE_KIND = "radiology-ct no-show model"

# What a message calls the contents of each column that predictors are derived from.
_COLUMN_CONTENTS = {
    "date": "the date",
    "time": "the time",
    "booked": "the booking date",
    "patient": "the patient's id",
}


@dataclasses.dataclass(frozen=True)
class NoShowModel:
    """A model that gives each appointment a no-show probability.

    It holds no patient's row. The fields' names are the keys of the model file.

    Attributes:
        outcome: The history's column that says who came.
        answers: The answers by which the history was read.
        columns: The history's column for each part, such as "date", or None where it had none.
        derived: The names of the predictors that are derived, and are not columns of a file.
        regression: The regression that does without the patients' earlier records.
        regression_with_record: The regression that uses them, if the history had any. It needs the
            history again to predict.
        warnings: What the test rows showed to be wrong with the model.
    """

    outcome: str
    answers: Answers
    columns: Mapping[str, str | None]
    derived: list[str]
    regression: Regression
    regression_with_record: Regression | None
    warnings: list[str]

    def save(self, path: files.PathLike) -> None:
        """Write the model as JSON, for `load_model`."""
        document = {"kind": _FILE_KIND, "format_version": FORMAT_VERSION, **dataclasses.asdict(self)}
        files.write_atomically(path, json.dumps(document, indent=1) + "\n")

    def headings(self) -> list[str]:
        """Return the names by which the header row of a list can be recognised."""
        predictor_names = [term.name for term in self.regression.terms]
        column_names = [column for column in self.columns.values() if column]
        return predictor_names + column_names

    def own_predictors(self) -> list[str]:
        """Return the names of the predictors that a list must have as columns."""
        return [term.name for term in self.regression.terms if term.name not in self.derived]

    def read_history(self, source: Source, list_answers: Answers) -> History:
        """Read a history for its patients' records, in the way that the model's own history was read.

        Args:
            source: A file or a data frame.
            list_answers: The answers about the list. Their date order comes before the model's, and
                their time zone is used if the model has none.

        Raises:
            InputError: If the model uses no records, or the history lacks the patients' ids or the dates.
        """
        if self.regression_with_record is None:
            raise InputError("This model does not use patients' earlier records. Leave out --history.")
        answers = dataclasses.replace(
            self.answers,
            date_order=list_answers.date_order or self.answers.date_order,
            time_zone=self.answers.time_zone or list_answers.time_zone,
        )
        history = read_history(source, self.outcome, answers, fitted_on=self.columns)
        for part in ("patient", "date"):
            if part not in history.table.columns:
                # Looking the column up raises the error that names it and suggests a near match.
                history.table.sheet.column(str(self.columns[part]), "The patients' records need it.")
        return history

    def predict(self, table: Table, history: History | None) -> tuple[Array, list[str]]:
        """Return each row's no-show probability, and any signs that the list is not written like the history.

        Raises:
            InputError: If the list lacks a column that the model needs.
        """
        regression = self.regression
        if history is not None and self.regression_with_record is not None:
            regression = self.regression_with_record

        derived = predictors.derive(table, history)
        values = {term.name: self._values_for(term, table, derived) for term in regression.terms}

        doubts = []
        for term in regression.terms:
            if term.name not in self.derived and term.unfamiliar(values[term.name]).mean() > 0.5:
                doubts.append(
                    f"Most values of {term.name!r} are unlike any that the model was fitted on, so its "
                    "predictions are doubtful. Check their spelling and units."
                )
        if predictors.SHARE_MISSED in derived and np.isnan(derived[predictors.SHARE_MISSED]).all():
            doubts.append(
                "No patient on the list has an earlier visit in the history. Check that the ids match."
            )
        return regression.predict(values, len(table)), doubts

    def _values_for(self, term: Term, table: Table, derived: Predictors) -> Predictor:
        """Return each row's value of a term's predictor, from the list's column or from those derived."""
        sheet = table.sheet
        if term.name not in self.derived:
            hint = "The model needs it: add it to the list, or fit again with --exclude."
            column = sheet.column(term.name, hint)
            return sheet.numbers(column) if term.numeric else sheet.labels(column)
        if term.name in derived:
            return derived[term.name]

        missing = next(part for part in predictors.SOURCES[term.name] if part not in table.columns)
        advice = f"Add one, name it with --{missing}"
        if missing == "date":
            advice += ", give --day"
        raise InputError(
            f"The model uses {term.name}, and {sheet.path} has no column with {_COLUMN_CONTENTS[missing]}. "
            f"{advice}, or fit again with --exclude."
        )


def load_model(path: files.PathLike) -> NoShowModel:
    """Read a model file of the current format or an earlier one.

    Raises:
        InputError: If the file cannot be read, is damaged, is of a later format or is no model.
    """
    content = files.read_bytes(path, "no-show model", MAX_MEGABYTES)
    try:
        return _model_from(json.loads(content), path)
    except InputError:  # It is a ValueError too, but already says what is wrong.
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged or is not a no-show model ({error!r}). Make one with `radiology-ct no-show "
            "fit`."
        ) from None


def _model_from(document: Document, path: files.PathLike) -> NoShowModel:
    """Return the model in a file's JSON. Any damage raises one of the errors that `load_model` catches."""
    if document.pop("kind") != _FILE_KIND:
        raise ValueError("it is of another kind")
    version = document.pop("format_version")
    files.check_format_version(path, version, FORMAT_VERSION)

    stored_with_record = document["regression_with_record"]
    stored_answers = {"words": document["words"]} if version == 1 else document["answers"]
    derived = list(document["derived"])
    for name in derived:
        if name not in predictors.SOURCES:
            raise KeyError(name)

    model = NoShowModel(
        outcome=str(document["outcome"]),
        answers=Answers(**stored_answers),
        columns={part: document["columns"].get(part) for part in columns.HISTORY},
        derived=derived,
        regression=_regression_from(document["regression"]),
        regression_with_record=_regression_from(stored_with_record) if stored_with_record else None,
        warnings=list(document["warnings"]),
    )
    if not all(isinstance(name, str) for name in model.headings()):
        raise ValueError("a column's name is not text")
    return model


def _regression_from(document: Document) -> Regression:
    """Return the regression in a part of a file's JSON, after checking that it can be computed with."""
    regression = Regression(document["intercept"], [Term(**term) for term in document["terms"]])
    numbers: list[object] = [regression.intercept]
    for term in regression.terms:
        levels = list(term.levels)
        if not levels or len(term.effects) != term.column_count or levels != sorted(set(levels)):
            raise ValueError(f"the levels and effects of {term.name} do not fit together")
        numbers.extend(term.effects)
        if term.numeric:
            numbers.extend(levels)
    if not all(is_number(number) and math.isfinite(number) for number in numbers):
        raise ValueError("it holds something other than a number")
    return regression
