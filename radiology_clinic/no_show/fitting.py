"""From a history to a no-show model and its report: test on the latest dates, then fit on everything."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from radiology_clinic.no_show import assessment, predictors, regression
from radiology_clinic.no_show.assessment import Assessment
from radiology_clinic.no_show.history import History
from radiology_clinic.no_show.model import NoShowModel
from radiology_clinic.no_show.predictors import LEAD_TIME, RECORD, Predictors
from radiology_clinic.no_show.regression import Regression
from radiology_clinic.no_show.selection import GIVES_AWAY, Selection, select_predictors
from radiology_clinic.reader import dates
from radiology_clinic.reader.columns import HISTORY
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError, whole_number

# With less than this, there is too little both to fit a model and to test it.
FEWEST_ROWS = 100
FEWEST_OF_EACH_OUTCOME = 10

TEST_SHARE = 0.2
# No day is cut in two, so a history of few dates may leave less than this share of its rows to fit on.
# It is then split at random.
_LEAST_TRAINING_SHARE = 0.4

# A column may have been filled in after arrival if its share of blanks differs by more than this between
# those who came and those who did not.
_UNEVEN_BLANKS = 0.35


@dataclasses.dataclass(frozen=True, kw_only=True)
class Report:
    """What was learned about a model while fitting it. `NoShowFit` explains the fields that it shares."""

    split: str
    test_rows: int
    scores: Assessment
    auc_without_record: float | None
    auc_without_same_day: float | None
    inverse_penalty: float
    predictors: list[str]
    columns_left_out: dict[str, str]
    main_effects: list[str]
    warnings: list[str]


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Split:
    """A history's rows, divided into training rows and test rows."""

    order: Array  # each row's place in time, which is random if the split is not by date
    test: Array  # whether each row is a test row
    by_date: bool
    description: str

    @property
    def training(self) -> Array:
        return ~self.test


def fit_model(
    history: History, include: Sequence[str], exclude: Sequence[str], seed: int
) -> tuple[NoShowModel, Report]:
    """Fit a model on the whole history, and report how one fitted on the earlier rows predicts the latest.

    Args:
        history: The past appointments.
        include: The only predictors to use. If it is empty, all that are suitable are used.
        exclude: Predictors to leave out.
        seed: Seeds the split of a history that cannot be split by date.

    Raises:
        InputError: If the history is too short, or `include` or `exclude` has an unknown name.
    """
    missed = history.missed
    _check_enough(history, missed, FEWEST_ROWS, "usable rows")
    derived = predictors.derive(history.table, history)
    selection = select_predictors(history, derived, include, exclude)
    chosen = selection.predictors

    split = _split(history, whole_number("seed", seed, 0))
    training_missed = missed[split.training]
    test_missed = missed[split.test]
    _check_enough(history, training_missed, 0, "rows before the test rows")

    inverse_penalty = regression.choose_penalty(
        _take_rows(chosen, split.training), training_missed, split.order[split.training]
    )
    predicted = _predict_test_rows(chosen, missed, split, inverse_penalty)
    scores = assessment.assess(test_missed, predicted, training_missed, split_by_date=split.by_date)
    warnings = assessment.warnings_for(scores, float(missed.mean()))
    fitted = regression.fit(chosen, missed, inverse_penalty)

    # A list may come without a history, so a model that uses records needs a second regression without.
    record = set(RECORD) & set(selection.derived)
    if record:
        others = {name: predictor for name, predictor in chosen.items() if name not in record}
        predicted_without_record = _predict_test_rows(others, missed, split, inverse_penalty)
        auc_without_record = assessment.auc(test_missed, predicted_without_record)
        fitted_without_record = regression.fit(others, missed, inverse_penalty)
        model = _new_model(history, selection, warnings, fitted_without_record, with_record=fitted)
    else:
        auc_without_record = None
        model = _new_model(history, selection, warnings, fitted, with_record=None)

    report = Report(
        split=split.description,
        test_rows=len(test_missed),
        scores=scores,
        auc_without_record=auc_without_record,
        auc_without_same_day=_auc_without_same_day(derived, split, test_missed, predicted),
        inverse_penalty=inverse_penalty,
        predictors=[term.name for term in fitted.terms],
        columns_left_out=selection.left_out,
        main_effects=assessment.main_effects(fitted, chosen, len(missed)),
        warnings=[*warnings, *_data_warnings(history, selection)],
    )
    return model, report


def _check_enough(history: History, missed: Array, fewest_rows: int, which_rows: str) -> None:
    """Raise an InputError if these rows of the history are too few, or have too few of either outcome."""
    no_shows = missed.sum()
    attended = len(missed) - no_shows
    if len(missed) >= fewest_rows and min(no_shows, attended) >= FEWEST_OF_EACH_OUTCOME:
        return
    advice = "Check --missed"
    if attended == 0:
        advice += ', give --attended "" if a blank means that the patient came'
    raise InputError(
        f"{history.table.sheet.path} has {len(missed):,} {which_rows}, {no_shows:,} of them no-shows. A "
        f"model needs {FEWEST_ROWS} rows, with {FEWEST_OF_EACH_OUTCOME} of each outcome. {advice}, use a "
        "longer history, or plan with --no-show-rate."
    )


def _split(history: History, seed: int) -> _Split:
    """Set the latest whole days aside as test rows, or random rows if the dates do not allow that."""
    days = history.days
    if days is None:
        return _random_split(history, seed, "there is no date column (name one with --date)")
    first_test_day = np.quantile(days, 1 - TEST_SHARE, method="higher")
    if (days < first_test_day).mean() < _LEAST_TRAINING_SHARE:
        return _random_split(history, seed, "there are too few dates")
    span = f"{dates.iso_date(first_test_day)} to {dates.iso_date(days.max())}"
    return _Split(
        order=days,
        test=days >= first_test_day,
        by_date=True,
        description=f"the latest dates, {span}, after fitting on those before",
    )


def _random_split(history: History, seed: int, reason: str) -> _Split:
    """Shuffle the rows, and set the last of them aside as test rows."""
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(history.missed))
    return _Split(
        order=order,
        test=order >= (1 - TEST_SHARE) * len(order),
        by_date=False,
        description=f"a random split (seed {seed}), since {reason}",
    )


def _take_rows(chosen: Predictors, rows: Array) -> Predictors:
    return {name: predictor[rows] for name, predictor in chosen.items()}


def _predict_test_rows(chosen: Predictors, missed: Array, split: _Split, inverse_penalty: float) -> Array:
    """Return the risks of the test rows, from a regression that is fitted on the training rows alone."""
    fitted = regression.fit(_take_rows(chosen, split.training), missed[split.training], inverse_penalty)
    return fitted.predict(_take_rows(chosen, split.test), int(split.test.sum()))


def _auc_without_same_day(
    derived: Predictors, split: _Split, test_missed: Array, predicted: Array
) -> float | None:
    """Return the AUC on the test rows that were booked ahead, which are all that a day-ahead plan sees.

    It is None if no test row is known to have been booked on the day.
    """
    if LEAD_TIME not in derived:
        return None
    same_day = derived[LEAD_TIME][split.test] == 0
    if not same_day.any():
        return None
    return assessment.auc(test_missed[~same_day], predicted[~same_day])


def _new_model(
    history: History,
    selection: Selection,
    warnings: list[str],
    without_record: Regression,
    with_record: Regression | None,
) -> NoShowModel:
    """Return the regressions together with what is needed to read a list or a history for them."""
    table = history.table
    return NoShowModel(
        outcome=table.columns["outcome"],
        answers=dataclasses.replace(table.answers, columns={}, sheets=[]),
        columns={part: table.columns.get(part) for part in HISTORY},
        derived=selection.derived,
        regression=without_record,
        regression_with_record=with_record,
        warnings=warnings,
    )


def _data_warnings(history: History, selection: Selection) -> list[str]:
    """Return warnings about columns that may have been filled in afterwards, and about late bookings."""
    warnings = []
    for column, reason in selection.left_out.items():
        if reason == GIVES_AWAY:
            warnings.append(
                f"The column {column!r} gives the outcome away, so it was probably filled in afterwards. "
                "It is left out."
            )

    for column, predictor in selection.predictors.items():
        if column in selection.derived:
            continue
        blank = predictors.is_blank(predictor)
        among_missed = blank[history.missed].mean()
        among_attended = blank[~history.missed].mean()
        if abs(among_missed - among_attended) > _UNEVEN_BLANKS:
            warnings.append(
                f"The column {column!r} is blank for {among_missed:.0%} of those who missed and "
                f"{among_attended:.0%} of those who came. If it is filled in on or after arrival, it may "
                "give the outcome away: leave it out with --exclude."
            )

    lead_days = history.table.rows.get("lead")
    if lead_days is not None and (lead_days < 0).any():
        rows = history.table.sheet.name_rows(lead_days < 0, 5)
        warnings.append(
            f"The booking date is after the appointment in {rows}. Their lead time is taken as unknown."
        )
    return warnings
