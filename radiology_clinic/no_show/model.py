"""A fitted no-show model: its file, and its predictions for a list."""

import dataclasses
import json
import math
from collections.abc import Mapping

import numpy as np

from radiology_clinic.no_show import predictors
from radiology_clinic.no_show.history import History, read_history
from radiology_clinic.no_show.regression import Regression, Term
from radiology_clinic.reader import columns
from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.table import Table
from radiology_env.support import files
from radiology_env.support.arrays import Array, Document
from radiology_env.support.errors import InputError, is_number

FORMAT_VERSION = 2  # 1 had only the `words` of the answers
MAX_MEGABYTES = 16
_KIND = "radiology-ct no-show model"
_NEEDS = {"date": "the date", "time": "the time", "booked": "the booking date", "patient": "the patient's id"}


@dataclasses.dataclass(frozen=True)
class NoShowModel:
    """It holds no patient's row, so `regression_with_record` needs the history again to predict."""

    outcome: str
    answers: Answers  # by which the history was read
    columns: Mapping[str, str | None]
    derived: list[str]
    regression: Regression
    regression_with_record: Regression | None
    warnings: list[str]

    def save(self, path: files.PathLike) -> None:
        document = {"kind": _KIND, "format_version": FORMAT_VERSION, **dataclasses.asdict(self)}
        files.write_atomically(path, json.dumps(document, indent=1) + "\n")

    def headings(self) -> list[str]:
        """Names by which to know the header of a list."""
        return [*(term.name for term in self.regression.terms), *filter(None, self.columns.values())]

    def own_predictors(self) -> list[str]:
        """Those that are columns of a list."""
        return [term.name for term in self.regression.terms if term.name not in self.derived]

    def read_history(self, source: Source, of_list: Answers) -> History:
        if self.regression_with_record is None:
            raise InputError("This model does not use patients' earlier records. Leave out --history.")
        answers = dataclasses.replace(
            self.answers,
            date_order=of_list.date_order or self.answers.date_order,
            time_zone=self.answers.time_zone or of_list.time_zone,
        )
        history = read_history(source, self.outcome, answers, fitted_on=self.columns)
        for part in ("patient", "date"):
            if part not in history.table.columns:
                history.table.sheet.column(str(self.columns[part]), "The patients' records need it.")
        return history

    def predict(self, table: Table, history: History | None) -> tuple[Array, list[str]]:
        """The risks, and any signs that the list is not written like the history."""
        regression = (
            self.regression_with_record if history and self.regression_with_record else self.regression
        )
        sheet, derived, found = table.sheet, predictors.derive(table, history), {}
        for term in regression.terms:
            if term.name not in self.derived:
                hint = "The model needs it: add it to the list, or fit again with --exclude."
                column = sheet.column(term.name, hint)
                found[term.name] = sheet.numbers(column) if term.numeric else sheet.labels(column)
            elif term.name in derived:
                found[term.name] = derived[term.name]
            else:
                part = next(part for part in predictors.SOURCES[term.name] if part not in table.columns)
                raise InputError(
                    f"The model uses {term.name}, and {sheet.path} has no column with {_NEEDS[part]}. Add "
                    f"one, name it with --{part}{', give --day' * (part == 'date')}, or fit again with "
                    "--exclude."
                )
        doubts = [
            f"Most values of {term.name!r} are unlike any that the model was fitted on, so its predictions "
            "are doubtful. Check their spelling and units."
            for term in regression.terms
            if term.name not in self.derived and term.unfamiliar(found[term.name]).mean() > 0.5
        ]
        if predictors.SHARE_MISSED in derived and np.isnan(derived[predictors.SHARE_MISSED]).all():
            doubts.append(
                "No patient on the list has an earlier visit in the history. Check that the ids match."
            )
        return regression.predict(found, len(sheet)), doubts


def load_model(path: files.PathLike) -> NoShowModel:
    content = files.read_bytes(path, "no-show model", MAX_MEGABYTES)
    try:
        document = json.loads(content)
        if document.pop("kind") != _KIND:
            raise ValueError("it is of another kind")
        files.check_format_version(path, version := document.pop("format_version"), FORMAT_VERSION)
        with_record = document["regression_with_record"]
        model = NoShowModel(
            outcome=str(document["outcome"]),
            answers=Answers(words=document["words"]) if version == 1 else Answers(**document["answers"]),
            columns={part: document["columns"].get(part) for part in columns.HISTORY},
            derived=[name for name in document["derived"] if predictors.SOURCES[name]],
            regression=_regression(document["regression"]),
            regression_with_record=with_record and _regression(with_record),
            warnings=list(document["warnings"]),
        )
        if not all(isinstance(name, str) for name in model.headings()):
            raise ValueError("a column's name is not text")
        return model
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged or is not a no-show model ({error!r}). Make one with `radiology-ct no-show "
            "fit`."
        ) from None


def _regression(document: Document) -> Regression:
    regression = Regression(document["intercept"], [Term(**term) for term in document["terms"]])
    numbers: list[object] = [regression.intercept]
    for term in regression.terms:
        levels = list(term.levels)
        if not levels or len(term.effects) != len(levels) + term.numeric or levels != sorted(set(levels)):
            raise ValueError(f"the levels and effects of {term.name} do not fit together")
        numbers += [*term.effects, *(levels if term.numeric else ())]
    if not all(is_number(number) and math.isfinite(number) for number in numbers):
        raise ValueError("it holds something other than a number")
    return regression
