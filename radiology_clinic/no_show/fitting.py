"""From a history to a no-show model and its report: test on the latest dates, then fit on everything."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from radiology_clinic.no_show import assessment, predictors, regression
from radiology_clinic.no_show.history import History
from radiology_clinic.no_show.model import NoShowModel
from radiology_clinic.no_show.predictors import LEAD_TIME, RECORD, SOURCES, Predictor
from radiology_clinic.reader import dates, values
from radiology_clinic.reader.columns import HISTORY
from radiology_env.support.arrays import Array, Document
from radiology_env.support.errors import InputError, suggestion, whole_number

FEWEST_ROWS, FEWEST_OF_EACH_OUTCOME = 100, 10
TEST_SHARE = 0.2
_UNEVEN_BLANKS = 0.35
GIVES_AWAY = "it gives the outcome away"


def fit_model(
    history: History, include: Sequence[str], exclude: Sequence[str], seed: int
) -> tuple[NoShowModel, Document]:
    table, missed = history.table, history.missed
    _check_enough(history, missed, FEWEST_ROWS, "usable rows")
    derived = predictors.derive(table, history)
    found, unused = _choose_predictors(history, derived, include, exclude)
    order, test, split = _split(history, whole_number("seed", seed, 0))
    _check_enough(history, missed[~test], 0, "rows before the test rows")
    inverse_penalty = regression.choose_penalty(_take(found, ~test), missed[~test], order[~test])

    def test_and_fit(chosen: dict[str, Predictor]) -> tuple[Array, regression.Regression]:
        earlier = regression.fit(_take(chosen, ~test), missed[~test], inverse_penalty)
        return earlier.predict(_take(chosen, test), int(test.sum())), regression.fit(
            chosen, missed, inverse_penalty
        )

    used = [name for name in derived if found.get(name) is derived[name]]
    predicted, fitted = test_and_fit(found)
    scores, plain = assessment.assess(missed[test], predicted, missed[~test]), fitted
    if record := set(RECORD) & set(used):
        without, plain = test_and_fit({name: each for name, each in found.items() if name not in record})
        scores["auc_without_record"] = assessment.auc(missed[test], without)
    if LEAD_TIME in derived and not (ahead := derived[LEAD_TIME][test] != 0).all():
        scores["auc_without_same_day"] = assessment.auc(missed[test][ahead], predicted[ahead])
    scores["drifted"] &= "random" not in split
    warnings = assessment.warnings_for(scores, float(missed.mean()))
    columns = {part: table.columns.get(part) for part in HISTORY}
    answers = dataclasses.replace(table.answers, columns={}, sheets=[])
    model = NoShowModel(
        table.columns["outcome"], answers, columns, used, plain, fitted if record else None, warnings
    )
    report = {
        "rows_used": len(missed),
        "rows_left_out": table.counts_left_out(),
        "no_show_rate": float(missed.mean()),
        "split": split,
        "test_rows": int(test.sum()),
        **scores,
        "inverse_penalty": inverse_penalty,
        "predictors": [term.name for term in fitted.terms],
        "columns_left_out": unused,
        "main_effects": assessment.main_effects(fitted, found, len(missed)),
        "warnings": [
            *warnings,
            *_data_warnings(history, {name: found[name] for name in found if name not in used}, unused),
        ],
    }
    return model, report


def _check_enough(history: History, missed: Array, fewest: int, what: str) -> None:
    if len(missed) < fewest or min(missed.sum(), (~missed).sum()) < FEWEST_OF_EACH_OUTCOME:
        raise InputError(
            f"{history.table.sheet.path} has {len(missed):,} {what}, {missed.sum():,} of them no-shows. A "
            f"model needs {FEWEST_ROWS} rows, with {FEWEST_OF_EACH_OUTCOME} of each outcome. Check --missed"
            + ', give --attended "" if a blank means that the patient came' * bool(missed.all())
            + ", use a longer history, or plan with --no-show-rate."
        )


def _take(found: dict[str, Predictor], rows: Array) -> dict[str, Predictor]:
    return {name: predictor[rows] for name, predictor in found.items()}


def _split(history: History, seed: int) -> tuple[Array, Array, str]:
    """The order of the rows in time, the test rows, and how they were chosen. No day is cut in two."""
    days = history.days
    if days is not None:
        first = np.quantile(days, 1 - TEST_SHARE, method="higher")
        if (days < first).mean() >= 0.4:
            span = dates.iso_date(first), dates.iso_date(days.max())
            return (
                days,
                days >= first,
                "the latest dates, {} to {}, after fitting on those before".format(*span),
            )
    order = np.random.default_rng(seed).permutation(len(history.missed))
    why = "there is no date column (name one with --date)" if days is None else "there are too few dates"
    return order, order >= (1 - TEST_SHARE) * len(order), f"a random split (seed {seed}), since {why}"


def _choose_predictors(
    history: History, derived: dict[str, Predictor], include: Sequence[str], exclude: Sequence[str]
) -> tuple[dict[str, Predictor], dict[str, str]]:
    sheet, parts = history.table.sheet, history.table.columns
    names = [*sheet.cells, *derived]
    included, excluded = (_resolve(given, names) for given in (include, exclude))
    found: dict[str, Predictor] = {}
    unused = {column: "it is an id" for part in ("patient", "appointment") if (column := parts.get(part))}
    for column in sheet.cells:
        if column in (*map(parts.get, ("outcome", "date", "time", "booked")), *unused):
            continue
        if column in excluded or (included and column not in included):
            unused[column] = "you left it out"
        elif isinstance(predictor := predictors.read_predictor(sheet, column), str):
            unused[column] = predictor
        elif predictors.gives_outcome_away(predictors.groupings(predictor), history.missed):
            unused[column] = GIVES_AWAY
        else:
            found[column] = predictor
    for name, predictor in derived.items():
        own = {name, parts.get(SOURCES[name][0]) or parts.get("date")}
        if not own & excluded and (own & included or not included):
            found.setdefault(name, predictor)
    for name in [name for name, predictor in found.items() if len(pd.unique(predictor)) < 2]:
        del found[name]
        unused[name] = "it never varies"
    return found, unused


def _resolve(given: Sequence[str], names: list[str]) -> set[str]:
    chosen: set[str] = set()
    for entry in given:
        for name in [entry] if entry in names else entry.split(","):
            if not (matches := {each for each in names if values.fold(each) == values.fold(name)}):
                raise InputError(
                    f"There is no column or derived predictor {name!r}. {suggestion(name, names)}"
                )
            chosen |= matches
    return chosen


def _data_warnings(history: History, own: dict[str, Predictor], unused: dict[str, str]) -> list[str]:
    warnings = [
        f"The column {column!r} gives the outcome away, so it was probably filled in afterwards. It is left "
        "out."
        for column, reason in unused.items()
        if reason == GIVES_AWAY
    ]
    for column, predictor in own.items():
        among_missed, among_came = predictors.blank_shares(predictor, history.missed)
        if abs(among_missed - among_came) > _UNEVEN_BLANKS:
            warnings.append(
                f"The column {column!r} is blank for {among_missed:.0%} of those who missed and "
                f"{among_came:.0%} of those who came. If it is filled in on or after arrival, it may give "
                "the outcome away: leave it out with --exclude."
            )
    if (late := history.table.rows.get("lead", np.zeros(0)) < 0).any():
        warnings.append(
            f"The booking date is after the appointment in {history.table.sheet.name_rows(late, 5)}. "
            "Their lead time is taken as unknown."
        )
    return warnings
